"""The building blocks of a problem's inputs: tables whose values are typed with units and held in SI.

A quantity is read as people type it: `76.5 mm`, `76,5 mm`, `6 000 min⁻¹`, `4 1/4 in`.
"""

import math
import re
import unicodedata
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo

from optim import InputError
from problems.inputs.numerals import readings
from problems.inputs.units import convert, to_si, usual_unit

# Groups of three digits may be set off by a space or an apostrophe; the "1" of "6000 1/min" is not such a group.
_NUMBER = re.compile(r"[+-]?(?:[0-9]{1,3}(?:[ '’][0-9]{3}(?![0-9/]))+[0-9.,]*|[.,]?[0-9][0-9.,]*)(?:[eE][+-]?[0-9]+)?")
_FRACTION = re.compile(r"([+-]?)(?:([0-9]{1,6})(?: ?- ?| ))?([0-9]{1,6})/([0-9]{1,6})(?![0-9.,/])")
_FRACTION_SIGN = re.compile(" ?([¼-¾⅐-⅞])")

Range = tuple[float, float]
Size = Callable[[float, str], float]
Sign = Literal["positive", "not negative", "any"]
# From a ship's engine to a turbocharger, in rad/s.
_SPEEDS = (3.0, 30_000.0)
ATMOSPHERE = 101_325.0
_GAUGE = re.compile(r"(?i)(.*(?:psi|bar|pa)) ?\(?(g|gauge|a|abs)\)?\s*")


def split_quantity(value: object, plausible: Range | None = None, size: Size | None = None) -> tuple[float, str]:
    """The number and the unit of a quantity. A bare number has the unit "".

    A number such as `220,000` has two readings. It is refused unless just one of them has a `plausible` `size`.
    """
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise InputError(f'{shown(value)} is not a quantity. Write a number and its unit, such as "12 mm".')
    if not isinstance(value, str):
        return _finite(value, value), ""
    text = re.sub(r"\s+", " ", value.strip()).replace("−", "-")
    text = _FRACTION_SIGN.sub(lambda sign: " " + unicodedata.normalize("NFKC", sign[1]), text).strip().replace("⁄", "/")
    if match := _FRACTION.match(text):
        sign, whole, above, below = match.groups()
        if int(below) == 0 or (whole and int(above) >= int(below)):
            raise InputError(f'{shown(value)} has no readable fraction. Write it as in "4 1/4 in", or as a decimal.')
        return (-1 if sign == "-" else 1) * (int(whole or 0) + int(above) / int(below)), text[match.end() :].strip()
    if (match := _NUMBER.match(text)) is None:
        raise InputError(f'{shown(value)} does not start with a number. Write a number and its unit, such as "12 mm".')
    numbers, unit = _readings(match[0], value), text[match.end() :].strip()
    if len(numbers) > 1 and unit and plausible and size:
        numbers = [number for number in numbers if plausible[0] <= size(float(number), unit) <= plausible[1]] or numbers
    if len(numbers) > 1:
        either = " or ".join(numbers)
        raise InputError(f"{shown(value)} is ambiguous: the number could be {either}. Write the one that you mean.")
    return _finite(float(numbers[0]), value), unit


def parse_si(value: object, kind: str, plausible: Range | None = None) -> float:
    """A quantity of this kind, in SI. The `plausible` range, in SI, serves only to tell what `220,000` means."""
    number, unit = split_quantity(value, plausible, lambda number, unit: to_si(number, unit, kind))
    if not unit and kind != "ratio":
        raise _no_unit(number, usual_unit(kind))
    return _finite(to_si(number, unit, kind), value)


def parse_in(value: object, wanted: str, *, bare: bool = False, plausible: Range | None = None) -> float:
    """A quantity in the unit `wanted`. With `bare`, a number without a unit is taken to be in that unit."""
    number, unit = split_quantity(value, plausible, lambda number, unit: convert(number, unit, wanted))
    if unit or not wanted:
        return _finite(convert(number, unit, wanted), value)
    if bare or (wanted == "%" and not 0 < abs(number) <= 1):
        return number
    if wanted == "%":
        fix = f'Write "{100 * number:g} %" or "{number:g} %".'
        raise InputError(f"{number:g} could be a fraction or a percentage. {fix}")
    raise _no_unit(number, wanted)


