"""Searching a worst case: on a few points of the ranges, to which any worse that are found along the front are added.

The strategy inside sees an ordinary problem, and starts afresh from the best designs whenever the points change.
Its designs are provisional. Only those that have then been checked can be on the front.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import cast

import moocore
import numpy as np

from optim import pareto, result
from optim.batch import Batch, costs, feasible, join, violation
from optim.evaluating.budget import BUDGET_SPENT, BudgetedEvaluator, SearchStopped
from optim.evaluating.record import AGAIN, BASELINE, KIND, PROVISIONAL, WARM_START
from optim.parallel.islands import Plan, Strategy
from optim.problem import Columns, Problem, rows
from optim.ranges.tour import CHECK, SEARCH, THOROUGH, Lead, Tour, inner_axes, tour_of
from optim.ranges.worst import PAD, SCAN, SOLVES, Worst
from optim.space import Rows, contains, farthest_points, free, from_unit

COST = 4
"""The most solves that a search spends for each design of its budget, in each case."""
# Shares of that: for the last check of the front, and of the rest, for the thorough searches along the way.
_LAST_CHECK, _ANCHORS = 0.22, 0.2
_LEAST_LEFT, _AIM = 0.25, 0.92
# When those are made, as shares of the designs that a phase may solve; and of how many designs each time, at most.
_MILESTONES, _MOST_ANCHORS = (0.1, 0.25, 0.5, 0.8), 5
# However much a design costs, a fast problem gets this many for each variable, and this many of the front are checked.
_LEAST_DESIGNS, _LEAST_CHECKED, _LEAST_CHECKED_IF_SLOW = 40, 24, 3
_CARRIED, _CHECKS, _THOROUGH_IN_ALL = 0.15, 3, 8
# As shares of a response: how much worse than the search took it to be a check must find it, to count.
_OBJECTIVE_MISS, _LIMIT_MISS = PAD, 1e-9
_GRID = 8


@dataclass(frozen=True)
class Lessons:
    """What the designs that have been checked so far teach about where the worst cases lie."""

    search: Tour
    """Only the leads that the search was found to need."""
    check: Tour
    """Every lead."""

    @classmethod
    def of(cls, problem: Worst, history: Batch) -> "Lessons":
        """They follow from the saved designs alone, so a resumed search learns the same."""
        watches, scan = {watch.name: watch for watch in problem.watches}, 2 if problem.slow else 4
        needed: list[Lead] = []
        every: list[Lead] = []
        # Following a peak takes a dozen solves, and splits the batch. For a smooth response, fixed points cost less.
        padded, most_fixed = dict[str, float](), _GRID if problem.is_smooth else 1
        # By a tour's number, how many of the leads it had.
        known: dict[float, int] = {}
        is_checked = history[KIND] >= CHECK
        keys = list(zip(*(values.tolist() for values in history.designs.values()), strict=True))
        last: dict[tuple[object, ...], int] = {}
        for row, key in enumerate(keys):
            if not is_checked[row]:
                if not np.isnan(number := history[PROVISIONAL][row]):
                    last[key] = row
                    known.setdefault(number, len(needed))
                continue
            found, before = rows(history.take(np.array([row])).responses)[0], last.get(key)
            every += (leads := problem.leads_in(found))
            for name, point in leads:
                watch, value = watches[name], float(found[name])
                miss = np.inf if before is None else watch.sign * (value - history[name][before])
                breaks = watch.limit is not None and watch.sign * (value - watch.limit) > 0
                size = 100 if watch.margin_of else abs(value)
                if not watch.matters(value) or miss <= (_LIMIT_MISS if breaks else _OBJECTIVE_MISS) * size:
                    continue
                number = np.nan if before is None else history[PROVISIONAL][before]
                if inner_axes(point) and miss < 0.75 * PAD * size and padded.setdefault(name, number) == number:
                    continue
                # A peak that was missed even though it was followed needs a finer scan.
                if inner_axes(point) and before is not None and name in tour_of(SEARCH, 1, needed, most_fixed).followed:
                    scan = max(scan, min(4 * int(history[SCAN][before]), problem.service.finest))
                # Responses that peak near each other can share a point, if that is near enough.
                near = (point[0], *(round(share * _GRID) / _GRID for share in point[1:]))
                is_new = problem.is_smooth and (name, near) not in needed[: known.get(number, 0)]
                needed.append((name, near if is_new else point))
        search = replace(tour_of(SEARCH, scan, needed, most_fixed), padded=tuple(sorted(padded)))
        return cls(search, tour_of(CHECK, scan, every, int(problem.is_smooth)))


@dataclass(frozen=True)
class WorstCaseSearch(Strategy):
    inner: Strategy
    scan: int
    """Of the thorough searches along the way."""

    def finish_budget(self, problem: Problem, budget: int) -> int:
        return self.inner.finish_budget(problem, budget)

    def explore(self, evaluator: BudgetedEvaluator, seed: int) -> None:
        phase = _Phase(evaluator, self.scan)
        if not (evaluator.history()[KIND] == THOROUGH).any():
            middle = from_unit(evaluator.problem.variables, np.full((1, len(free(evaluator.problem.variables))), 0.5))
            phase.solve(middle, AGAIN, Tour(THOROUGH, self.scan))
        phase.search(self.inner.explore, seed)

    def finish(self, evaluator: BudgetedEvaluator, seed: int) -> None:
        phase = _Phase(evaluator, self.scan)
        try:
            phase.search(self.inner.finish, seed)
        except SearchStopped:
            phase.check_front()
            raise
        phase.check_front()


def for_worst_case(plan: Plan) -> Plan:
    """The plan, if its problem has ranges, with its strategy wrapped. Cases alone are all solved for every design."""
    if not isinstance(problem := plan.problem, Worst) or not problem.has_ranges:
        return plan
    finest, ranges = problem.service.finest, len(problem.service.home) - 1
    scan = int(np.clip(2 ** int(np.log2(max(plan.budget / (8 * ranges), 1))), max(finest // 16, 2), finest // 2))
    tours = {BASELINE: str(problem.tour), WARM_START: str(Tour())}
    return replace(plan, strategy=WorstCaseSearch(plan.strategy, scan), tours=tours)


def solves_needed(problem: Worst, budget: int) -> int:
    """About the most that a slow problem takes: the search, and thorough searches of the baseline and a few parts."""
    ranges = len(problem.service.home) - 1
    thorough = ranges * (problem.service.finest + 6) + min(2**ranges, 16) + 1
    return problem.service.cases * (budget * (COST if ranges else 1) + _THOROUGH_IN_ALL * thorough)


class _NewTour(SearchStopped):
    """Ends the inner strategy, which then starts again."""


class _Phase:
    """Stands in for the evaluator: it solves on the present tour, and knows only the designs that were solved so."""

    def __init__(self, evaluator: BudgetedEvaluator, scan: int) -> None:
        self._evaluator, self._scan, self.problem = evaluator, scan, cast(Worst, evaluator.problem)
        known, share = evaluator.history(), (1 - _LAST_CHECK) * _AIM * COST * self.problem.service.cases
        self._designs, self._first = evaluator.remaining, len(np.unique(result.best_rows(known)))
        # Designs that an earlier phase could not afford are still in the budget, but their solves are spent.
        spent = min(np.nansum(known[SOLVES]), (1 - _LEAST_LEFT) * share * (self._first + self._designs))
        self._allowed = share * (self._first + self._designs) - max(spent, share * self._first)
        least = _LEAST_DESIGNS * (len(free(self.problem.variables)) + 1)
        self._least = 0 if self.problem.slow else least - self._first
        self._milestones, self._spent, self._on_anchors, self._done = list(_MILESTONES), 0.0, 0.0, 0
        self._is_settled = bool((known[KIND] == SEARCH).any())
        self.lessons, self.remaining = Lessons.of(self.problem, evaluator.history()), 0

    def history(self) -> Batch:
        known = self._evaluator.history()
        return result.without_notes(known).take((known[PROVISIONAL] == self.lessons.search.number) | ~known.solved)

    def evaluate(self, designs: Columns, found_by: str) -> Batch:
        if self.remaining <= 0:
            raise SearchStopped(BUDGET_SPENT)
        if self._milestones and self._done >= self._milestones[0] * (self._done + self.remaining):
            self._milestones.pop(0)
            self._anchor()
        batch = self.solve({name: values[: self.remaining] for name, values in designs.items()}, found_by)
        self._done, self.remaining = self._done + len(batch), self.remaining - len(batch)
        if self._spent >= self._allowed and self._done >= self._least:
            self.remaining = 0
        return result.without_notes(batch)

    def skip_replay(self) -> None:
        before = len(self._evaluator.history())
        self._evaluator.skip_replay()
        if len(skipped := self._evaluator.history().take(slice(before, None))):
            self._spent += np.nansum(skipped[SOLVES])
            self._done = self._designs - self._evaluator.remaining
            self.lessons = Lessons.of(self.problem, self._evaluator.history())
            raise _NewTour

    def solve(self, designs: Columns, found_by: str, tour: Tour | None = None) -> Batch:
        batch = self._evaluator.evaluate(designs, found_by, str(tour or self.lessons.search))
        self._spent += np.nan_to_num(batch[SOLVES], nan=1).sum()
        if tour is not None:
            self.lessons = Lessons.of(self.problem, self._evaluator.history())
        return batch

    def search(self, step: Callable[[BudgetedEvaluator, int], None], seed: int) -> None:
        while True:
            self._carry_over()
            if self._evaluator.remaining <= 0 or (self._spent >= self._allowed and self._done >= self._least):
                break
            left = self._allowed - self._spent - max(_ANCHORS * self._allowed - self._on_anchors, 0) / 2
            self.remaining = int(min(self._evaluator.remaining, max(left / self._cost(), self._least - self._done, 1)))
            try:
                step(cast(BudgetedEvaluator, self), seed + self._done)
                break
            except _NewTour:
                continue
        if self._evaluator.remaining > 0 and self._done and not self.remaining:
            raise SearchStopped(BUDGET_SPENT)

    def check_front(self) -> None:
        """Search some of the front thoroughly, and check as much of the rest as can be afforded."""
        problem, known = self.problem, self._evaluator.history()
        allowed = self._spent + np.nansum(known[SOLVES]) * _LAST_CHECK / (1 - _LAST_CHECK)
        anchors = (allowed - self._spent) / 4 / self._cost(THOROUGH)
        self.solve(self._best(int(np.clip(anchors, 1, 2 * _MOST_ANCHORS))).designs, AGAIN, Tour(THOROUGH, self._scan))
        least = _LEAST_CHECKED_IF_SLOW if problem.slow else _LEAST_CHECKED
        cost = 2 * self._cost() + 2 * len(problem.service.home)
        for number in range(_CHECKS):
            count = max(int((allowed - self._spent) / cost), least)
            # A few show what the rest will cost. Should any fail, those behind them are tried in their place.
            wanted = self._best(least if number == 0 else count, deep=number > 0 and len(problem.objectives) == 1)
            if len(checked := self.solve(wanted.designs, AGAIN, self.lessons.check)):
                cost = float(np.nan_to_num(checked[SOLVES], nan=1).mean())
            if number and (feasible(problem, checked) == feasible(problem, wanted)).all():
                break

    def _anchor(self) -> None:
        """Look for a worse case at some designs along the front."""
        was, spent = self.lessons.search, self._spent
        count = (_ANCHORS * self._allowed - self._on_anchors) / (len(self._milestones) + 1) / self._cost(THOROUGH)
        if count >= 1 or len(self._milestones) == 1 or not (self.problem.slow or self._is_settled):
            best = self._best(int(np.clip(count, 1, _MOST_ANCHORS)))
            self.solve(best.designs, AGAIN, Tour(THOROUGH, self._scan))
            self._on_anchors, self._is_settled = self._on_anchors + self._spent - spent, self.lessons.search == was
        if self.lessons.search != was:
            raise _NewTour

    def _carry_over(self) -> None:
        """Solve the best designs of each other tour on the present one, unless that has been done."""
        known, number = self._evaluator.history(), self.lessons.search.number
        tours = np.nan_to_num(known[PROVISIONAL], nan=-1)
        since = int(np.argmax(tours == number))
        others = [n for n in np.unique(tours[since:]) if n != number and (n >= 0 or number not in tours)]
        count = _CARRIED * (self._allowed - self._spent) / self._cost() / max(np.isin(tours, others).sum(), 1)
        best = [known.take(tours == n) for n in others]
        best = [each.take(_leading(self.problem, each, max(int(count * len(each)), 3), deep=True)) for each in best]
        if len(wanted := join(self.problem, best)):
            self.solve(wanted.take(np.unique(result.best_rows(wanted))).designs, AGAIN)

    def _best(self, count: int, deep: bool = False) -> Batch:
        """Of the designs of the latest tour, the best that are not checked, and that no checked one beats."""
        problem, known = self.problem, self._evaluator.history()
        marks, kept, known = known[PROVISIONAL], np.unique(result.best_rows(known)), result.without_notes(known)
        waiting = known.take(kept[np.isin(marks[kept], marks[~np.isnan(marks)][-1:])])
        if len(sound := known.take(kept[(np.isnan(marks) & feasible(problem, known))[kept]])):
            ahead = ~pareto.behind(costs(problem, waiting), costs(problem, sound))
            waiting = waiting.take(ahead & feasible(problem, waiting))
        return waiting.take(_leading(problem, waiting, count, deep))

    def _cost(self, kind: int = 0) -> float:
        """The solves that a design takes on the present tour, or in a thorough search."""
        known, tour = self._evaluator.history(), self.lessons.search
        alike = known[SOLVES][(known[KIND] == THOROUGH) if kind else (known[PROVISIONAL] == tour.number)]
        stops = len({self.problem.service.home, *tour.stops(self.problem.service.home).values()})
        return float(alike[-32:].mean()) if len(alike) else stops + (tour.scan + 10) * len(tour.followed) + 20 * kind


def _leading(problem: Problem, designs: Batch, count: int, deep: bool = False) -> Rows:
    """The rows of an even sample of the front, or if there is none, of the nearest to feasible.

    With `deep`, any room that is left goes to designs that lie farther and farther behind.
    """
    rows = np.flatnonzero(designs.solved & contains(problem.variables, designs.designs))
    missed, values = violation(problem, designs)[rows], costs(problem, designs)[rows]
    ranks, is_feasible = np.full(len(rows), len(rows)), missed == 0
    if is_feasible.any():
        ranks[is_feasible] = moocore.pareto_rank(values[is_feasible])
    order, front = np.lexsort((ranks, missed)), np.flatnonzero(is_feasible & (ranks == ranks.min(initial=len(rows))))
    chosen = order[:1]
    if len(front):
        scaled = pareto.scaled(values[front])
        ends = np.array(list(dict.fromkeys([np.linalg.norm(scaled, axis=1).argmin(), *scaled.argmin(axis=0)])))[:count]
        chosen = front[[*ends, *farthest_points(scaled, count - len(ends), scaled[ends])]]
    if (deep or not len(front)) and len(rest := order[~np.isin(order, chosen)]) and count > len(chosen):
        chosen = np.append(chosen, rest[np.unique(np.geomspace(1, len(rest), count - len(chosen)).astype(int) - 1)])
    return rows[chosen]
