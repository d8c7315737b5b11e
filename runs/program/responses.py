"""Reading one number from a solver's output or its tables. Whatever is in doubt fails the design."""

import csv
import json
import math
import re
from collections.abc import Callable, Iterator
from itertools import takewhile
from statistics import fmean
from typing import Any

from optim.errors import suggest
from optim.evaluating.in_process import DesignFailed
from runs.program import inputs, patterns
from runs.program.patterns import COMMA_ADVICE, FIGURE, NO_VALUE, NUMBER, WITH_COMMA, Found, quoted, with_points

_LINES_UNDER_HEADING = 4
"""The first row is at most this far below the heading. Units and rules may stand between."""
_UNIT = r"[\[(][^\s\])]*[\])]"
_MARK_ENDS = "If it is not part of the table, mark the table's ends with after and before"
_TOUCHING = re.compile(r"\d[-+]\d*\.\d|\d\*\*|\*\*-?\d|\.\d{3,}\.\d|\d{3}\.\d+\.\d|\d[ED][-+]\d+[-.]", re.I)
_MESSAGE = re.compile(r"warn|\bnote\b|\binfo\b|\*error|error:", re.I)
_TAKE: dict[str, Callable[[list[float]], float]] = {
    "max": max,
    "min": min,
    "max_abs": lambda values: max(map(abs, values)),
    "mean": fmean,
    "sum": math.fsum,
}


def read_response(entry: inputs.ResponseEntry, text: str) -> float:
    text = _section(text, entry.after, entry.before)
    if entry.path is not None:
        found = [Found(with_points(value, entry.decimal)) for value in _json_values(text, entry.path)]
    elif entry.pattern is not None:
        found = patterns.matched_values(with_points(text, entry.decimal), entry.pattern, entry.unit)
    else:
        found = column_values(with_points(text, entry.decimal), entry.column)
    if entry.take in ("first", "last"):
        return found[0 if entry.take == "first" else -1].value()
    values = [written.value() for written in found]
    if entry.take is not None:
        return _TAKE[entry.take](values)
    if len(set(values)) > 1:
        raise DesignFailed(f'it has {len(values):,} values. Say which one counts, as with take = "last" or "max"')
    return values[0]


def _section(text: str, after: str | None, before: str | None) -> str:
    """What lies below the last line that matches `after`, and above the next that matches `before`."""
    if after is not None:
        if not (ends := [match.end() for match in re.finditer(after, text, re.MULTILINE)]):
            raise DesignFailed(f"nothing matches after = '{after}'")
        text = text[max(ends[-1] - 1, 0) :].partition("\n")[2]
    if before is not None:
        if (match := re.search(before, text, re.MULTILINE)) is None:
            raise DesignFailed(f"nothing matches before = '{before}'")
        text = text[: text.rfind("\n", 0, match.start()) + 1]
    return text


def _json_values(text: str, path: str) -> list[str]:
    try:
        values: list[Any] = [json.loads(text)]
    except (ValueError, RecursionError) as error:
        raise DesignFailed(f"it is not JSON ({error})") from None
    for key in [path] if isinstance(values[0], dict) and path in values[0] else filter(None, path.split(".")):
        values = [inner for value in values for inner in _entries(value, key)]
    found = [str(cell) for value in values for cell in (value if isinstance(value, list) else [value])]
    if not found:
        raise DesignFailed(f'"{path}" is empty')
    return found


def _entries(value: Any, key: str) -> list[Any]:
    """A list's entries count from 1, and * is every entry."""
    entries = {str(place): entry for place, entry in enumerate(value, 1)} if isinstance(value, list) else value
    if not isinstance(entries, dict) or (key != "*" and key not in entries):
        known = suggest(key, list(entries)[:20]) if isinstance(entries, dict) and entries else ""
        raise DesignFailed(f'it has no "{key}". {known}'.rstrip(". "))
    return list(entries.values()) if key == "*" else [entries[key]]


