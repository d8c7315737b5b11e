"""A user's file as bytes, and as text in whichever encoding it was saved."""

import codecs
import re
from pathlib import Path

from optim import InputError


def read_bytes(path: Path, limit_mb: int) -> bytes:
    """The file's content. One over the limit is refused before it is read."""
    try:
        if not path.is_file():
            raise InputError(f"There is no file {path}. Check the path.")
        if (size := path.stat().st_size) > limit_mb * 1e6:
            raise InputError(f"{path} is {size / 1e6:.1f} MB, and the limit is {limit_mb} MB. Make it smaller.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path and its permissions.") from None


def decode(content: bytes, path: Path) -> tuple[str, str]:
    """The text, with Unix line ends, and the name of the code page if one had to be guessed."""
    content, guessed = to_utf8(content, path)
    return content.decode(), guessed


def to_utf8(content: bytes, path: Path, encoding: str | None = None) -> tuple[bytes, str]:
    """As `decode`, but the text is in UTF-8. A large file of plain ASCII is not copied."""
    certain = encoding or _marked_encoding(content)
    guessed = "" if certain else _code_page(content)
    try:
        if certain != "utf-8" or not content.isascii():
            content = content.decode(certain or guessed, errors="strict" if certain else "replace").encode()
    except LookupError:
        raise InputError(f'"{encoding}" is not an encoding. Give one such as "utf-8" or "cp1250".') from None
    except ValueError:
        raise InputError(f"{path} is not valid {certain} text. Save it again as UTF-8.") from None
    content = content.replace(codecs.BOM_UTF8, b"").rstrip(b"\x00\x1a")
    if b"\x00" in content:
        raise InputError(f"{path} is not a text file. Export it as text.")
    if b"\r" in content:
        alone = re.search(rb"\r[^\r\n]", content)
        content = re.sub(rb"\r+\n|\r", b"\n", content) if alone else content.translate(None, b"\r")
    return content, guessed


def _marked_encoding(content: bytes) -> str | None:
    """The encoding, where the bytes leave no doubt of it."""
    # UTF-32 comes first, because its little-endian mark begins with UTF-16's.
    for name in ("utf-32-le", "utf-32-be", "utf-8", "utf-16-le", "utf-16-be"):
        if content.startswith("\ufeff".encode(name)):
            return name
    start = content[:4000]
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(start) / 4:
            return name
    try:
        if not content.isascii():
            content.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _code_page(content: bytes) -> str:
    from charset_normalizer import from_bytes

    sample = b"\n".join(line for line in content[:100_000].splitlines() if not line.isascii())
    as_unicode = sample.decode("utf-8", errors="replace")
    if as_unicode.count("\ufffd") < sum(not letter.isascii() for letter in as_unicode) / 4:
        return "utf-8"  # With a stray byte or two.
    # Latin scripts put single accented letters among plain ones; the others fill whole words.
    in_words = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample))) > len(re.findall(rb"[\x80-\xff]", sample)) / 2
    pages = ["cp1251", "gb18030", "cp932", "cp949"] if in_words else ["cp1252", "cp1250"]
    best = from_bytes(sample, cp_isolation=pages, threshold=1.0).best()
    return best.encoding if best else pages[0]