def shown(value: object) -> str:
    """A value for a message, as it would be typed in a campaign and not too long."""
    text = f'"{value}"' if isinstance(value, str) else str(value).lower() if isinstance(value, bool) else str(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def _readings(digits: str, whole: str) -> list[str]:
    """What the digits can mean, each written with a decimal point and no groups."""
    plain = re.sub("[ '’]", "", digits)
    # A lone point is a decimal mark. So is a mark at the end, or before an exponent.
    has_no_groups = re.search(r"^[^.,]*\.[0-9]+$|[.,]$|[eE]", plain)
    if not (found := readings(plain.replace(",", "."), ".") if has_no_groups else readings(plain)):
        raise InputError(f"{shown(whole)} has no readable number. Write it with one decimal point.")
    return list(dict.fromkeys(found.values()))


def _finite(number: float, value: object) -> float:
    if abs(number) > 1e30 or math.isnan(number):
        raise InputError(f"{shown(value)} is not a usable number. Give a finite value of a realistic size.")
    return float(number)


def _no_unit(number: float, unit: str) -> InputError:
    return InputError(f'{number:.12g} has no unit. Write it as "{number:.12g} {unit}".')


class Section(BaseModel):
    """A table of a campaign file. Subclass it, with one attribute for each key. An unknown key is an error.

    Give each attribute one of the quantity types below. The user writes a value with its unit, and the attribute is
    a float in SI. A key with a default is optional. Text that is annotated on a key, or a docstring under it, is its
    help.

    Example:
        >>> class Load(Section):
        ...     force: Force
        ...     arm: Annotated[Length, "From the wall to the force."] = 0.1
        >>> Load(force="5 kN", arm="2 in").arm
        0.0508
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)
    other_names: ClassVar[dict[str, tuple[str, ...]]] = {}
    """For a key, the names that people try in its place. They are refused, and the error leads to the key."""

    def uses(self, key: str) -> bool:
        """Whether the key has any effect, given the table's other keys."""
        return True


class KeyedError(InputError):
    """Raised by a check across a table's keys, to name the key to correct. A nested key is written with dots."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


def quantity(kind: str, sign: Sign = "positive", plausible: Range | None = None) -> BeforeValidator:
    """Marks a float that is written with a unit of this kind.

    The `plausible` range, in SI, refuses nothing. It tells whether the comma of `220,000 psi` sets off thousands.
    """
    return BeforeValidator(partial(_quantity, kind=kind, sign=sign, plausible=plausible))


def gas_pressure(sign: Sign = "positive", plausible: Range | None = None, zero: float = 0.0) -> BeforeValidator:
    """Marks a pressure above this absolute one. Its unit may say gauge or absolute, as `psig` and `bara` do."""
    return BeforeValidator(partial(_quantity, kind="pressure", sign=sign, plausible=plausible, zero=zero))


def quantities(kind: str, sign: Sign = "positive") -> BeforeValidator:
    """Marks a tuple of floats, written as `["1 mm", "2 mm"]` or as `{ values = [1, 2], unit = "mm" }`."""
    return BeforeValidator(partial(_quantities, kind=kind, sign=sign))


def one_or_each(kind: str, sign: Sign = "positive") -> BeforeValidator:
    """Marks a value that is written as one quantity or as a list of them, and is a float or a tuple to match."""
    return BeforeValidator(partial(_quantities, kind=kind, sign=sign, or_one=True))


def spread_unit(value: Any, example_unit: str) -> list[Any]:
    """Either way of writing a list of quantities, as a list whose entries each carry the unit."""
    if isinstance(value, list | tuple):
        return list(value)
    if not (isinstance(value, dict) and set(value) == {"values", "unit"} and isinstance(value["values"], list)):
        raise InputError(f'Write a list, or a table such as {{ values = [1, 2], unit = "{example_unit}" }}.')
    numbers = [split_quantity(entry) for entry in value["values"]]
    if any(unit for _, unit in numbers):
        raise InputError('The entries of "values" must be plain numbers, since "unit" gives their unit.')
    return [f"{number!r} {value['unit']}" for number, _ in numbers]


def _quantity(value: Any, kind: str, sign: Sign, plausible: Range | None = None, zero: float | None = None) -> float:
    if zero is not None and (marked := _GAUGE.fullmatch(str(value))):
        number = parse_si(marked[1], kind, plausible) + ATMOSPHERE * (marked[2][0] in "gG") - zero
    else:
        number = parse_si(value, kind, plausible or (_SPEEDS if kind == "rotational speed" else None))
    if kind == "temperature" and number <= 0:
        raise InputError(f"{shown(value)} is not above absolute zero. Check its sign and unit.")
    if sign == "positive" and number <= 0:
        raise InputError(f"{shown(value)} is not above zero. Give a positive {kind}.")
    if sign == "not negative" and number < 0:
        raise InputError(f"{shown(value)} is negative. Give zero or a positive {kind}.")
    return number


def _quantities(value: Any, kind: str, sign: Sign, or_one: bool = False) -> float | tuple[float, ...]:
    if or_one and not isinstance(value, list | tuple | dict):
        return _quantity(value, kind, sign)
    return tuple(_quantity(entry, kind, sign) for entry in spread_unit(value, usual_unit(kind)))


def _existing_file(value: Any, info: ValidationInfo) -> Path:
    if not isinstance(value, str | Path):
        raise InputError(f'{shown(value)} is not a file name. Write it in quotes, such as "data.csv".')
    path = locate(str(value), (info.context or {}).get("folder", Path()))
    try:
        if path.is_file():
            return path
    except OSError as error:
        raise InputError(f"{shown(value)} cannot be opened: {error.strerror}. Check the path.") from None
    raise InputError(f"There is no file {path}. Paths are relative to the campaign file.")


def locate(name: str, folder: Path) -> Path:
    """The file that a campaign in `folder` means by `name`, which may be written with Windows separators."""
    name = name.replace("\\", "/")
    return Path.home() / name[2:] if name.startswith("~/") else folder / name


InputFile = Annotated[Path, BeforeValidator(_existing_file)]
"""An existing file, relative to the campaign: `file = "data.csv"`. Call the key `file`, so that a run copies it."""

Count = Annotated[int, Field(strict=True, ge=1)]
"""A whole number, 1 or more: `bolts = 2`."""
Ratio = Annotated[float, quantity("ratio")]
"""A positive ratio: `0.15` and `"15 %"` both give 0.15."""
Angle = Annotated[float, quantity("angle", "any")]
"""An angle of either sign, in rad: `"-90 deg"` gives -π/2."""
Density = Annotated[float, quantity("density")]
"""A positive density, in kg/m³: `"7.85 g/cm^3"` gives 7850."""
Duration = Annotated[float, quantity("time")]
"""A positive time, in s: `"10 min"` gives 600."""
Force = Annotated[float, quantity("force")]
"""A positive force, in N: `"5 kN"` gives 5000."""
Inertia = Annotated[float, quantity("moment of inertia")]
"""A positive moment of inertia, in kg·m²: `"2000 kg*mm^2"` gives 0.002."""
Length = Annotated[float, quantity("length")]
"""A positive length, in m: `"138 mm"` gives 0.138."""
Mass = Annotated[float, quantity("mass")]
"""A positive mass, in kg: `"450 g"` gives 0.45."""
Offset = Annotated[float, quantity("length", "any")]
"""A length of either sign, in m: `"-12 mm"` gives -0.012."""
Pressure = Annotated[float, quantity("pressure")]
"""A positive pressure, stress or modulus, in Pa: `"60 bar"` gives 6e6."""
Speed = Annotated[float, quantity("rotational speed")]
"""A positive rotational speed, in rad/s: `"6000 rpm"` gives 200π."""
Temperature = Annotated[float, quantity("temperature")]
"""A temperature, in K: `"90 °C"` gives 363.15."""

# These differ from Pressure and Density only in knowing what "220,000 psi" must mean.
MetalStrength = Annotated[float, quantity("pressure", plausible=(10e6, 5e9))]
MetalModulus = Annotated[float, quantity("pressure", plausible=(10e9, 1e12))]
SolidDensity = Annotated[float, quantity("density", plausible=(500.0, 25e3))]
CylinderPressure = Annotated[float, gas_pressure(plausible=(1e5, 5e7))]