def column_values(text: str, column: str | int) -> list[Found]:
    """The column's cell in every row. Lines of words, such as units and repeated headings, are passed over."""
    every = text.split("\n")
    lines = [line for line in every if line.strip()]
    after_blank = [not every[row - 1].strip() for row, line in enumerate(every) if line.strip()]
    first, separator, index = _by_heading(lines, column) if isinstance(column, str) else _by_number(lines, column)
    first_row = _row(lines[first], separator)
    if not _is_figure(cell := first_row[index]) or ("," in cell and separator != ";"):
        advice = f". {COMMA_ADVICE}" if WITH_COMMA.fullmatch(cell) else ""
        raise DesignFailed(f'in {quoted(lines[first])}, "{cell[:40]}", in the first row, is not a number{advice}')
    if first and _is_spoilt_row(lines[first - 1], lines[first], separator, index):
        raise DesignFailed(f"the line {quoted(lines[first - 1])} is not like the rows below it. {_MARK_ENDS}")
    head = list(takewhile(lambda line: not _is_row(_row(line, separator)), reversed(lines[:first])))
    found, gap, above = [], list[tuple[str, bool]](), {line.strip() for line in lines[:first]}
    for line, is_apart in zip(lines[first:], after_blank[first:], strict=True):
        cells = _row(line, separator)
        fits = len(cells) == len(first_row)
        has_figure = fits and _is_figure(cells[index])
        # Words with the table's own separators are a row of labels that lacks its number, or else a heading again.
        labelled = fits and separator and line.strip() not in above and any(map(str.isalnum, line))
        if has_figure and all(map(_alike, cells, first_row)):
            if gap and (other := _other_heading(gap, head, separator, len(cells))):
                raise DesignFailed(f"the line {quoted(other)} may begin another table. {_MARK_ENDS}")
            shifted = separator is None and any(map(_TOUCHING.search, cells[:index]))
            found.append(Found(cells[index], line, "two fields touch. Use a pattern with their columns" * shifted))
            gap = []
        elif has_figure or labelled or _mostly_numbers(cells) or _is_spoilt_row(line, lines[first], separator, index):
            if line.strip() not in above or any(map(str.isalnum, line)):
                raise DesignFailed(f"the line {quoted(line)} is not like the first row. {_MARK_ENDS}")
        elif any(map(str.isalpha, line)):
            gap.append((line, is_apart))
    return _with_decimal_commas(found) if separator == ";" else found


def _is_spoilt_row(line: str, good: str, separator: str | None, index: int) -> bool:
    """Whether it is a row that has overflowed, has fields that touch, or has a remark after it."""
    cells, model = _row(line, separator), _row(good, separator)
    if len(cells) == 1 and set(cells[0]) == {"*"}:
        return len(line.rstrip()) == len(good.rstrip())
    if len(cells) == len(model) and cells[index].lower() in NO_VALUE:
        return True
    leading = min(max(index + 1, 2), len(model))
    begins_alike = len(cells) >= leading and _is_figure(cells[index]) and all(map(_alike, cells[:leading], model))
    touching = len(cells) < len(model) == len(FIGURE.findall(line)) or any(map(_TOUCHING.search, cells))
    return (begins_alike and len(cells) >= len(model)) or (_mostly_numbers(cells) and touching)


def _other_heading(gap: list[tuple[str, bool]], head: list[str], separator: str | None, width: int) -> str | None:
    """Of the lines of words between two rows, each with whether a blank line is above it, one that may be a heading."""

    def words(line: str) -> tuple[str, ...]:
        return tuple(_cells(line.lstrip("#% "), separator))

    own, here = set(map(words, head)), {words(line) for line, _ in gap}
    headings = {cells for cells in own if len(cells) == width and any(map(str.isalpha, "".join(cells)))}
    if headings and headings <= here:
        return None
    known, openings = {re.sub(r"\d+", "", " ".join(cells)) for cells in own}, {cells[0] for cells in headings}
    for line, is_apart in gap:
        cells = words(line)
        is_new = cells not in own if len(cells) == width else re.sub(r"\d+", "", " ".join(cells)) not in known
        if is_new and not _MESSAGE.search(line) and (is_apart or len(cells) == width or openings & set(cells[:1])):
            return line
    return None


