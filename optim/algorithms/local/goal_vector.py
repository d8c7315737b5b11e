"""The numbers that the polish takes slopes of: costs and excesses, with any maximum taken apart."""

import numpy as np

from optim import min_max, pareto
from optim.algorithms import tuning
from optim.algorithms.archive import Archive
from optim.space import Array, Rows


class GoalVector:
    """A design's scaled costs, the parts of those costs, its excesses, and the parts of those, in that order.

    Where a goal is the worst of some other responses, as a least safety factor is, those are its parts. They
    are smooth where the goal has a kink, so a descent sees the kink before it gets there.
    """

    def __init__(self, archive: Archive, solved: Rows) -> None:
        problem = archive.problem
        self._archive = archive
        sample = np.union1d(
            solved[:: len(solved) // tuning.PARTS_SAMPLE + 1],
            archive.front[:: len(archive.front) // tuning.PARTS_FRONT_SAMPLE + 1],
        )
        parts = min_max.goal_parts(archive.responses(sample), problem.responses)
        self._cost_parts = [(n, name) for n, goal in enumerate(problem.objectives) for name in parts(goal)]
        self._limit_parts = [(goal, name) for goal in problem.constraints for name in parts(goal)]
        self._objective_of = np.array([*range(len(problem.objectives)), *(n for n, _ in self._cost_parts)])
        limit_of = [*range(len(problem.constraints)), *(problem.constraints.index(g) for g, _ in self._limit_parts)]
        self.wholes = np.concatenate([self._objective_of, len(self._objective_of) + np.array(limit_of, dtype=int)])
        """For each entry, the entry that it is a part of, or else itself."""
        self._widest = pareto.extent(archive.costs[solved])
        self.rescale(solved)
        values = self.values(sample)
        usual, is_limit = np.quantile(values, 0.75, axis=0), self.wholes >= len(self._objective_of)
        self.leeway = np.where(is_limit & (usual > tuning.FAR) & (values.min(axis=0) >= -1), tuning.LEEWAY * usual, 0)
        """Room on a tiny limit whose response is never negative, like the size of a miss: its kink lies too near."""

    def rescale(self, rows: Rows) -> None:
        """Let each cost run from 0 to 1 over these designs. One design's size stands in, up to the range of all."""
        costs = self._archive.costs[rows]
        self._origin, self._extent = costs.min(axis=0), np.minimum(pareto.extent(costs), self._widest)

    def costs(self, rows: Rows | int) -> Array:
        return (self._archive.costs[rows] - self._origin) / self._extent

    def values(self, rows: Rows) -> Array:
        objectives = self._archive.problem.objectives
        responses = self._archive.responses(rows) if self._cost_parts or self._limit_parts else {}
        costs = [(objectives[n].sign * responses[k] - self._origin[n]) / self._extent[n] for n, k in self._cost_parts]
        limits = [goal.sign * (responses[k] - goal.limit) / (abs(goal.limit) or 1) for goal, k in self._limit_parts]
        return np.column_stack([self.costs(rows), *costs, self._archive.excess[rows], *limits])

    def with_parts(self, costs: Array) -> Array:
        """A value for each objective, repeated for each of its parts."""
        return costs[..., self._objective_of]
