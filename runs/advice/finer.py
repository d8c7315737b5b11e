"""Solving one design for real, and checking it with each of its problem's finer models."""

import math
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from optim import Columns, Constraint, Design, Problem, batch, space
from optim.evaluating import baseline_limits, crew, evaluation
from optim.evaluating.record import NOTE, TOUR
from optim.parallel.islands import LocalWorkers
from optim.problem import one_at_a_time, restated, rows
from optim.ranges.tour import CHECK, SEARCH, Lead, Tour, tour_of
from optim.ranges.worst import Worst
from runs.folder.run import ExtraSolves, Responses
from runs.output.advice import CONFIRMED, FAILED, NO_FINER_MODEL, NOT_CHECKED, Pick

OWN, FINER = "own solver", "check"
UNSOLVED = "The finer model cannot solve it: "
NOT_ASKED = "Run `crankopt verify` to check it."
Answer = tuple[Responses | None, str]
"""The responses, or why there are none."""


class Checker(ExitStack):
    """Solves each design once with each solver. A solver starts when it is first needed, and ends with the block.

    The finer models solve only if they are `wanted`. What the store holds is used anyway.
    """

    def __init__(self, problem: Problem, store: ExtraSolves, wanted: bool = True) -> None:
        super().__init__()
        self.problem, self.checks, self.store, self.wanted = problem, problem.finer_checks(), store, wanted
        self.baseline: Responses = {}
        """The baseline's responses in the finer models, for limits that refer to it."""
        self._started: dict[str, evaluation.SolveParts] = {}
        self._failures: dict[tuple[object, ...], str] = {}

    @property
    def name(self) -> str:
        """That of the finest model; empty if there is none."""
        whole = [check for check in self.checks if check.responses is None] or self.checks
        return whole[-1].name or "not available here" if whole else ""

    @property
    def is_dear(self) -> bool:
        """Whether one design takes many slow solves."""
        return isinstance(self.problem, Worst) and self.problem.has_ranges and self.problem.slow

    def solve(self, design: Design) -> Responses | None:
        """By the problem's own solver, with a thorough search of any ranges."""
        found = self._solve(OWN, self.problem, design)[0]
        return found and {name: value for name, value in found.items() if not name.startswith(NOTE)}

    def solve_with(self, key: str, solver: Problem, designs: Columns) -> batch.Batch:
        """By another solver, whose results are kept under this name."""
        found = [self._solve(key, solver, design) for design in rows(designs)]
        names = dict.fromkeys(name for responses, _ in found for name in responses or ())
        responses = {name: np.array([(each or {}).get(name, np.nan) for each, _ in found]) for name in names}
        return batch.Batch(dict(designs), responses, np.array([why for _, why in found], dtype=object))

    def leads(self, design: Design) -> list[Lead]:
        """Where in the ranges and cases each of its responses is worst."""
        if not isinstance(self.problem, Worst):
            return []
        return self.problem.leads_in(self._solve(OWN, self.problem, design)[0] or {})

    def tour(self, design: Design) -> Tour:
        return tour_of(SEARCH, 2, self.leads(design))

    def check(self, pick: Pick) -> Pick:
        """The pick with the finer models' responses, and whether they meet every limit."""
        finer, reason = dict[str, float](), ""
        for number, check in enumerate(self.checks, start=1):
            key, found, why = f"{FINER} {number}: {check.name}", None, check.missing or NOT_ASKED
            if check.solver is not None and (self.wanted or self.store.get(key, pick.values)):
                # It need not give every response, and it is judged by the problem's limits and not by its own.
                solver = restated(check.solver, objectives=(), constraints=())
                found, why = self._solve(key, solver, pick.values, self._finer_tour(check.solver, pick.values))
                found = found and {name: value for name, value in found.items() if not name.startswith(NOTE)}
            finer |= {k: v for k, v in (found or {}).items() if check.responses is None or k in check.responses}
            reason = reason or why
        return self.judged(replace(pick, finer=finer, reason=reason))

    def judged(self, pick: Pick) -> Pick:
        limits = self.limits(self.problem.constraints)
        return judged(self.problem, pick, limits) if self.checks else replace(pick, status=NO_FINER_MODEL)

    def limits(self, limits: Sequence[Constraint]) -> list[Constraint]:
        """The limits as they are in the finer models. One that needs a baseline which they could not solve is NaN."""
        baseline = {goal.name: math.nan for goal in limits} | self.baseline
        return [baseline_limits.against_baseline(goal, baseline) if self.problem.baseline else goal for goal in limits]

    def _finer_tour(self, finer: Problem, design: Design) -> Tour | None:
        """It starts where the problem's own solver finds the part at its worst, and goes no further if it is slow."""
        if not isinstance(finer, Worst) or not (finer.slow or (finer.is_smooth and finer.has_ranges)):
            return None
        return self.tour(design) if finer.slow else tour_of(CHECK, 4, self.leads(design), most_fixed=1)

    def _solve(self, key: str, solver: Problem, design: Design, tour: Tour | None = None) -> Answer:
        sizes = space.to_columns(self.problem.variables, [design])
        tried = (key, *(design[name] for name in sizes))
        if self.store.get(key, design) is None and tried not in self._failures:
            workers = LocalWorkers(crew.size() if one_at_a_time(solver) else 1)
            self._started[key] = self._started.get(key) or self.enter_context(workers.solver(solver))
            tour = tour or (solver.tour if key == OWN and isinstance(solver, Worst) else None)
            ((_, solved),) = self._started[key]([sizes | ({TOUR: np.array([str(tour)], object)} if tour else {})])
            if solved.solved[0]:
                self.store.keep(key, [(design, {name: float(values[0]) for name, values in solved.responses.items()})])
            else:
                self._failures[tried] = UNSOLVED + solved.failures[0]
        return self.store.get(key, design), self._failures.get(tried, "")


def judged(problem: Problem, pick: Pick, limits: Sequence[Constraint]) -> Pick:
    """It is confirmed only if every limit was checked. One on a variable needs no model."""
    variables, finer = {variable.name for variable in problem.variables}, pick.finer
    broken = [g.name for g in limits if g.name in finer and g.sign * (finer[g.name] - g.limit) > 0]
    unjudged = list(dict.fromkeys(goal.name for goal in limits if goal.name not in {*finer, *variables}))
    unjudged += [goal.name for goal in limits if goal.name in finer and math.isnan(goal.limit)]
    status = FAILED if broken else NOT_CHECKED if unjudged or pick.reason or not finer else CONFIRMED
    return replace(pick, status=status, broken=broken, unjudged=unjudged)
