"""Reading a unit however it was typed, and going between a problem's declared units and the SI of its solver."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from optim import Array, Basis, Columns, InputError, Real, Response, Variable
from problems.mechanics.units import UNITS, ZEROS, from_si, kind_of, plain_unit, scale_of, sizes_of

Bound = tuple[float, Basis]


def usual_unit(kind: str) -> str:
    """The unit to suggest for a kind of quantity."""
    return next(iter(UNITS[kind])).split("|")[0]


@lru_cache(maxsize=4096)
def spelling(unit: str, kind: str) -> str | None:
    """The table's key for a unit of this kind, however it was typed; None if it is not one."""
    plain, sizes = plain_unit(unit), sizes_of(kind)
    if plain in sizes:
        return plain
    # "RPM" and "Bar" are plain enough, but "mPa" and "Mg" say their prefix on purpose, and "nm" is a length.
    any_case = plain in (plain.lower(), plain.upper(), plain.capitalize()) and plain not in ("Mg", "Mm", "nm", "mw")
    if not any_case or kind_of(unit):
        return None
    return next((key for key in sizes if key.lower() == plain.lower()), None)


def to_si(number: float, unit: str, kind: str) -> float:
    """A number in a unit of this kind, in SI. Rotational speeds come out in rad/s, temperatures in kelvin."""
    if (key := spelling(unit, kind)) is not None:
        return number * sizes_of(kind)[key] + ZEROS.get(key, 0.0)
    other = kind_of(unit)
    reason = f'"{unit}" is a unit of {other}, not of {kind}' if other else f'"{unit}" is not a known unit of {kind}'
    names = [spellings.split("|")[0] or "no unit" for spellings in UNITS[kind]]
    raise InputError(f"{reason}. Use one of: {', '.join(names[:8])}.")


def convert(number: float, unit: str, wanted: str) -> float:
    """A number in `unit`, in the unit `wanted`. A unit that is not in the table converts only to itself."""
    if plain_unit(unit) == plain_unit(wanted):
        return number
    if kind := kind_of(wanted):
        return from_si(to_si(number, unit, kind), wanted)
    if (given := kind_of(unit)) and (known := spelling(wanted, given)):
        # As in a table that is headed in capitals.
        return number if known == plain_unit(unit) else convert(number, unit, known)
    raise InputError(f'"{unit}" cannot be converted to {wanted}. Give the value in {wanted}.')


def in_mm(length: float) -> float:
    """A length [m] in mm, without last-digit noise, so that a round size which just meets its bound is within it."""
    return convert(length, "m", "mm")


def two_figures(value: float) -> float:
    """Rounded as a person would choose a bound."""
    return float(f"{value:.2g}")


def bounded(name: str, low: Bound, high: Bound, unit: str, step: float, label: str = "", **more: Any) -> Real:
    """A variable whose two bounds have different reasons."""
    return Real(name, low[0], high[0], unit, label=label, resolution=step, low_basis=low[1], high_basis=high[1], **more)


def designs_in_si(variables: Iterable[Variable], designs: Columns) -> dict[str, NDArray[Any]]:
    """Each variable's column in SI, from its declared unit. Names, such as a material's, stay as they are."""
    return {variable.name: _in_si(np.asarray(designs[variable.name]), variable.unit) for variable in variables}


def in_declared_units(responses: Iterable[Response], solved: Mapping[str, ArrayLike]) -> dict[str, Array]:
    """A solver's SI results, each in the unit that its response declares. Speeds are rad/s and frequencies Hz in SI."""
    units = {response.name: response.unit for response in responses}
    return {name: _from_si(np.asarray(values, dtype=float), units[name]) for name, values in solved.items()}


def _in_si(values: NDArray[Any], unit: str) -> NDArray[Any]:
    if values.dtype.kind not in "fiu":
        return values
    size, zero = scale_of(unit)
    return values * size + zero if zero else values * size


def _from_si(values: Array, unit: str) -> Array:
    """For a batch of one design the time goes into starting each operation, so those that do nothing are left out."""
    size, zero = scale_of(unit)
    shifted = values - zero if zero else values
    return shifted if size == 1 else shifted / size
