"""Evaluated designs, and their scores against a problem's objectives and constraints."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optim.problem import Columns, Problem
from optim.space import Array, contains, count_of, take


@dataclass(frozen=True)
class Batch:
    """Designs with their responses. A failed design has its reason in `failures`, and NaN for every response."""

    designs: Columns
    responses: Columns
    failures: NDArray[np.object_]

    def __len__(self) -> int:
        return len(self.failures)

    def __getitem__(self, name: str) -> NDArray[Any]:
        """A variable's or response's column. A batch that failed whole has no responses, so gives NaN."""
        if name in self.designs:
            return self.designs[name]
        return self.responses[name] if name in self.responses else np.full(len(self), np.nan)

    @property
    def solved(self) -> NDArray[np.bool_]:
        return np.asarray(self.failures == "", dtype=bool)

    def take(self, rows: NDArray[Any] | slice) -> "Batch":
        """The chosen rows, by index, mask or slice."""
        return Batch(take(self.designs, rows), take(self.responses, rows), self.failures[rows])


def join(problem: Problem, batches: Sequence[Batch]) -> Batch:
    """The batches end to end; an empty batch if there are none."""
    filled = [batch for batch in batches if len(batch)]
    if not filled:
        return Batch({variable.name: np.empty(0) for variable in problem.variables}, {}, np.empty(0, dtype=object))
    responses = dict.fromkeys(name for batch in filled for name in batch.responses)
    return Batch(
        {name: np.concatenate([batch[name] for batch in filled]) for name in filled[0].designs},
        {name: np.concatenate([batch[name] for batch in filled]) for name in responses},
        np.concatenate([batch.failures for batch in filled]),
    )


def solve_together(solve: Callable[[Columns], Batch], parts: Sequence[Columns]) -> list[Batch]:
    """Each part solved, in one call."""
    solved = solve({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
    return [solved.take(slice(*ends)) for ends in pairwise(np.cumsum([0, *map(count_of, parts)]))]


def costs(problem: Problem, table: Any) -> Array:
    """The objectives of a batch or DataFrame, a column each, signed so that less is better."""
    return np.column_stack([goal.sign * np.asarray(table[goal.name], dtype=float) for goal in problem.objectives])


def excess(problem: Problem, table: Any) -> Array:
    """How far each design of a batch or DataFrame is beyond each limit; zero or less is within it.

    Each column is a share of its limit's size, or in the response's own unit where the limit is zero.
    """
    columns = [
        goal.sign * (np.asarray(table[goal.name], dtype=float) - goal.limit) / (abs(goal.limit) or 1.0)
        for goal in problem.constraints
    ]
    return np.column_stack(columns) if columns else np.empty((len(table), 0))


def violation(problem: Problem, table: Any) -> Array:
    """The sum of each design's excesses over the limits that it breaks."""
    return np.maximum(excess(problem, table), 0).sum(axis=1)


def feasible(problem: Problem, batch: Batch) -> NDArray[np.bool_]:
    """Which designs were solved, lie within the bounds and meet every constraint."""
    return batch.solved & contains(problem.variables, batch.designs) & (violation(problem, batch) == 0)


def goal_names(problem: Problem) -> list[str]:
    """The names that are an objective or are constrained, each once."""
    return list(dict.fromkeys(goal.name for goal in (*problem.objectives, *problem.constraints)))
