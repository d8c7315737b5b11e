"""Designs as columns of values, and as points of the unit cube that samplers and models work in."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree, distance

from optim.errors import InputError
from optim.problem import Columns, Design
from optim.variables import Choice, Integer, Real, Value, Variable, is_fixed

Array = NDArray[np.float64]
Rows = NDArray[np.intp]


def free(variables: Sequence[Variable]) -> list[Variable]:
    """The variables that are not fixed: the axes of the unit cube, in order."""
    return [variable for variable in variables if not is_fixed(variable)]


def levels(variable: Integer | Choice) -> int:
    """How many values a discrete variable can take."""
    return int(variable.high - variable.low) + 1 if isinstance(variable, Integer) else len(variable.options)


def column(variable: Variable, values: Iterable[Value]) -> NDArray[Any]:
    """A variable's values as the array that `evaluate` receives."""
    if isinstance(variable, Choice):
        return np.array(list(values))
    return np.array(list(values), dtype=float if isinstance(variable, Real) else int)


def complete(variables: Sequence[Variable], design: Design) -> dict[str, Value]:
    """The design with the variables that it leaves out filled in, if they are fixed or have a default."""
    values = {v.name: v.default for v in variables if v.default is not None}
    values |= {v.name: v.options[0] for v in variables if isinstance(v, Choice) and is_fixed(v)} | dict(design)
    if missing := [variable.name for variable in variables if variable.name not in values]:
        raise InputError(f"The design has no value for {', '.join(missing)}. Give one for every variable.")
    return {variable.name: values[variable.name] for variable in variables}


def to_columns(variables: Sequence[Variable], designs: Iterable[Design]) -> dict[str, NDArray[Any]]:
    """Designs given one by one, as a batch."""
    rows = [complete(variables, design) for design in designs]
    return {variable.name: column(variable, (row[variable.name] for row in rows)) for variable in variables}


def count_of(designs: Columns) -> int:
    return len(next(iter(designs.values())))


def take(columns: Columns, rows: NDArray[Any] | list[int] | slice) -> dict[str, NDArray[Any]]:
    """The chosen rows, by index, mask or slice."""
    return {name: values[rows] for name, values in columns.items()}


def carried_over(designs: Columns, nominal: Sequence[Variable], moved: Sequence[Variable]) -> dict[str, NDArray[Any]]:
    """The same designs under other inputs. A problem may hold an input as a fixed variable, which moves with it."""
    carried = dict(designs)
    for was, now in zip(nominal, moved, strict=True):
        if isinstance(was, Choice) and isinstance(now, Choice) and is_fixed(was) and now != was:
            carried[was.name] = np.where(designs[was.name] == was.options[0], now.options[0], designs[was.name])
    return carried


def from_unit(variables: Sequence[Variable], points: Array) -> dict[str, NDArray[Any]]:
    """The designs at these points of the unit cube. Each level of a discrete variable owns an equal slice."""
    axes = dict(zip((variable.name for variable in free(variables)), np.clip(points, 0, 1).T, strict=True))
    return {v.name: _decode(v, axes.get(v.name, np.zeros(len(points)))) for v in variables}


def to_unit(variables: Sequence[Variable], designs: Columns) -> Array:
    """The inverse of `from_unit`. Values beyond a bound fall outside 0..1; an option that is not listed is NaN."""
    axes = [_encode(variable, np.asarray(designs[variable.name])) for variable in free(variables)]
    return np.column_stack(axes) if axes else np.empty((len(designs[variables[0].name]), 0))


def contains(variables: Sequence[Variable], designs: Columns) -> NDArray[np.bool_]:
    """Which designs lie within every bound and use only listed options."""
    inside = np.ones(len(designs[variables[0].name]), dtype=bool)
    for variable in variables:
        values = np.asarray(designs[variable.name])
        if isinstance(variable, Choice):
            inside &= np.isin(values, variable.options)
        else:
            inside &= (values >= variable.low) & (values <= variable.high)
    return inside


def _ordered(variable: Choice) -> NDArray[Any]:
    """Stock sizes ascend, so that neighbours in the cube are neighbours in size."""
    return np.sort(variable.options) if variable.numeric else np.array(variable.options)


