"""A problem whose objectives and limits are at their worst, over ranges of its inputs and in every case."""

import copy
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import cache, cached_property, partial
from operator import attrgetter
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from optim.batch import Batch
from optim.errors import InputError
from optim.evaluating.baseline_limits import against_baseline
from optim.evaluating.crew import Work, share_out
from optim.evaluating.evaluation import PackedProblem, SolverPool, evaluate, in_parts
from optim.evaluating.in_process import PartlySolved, evaluate_here, failed
from optim.evaluating.record import KIND, NOTE, PROVISIONAL, TOUR
from optim.problem import Check, Columns, Design, Posed, Problem, is_slow, one_at_a_time, restated
from optim.ranges.climbing import Point, Precision
from optim.ranges.question import at_its_worst
from optim.ranges.tour import FREE, SEARCH, THOROUGH, Asked, Lead, Survey, Tour, Watch, inner_axes, run
from optim.space import Array, carried_over, count_of, take, to_columns

SOLVES, SCAN = f"{NOTE}solves", f"{NOTE}scan"
ALLOWANCE = 1e-3
"""A search adds this share to a worst value that lies inside a range, so that a closer look finds none worse."""
PAD = 4e-3
"""And this to a response that its tour pads."""
_FEW_KEPT, _MOST_KEPT, _MOST_BYTES = 32, 512, 20e6
"""Of the problems that are built for points. Beyond a few, they are weighed by the first one's pickle."""


class Service(Protocol):
    """All the inputs that a part may meet. `None` stands for the nominal ones, as a point does for any others."""

    @property
    def cases(self) -> int: ...

    @property
    def home(self) -> Point:
        """The point that is nearest to the nominal inputs."""

    @property
    def holds_nominal(self) -> bool:
        """Whether `home` is the nominal inputs."""

    @property
    def finest(self) -> int:
        """The steps in which a thorough search first scans a range."""

    def at(self, point: Point | None) -> Problem: ...

    def told(self, point: Point) -> str:
        """The point in words."""