def _with_decimal_commas(found: list[Found]) -> list[Found]:
    """Semicolons are the mark of a file with decimal commas, unless the column itself speaks against that."""
    commas = [cell.text for cell in found if "," in cell.text]
    others = [cell.text for cell in found if "," not in cell.text]
    grouped = all(re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text) for text in commas)
    mixed = commas and any("." in text or (grouped and re.fullmatch(r"[-+]?[1-9]\d*", text)) for text in others)
    doubt = f"the marks in the column's numbers can be read in two ways. {COMMA_ADVICE}" if mixed else ""
    texts = [with_points(cell.text, ",") if re.search(r"\.\d{3},", cell.text) else cell.text for cell in found]
    return [Found(text.replace(",", "."), cell.line, doubt) for text, cell in zip(texts, found, strict=True)]


def _by_heading(lines: list[str], name: str) -> tuple[int, str | None, int]:
    """The first row's line, its separator and the cell's index. Of two lines that have the name, the lower counts."""
    headings: list[tuple[int, str | None, int, int]] = []
    for position, line in enumerate(lines):
        for above, separator, width, index in headings:
            cells = _row(line, separator)
            near = position - above <= _LINES_UNDER_HEADING
            if near and len(cells) == width and (_is_figure(cells[index]) or _mostly_numbers(cells)):
                return position, separator, index
            if _mostly_numbers(cells):
                headings = []
        if name.casefold() in line.casefold():
            headings = [(position, *found) for found in _headings(line, name.casefold())][:1] or headings
    raise DesignFailed(
        f'no table of numbers has a heading "{name}". If its headings have spaces in them, give the column\'s number'
    )


def _headings(line: str, name: str) -> Iterator[tuple[str | None, int, int]]:
    for separator in _separators(line):
        cells = _cells(line.casefold().lstrip("#% "), separator)
        for names in (cells, [re.sub(rf"\s*{_UNIT}$", "", cell) for cell in cells]):
            if names.count(name) > 1:
                raise DesignFailed(f'two columns are headed "{name}". Give the column\'s number')
            if name in names:
                yield separator, len(cells), names.index(name)


def _by_number(lines: list[str], number: int) -> tuple[int, str | None, int]:
    for position, line in enumerate(lines):
        # In "1 2,5" the comma may be a decimal mark, unless the heading has commas too.
        spaced = [cell for cell in line.split() if "," in cell]
        doubtful = all(map(WITH_COMMA.fullmatch, spaced)) and len(line.split()) >= number
        heading = "\n".join(lines[max(position - 2, 0) : position])
        for separator in _separators(line):
            if separator == "," and doubtful and not re.search(r",\S", heading):
                continue
            cells = _row(line, separator)
            if _mostly_numbers(cells) and len(cells) >= number:
                return position, separator, number - 1
    raise DesignFailed(f"no table of numbers has {number} columns")


def _separators(line: str) -> list[str | None]:
    """None stands for spaces."""
    # In "1,5 2,5" the commas are decimal marks.
    marks = ";\t|" if re.search(r"\d,\d+ +[-+]?\d+,\d", line) else ";\t|,"
    return [*(mark for mark in marks if mark in line), None]


def _row(line: str, separator: str | None) -> list[str]:
    return [] if line.lstrip().startswith("#") else _cells(line, separator)


def _cells(line: str, separator: str | None) -> list[str]:
    if separator is None:
        # A unit belongs to the heading before it.
        return [cell.strip('"') for cell in re.findall(rf'"[^"]*"|[A-Za-z]\S* +{_UNIT}(?!\S)|\S+', line)]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]
    except csv.Error:
        return []


def _alike(cell: str, other: str) -> bool:
    return not (cell and other) or _is_figure(cell) == _is_figure(other)


def _mostly_numbers(cells: list[str]) -> bool:
    """A line of stars alone is a rule, and not a row."""
    filled = list(filter(None, cells))
    figures = sum(1 for cell in filled if NUMBER.match(cell) or _is_figure(cell))
    return 2 * figures >= len(filled) and not all(set(cell) == {"*"} for cell in filled)


def _is_row(cells: list[str]) -> bool:
    return len(cells) > 0 and _mostly_numbers(cells) and _is_figure(cells[0])


def _is_figure(text: str) -> bool:
    """Whether the text is a number, or what a solver prints in place of one."""
    return text.lower() not in NO_VALUE and bool(FIGURE.fullmatch(text) or WITH_COMMA.fullmatch(text))
