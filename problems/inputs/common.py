"""What the built-in problems' inputs have in common: kinds of value, checks across keys, and a few whole tables."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache, reduce
from inspect import signature
from operator import attrgetter
from typing import Annotated, Any, ClassVar, Self, TypeVar

import numpy as np
from pydantic import AfterValidator, BeforeValidator, model_validator

from optim import InputError
from problems.inputs import fields
from problems.inputs.fields import KeyedError, Length, MetalModulus, MetalStrength, Section, SolidDensity, quantity
from problems.mechanics import estimates, oil_film

Twin = TypeVar("Twin")
_signature: Callable[[type], Any] = cache(signature)

LengthOrZero = Annotated[float, quantity("length", "not negative")]
MassOrZero = Annotated[float, quantity("mass", "not negative")]
InertiaOrZero = Annotated[float, quantity("moment of inertia", "not negative")]
PressureOrZero = Annotated[float, quantity("pressure", "not negative")]
Torque = Annotated[float, quantity("torque")]
Power = Annotated[float, quantity("power")]
Damping = Annotated[float, quantity("torsional damping", "not negative")]
Share = Annotated[float, quantity("ratio", "not negative")]

# Our own rules. Engines have a clearance of about a thousandth of the diameter, and a hot film under 15 mPa·s. The
# built-in metals' fatigue limits are 28 to 57% of their tensile strengths.
_WIDEST_CLEARANCE, _THICKEST_FILM, _HIGHEST_FATIGUE_RATIO = 0.01, 0.04, 0.65
Doubts = Iterator[tuple[str, str]]


class CheckedSection(Section):
    _estimated: Mapping[str, estimates.Estimate] = {}

    @property
    def estimated(self) -> Mapping[str, estimates.Estimate]:
        """The keys that were left out, and that `estimate` has filled in."""
        return self._estimated

    def estimate(self, key: str, estimate: estimates.Estimate) -> None:
        """Fill in this dotted key, unless the user gave it. A campaign lists it, and gives it its range."""
        *path, name = key.split(".")
        if getattr(table := reduce(getattr, path, self), name) is None:
            vars(table)[name], table._estimated = estimate.value, {**table.estimated, name: estimate}

    def doubts(self) -> Doubts:
        """Each key that is valid but looks like a slip, with what to check. A campaign warns of them."""
        yield from ()

    def _check(self) -> None:
        """Raise a `KeyedError` if the keys, which are each valid alone, do not fit together."""

    def _check_ceilings(self, or_equal: bool = True, **ceilings: str) -> None:
        """Each of these keys must be below the one that it names, if both have values."""
        for key, other in ceilings.items():
            value, ceiling = getattr(self, key), getattr(self, other)
            if value and ceiling and (value > ceiling if or_equal else value >= ceiling):
                fault = f"It is {'above' if or_equal else 'not below'} {other}."
                raise KeyedError(key, f"{fault} Check both values and their units.")

    def _require(self, *keys: str, fix: str) -> None:
        """Each of these dotted keys must have a value, though it may be left out in other cases."""
        if missing := [key for key in keys if attrgetter(key)(self) is None]:
            raise KeyedError(missing[0], f"This is missing. {fix}")

    def _check_one_of(self, *keys: str) -> None:
        """These keys say the same, so only one may be given."""
        if len(given := [key for key in keys if key in self.model_fields_set and getattr(self, key)]) > 1:
            raise KeyedError(given[1], f"{given[0]} is given too, and says the same. Remove one of them.")

    @model_validator(mode="after")
    def _is_checked(self) -> Self:
        self._check()
        return self


def only_if(holds: Callable[[Any], object], fault: str) -> AfterValidator:
    """Marks a key whose value must pass this test. The value replaces any `{}` in `fault`."""

    def checked(value: Any) -> Any:
        if value is not None and not holds(value):
            raise InputError(fault.format(list(value) if isinstance(value, tuple) else value))
        return value

    return AfterValidator(checked)


UP_TO_ALL = only_if(lambda share: share <= 1, 'It is above 100%. For a percentage, write "{:g} %".')
BELOW_ALL = only_if(lambda share: share < 1, 'It must be below 100%. Write a percentage as in "20 %".')


def tables_in(inputs: Any, path: tuple[str | int, ...] = ()) -> Iterator[tuple[tuple[str | int, ...], CheckedSection]]:
    """Every checked table among these inputs, with the keys that lead to it."""
    if isinstance(inputs, CheckedSection):
        yield path, inputs
    if isinstance(inputs, Section | dict | tuple):
        for key, entry in enumerate(inputs) if isinstance(inputs, tuple) else dict(inputs).items():
            yield from tables_in(entry, (*path, key))


def as_amplitude(table: Section, tensile_strength: float, *keys: str, most: float = _HIGHEST_FATIGUE_RATIO) -> Doubts:
    """For fatigue strengths that are over the share `most` of the tensile strength."""
    for key in keys:
        if (share := (getattr(table, key) or 0) / tensile_strength) > most:
            fault = f"It is {share:.0%} of the tensile strength, and over {most:.0%} is rare."
            yield key, f"{fault} It must be an amplitude: if yours is a range, from lowest to highest, halve it."


@contextmanager
def errors_at(key: str) -> Iterator[None]:
    """Blame this key for any `InputError` within."""
    try:
        yield
    except InputError as error:
        raise KeyedError(key, str(error)) from None


def filled(kind: type[Twin], table: Section, /, **others: Any) -> Twin:
    """A solver's dataclass, whose fields are these `others`, and else the table's keys of the same names."""
    wanted = _signature(kind).parameters
    return kind(**{key: value for key, value in table if key in wanted} | others)


class Material(CheckedSection):
    """Properties at room temperature. A problem that needs more subclasses this."""

    elastic_modulus: Annotated[MetalModulus, "Young's modulus."]
    density: Annotated[SolidDensity, "Its mass per volume."]
    tensile_strength: Annotated[MetalStrength, "The stress at which it breaks."]
    yield_strength: Annotated[MetalStrength, "The stress at which it yields, or its 0.2% proof stress."]
    fatigue_limit: Annotated[MetalStrength, "The amplitude of reversed stress that a smooth specimen bears for ever."]
    origin: Annotated[str, "Where the figures come from."] = ""

    def doubts(self) -> Doubts:
        return as_amplitude(self, self.tensile_strength, "fatigue_limit")

    def _check(self) -> None:
        self._check_ceilings(yield_strength="tensile_strength", fatigue_limit="tensile_strength")


def _no_grade(value: Any) -> Any:
    if re.search(r"(?i)\dW|SAE", str(value)):
        raise InputError(f'That is a grade. Write oil = "{value}" in its place, and the viscosity is estimated.')
    return value


class BearingInput(CheckedSection):
    other_names: ClassVar = {"oil": ("oil_grade", "grade"), "oil_temperature": ("temperature",)}

    diameter: Annotated[Length, "Of the journal."]
    width: Annotated[Length, "Of the shell's lands, without chamfers or a groove."]
    clearance: Annotated[Length, "On the diameter."]
    viscosity: Annotated[Annotated[float, quantity("dynamic viscosity")] | None, BeforeValidator(_no_grade)] = None
    """At the film's temperature. If it is left out, it is estimated from `oil`."""
    oil: Annotated[str | None, 'Its grade, such as "15W-40".'] = None
    oil_temperature: Annotated[fields.Temperature | None, "In the film, which is hotter than the sump."] = None
    grooved: Annotated[bool, "Whether a central groove runs all the way round."] = False

    def in_si(self) -> oil_film.Bearing:
        return filled(oil_film.Bearing, self, lands=2 if self.grooved else 1)

    def doubts(self) -> Doubts:
        if (self.viscosity or 0) > _THICKEST_FILM:
            yield "viscosity", "That is a cool oil, as at a data sheet's 40 °C. It must be that of the hot film."

    def _check(self) -> None:
        if self.clearance > _WIDEST_CLEARANCE * self.diameter:
            message = f"It is over {_WIDEST_CLEARANCE:.0%} of the diameter, and about 0.1% is usual. Check its unit."
            raise KeyedError("clearance", message)
        if self.oil_temperature and not (self.oil and 273 < self.oil_temperature < 474):
            raise KeyedError("oil_temperature", "It goes with oil, and must be from 0 to 200 °C. Check both.")
        if self.oil:
            with errors_at("oil"):
                self.estimate("viscosity", estimates.oil_viscosity(self.oil, self.oil_temperature))
        self._require("viscosity", fix='Add it, or the grade, as in oil = "15W-40".')


class Curve(CheckedSection):
    """Its first key is the one against which the others are given."""

    def _check(self) -> None:
        (first, steps), *others = self
        if len(steps) < 2 or (np.diff(steps) <= 0).any():
            raise KeyedError(first, "Give two or more, in rising order.")
        for key, values in others:
            if len(values) != len(steps):
                raise KeyedError(key, f"There are {len(values)}. Give {len(steps)}: one for each of {first}.")
