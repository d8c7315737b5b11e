"""Rounding a design to sizes that can be made, without breaking a limit.

Each round solves a design and its neighbours, one step along each variable. Their slopes give an integer programme,
whose answer is the next design. Trying sizes at random would seldom hit the narrow gap between many limits.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from optim import batch, min_max
from optim.evaluating import crew
from optim.problem import Design, Problem, rows
from optim.refining.branching import least
from optim.space import Array, to_columns
from optim.variables import Choice, Integer, Real, Value, Variable

ROUNDS, PATIENCE = 16, 3
"""The most rounds, and how many in a row may bring no gain once every limit is met."""
# As shares of each variable's range: how far the slopes are trusted at first, and beyond which that never grows.
_REACH, _FARTHEST = 0.03, 0.2
# A variable with no resolution is counted in these shares of its range.
_UNIT = 1e-4
# What breaking a limit and moving a variable cost, against losing the same share of an objective.
_BREAKING, _MOVING = 1e3, 1e-3
_CHASING, _FAR = 6, 1e6


def roundable(variables: Sequence[Variable]) -> list[Variable]:
    """The variables that have a resolution, and a multiple of it within their bounds."""
    return [v for v in variables if not isinstance(v, Choice) and v.resolution and np.less_equal(*_steps(v))]


def loss(problem: Problem, table: object, target: Design, scale: Array) -> Array:
    """How much worse each design is than the target: in its worst objective, and a little in the others."""
    losses = (batch.costs(problem, table) - batch.costs(problem, target)) / scale
    return losses.max(axis=1) + 0.01 * losses.sum(axis=1)


def next_sizes(variables: Sequence[Variable], design: Design) -> list[dict[str, Value]]:
    """The design with every size rounded to the nearest, up and down, for a solver that can afford no more."""
    ways = (round, lambda steps: math.ceil(steps - 1e-9), lambda steps: math.floor(steps + 1e-9))
    counts = {v: float(design[v.name]) / (v.resolution or 1) for v in roundable(variables)}
    own = {variable.name: design[variable.name] for variable in variables}
    return [own | {v.name: _size(v, np.clip(way(n), *_steps(v))) for v, n in counts.items()} for way in ways]


def is_rounded(variables: Sequence[Variable], design: Design) -> bool:
    nearest = next_sizes(variables, design)[0]
    return all(math.isclose(float(design[v.name]), float(nearest[v.name])) for v in roundable(variables))


def round_design(problem: Problem, start: Design, target: Design, scale: Array) -> dict[str, Value] | None:
    """The rounded design near `start` that meets every limit and loses least, with its responses; None if none does.

    A variable with no resolution moves freely, so this also brings a design inside limits that have been tightened.
    The loss is counted against the objectives of `target`, each as a share of its `scale`.
    """
    grid, solve = _Grid.of(problem.variables, start), crew.shared_solver(problem)
    tried = solve(to_columns(problem.variables, next_sizes(problem.variables, start)))
    centre = point = grid.counts(start)
    planes, merit, reach, idle = list[_Plane](), (math.inf, math.inf), _REACH, 0
    visited: dict[bytes, batch.Batch] = {}
    for number in range(ROUNDS + 1):
        broken = np.where(tried.solved, batch.violation(problem, tried), np.inf)
        losses = loss(problem, tried, target, scale).round(9)
        best = int(np.lexsort((losses, broken))[0])
        found = rows({name: tried[name][[best]] for name in (*tried.designs, *tried.responses)})[0]
        gained = broken[best] < 0.9 * merit[0] or (broken[best] == 0 and losses[best] < merit[1] - 1e-4)
        merit, idle = (broken[best], losses[best]), 0 if gained else idle + 1
        if not grid.variables or number == ROUNDS or (merit[0] == 0 and (merit[1] <= 0 or idle >= PATIENCE)):
            break
        if number:
            centre = grid.counts(found)
            # While nothing fits, the sizes that do may be near or far, so each reach is tried in turn.
            reach = reach / 2 if merit[0] == 0 and not gained else _REACH if reach > _FARTHEST else 2 * reach
        # Only the first point lies between the sizes that can be made.
        points = grid.around(point)
        if (solved := visited.get(key := point.tobytes())) is None:
            solved = visited[key] = solve(to_columns(problem.variables, map(grid.design, points)))
        tried = batch.join(problem, [tried, solved]) if number else tried
        if solved.solved[0]:
            # The last two points stay as cuts, which follow a kink or a bend that one plane cannot.
            planes = [*planes[-2:], _Plane.of(problem, points, solved, target, scale)]
        # Chasing the objectives can keep every step just outside a limit. The shortest step is the surest way in.
        care = np.full(len(problem.objectives), 1.0 if merit[0] == 0 or number < _CHASING else 0.0)
        point = _best_on(planes, grid, centre, reach, care) if planes else grid.snapped(centre)
    return found if merit[0] == 0 else None


@dataclass(frozen=True)
class _Grid:
    """The variables that may move, each counted in its own steps."""

    start: Design
    variables: list[Variable]
    steps: Array
    whole: NDArray[np.bool_]
    low: Array
    high: Array

    @classmethod
    def of(cls, variables: Sequence[Variable], start: Design) -> "_Grid":
        stepped = roundable(variables)
        moving = [v for v in variables if not isinstance(v, Choice) and (v in stepped or isinstance(v, Real))]
        whole = np.array([variable in stepped for variable in moving])
        steps = np.array([v.resolution if v in stepped else _UNIT * _range_at(v, float(start[v.name])) for v in moving])
        low, high = np.array([v.low for v in moving]) / steps, np.array([v.high for v in moving]) / steps
        low, high = np.where(whole, np.ceil(low - 1e-9), low), np.where(whole, np.floor(high + 1e-9), high)
        return cls(start, list(moving), steps, whole, low, high)

    def counts(self, design: Design) -> Array:
        counts = np.array([float(design[variable.name]) for variable in self.variables]) / self.steps
        return np.where(self.whole, counts.round(6), counts)

    def snapped(self, point: Array) -> Array:
        return np.where(self.whole, np.rint(point), point).clip(self.low, self.high)

    def around(self, point: Array) -> Array:
        """The point, then a step up along each variable, then a step down."""
        singles = np.eye(len(point))
        return np.vstack([point, (point + singles).clip(None, self.high), (point - singles).clip(self.low, None)])

    def design(self, point: Array) -> Design:
        sizes = zip(self.variables, point, self.steps, strict=True)
        return {**self.start, **{v.name: _size(v, count, step) for v, count, step in sizes}}


@dataclass(frozen=True)
class _Plane:
    """Each objective's loss and each limit's excess near a point, as `offsets + slopes @ point`."""

    objective: Array
    """For each row, the number of its objective, or −1 for a limit."""
    offsets: Array
    slopes: Array

    @classmethod
    def of(cls, problem: Problem, points: Array, solved: batch.Batch, target: Design, scale: Array) -> "_Plane":
        """A goal on the greatest of some responses has a row for each, since they are smooth and it is not."""
        goals = [(g, n, float(target[g.name]), scale[n]) for n, g in enumerate(problem.objectives)]
        limits = [(goal, -1, goal.limit, abs(goal.limit) or 1.0) for goal in problem.constraints]
        objective, columns = [], []
        parts_of = min_max.goal_parts(solved.take(solved.solved).responses, problem.responses)
        for goal, number, level, size in (*goals, *limits):
            for name in parts_of(goal) or [goal.name]:
                objective.append(number)
                columns.append(goal.sign * (solved[name] - level) / size)
        # A neighbour that cannot be solved counts as the point itself.
        values = np.where(solved.solved[:, None], np.transpose(columns), np.transpose(columns)[0])
        up, down = np.split(values[1:], 2)
        above, below = np.split(np.where(solved.solved[:, None], points, points[0])[1:], 2)
        run = (above - below).diagonal()
        slopes = (up - down).T / np.where(run > 0, run, np.inf)
        return cls(np.array(objective), values[0] - slopes @ points[0], slopes)


def _best_on(planes: Sequence[_Plane], grid: _Grid, centre: Array, reach: float, care: Array) -> Array:
    """The sizes within reach that break the limits least by the planes, then lose least, then move least."""
    objectives = len(care)
    origin, span = grid.snapped(centre), np.maximum(grid.high - grid.low, 1)
    radius = np.where(grid.whole, np.maximum(np.ceil(reach * span), 2), reach * span)
    low, high = np.maximum(grid.low - origin, -radius), np.minimum(grid.high - origin, radius)
    objective, slopes = np.concatenate([p.objective for p in planes]), np.vstack([p.slopes for p in planes])
    values = np.concatenate([plane.offsets for plane in planes]) + slopes @ origin
    # A size that is not rounded would land on a limit, and be outside it as often as not.
    values += 0.02 * np.abs(slopes[:, ~grid.whole]).sum(axis=1) * (objective < 0)
    kept = (objective >= 0) | (values + np.maximum(slopes * low, slopes * high).sum(axis=1) > 0)
    objective, slopes, values, count = objective[kept], slopes[kept], values[kept], len(origin)
    # The unknowns: each step, each objective's loss, and the greatest loss. A move's cost is a slope and a fine.
    each, of_goals = np.eye(count + objectives + 1), np.equal.outer(objective, range(objectives + 1))
    rows = np.vstack([np.hstack([slopes, -1.0 * of_goals]), each[:count], each[count:-1] - each[-1]])
    limits = np.r_[-values, centre - origin, np.zeros(objectives)]
    fines = np.r_[np.where(objective < 0, _BREAKING, np.inf), 2 * _MOVING / span, np.full(objectives, np.inf)]
    box = np.array([np.r_[low, np.full(objectives, -_FAR), 0], np.r_[high, np.full(objectives + 1, _FAR)]])
    whole = np.r_[grid.whole, np.zeros(objectives + 1, bool)]
    found = least(np.r_[-_MOVING / span, 0.01 * care, care[0]], rows, limits, fines, box, whole)
    return origin if found is None else grid.snapped(origin + found[:count])


def _range_at(variable: Real | Integer, value: float) -> float:
    is_log = isinstance(variable, Real) and variable.log
    return value * math.log(variable.high / variable.low) if is_log else variable.high - variable.low


def _steps(variable: Variable) -> tuple[int, int]:
    """The least and the most multiples of the resolution within the bounds."""
    assert not isinstance(variable, Choice) and variable.resolution
    return math.ceil(variable.low / variable.resolution - 1e-9), math.floor(variable.high / variable.resolution + 1e-9)


def _size(variable: Variable, count: float, step: float | None = None) -> Value:
    step = step or variable.resolution
    assert not isinstance(variable, Choice) and step
    size = min(max(float(f"{count * step:.12g}") + 0.0, variable.low), variable.high)
    return round(size) if isinstance(variable, Integer) else float(size)
