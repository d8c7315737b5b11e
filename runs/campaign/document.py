"""A campaign file as plain TOML data, and the other files that it names."""

import os
import re
import tomllib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from optim import InputError, SolverError
from problems.inputs.fields import locate
from problems.inputs.text import decode, read_bytes
from runs.output.messages import warn

MANIFEST, SOLVES = "run.json", "solves"
"""What marks a run folder, and the folder that holds the designs' own folders."""
FILE_LISTS = ("templates", "copy", "link")
SCRIPTS = (".py", ".sh", ".m", ".jl", ".pl", ".r", ".tcl", ".awk", ".bat", ".cmd", ".ps1", ".vbs")
MAX_CAMPAIGN_MB = 1
_MAX_DEPTH = 20
# Common TOML mistakes, each with its fix. The message offers the first one that matches the bad line.
_MISTAKES = (
    (r"[“”„‘’]", 'Use straight quotes: "like this".'),
    (r'"[^"]*\\', "Write paths with forward slashes."),
    (r"=\s*[-+]?[0-9]+,[0-9]+\s*(#|$)", "Write a plain number with a decimal point."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"[=\[,]\s*[-+]?[0-9][0-9.,]*\s*(?![eE][-+0-9])[A-Za-z°%]", 'Put a value and its unit in quotes, as in "138 mm".'),
    (r"=\s*(?!true|false)[A-Za-z]", "Put text in quotes."),
    (r"=\s*(#|$)", "Give the key a value, or remove it."),
    (r"\u00a0", "Replace the non-breaking space with an ordinary one."),
)


def is_program(document: dict[str, Any]) -> bool:
    return document.get("problem") == "program" and isinstance(document.get("program"), dict)


