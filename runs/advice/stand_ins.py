"""What stands in for a run's solver while a part is decided: a quick model, and the corners of its tolerances."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import numpy as np

from optim import Array, Columns, Design, InputError, Problem, batch, result, space
from optim.evaluating.crew import shared_solver
from optim.evaluating.evaluation import evaluate
from optim.evaluating.record import PROVISIONAL, TOUR
from optim.problem import is_slow, restated
from optim.ranges import strategy, tour
from optim.ranges.worst import Worst
from optim.refining.prices import with_limits
from problems.inputs.engine_problem import EngineProblem
from runs.advice.finer import Checker
from runs.campaign.load import Campaign
from runs.folder.run import Run
from runs.output.advice import Spread, plus_minus

_MOST_CORNERS, _MOST_IF_SLOW = 64, 4
_SLACK = 1e-8
"""A spread is less by this share, so that a corner which just meets its limit does not fail by a rounding error."""


@dataclass(frozen=True)
class Corners:
    problem: Problem
    solve: Callable[[Columns], batch.Batch]
    counted: Collection[str] = ()
    """The variables whose scatter the model has allowed for already."""
    is_slow: bool = False

    def spread(self, design: Design) -> Spread | None:
        """Of each response that has a limit. None if a corner cannot be solved.

        With many sizes, each is moved alone, and only the corners that this shows to be the worst are solved.
        """
        sizes = {name: size for name, size in plus_minus(self.problem, design).items() if name not in self.counted}
        limits = [*self.problem.constraints, *(self.problem.rule.limits if self.problem.rule else ())]
        if not sizes or not limits:
            return {}

        def at(signs: Sequence[Sequence[float]] | Array) -> batch.Batch:
            columns = space.to_columns(self.problem.variables, [design] * len(signs))
            moves = zip(sizes, np.transpose(np.array(signs) * list(sizes.values())), strict=True)
            return self.solve(columns | {name: columns[name] + move for name, move in moves})

        signs = np.array(list(product((-1, 1), repeat=min(len(sizes), 7))))
        if len(signs) > (_MOST_IF_SLOW if self.is_slow else _MOST_CORNERS):
            alone = at(np.vstack([np.zeros(len(sizes)), np.eye(len(sizes))]))
            slopes = [g.sign * (alone[name][1:] - alone[name][0]) for g in limits for name in self._parts(g.name)]
            signs = np.unique(np.where(np.array(slopes) < 0, -1, 1), axis=0)
        if not (solved := at(np.vstack([np.zeros(len(sizes)), signs]))).solved.all():
            return None
        moved = {goal.name: np.nan_to_num(solved[goal.name] - solved[goal.name][0]) * (1 - _SLACK) for goal in limits}
        return {name: (float(moves.min()), float(moves.max())) for name, moves in moved.items() if moves.any()}

    def _parts(self, name: str) -> list[str]:
        """The response, and all that it is the greatest or the least of: each may be worst at another corner."""
        parts = [part for r in self.problem.responses if r.name == name for part in (*r.greatest_of, *r.least_of)]
        return [name, *(each for part in parts for each in self._parts(part))]


def stand_ins(campaign: Campaign, run: Run, checker: Checker) -> tuple[Problem | None, Corners]:
    """The quick model is the problem on the search's own tour of any ranges, or a model that is fitted to the run."""
    problem, plain, quick = campaign.problem, campaign.without("tolerances").problem, campaign.problem
    history = run.history() if campaign.service or needs_fitting(campaign) else batch.join(problem, [])
    if isinstance(problem, Worst) and isinstance(plain, Worst) and problem.has_ranges:
        # For a smooth response the last check adds many points for little, and each part is searched thoroughly.
        provisional = np.flatnonzero(~np.isnan(marks := history[PROVISIONAL]))
        searched = provisional.max(initial=0) + 1 if problem.is_smooth else None
        lessons = strategy.Lessons.of(problem, history.take(slice(searched)))
        every = tuple(sorted({*lessons.search.leads, *lessons.check.leads}))
        quick, plain = problem.on(lessons.search), plain.on(replace(lessons.search, leads=every, padded=()))
        history = history.take(np.unique(result.best_rows(history)))
        history = history.take(np.isnan(history[PROVISIONAL]) | np.isin(history[PROVISIONAL], marks[provisional[-1:]]))
    counted = list(campaign.nominal.scatters if isinstance(campaign.nominal, EngineProblem) else ())
    # A robust front has allowed for its own scatter, with a probability in place of corners.
    if campaign.tolerances and campaign.scattered is not campaign.nominal:
        counted += [each.name for each in campaign.tolerances.scatter]
    fast = fast_form(plain)
    solve = partial(checker.solve_with, "corners", plain) if fast is None else shared_solver(fast)
    corners = Corners(problem, solve, counted, is_slow=fast is None)
    return _fitted(problem, result.without_notes(history)) if needs_fitting(campaign) else quick, corners


def needs_fitting(campaign: Campaign) -> bool:
    return is_slow(campaign.problem) or campaign.scattered is not campaign.nominal


def fast_form(problem: Problem) -> Problem | None:
    """The problem, or if that is slow, its fast model."""
    if not is_slow(problem):
        return problem
    if problem.fast_model is None:
        return None
    if isinstance(problem, Worst):
        return problem.by_fast_model()
    return restated(problem.fast_model, variables=problem.variables, objectives=(), constraints=())


def on_own_leads(worst: Worst, design: Design) -> Worst:
    """Judged only where this design is at its worst, and at the peaks that move on from there."""
    sizes = space.to_columns(worst.variables, [design]) | {TOUR: np.array([str(worst.tour)], object)}
    found = {name: values[0] for name, values in evaluate(worst, sizes).responses.items()}
    return worst.on(tour.tour_of(tour.SEARCH, 4, worst.leads_in(found), most_fixed=1 if worst.is_smooth else 0))


def _fitted(problem: Problem, history: batch.Batch) -> Problem | None:
    from surrogates import Surrogate
    from surrogates.search.assisted import learn

    try:
        return Surrogate(problem, learn(with_limits(problem, problem.rule.limits if problem.rule else ()), history))
    except InputError:
        return None