def _decode(variable: Variable, share: Array) -> NDArray[Any]:
    if isinstance(variable, Real):
        low, high = variable.low, variable.high
        values = low * (high / low) ** share if variable.log else low + (high - low) * share
        return np.where(share >= 1, high, np.clip(values, low, high))
    index = np.minimum((share * levels(variable)).astype(int), levels(variable) - 1)
    return int(variable.low) + index if isinstance(variable, Integer) else _ordered(variable)[index]


def _encode(variable: Variable, values: NDArray[Any]) -> Array:
    if isinstance(variable, Choice):
        matches = values[:, None] == _ordered(variable)
        return np.where(matches.any(axis=1), (matches.argmax(axis=1) + 0.5) / levels(variable), np.nan)
    if isinstance(variable, Integer):
        return (values - variable.low + 0.5) / levels(variable)
    if variable.log:
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.log(values / variable.low) / np.log(variable.high / variable.low)
    return (values - variable.low) / (variable.high - variable.low)


@dataclass(frozen=True, eq=False)
class Cube:
    """Which axes of the unit cube are discrete, and how a search moves along those."""

    levels: NDArray[np.int64]
    """How many values each axis can take; zero where it is continuous."""
    unordered: NDArray[np.bool_]
    """The axes whose values are names, so that none is nearer than another."""

    @classmethod
    def of(cls, variables: Sequence[Variable]) -> "Cube":
        axes = free(variables)
        return cls(
            np.array([0 if isinstance(axis, Real) else levels(axis) for axis in axes], dtype=np.int64),
            np.array([isinstance(axis, Choice) and not axis.numeric for axis in axes], dtype=bool),
        )

    @property
    def continuous(self) -> NDArray[np.bool_]:
        return np.asarray(self.levels == 0)

    @property
    def sized(self) -> NDArray[np.bool_]:
        """The axes that are discrete, but have an order."""
        return ~self.continuous & ~self.unordered

    @property
    def size(self) -> float:
        """How many designs there are."""
        return math.inf if self.continuous.any() else math.prod(self.levels.tolist())

    def snap(self, points: Array) -> Array:
        """The points moved inside the cube, and to the middle of their level on each discrete axis."""
        points, count = np.clip(points, 0, 1), np.maximum(self.levels, 1)
        return np.where(self.continuous, points, (np.minimum(np.floor(points * count), count - 1) + 0.5) / count)

    def grid(self) -> Array:
        """Every design of a cube whose axes are all discrete."""
        return (np.indices(self.levels.tolist()).reshape(len(self.levels), int(self.size)).T + 0.5) / self.levels

    def distances(self, points: Array) -> Array:
        """The distance between each pair of points. Two different names are a whole side apart."""
        ordered, names = points[:, ~self.unordered], points[:, self.unordered]
        return np.sqrt(distance.cdist(ordered, ordered, "sqeuclidean") + (names[:, None] != names).sum(axis=2))

    def hop(self, points: Array, rng: np.random.Generator) -> Array:
        """The points with every discrete axis changed: to any other name, or to the next size up or down."""
        count = np.maximum(self.levels, 2)
        level = np.floor(points * count)
        stepped = level + rng.choice([-1, 1], points.shape)
        stepped = np.where((stepped < 0) | (stepped >= count), 2 * level - stepped, stepped)
        renamed = (level + rng.integers(1, count, points.shape)) % count
        return np.where(self.continuous, points, (np.where(self.unordered, renamed, stepped) + 0.5) / count)


def keys(points: Array) -> list[bytes]:
    """A key for each point, equal for points that differ only by rounding."""
    return [row.tobytes() for row in np.rint(points * 1e12).astype(np.int64)]


def nearest(points: Array, others: Array) -> Array:
    """The distance from each point to the nearest of the others; infinite if there are none."""
    return KDTree(others).query(points)[0] if len(others) else np.full(len(points), np.inf)


def farthest_points(points: Array, count: int, taken: Array | None = None, apart: float = 0) -> NDArray[np.intp]:
    """Farthest-point sampling: up to `count` rows, each the farthest from the points `taken` and the rows before it.

    It stops early when every point left is within `apart` of one of those.
    """
    room = nearest(points, points[:0] if taken is None else taken)
    rows: list[int] = []
    while len(rows) < count and room.max(initial=0) > apart:
        rows.append(int(room.argmax()))
        room = np.minimum(room, np.linalg.norm(points - points[rows[-1]], axis=1))
    return np.array(rows, dtype=np.intp)
