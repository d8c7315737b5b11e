"""A problem's inputs by dotted key: every number in use, given or left at its default, and changing one."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import repeat
from math import isclose
from typing import Any, cast, get_args

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from optim import Basis, InputError
from problems.inputs.common import CheckedSection
from problems.inputs.fields import Section, split_quantity, spread_unit
from problems.inputs.units import convert, from_si, kind_of, spelling, usual_unit
from problems.mechanics.estimates import Estimate

Place = tuple[str | int, ...]


@dataclass(frozen=True)
class InputNumber:
    path: Place
    """The tables that lead to it, and its key. An entry of a list counts from 0."""
    value: float | tuple[float, ...] | None
    """None for a key that is left out and has no default."""
    unit: str
    """As the campaign writes it, or else the usual one."""
    basis: Basis | None
    """None for a default that does not say."""
    parts: Sequence["InputNumber"] = ()
    """The entries of a list of different kinds of quantity."""
    estimate: Estimate | None = None

    @property
    def name(self) -> str:
        """Its dotted key, in which a list's entries count from 1."""
        return ".".join(str(part + 1) if isinstance(part, int) else part for part in self.path)

    def written(self, value: Any) -> Any:
        """A number in its unit, or several, as a campaign would give them."""
        if isinstance(value, list | tuple):
            return [part.written(entry) for part, entry in zip(self.parts or repeat(self), value, strict=False)]
        return f"{value:.15g} {self.unit}" if self.unit else float(value)

    def from_si(self, value: Any) -> Any:
        """The same for SI values. Text has its own unit."""
        if isinstance(value, list | tuple):
            return [part.from_si(entry) for part, entry in zip(self.parts or repeat(self), value, strict=False)]
        if isinstance(value, str | dict | bool):
            return value
        return self.written(from_si(value, self.unit) if self.unit and kind_of(self.unit) else value)

    def entries(self) -> Iterator["InputNumber"]:
        """Each of a list's numbers alone."""
        for index, value in enumerate(self.value if isinstance(self.value, tuple) else ()):
            yield self.parts[index] if self.parts else InputNumber((*self.path, index), value, self.unit, self.basis)


def input_numbers(inputs: Any, given: Any, path: Place = (), field: FieldInfo | None = None) -> Iterator[InputNumber]:
    """The numbers in checked `inputs`, which were read from the tables `given`.

    A key states the basis of its default in its annotation: `wear: Annotated[Length, Basis.rule_of_thumb()]`.
    """
    listed = inputs if isinstance(inputs, tuple | list) and inputs else [inputs]
    if isinstance(inputs, BaseModel):
        for key, field in type(inputs).model_fields.items():
            if not isinstance(inputs, Section) or inputs.uses(key):
                name = field.alias or key
                if isinstance(inputs, CheckedSection) and key in inputs.estimated:
                    yield estimated_number((*path, name), inputs.estimated[key])
                else:
                    yield from input_numbers(getattr(inputs, key), value_at(given, [name]), (*path, name), field)
    elif field is not None and all(_is_real(number, field) for number in listed):
        yield from _number(inputs, given, path, field)
    elif isinstance(inputs, dict | tuple | list):
        for part, entry in inputs.items() if isinstance(inputs, dict) else enumerate(inputs):
            yield from input_numbers(entry, value_at(given, [part]), (*path, part), field)


def estimated_number(path: Place, estimate: Estimate) -> InputNumber:
    value, unit, basis = estimate.value, estimate.unit, Basis.rule_of_thumb(f"estimated: {estimate.rule}")
    shown = tuple(from_si(each, unit) for each in value) if isinstance(value, tuple) else from_si(value, unit)
    return InputNumber(path, shown, unit, basis, estimate=estimate)


def place_of(key: str) -> Place:
    return tuple(int(part) - 1 if part.isdecimal() else part for part in key.split("."))


def value_at(tables: Any, path: Sequence[str | int]) -> Any:
    """What the tables give at this place, or None."""
    for part in path:
        places = tables if isinstance(tables, dict) else range(len(tables)) if isinstance(tables, list) else ()
        tables = tables[part] if part in places else None
    return tables


def with_value(tables: Any, path: Sequence[str | int], value: Any) -> Any:
    """A copy of the tables with the value at this place. Tables on the way are added, but a list never grows."""
    if not path:
        return value
    part, *rest = path
    if isinstance(part, str) and isinstance(tables, Mapping | None):
        return {**(tables or {}), part: with_value(value_at(tables, [part]), rest, value)}
    entries = spread_unit(tables, "") if isinstance(tables, dict) and "values" in tables else tables
    if not (isinstance(part, int) and isinstance(entries, list) and 0 <= part < len(entries)):
        raise InputError("There is no such entry. Check the key: a list's entries count from 1.")
    return [*entries[:part], with_value(entries[part], rest, value), *entries[part + 1 :]]


def _number(value: Any, given: Any, path: Place, field: FieldInfo) -> Iterator[InputNumber]:
    marks = [*field.metadata, *marks_in(field.annotation)]
    kind, *others = dict.fromkeys(filter(None, map(kind_marked, marks))) or [None]
    basis = next((mark for mark in marks if isinstance(mark, Basis)), None)
    # A default that was copied into the file, as from an example, has the same basis as before.
    is_default = isinstance(value, float) and isinstance(field.default, float | int) and isclose(value, field.default)
    if given is not None and not (basis and is_default):
        basis = Basis.user()
    if others and isinstance(value, tuple):
        fields = enumerate(map(FieldInfo.from_annotation, get_args(field.annotation)))
        parts = [part for n, own in fields for part in _number(value[n], value_at(given, [n]), (*path, n), own)]
        yield InputNumber(path, tuple(cast(float, part.value) for part in parts), "", basis, parts)
        return
    unit, is_list = usual_unit(kind) if kind else "", isinstance(value, tuple | list)
    numbers = [from_si(number, unit) for number in (value if is_list else [value]) if number is not None]
    # "220,000 psi" cannot be read by itself, and "9 psig" is no plain unit. They keep the usual one.
    with suppress(InputError):
        written = [split_quantity(entry) for entry in (spread_unit(given, unit) if is_list else [given])]
        if not kind or spelling(written[0][1], kind) is not None:
            numbers, unit = [convert(number, own, written[0][1]) for number, own in written], written[0][1]
    if numbers or kind:
        yield InputNumber(path, tuple(numbers) if is_list else next(iter(numbers), None), unit, basis)


def _is_real(value: Any, field: FieldInfo) -> bool:
    """A whole number counts where a fraction would do too."""
    return isinstance(value, float | None) or (type(value) is int and float in marks_in(field.annotation))


def kind_marked(mark: Any) -> str | None:
    return getattr(getattr(mark, "func", None), "keywords", {}).get("kind")


def marks_in(annotation: Any) -> list[Any]:
    return [mark for argument in get_args(annotation) for mark in (argument, *marks_in(argument))]