def spelt_out(document: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The campaign with its `[program]` table, if it has one, in the long form."""
    return document | {"program": long_form(document["program"], folder)} if is_program(document) else document


def long_form(table: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Each file as `{ file, as }`, each folder as its files, and each command as `{ run }`.

    A script beside the campaign that a command names is added to `copy`. What is malformed is left for the checks.
    """
    table = dict(table)
    for key in FILE_LISTS:
        if isinstance(entries := table.get(key), str | list):
            listed = [entries] if isinstance(entries, str) else entries
            table[key] = [file for entry in listed for file in _files(entry, folder)]
    commands = table.get("command")
    if not (isinstance(commands, list) and commands and all(isinstance(table.get(k, []), list) for k in FILE_LISTS)):
        return table
    commands = commands if isinstance(commands[0], list | dict) else [commands]
    table["command"] = [{"run": step} if isinstance(step, list) else step for step in commands]
    for number, step in enumerate(table["command"]):
        if isinstance(step, dict) and isinstance(step.get("run"), list):
            words = [_word(word, position == 0, table, folder) for position, word in enumerate(step["run"])]
            table["command"][number] = step | {"run": words}
    return table


def _files(entry: Any, folder: Path) -> list[Any]:
    entry = {"file": entry} if isinstance(entry, str) else entry
    if not (isinstance(entry, dict) and isinstance(name := entry.get("file"), str)):
        return [entry]
    entry, path = {"file": name, "as": _own_place(name)} | entry, locate(name, folder)
    # Not `Path.is_dir`, which refuses some names. The campaign's own folder would take in its results too.
    if not os.path.isdir(path) or folder.resolve().is_relative_to(path.resolve()):  # noqa: PTH112
        return [entry]
    inside = sorted(file.relative_to(path).as_posix() for file in path.rglob("*") if file.is_file())
    return [entry | {"file": f"{name}/{inner}", "as": f"{entry['as']}/{inner}"} for inner in inside]


def _own_place(name: str) -> str:
    """A file below the campaign keeps its path in a design's folder. Any other keeps only its name."""
    path = PurePosixPath(name.replace("\\", "/"))
    return str(path) if stays_inside(name) else path.name


def stays_inside(name: str) -> bool:
    """Whether the path leads down from a folder, on any system."""
    parts = PurePosixPath(name.replace("\\", "/")).parts
    return bool(parts) and parts[0] != "~" and not parts[0].startswith("/") and ":" not in name and ".." not in parts


def _word(word: Any, is_the_program: bool, table: dict[str, Any], folder: Path) -> Any:
    """A word of a command, as it must be when the command runs in a design's folder."""
    if not isinstance(word, str) or Path(word).is_absolute():
        return word
    path, place = locate(word, folder), _own_place(word)
    placed = [entry.get("as") for key in FILE_LISTS for entry in table.get(key, []) if isinstance(entry, dict)]
    if (stays_inside(word) and place in placed) or not os.path.isfile(path):  # noqa: PTH113
        return word
    if path.suffix.lower() in SCRIPTS and not word.startswith("~"):
        if place not in placed:
            table["copy"] = [*table.get("copy", []), {"file": word, "as": place}]
        return word if stays_inside(word) else f"./{place}"
    return os.path.abspath(path) if word.startswith("~") or (is_the_program and place != word) else word  # noqa: PTH100


def read_document(path: Path) -> dict[str, Any]:
    text, guessed = decode(read_bytes(path, MAX_CAMPAIGN_MB), path)
    if guessed:
        warn(f"Warning: {path} is not valid Unicode, and was read as {guessed}. Save it as UTF-8 if names look wrong.")
    too_deep = InputError(f"{path}: tables and lists are nested over {_MAX_DEPTH} deep. Check the brackets.")
    try:
        document = tomllib.loads(text)
    except ValueError as error:
        raise InputError(_syntax_message(path, text, str(error))) from None
    except RecursionError:
        raise too_deep from None
    level: list[Any] = [document]
    for _ in range(_MAX_DEPTH):
        entries = (entry for each in level for entry in (each.values() if isinstance(each, dict) else each))
        level = [entry for entry in entries if isinstance(entry, dict | list)]
    if level:
        raise too_deep
    return document


@contextmanager
def naming(path: Path | str) -> Iterator[None]:
    """Put the campaign's file, or a place in it, at the head of an error that is written for the user."""
    try:
        yield
    except (InputError, SolverError) as error:
        if str(error).startswith(str(path)):
            raise
        kind = InputError if isinstance(error, InputError) else SolverError
        raise kind(f"{path}: {error}") from None


def dotted(
    table: Mapping[str, Any], is_entry: Callable[[str, dict[str, Any]], bool] = lambda *_: False, prefix: str = ""
) -> Iterator[tuple[str, Any]]:
    """Each value by its dotted key, whether that was written in quotes or not. A table that `is_entry` is a value."""
    for key, entry in table.items():
        if isinstance(entry, list) and any(isinstance(item, dict) for item in entry):
            entry = {str(number): item for number, item in enumerate(entry, 1)}
        if isinstance(entry, dict) and not is_entry(prefix + key, entry):
            yield from dotted(entry, is_entry, f"{prefix}{key}.")
        else:
            yield prefix + key, entry


def rename_files(data: Any, rename: Callable[[str], str]) -> Any:
    """A copy of the data with the value of every `file` key, at any depth, passed through `rename`.

    The files of a program's responses are its results, and are left alone.
    """
    if isinstance(data, dict) and is_program(data):
        table = {k: v if k == "responses" else rename_files(v, rename) for k, v in data["program"].items()}
        return rename_files(data | {"program": None}, rename) | {"program": table}
    if isinstance(data, list):
        return [rename_files(entry, rename) for entry in data]
    if isinstance(data, dict):
        return {
            k: rename(v) if k == "file" and isinstance(v, str) else rename_files(v, rename) for k, v in data.items()
        }
    return data


def named_files(data: Any) -> list[str]:
    """The value of every `file` key, at any depth, once each."""
    names: dict[str, str] = {}
    rename_files(data, lambda name: names.setdefault(name, name))
    return list(names)


def _syntax_message(path: Path, text: str, reason: str) -> str:
    lines = text.rstrip().split("\n")
    place = re.search(r"at line (\d+)", reason)
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line, what = lines[number - 1].strip(" \t")[:200], reason.partition(" (at ")[0]
    fixes = (fix for mistake, fix in _MISTAKES if re.search(mistake, line))
    is_repeat = what.startswith("Cannot")
    fix = "It is given twice. Keep one." if is_repeat else next(fixes, "Check its quotes, commas and brackets.")
    return f"{path}, line {number}: this is not valid TOML ({what}). {fix}\n    {line}"
