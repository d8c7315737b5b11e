"""The designs that a surrogate learns from, and what they say about designs elsewhere."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from optim import Array, Choice, Columns, InputError, Problem, Real, Response, Variable, pareto
from optim.batch import Batch, costs, feasible
from optim.min_max import MinMaxResponse, find_min_max
from optim.space import contains, farthest_points, free, from_unit, nearest

FEWEST = 4
# A design is remote when it is this many times farther from the samples than nine in ten are from their neighbours.
REMOTE = 1.5
# Samples are grouped if they are nearer than this share of the usual distance from a new design to its nearest sample.
CLOSE = 0.7
# Samples that fill only a corner of the bounds still make this many groups, unless they all but repeat.
FEWEST_GROUPS, REPEAT = 10, 0.02
NEW_DESIGNS = 500
# Nearer than this, in ranges of a variable, two designs tell a model the same thing.
SAME = 1e-4


@dataclass(frozen=True, eq=False)
class Samples:
    """Distinct solved designs with their responses, NaN where one is missing, and the designs that failed."""

    variables: Sequence[Variable]
    designs: Columns
    responses: Columns
    failed: Columns
    notes: Sequence[str] = ()
    """What was merged or left out, a sentence each."""
    declared: Sequence[Response] = ()
    """The problem's declarations, which may say that a response is the greatest or the least of others."""

    @cached_property
    def min_max(self) -> dict[str, MinMaxResponse]:
        return find_min_max(self.responses, self.declared)

    @cached_property
    def points(self) -> Array:
        return to_points(self.variables, self.designs)

    @cached_property
    def failed_points(self) -> Array:
        return to_points(self.variables, self.failed)

    @cached_property
    def groups(self) -> NDArray[np.intp]:
        """A number for each sample, the same for those that lie close together.

        A sample is easy to predict from a close neighbour, which a new design will not have. So cross-validation
        holds out whole groups, and counts each group once.
        """
        draws = np.random.default_rng(0).random((NEW_DESIGNS, len(free(self.variables))))
        usual_gap = np.median(nearest(to_points(self.variables, from_unit(self.variables, draws)), self.points))
        centres = farthest_points(self.points, len(self.points), apart=CLOSE * usual_gap)
        if len(centres) < FEWEST_GROUPS:
            centres = farthest_points(self.points, FEWEST_GROUPS, apart=REPEAT)
        return np.asarray(KDTree(self.points[centres]).query(self.points)[1])

    def failure_risk(self, designs: Columns) -> Array:
        """From 0 at a solved design to 1 at a failed one, and ½ midway between the nearest of each."""
        points = to_points(self.variables, designs)
        to_solved, to_failed = nearest(points, self.points) ** 2, nearest(points, self.failed_points) ** 2
        return to_solved / (to_solved + to_failed)

    def beyond(self, name: str, values: NDArray) -> NDArray[np.bool_]:
        """Which of these values of a variable are outside the range of the samples, by more than 2% of it."""
        known = self.designs[name]
        if known.dtype.kind not in "fiu":
            return ~np.isin(values, known)
        slack = 0.02 * np.ptp(known)
        return (values < known.min() - slack) | (values > known.max() + slack)

    def remote(self, designs: Columns) -> NDArray[np.bool_]:
        """Which designs lie far from every sample, as they can even with each variable in range."""
        tree = KDTree(self.points)
        usual_gap = np.quantile(tree.query(self.points, k=2)[0][:, 1], 0.9)
        return tree.query(to_points(self.variables, designs))[0] > REMOTE * usual_gap


def choose_samples(problem: Problem, batch: Batch, most: int) -> Samples:
    """The batch's designs within the bounds, with repeats averaged, thinned to at most `most`."""
    variables = tuple(problem.variables)
    if not free(variables):
        raise InputError("Every variable has one value only, so there is nothing to fit. Vary at least one.")
    inside = batch.take(contains(variables, batch.designs))
    solved, failed = inside.take(inside.solved), inside.take(~inside.solved)
    merged = _average_repeats(variables, solved)
    kept = merged.take(_thin(problem, merged, most))
    if len(kept) < FEWEST:
        raise InputError(f"A fit needs at least {FEWEST} different solved designs, and has {len(kept)}. Add more.")
    # A design that failed once and was solved another time counts as solved.
    failed = failed.take(nearest(to_points(variables, failed.designs), to_points(variables, merged.designs)) > 0)
    counts = {
        "Left out as outside the bounds": len(batch) - len(inside),
        "Left out as failed": len(inside) - len(solved),
        "Averaged with an earlier result for the same design": len(solved) - len(merged),
        f"Left out as close to others (a fit takes at most {most:,})": len(merged) - len(kept),
    }
    notes = [f"{what}: {count:,} of {len(batch):,} designs." for what, count in counts.items() if count]
    failed = failed.take(farthest_points(to_points(variables, failed.designs), most, apart=SAME))
    return Samples(variables, kept.designs, kept.responses, failed.designs, notes, problem.responses)


def group_weights(groups: NDArray[np.intp]) -> Array:
    """A weight for each sample, such that each group has the same in all."""
    return 1 / np.bincount(groups)[groups]


def best_rows(problem: Problem, batch: Batch) -> NDArray[np.intp]:
    """The rows of the batch's feasible front."""
    rows = np.flatnonzero(feasible(problem, batch) & np.isfinite(costs(problem, batch)).all(axis=1))
    return rows[pareto.non_dominated(costs(problem, batch)[rows])]


def _average_repeats(variables: Sequence[Variable], batch: Batch) -> Batch:
    _, first, group = np.unique(to_points(variables, batch.designs), axis=0, return_index=True, return_inverse=True)
    with np.errstate(invalid="ignore"):
        means = {
            name: np.bincount(group, np.nan_to_num(values)) / np.bincount(group, ~np.isnan(values))
            for name, values in batch.responses.items()
        }
    return replace(batch.take(first), responses=means)


def _thin(problem: Problem, batch: Batch, most: int) -> NDArray[np.intp]:
    """Rows that lie far apart. Up to half come from the front, since that is where a fit is used."""
    points = to_points(problem.variables, batch.designs)
    front = best_rows(problem, batch) if problem.objectives else np.empty(0, dtype=int)
    first = front[farthest_points(points[front], most // 2, apart=SAME)]
    return np.sort(np.concatenate([first, farthest_points(points, most - len(first), points[first], SAME)]))


def to_points(variables: Sequence[Variable], designs: Columns, log: bool = False) -> Array:
    """A row for each design, from 0 to 1 within the bounds. A choice of names takes a column for each option.

    With `log`, every variable that stays above zero is on a log scale, which makes a power law a plane.
    """
    return np.column_stack([_axes(v, np.asarray(designs[v.name]), log) for v in free(variables)])


def _axes(variable: Variable, values: NDArray, log: bool) -> Array:
    if isinstance(variable, Choice) and not variable.numeric:
        matches = values[:, None] == np.array(variable.options)
        if not matches.any(axis=1).all():
            raise InputError(f'The fit has no data for {variable.name} = "{values[~matches.any(axis=1)][0]}".')
        return matches / np.sqrt(2)
    ends = np.array(variable.options if isinstance(variable, Choice) else [variable.low, variable.high], dtype=float)
    values = values.astype(float)
    if (log and ends.min() > 0) or (isinstance(variable, Real) and variable.log):
        if (values <= 0).any():
            raise InputError(f"The fit has {variable.name} on a log scale, so it must be above zero.")
        values, ends = np.log(values), np.log(ends)
    return (values - ends.min()) / np.ptp(ends)