class Worst(Posed):
    """Each design gets a thorough search of its own, unless its batch has a column `TOUR` that asks for less.

    `varying` are the limits that are not the same everywhere, by name and sign. Each becomes a limit on a margin.
    """

    def __init__(self, service: Service, varying: Sequence[tuple[str, int]] = ()) -> None:
        self.service, self.nominal, self._varying = service, service.at(None), varying
        question, self.watches = at_its_worst(self.nominal, varying)
        super().__init__(question, self.nominal)
        self.tour = Tour(THOROUGH, service.finest)
        self._model: Callable[[Problem], Problem] | None = None
        """Gives what solves the problem of a point, if that is another model of it."""
        self._solved_by(self.nominal)

    @property
    def has_ranges(self) -> bool:
        return len(self.service.home) > 1

    @property
    def is_smooth(self) -> bool:
        """Whether its responses are taken to have no narrow peaks."""
        return self.service.finest <= 32

    @property
    def solves_each(self) -> int:
        """About how many solves a design takes on a tour that climbs for no worse case."""
        stops = set(self.tour.stops(self.service.home, alone=not self._reports_nominal).values())
        following = (self.tour.scan + 10) * len(self.tour.followed)
        return max(len(stops), 1) + following if self.has_ranges else self.service.cases

    def on(self, tour: Tour) -> "Worst":
        """The same question, judged on this tour alone. Only its goals' responses are given, which may save a solve."""
        toured = copy.copy(self)
        toured.tour, toured._reports_nominal = tour, False
        return toured

    def under(self, service: Service) -> "Worst":
        """The same question and tour, for other inputs, with the limits that those bring."""
        moved = copy.copy(self)
        moved.service, moved._built = service, {}
        question = at_its_worst(moved._at(service.home)[0], self._varying)[0]
        moved.constraints, moved.rule = question.constraints, question.rule
        return moved

    def by_fast_model(self) -> "Worst":
        assert self.fast_model is not None
        fast = self._finer(self.fast_model, attrgetter("fast_model"))
        fast.objectives, fast.constraints = self.objectives, self.constraints
        return fast

    def evaluate(self, designs: Columns) -> Mapping[str, ArrayLike]:
        tour = Tour.read(designs[TOUR][0]) if TOUR in designs else self.tour
        sizes, count = {v.name: designs[v.name] for v in self.variables}, count_of(designs)
        start = home = self.service.home
        # With no nominal values to report, the nominal inputs are not worth a solve of their own.
        if not self._reports_nominal and tour.kind != THOROUGH:
            start = next(iter(tour.stops(home, alone=True).values()), home)
        stops, precision = tour.stops(start), self._precision(tour.kind)
        surveys = [Survey(self.watches, self.service.cases, start, tour, stops, precision, {}) for _ in range(count)]
        found = self._survey(surveys, sizes, self._reports_nominal)
        return self._reported(found, surveys, with_notes=TOUR in designs)

    def leads_in(self, responses: Mapping[str, Any]) -> list[Lead]:
        """Where each response of one design was worst, from the notes that a tour returns with them."""
        axes = range(len(self.service.home))
        found = [(w.name, tuple(float(responses.get(_place(w, n), np.nan)) for n in axes)) for w in self.watches]
        return [(name, point) for name, point in found if not np.isnan(point[0]) and set(point) != {FREE}]

    @property
    def finer_model(self) -> Problem | None:  # type: ignore[override]
        finer = self.nominal.finer_model
        return finer and self._finer(finer, attrgetter("finer_model"))

    def finer_checks(self) -> Sequence[Check]:
        checks = []
        for number, check in enumerate(self.nominal.finer_checks()):
            names = None if check.responses is None else [w.name for w in self.watches if w.source in check.responses]
            solver = check.solver and self._finer(check.solver, partial(_finer_check, number))
            checks.append(replace(check, solver=solver, responses=names and [*names, *(check.responses or ())]))
        return checks

    def deck_key(self, design: Design) -> None:
        """Designs that give a program the same input may be on different tours."""

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_built": {}, "_baselines": self._baselines}

    def __copy__(self) -> "Worst":
        twin = object.__new__(Worst)
        vars(twin).update(vars(self))
        return twin

    def _solved_by(self, solver: Problem) -> None:
        """A time limit and retries are for each solve, so those solves need a process of their own."""
        self._built: dict[Point | None, tuple[Problem, Problem, Work]] = {}
        self._is_timed = bool(solver.design_time_limit or solver.design_retries)
        # A surrogate learns the worst case as a difference from the fast model's nominal values.
        self.slow, self.fast_model = is_slow(solver), solver.fast_model
        self.design_time_limit, self.design_retries = None, 0
        self.isolated, self._reports_nominal = one_at_a_time(solver) and not self._is_timed, True

    def _precision(self, kind: int) -> Precision:
        if not self.is_smooth:
            return Precision(1e-4) if kind == THOROUGH else Precision(5e-2, parabolas=2)
        if self.slow:
            return Precision(2e-2, is_smooth=True, leeway=0.1, parabolas=1)
        return Precision(1e-3, is_smooth=True, leeway=0.02 if kind == THOROUGH else 0.1)

    def _finer(self, solver: Problem, model: Callable[[Problem], Problem]) -> "Worst":
        finer = copy.copy(self)
        vars(finer).pop("_baselines", None)
        finer._model, finer.title, finer.objectives, finer.constraints = model, solver.title, (), ()
        finer._solved_by(solver)
        finer._reports_nominal = self._reports_nominal and not finer.slow
        return finer

    def _at(self, point: Point | None) -> tuple[Problem, Problem, Work]:
        """The problem of a point, what solves it, and the work of solving designs there."""
        point = None if point == self.service.home and self.service.holds_nominal else point
        if (built := self._built.get(point)) is None:
            size = len(next(iter(self._built.values()))[2].packed) if len(self._built) > _FEW_KEPT else 0
            if len(self._built) >= _MOST_KEPT or len(self._built) * size > _MOST_BYTES:
                self._built.clear()
            variant = self.service.at(point)
            solver = restated(self._model(variant), objectives=(), constraints=()) if self._model else variant
            work = Work(partial(evaluate if self._is_timed else evaluate_here, solver))
            built = self._built[point] = variant, solver, work
        return built

    def _survey(self, surveys: Sequence[Survey], sizes: Columns, with_nominal: bool) -> PartlySolved:
        """Take each design on its survey. Returns why any failed, and if asked for, the nominal responses."""
        found, watches, stack = PartlySolved(len(surveys)), surveys[0].watches, ExitStack()
        pool = cache(lambda: stack.enter_context(closing(SolverPool(PackedProblem.of(self._at(None)[1])))))

        def task(point: Point | None, designs: Columns) -> tuple[Work, Columns]:
            try:
                variant, solver, work = self._at(point)
            except InputError as error:
                return Work(partial(failed, reason=str(error))), designs
            # Problems that differ only in a fixed variable share their solver, and so can share its process.
            if self._is_timed and getattr(solver, "solver", None) is self._at(None)[1]:
                work = Work(lambda own: in_parts(variant, pool().solve_parts, own))
            return work, carried_over(designs, self.nominal.variables, variant.variables)

        def heights(asked: Asked) -> Iterator[list[Array | None]]:
            known = self.service.home if self.service.holds_nominal and nominal else None
            new = iter(share_out([task(point, take(sizes, rows)) for point, rows in asked if point != known]))
            for point, rows in asked:
                batch = nominal.take(np.array(rows, int)) if nominal and point == known else next(new)
                for row, why in zip(rows, batch.failures, strict=True):
                    found.failures[row] = found.failures[row] or (why and f"With {self.service.told(point)}: {why}")
                table = np.column_stack([self._height(watch, point, batch) for watch in watches] or [np.array(rows)])
                yield [row if is_solved else None for row, is_solved in zip(table, batch.solved, strict=True)]

        with stack:
            nominal = share_out([task(None, sizes)])[0] if with_nominal else None
            run(surveys, heights)
        if nominal is not None:
            found.failures[~nominal.solved] = nominal.failures[~nominal.solved]
            found |= nominal.responses
        return found

    def _height(self, watch: Watch, point: Point, batch: Batch) -> Array:
        """A response that a finer model does not give is NaN."""
        values = np.asarray(batch[watch.source], dtype=float)
        if not watch.margin_of or not batch.solved.any():
            return watch.sign * values
        limits = [g for g in self._at(point)[0].constraints if (g.name, g.sign) == (watch.source, watch.margin_of)]
        if any(goal.of_baseline for goal in limits) and self.baseline is not None and self.service.cases > 1:
            baseline = {watch.source: self._baselines[watch.name][int(point[0])]}
            limits = [against_baseline(goal, baseline) for goal in limits]
        excesses = [100 * goal.sign * (values - goal.limit) / (abs(goal.limit) or 100) for goal in limits]
        return np.max([np.full(len(batch), -100.0), *excesses], axis=0)

    @cached_property
    def _baselines(self) -> dict[str, list[float]]:
        """For each margin to a limit that refers to the baseline, the baseline's worst value in each case."""
        of_baseline = {(goal.name, goal.sign) for goal in self.nominal.constraints if goal.of_baseline}
        watches = [Watch(w.name, w.source, w.margin_of) for w in self.watches if (w.source, w.margin_of) in of_baseline]
        if not watches or self.baseline is None or self.service.cases == 1:
            return {}
        tour = Tour(THOROUGH, self.service.finest)
        survey = Survey(watches, self.service.cases, self.service.home, tour, {}, self._precision(THOROUGH), {})
        if why := self._survey([survey], to_columns(self.variables, [self.baseline]), with_nominal=False).failures[0]:
            raise InputError(f"A limit refers to the baseline, which cannot be solved. {why}")
        cases = [[h for point, h in survey.seen.items() if point[0] == n] for n in range(self.service.cases)]
        return {w.name: [w.sign * max(h[n] for h in case) for case in cases] for n, w in enumerate(watches)}

    def _reported(self, found: PartlySolved, surveys: list[Survey], with_notes: bool) -> PartlySolved:
        tour, solved = surveys[0].tour, np.flatnonzero(found.failures == "").tolist()
        heights = np.full((len(surveys), len(self.watches)), np.nan)
        places = np.full((*heights.shape, len(self.service.home)), np.nan)
        peaked = {name for name, point in tour.leads if inner_axes(point) and tour.kind == SEARCH}
        for row in solved if self.watches else ():
            heights[row], points = surveys[row].worst()
            for n, watch in enumerate(self.watches):
                is_inside = watch.name in peaked and bool(inner_axes(points[n]))
                share = PAD if watch.name in tour.padded else ALLOWANCE * is_inside
                heights[row, n] += share * (100 if watch.margin_of else abs(heights[row, n]))
            places[row] = surveys[row].leads() if with_notes and tour.kind != SEARCH else np.nan
        for n, watch in enumerate(self.watches):
            if not solved or not np.isnan(heights[solved, n]).all():
                found[watch.name] = watch.sign * heights[:, n]
                if with_notes and tour.kind != SEARCH:
                    found |= {_place(watch, axis): shares for axis, shares in enumerate(places[:, n].T)}
        if with_notes:
            extra = self._reports_nominal and not self.service.holds_nominal
            found[SOLVES] = np.array([len(survey.seen) + extra for survey in surveys], dtype=float)
            found |= {KIND: tour.kind, SCAN: tour.scan * bool(tour.followed)}
            found |= {PROVISIONAL: tour.number} if tour.kind == SEARCH else {}
        return found


def _place(watch: Watch, axis: int) -> str:
    return f"{NOTE}{watch.name}{NOTE}{axis}"


def _finer_check(number: int, problem: Problem) -> Problem:
    check = problem.finer_checks()[number]
    if check.solver is None:
        raise InputError(check.missing)
    return check.solver
