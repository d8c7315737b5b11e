"""What a user can say about a pressure file, and the refusals that such an option may mend.

The option is tried first, and is suggested only if the file then reads.
"""

import json
from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, StrictBool

from optim import InputError
from problems.inputs.common import only_if
from problems.inputs.fields import Angle, quantities, quantity, shown
from problems.inputs.pressure.labels import stated_unit
from problems.inputs.tables import Label, TableFormat

Options = Mapping[str, Any]
"""Keys of `ReadingOptions`, with their values as a user writes them."""
Remedies = Mapping[str, Options]
"""The options that may mend a `Doubt`, by when they are right: `the engine is a two-stroke`."""
# Only the user knows where top dead centre is. A guess that was pasted in would misread the file.
_OTHERWISE_GIVEN = {"tdc": ("--tdc ANGLE", 'tdc = "ANGLE deg"'), "span": ("--span 360", "strokes = 2")}
_OF_PRESSURE = only_if(stated_unit, '"{}" is not a unit of pressure. Use one of: bar, Pa, kPa, MPa, psi.')
Labels = Annotated[tuple[Label, ...], BeforeValidator(lambda value: value if isinstance(value, list) else [value])]


class ReadingOptions(TableFormat):
    """Each key is also a flag of `crankopt pressure`."""

    unit: Annotated[str, _OF_PRESSURE] | None = None
    """That of the pressures in the file."""
    gauge: Annotated[StrictBool | None, "Whether the file's pressures are above the atmosphere's."] = None
    offset: Annotated[float, quantity("pressure", "any")] | None = None
    """Added to every reading, to put a sensor's zero right."""
    tdc: Annotated[Angle | None, "The file's angle at firing top dead centre."] = None
    span: Annotated[float, quantity("angle")] | None = None
    """The length of the cycle."""
    column: Annotated[Labels, "The file's columns of pressure, by name or number."] = ()
    angle_column: Annotated[Label | None, "The file's column of crank angles."] = None
    angle_unit: Annotated[Literal["deg", "rad"] | None, "That of the angles in the file."] = None
    speeds: Annotated[tuple[float, ...], quantities("rotational speed")] = ()
    """The speed of each pressure column."""
    compression_ratio: Annotated[float, Field(gt=1, le=100, strict=True)] | None = None
    """Geometric."""


class Doubt(InputError):
    def __init__(self, message: str, remedies: Remedies) -> None:
        super().__init__(message)
        self.remedies = remedies


def advice(error: InputError, read: Callable[[Options], object], given: Options, *conditions: str) -> Iterator[str]:
    """Each remedy for the error that lets `read` succeed, with whatever else it then needs."""
    for condition, more in error.remedies.items() if isinstance(error, Doubt) else ():
        if given.keys().isdisjoint(more):
            try:
                read(tried := {**given, **more})
                yield f"If {', and '.join([*conditions, condition])}, give {how_to_give(tried)}."
            except InputError as later:
                yield from islice(advice(later, read, tried, *conditions, condition), 1)


def how_to_give(options: Options) -> str:
    """Options both ways that they can be given, for a message."""
    flags, keys = zip(*map(_flag_and_key, options, options.values()), strict=True)
    return f"{' '.join(flags)} (in a campaign, {', '.join(keys)})"


def _flag_and_key(key: str, value: Any) -> tuple[str, str]:
    if key == "speeds":
        return " ".join(f"--speed {speed.removesuffix(' rpm')}" for speed in value), f"speeds = {json.dumps(value)}"
    typed = value if str(value).isalnum() else f'"{value}"'
    return _OTHERWISE_GIVEN.get(key, (f"--{key.replace('_', '-')} {typed}", f"{key} = {shown(value)}"))
