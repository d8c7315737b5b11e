"""What a search found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from optim import goals, pareto, picks, space, variables
from optim.batch import Batch, costs, excess, feasible, goal_names, join
from optim.evaluating.record import AGAIN, BASELINE, KIND, KNOWN, NOTE, PROVISIONAL, Entry
from optim.problem import BOOKKEEPING, UNCHECKED, Problem


@dataclass(frozen=True, eq=False)
class Result:
    """Every evaluated design, and the views of them that an engineer asks for. `search` and `Run.result` return one.

    Example:
        >>> list(search(Cantilever(), budget=50).front)
        ['width', 'height', 'mass', 'deflection', 'stress']
    """

    problem: Problem
    designs: pd.DataFrame
    """By id: variables and responses by name, then `feasible`, `failure`, `island`, `found_by` and `search_round`."""

    @cached_property
    def front(self) -> pd.DataFrame:
        """The feasible designs that no other beats, best in the first objective first."""
        candidates = self._values(self.designs[self.designs["feasible"]])
        front = candidates[pareto.non_dominated(costs(self.problem, candidates))]
        return front.iloc[np.lexsort(costs(self.problem, front).T[::-1])]

    @cached_property
    def baseline(self) -> "pd.Series | None":
        """The baseline's variables and responses, if there is one and it was solved."""
        rows = self.designs[(self.designs["found_by"] == BASELINE) & (self.designs["failure"] == "")]
        return self._values(rows).iloc[0] if len(rows) else None

    @property
    def pick(self) -> picks.Picker:
        """Ways to choose from the front, such as `result.pick.knee()`."""
        return picks.Picker(self.problem, self.front, self.baseline)

    @property
    def reference_point(self) -> space.Array | None:
        """The corner that `hypervolume` is measured to, as costs: a maximised objective is negated."""
        return pareto.reference_point(costs(self.problem, self.front)) if len(self.front) else None

    @cached_property
    def hypervolume(self) -> float:
        """The front's hypervolume in the objectives' units; zero if nothing is feasible."""
        reference = self.reference_point
        return 0.0 if reference is None else pareto.hypervolume(costs(self.problem, self.front), reference)

    def design(self, design_id: int) -> dict[str, variables.Value]:
        """One design's variables, as plain Python values."""
        names = [variable.name for variable in self.problem.variables]
        return dict(self.designs.loc[[design_id], names].to_dict("records")[0])

    def nearest(self, count: int = 5) -> pd.DataFrame:
        """The infeasible designs that break their limits least, with those limits in the column `blocked_by`."""
        nearest = self._values(picks.nearest_to_feasible(self.problem, self.designs).iloc[:count])
        blocked_by = [", ".join(map(str, self.broken(design_id))) for design_id in nearest.index]
        return nearest.assign(blocked_by=blocked_by)

    def broken(self, design_id: int) -> list[goals.Constraint]:
        """The constraints that a design breaks."""
        over = excess(self.problem, self.designs.loc[[design_id]])[0]
        return [constraint for constraint, amount in zip(self.problem.constraints, over, strict=True) if amount > 0]

    @staticmethod
    def _values(designs: pd.DataFrame) -> pd.DataFrame:
        return designs.drop(columns=list(BOOKKEEPING), errors="ignore")


def tabulate(problem: Problem, batch: Batch) -> pd.DataFrame:
    """A batch as a table: variables, responses, `feasible` and `failure`."""
    columns = {name: batch[name] for name in (*batch.designs, *batch.responses, *goal_names(problem))}
    table = pd.DataFrame(columns | {"feasible": feasible(problem, batch), "failure": batch.failures})
    return table.rename_axis("id")


def gather(problem: Problem, logs: Mapping[str, Sequence[Entry]]) -> Result:
    """The result of these records. Ids count round by round, so a design keeps its id when a run is extended."""
    entries = sorted(((name, entry) for name in logs for entry in logs[name]), key=lambda pair: pair[1].round)
    saved = join(problem, [entry.batch for _, entry in entries])
    sizes = [len(entry.batch) for _, entry in entries]
    origins = pd.DataFrame(
        [(name, entry.found_by, entry.round) for name, entry in entries], columns=["island", "found_by", "search_round"]
    ).take(np.repeat(np.arange(len(sizes)), sizes))
    steps = origins["found_by"].to_numpy(object, copy=True)
    is_new, known = steps != AGAIN, np.flatnonzero(steps == KNOWN)
    given = pd.DataFrame(saved.take(known).designs)
    is_new[known] = ~given.duplicated()
    if problem.baseline is not None and len(known):
        steps[known[given.eq(space.complete(problem.variables, problem.baseline)).all(axis=1)]] = BASELINE
    rows = best_rows(saved)[is_new] if (is_ranged := KIND in saved.responses) else is_new
    unchecked, saved = ~np.isnan(saved[PROVISIONAL][rows]), without_notes(saved).take(rows)
    origins = origins.assign(found_by=steps)[is_new].astype({"search_round": int})
    designs = tabulate(problem, saved).assign(**{key: origins[key].to_numpy() for key in origins})
    if is_ranged:
        # A design whose worst case is not checked stays off the front: it is feasible only behind one that is.
        values, met = costs(problem, saved), designs["feasible"].to_numpy()
        is_sound = met & (~unchecked | pareto.behind(values, values[met & ~unchecked]))
        designs = designs.assign(feasible=is_sound, **{UNCHECKED: unchecked})
    return Result(problem, designs)


def best_rows(saved: Batch) -> space.Rows:
    """For each row, the row of the same design whose worst case was sought hardest, and of those the last."""
    keys = list(zip(*(values.tolist() for values in saved.designs.values()), strict=True))
    best = {keys[row]: row for row in np.argsort(np.nan_to_num(saved[KIND], nan=np.inf), kind="stable").tolist()}
    return np.array([best[key] for key in keys], dtype=np.intp)


def without_notes(batch: Batch) -> Batch:
    return Batch(batch.designs, {k: v for k, v in batch.responses.items() if not k.startswith(NOTE)}, batch.failures)
