"""What holds the part where it is, and what that costs: its limits and bounds, and the campaign's ranges and cases."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from optim import Basis, Columns, Design, Integer, Problem, Result, Value, Variable, batch, variables
from optim.basis import PHYSICS
from optim.evaluating import crew, evaluation, in_process
from optim.problem import Posed, Question
from optim.ranges import tour, worst
from optim.refining.prices import STEP, Linearised, first_objective_alone, local_optima, with_bound_at, with_limit_at
from optim.space import complete, free, to_columns
from runs.advice.finer import Checker
from runs.campaign.service import Range, Service
from runs.output.active_constraints import NEAR, active_bounds, margin_scale, margins
from runs.output.advice import Advice, Decider, Pick, Price, RangeCost, Span

SOLVES = 4000
"""About what the local searches may take, at ten gradients each. The smaller prices are left as estimates."""
MOST_VARIABLES = 16
"""With more, one search takes thousands of solves and often stalls, so every price is an estimate."""
NARROWED = 1 / 3


def price_limits(
    problem: Problem | None, result: Result, design: dict[str, Value], idle: Collection[str]
) -> tuple[float | None, list[Price]]:
    """The first objective's optimum near the design with the others held, and the price of each active limit and bound.

    `problem` may be a surrogate of the result's own. Without one, the limits are listed with no price.
    """
    alone, name = first_objective_alone(problem or result.problem, design), result.problem.objectives[0].name
    optimum = local_optima([alone], [design])[0] if problem else None
    # A descent can stall at a kink, and every price is measured from here.
    optimum = optimum and local_optima([alone], [optimum])[0]
    # A limit counts if the design is at it, or would be once it is fully optimised.
    designs = pd.DataFrame([design, design | (optimum or {})])

    active = list(_active(alone, result, designs, idle))
    if optimum is None:
        return None, [price for price, _ in active]
    best, prices = float(optimum[name]), [price for price, _ in active]
    points = problem.solves_each if isinstance(problem, worst.Worst) else 1
    planes = Linearised.at(alone, optimum)
    flat = planes.optimum(alone) if planes.variables else None
    continuous = {variable.name for variable in planes.variables}
    for number, (price, moved) in enumerate(active):
        if flat is not None and moved and (not price.is_bound or price.name in continuous):
            found = [planes.optimum(each) for each in moved.values()]
            reached = [None if value is None else best + value - flat for value in found]
            prices[number] = replace(price, moved=list(moved), reached=reached, is_linear=True)
    # The greatest first, and before them any that the planes cannot judge.
    order = sorted(range(len(active)), key=lambda n: -prices[n].size(best) if prices[n].moved else -math.inf)
    count = math.ceil(SOLVES / (20 * (len(planes.variables) + 2) * points)) * (len(planes.variables) <= MOST_VARIABLES)
    searched = {number: active[number][1] for number in [n for n in order if active[n][1]][:count]}
    questions = [question for moved in searched.values() for question in moved.values()]
    optima = (float(found[name]) if found else None for found in local_optima(questions, [optimum] * len(questions)))
    for number, moved in searched.items():
        prices[number] = replace(active[number][0], moved=list(moved), reached=[next(optima) for _ in moved])
    return best, prices


def _active(
    alone: Problem, result: Result, designs: pd.DataFrame, idle: Collection[str]
) -> Iterator[tuple[Price, dict[float, Problem]]]:
    """Each limit and bound that one of the designs is at, and the problem with it moved, unless it cannot move."""
    guards = in_process.screened_limits(alone)
    for goal in result.problem.constraints:
        if (margins(result, goal, designs) <= NEAR).any():
            basis, step = goal.basis or Basis.user(), STEP * margin_scale(result, goal)
            # A limit that guards the solver cannot be tried beyond.
            moves = () if basis.kind == PHYSICS or goal in guards else (goal.limit - step, goal.limit + step)
            price = Price(goal.name, "upper" if goal.sign > 0 else "lower", False, goal.limit, basis, [], [])
            yield price, {to: with_limit_at(alone, goal, to) for to in moves}
    for variable in free(result.problem.variables):
        for active in active_bounds(result.problem, variable, designs) if variable.name not in idle else ():
            if active.holds.any():
                side, basis = active.side, variables.bound_basis(variable, active.side)
                price = Price(variable.name, side, True, variables.bounds(variable)[side], basis, [], [])
                ends = _moves(variable, side) if basis.kind != PHYSICS else []
                yield price, {to: with_bound_at(alone, variable, side, to) for to in ends}


def _moves(variable: Variable, side: str) -> list[float]:
    """A bound of zero moves only inwards, by a share of the range: beyond it there may be no such thing."""
    ends = variables.bounds(variable)
    step = STEP * (abs(ends[side]) or ends["upper"] - ends["lower"])
    step = max(round(step), 1) if isinstance(variable, Integer) else step
    if not ends[side]:
        return [step if side == "lower" else -step]
    return [ends[side] - step, ends[side] + step]


def in_service(service: Service | None, quick: Problem | None, checker: Checker, advice: Advice, pick: Pick) -> Advice:
    """With what the campaign's ranges and cases do to this pick."""
    if service is None:
        return advice
    ranges = _range_costs(service, quick, checker, pick.values, is_feasible=pick is advice.recommended)
    return replace(advice, ranges=ranges, cases=list(service.named), deciders=_deciders(service, checker, pick.values))


