"""Writing files so that a crash leaves the old one or the new one, never a part."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_NOT_ALLOWED = (errno.EACCES, errno.EPERM, errno.EROFS)
_held: ContextVar[set[Path] | None] = ContextVar("held", default=None)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path to write to, which takes the place of `path` when the block ends well."""
    # Not the process id, which two machines that share the disk can have in common.
    temporary = path.with_name(f".{path.stem}.{os.urandom(4).hex()}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        with temporary.open("r+b") as file:
            os.fsync(file.fileno())
        _put_in_place(temporary, path)
    except OSError as error:
        if error.errno in _NO_ROOM:
            raise OSError(f"{path}: the disk is full or over its quota. Free some space, then run again.") from None
        if error.errno in _NOT_ALLOWED:
            raise OSError(explained(OSError(error.errno, error.strerror, path))) from None
        if error.filename == str(temporary):
            raise OSError(f"{path} cannot be written: {error.strerror}. Check the path.") from None
        raise
    finally:
        with suppress(OSError):
            temporary.unlink()


def explained(error: Exception) -> str:
    """The error's message, with advice if it is the system's refusal of a file."""
    if isinstance(error, OSError) and error.errno in _NOT_ALLOWED and error.filename:
        return f"{error.filename}: {error.strerror}. If its folder is read-only, work on a copy that you can write to."
    return str(error)


@contextmanager
def passing_open_files() -> Iterator[set[Path]]:
    """In this block, a file that another program holds open is left as it is, and is added to the set."""
    token = _held.set(held := set[Path]())
    try:
        yield held
    finally:
        _held.reset(token)


def _put_in_place(temporary: Path, path: Path) -> None:
    """Windows refuses this while a program such as Excel has the file open."""
    if (held := _held.get()) is not None:
        held.discard(path)
    try:
        temporary.replace(path)
    except PermissionError:
        if not path.is_file():
            raise
        if held is None:
            why = "it is open in another program, or is read-only"
            raise OSError(f"{path} cannot be replaced: {why}. Close it, then run again.") from None
        held.add(path)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8")