def _deciders(service: Service, checker: Checker, design: Design) -> list[Decider]:
    """Where each objective and limit is at its worst, unless it is the same everywhere."""
    goals, found = {goal.name for goal in (*checker.problem.objectives, *checker.problem.constraints)}, []
    for name, point in checker.leads(design):
        numbers, spans = service.numbers(case := max(int(point[0]), 0)), []
        for key, value in service.values((case, *point[1:])).items():
            is_list = isinstance(nominal := numbers[key].value, tuple)
            value = float(np.abs(value).sum() / np.abs(np.array(nominal)).sum()) if is_list else value
            spans.append(Span(key, "" if is_list else numbers[key].unit, value, value, "factor" * is_list))
        named = service.name(point) if service.named and point[0] != tour.FREE else ""
        found += [Decider(name, named, spans)] * (name in goals)
    return found


def _range_costs(
    service: Service, quick: Problem | None, checker: Checker, design: Design, is_feasible: bool
) -> list[RangeCost]:
    """What narrowing each range alone would bring, the most first.

    For a feasible design, that is a better first objective with the others no worse. For one that is not, it is a
    feasible design nearby, or else less of a violation.
    """
    problem, sizes = checker.problem, complete(checker.problem.variables, design)

    def best(model: Problem) -> float | None:
        alone = first_objective_alone(model, design if is_feasible else {})
        if is_feasible and len(free(problem.variables)) > MOST_VARIABLES:
            return Linearised.at(alone, sizes).optimum(alone)
        (optimum,) = local_optima([alone], [sizes])
        return None if optimum is None else float(optimum[problem.objectives[0].name])

    def excess(model: Problem) -> float:
        return float(batch.violation(model, evaluation.evaluate(model, to_columns(problem.variables, [sizes])))[0])

    costs, models = [], []
    for each in service.ranges:
        number = service.numbers()[each.key]
        narrow = each.narrowed(number.value, NARROWED)
        costs.append(RangeCost(_span(each, number.unit), _span(narrow, number.unit), each.basis))
        narrower = replace(service, ranges=tuple(narrow if r is each else r for r in service.ranges))
        models += [_under(narrower, each.key, quick, checker, sizes)] if quick else []
    asked = [quick if is_feasible and models else None, *models]
    was, *optima = crew.each(lambda n: (model := asked[n]) and best(model), range(len(asked)))
    for n, (model, reached) in enumerate(zip(models, optima, strict=True)):
        gain = None if reached is None or was is None else max(problem.objectives[0].sign * (was - reached), 0)
        left = 0 if is_feasible or reached is not None else min(excess(model) / (excess(quick or model) or 1), 1)
        costs[n] = replace(costs[n], gain=gain, reached=reached, violation=float(np.nan_to_num(left, nan=1)))
    return sorted(costs, key=lambda cost: (cost.violation, problem.objectives[0].sign * (cost.reached or 0)))


def _span(each: Range, unit: str) -> Span:
    return Span(each.key, "" if each.about == "share" else unit, each.low, each.high, each.about)


def _under(service: Service, key: str, quick: Problem, checker: Checker, design: Design) -> Problem:
    """A fitted model knows no ranges, so it is shifted by as much as this design's own responses move."""
    if isinstance(quick, worst.Worst):
        return quick.under(service)
    assert isinstance(checker.problem, worst.Worst)
    toured, sizes = checker.problem.on(checker.tour(design)), to_columns(quick.variables, [design])
    was, now = (checker.solve_with(name, p, sizes) for name, p in (("leads", toured), (key, toured.under(service))))
    return _Shifted(quick, {w.name: float(np.nan_to_num(now[w.name] - was[w.name])[0]) for w in toured.watches})


class _Shifted(Posed):
    def __init__(self, problem: Problem, shifts: Mapping[str, float]) -> None:
        super().__init__(Question.of(problem), problem)
        self._shifts = shifts

    def evaluate(self, designs: Columns) -> Mapping[str, ArrayLike]:
        found = self.solver.evaluate(designs)
        return {name: np.asarray(values) + self._shifts.get(name, 0) for name, values in found.items()}
