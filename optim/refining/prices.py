"""What a limit costs, from the best design nearby with it moved; and which variables cost nothing."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from optim import errors, goals, min_max, picks
from optim.algorithms import archive, tuning
from optim.algorithms.local import polish, sqp
from optim.batch import Batch, costs, excess, join, solve_together, violation
from optim.evaluating import crew, record
from optim.evaluating.budget import BudgetedEvaluator, SearchStopped
from optim.evaluating.evaluation import evaluate
from optim.problem import Columns, Design, Problem, restated, rows
from optim.refining.branching import least
from optim.space import Array, Cube, free, from_unit, to_columns, to_unit
from optim.variables import Choice, Integer, Real, Value, Variable, bounds, nearest_allowed

STEP = 0.1
"""The share by which a limit or a bound is moved each way."""
GRADIENTS = 24
"""The most that a descent may spend."""
# As shares of the objective: a descent counts it in the first, and ends once a step promises less than the second.
_COST_SCALE, _CONVERGED = 0.1, 2e-5
DIFFERENCE = 1e-5
"""As a share of a variable's range."""
TOLERANCE = 2e-4
"""The share by which the result may break the limits. It serves to price them, and is never offered as a design."""
REACH = 0.15
"""How far from the design the planes are trusted, as a share of each variable's range."""
# As shares of the effect of the strongest variable. A fitted model is never quite flat.
EXACT, FITTED = 1e-9, 0.005
AT_LIMIT = 0.01
"""A design is at a limit within this share of it."""


def with_limits(problem: Problem, limits: Sequence[goals.Constraint]) -> Problem:
    """The problem with these limits as well as its own."""
    return restated(problem, constraints=(*problem.constraints, *limits))


def first_objective_alone(problem: Problem, design: Design) -> Problem:
    """The problem in its first objective, with each of the others no worse than in this design, if it has them."""
    held = picks.no_worse_than([goal for goal in problem.objectives[1:] if goal.name in design], design)
    return restated(problem, objectives=problem.objectives[:1], constraints=(*problem.constraints, *held))


def with_limit_at(problem: Problem, goal: goals.Constraint, limit: float) -> Problem:
    moved = [replace(goal, limit=limit) if other == goal else other for other in problem.constraints]
    return restated(problem, constraints=moved)


def with_bound_at(problem: Problem, variable: Variable, side: str, bound: float) -> Problem:
    """The problem with one bound moved. A count or a stock size is held at the new bound."""
    changed: Variable = Choice(variable.name, [round(bound) if isinstance(variable, Integer) else bound], variable.unit)
    if isinstance(variable, Real):
        low, high = (bound, variable.high) if side == "lower" else (variable.low, bound)
        changed = replace(variable, low=low, high=high) if low < high else changed
    return restated(problem, variables=[changed if v.name == variable.name else v for v in problem.variables])


def local_optima(
    questions: Sequence[Problem], starts: Sequence[Design], gradients: int = GRADIENTS
) -> list[dict[str, Value] | None]:
    """For each question, the best feasible design that gradients lead to from its start; None if they find none.

    The questions have one objective each, and one solver. Their descents run side by side, and share its batches.
    """
    tried: list[list[Batch]] = [[] for _ in questions]
    descents = [_descent(*each, gradients) for each in zip(questions, starts, tried, strict=True)]
    solve = crew.shared_solver(questions[0]) if questions else None
    while solve and (asked := {n: designs for n, descent in enumerate(descents) if (designs := next(descent, None))}):
        for n, solved in zip(asked, solve_together(solve, [*asked.values()]), strict=True):
            tried[n].append(solved)
    return [_best(question, join(question, each), gradients) for question, each in zip(questions, tried, strict=True)]


def _descent(problem: Problem, start: Design, tried: list[Batch], gradients: int) -> Iterator[Columns]:
    """The designs that one descent needs. It finds each batch solved at the end of `tried`."""
    variables = problem.variables
    yield to_columns(variables, [{v.name: nearest_allowed(v, start[v.name]) for v in variables}])
    if not (first := tried[0]).solved[0]:
        return
    origin, axes = to_unit(variables, first.designs)[0], Cube.of(variables).continuous
    goal, aimed = problem.objectives[0], float(first[problem.objectives[0].name][0])
    limits = [(limit, limit.limit, abs(limit.limit) or 1) for limit in problem.constraints]
    scales = [(goal, aimed, _COST_SCALE * (abs(aimed) or 1)), *limits]
    # A response that is the greatest of some has a kink, and they have none.
    parts_of = min_max.goal_parts(first.responses, problem.responses)
    parts = [parts_of(each) or [each.name] for each, _, _ in scales]

    def values(batch: Batch) -> Array:
        pairs = zip(scales, parts, strict=True)
        return np.column_stack([g.sign * (batch[name] - at) / size for (g, at, size), own in pairs for name in own])

    def goes_on(more: int, _: float) -> bool:
        return sum(map(len, tried)) + more <= gradients * (axes.sum() + 2)

    count, wholes = len(parts[0]), np.arange(sum(map(len, parts)))
    aim = sqp.Chebyshev(np.zeros(count), np.full(count, tuning.END_WEIGHT), _CONVERGED / _COST_SCALE, wholes)
    descent = sqp.descend(origin[axes], aim, np.inf, goes_on, sqp.Differences(DIFFERENCE), np.zeros(len(wholes)))
    next(descent)
    with suppress(StopIteration):
        while True:
            points = np.tile(origin, (len(asked := descent.send(values(tried[-1]))), 1))
            points[:, axes] = asked
            yield from_unit(variables, points)


def _best(problem: Problem, tried: Batch, gradients: int) -> dict[str, Value] | None:
    """Gradients cannot change a stock size or a count, so for those the search's own polish goes on."""
    if Cube.of(problem.variables).sized.any():
        budget = gradients * (len(free(problem.variables)) + 2)
        evaluator = BudgetedEvaluator(problem, record.Record(), budget, known=[tried])
        with suppress(SearchStopped, errors.SolverError):
            polish.Polisher(archive.Archive(evaluator), np.random.default_rng(0)).polish(budget, starts="outline")
        tried = evaluator.history()
    if not len(best := tried.take(tried.solved & (violation(problem, tried) <= TOLERANCE))):
        return None
    best = best.take(costs(problem, best).argmin(axis=0))
    return rows({**best.designs, **best.responses})[0]


@dataclass(frozen=True, eq=False)
class Linearised:
    """A problem's responses as planes through one design: a quick, rough way to see what moving a limit does."""

    variables: list[Real]
    values: dict[str, Array]
    """Of each variable and response at the design, as an array of one."""
    slopes: dict[str, Array]
    """Of each, along every variable's range."""

    @classmethod
    def at(cls, problem: Problem, design: Design) -> "Linearised":
        variables = [variable for variable in problem.variables if isinstance(variable, Real)]
        steps = np.array([-DIFFERENCE if design[v.name] == v.high else DIFFERENCE for v in variables])
        moves = {v.name: step * (v.high - v.low) for v, step in zip(variables, steps, strict=True)}
        moved = [{**design, name: float(design[name]) + move} for name, move in moves.items()]
        solved = evaluate(problem, to_columns(problem.variables, [design, *moved]))
        names = [name for name in (*solved.designs, *solved.responses) if solved[name].dtype.kind in "fiu"]
        slopes = {name: np.nan_to_num((solved[name][1:] - solved[name][0]) / steps) for name in names}
        return cls(variables, {name: solved[name][:1] for name in names}, slopes)

    def optimum(self, problem: Problem) -> float | None:
        """The first objective's best within this problem's limits and bounds, by a linear programme."""
        rows, limits, box = [np.zeros(len(self.variables))], [0.0], []
        parts_of = min_max.goal_parts(self.values, problem.responses)
        for goal in problem.constraints:
            for name in parts_of(goal) or [goal.name]:
                size = np.linalg.norm(self.slopes[name]) or 1.0
                rows.append(goal.sign * self.slopes[name] / size)
                # The design itself may be outside a limit by a hair.
                limits.append(goal.sign * (goal.limit - self.values[name][0]) / size + 1e-4)
        now = {variable.name: variable for variable in problem.variables}
        for v in self.variables:
            low, high = ((end - self.values[v.name][0]) / (v.high - v.low) for end in bounds(now[v.name]).values())
            box.append(tuple(np.clip([-REACH, REACH], low, high)))
        objective = problem.objectives[0]
        slopes, fines = self.slopes[objective.name], np.full(len(rows), np.inf)
        step = least(objective.sign * slopes, np.array(rows), np.array(limits), fines, np.transpose(box))
        return None if step is None else float(self.values[objective.name][0] + slopes @ step)


def idle_variables(problem: Problem, designs: list[Design]) -> list[str]:
    """The free variables that change no objective, anywhere in their range, at any of these designs.

    One that eases an active limit on other variables, as a fillet does for a shaft's diameter, is not idle.
    """
    variables, count, parts = free(problem.variables), len(problem.objectives), []
    if not variables:
        return []
    active = (excess(problem, evaluate(problem, to_columns(problem.variables, designs))) >= -AT_LIMIT).any(axis=0)
    for variable in variables:
        steps = len(variable.options) if isinstance(variable, Choice) and not variable.numeric else 5
        values = from_unit([variable], np.linspace(0, 1, steps)[:, None])[variable.name].tolist()
        moved = [{**design, variable.name: value} for design in designs for value in (design[variable.name], *values)]
        parts.append(to_columns(problem.variables, moved))
    effects = []
    for solved in solve_together(crew.shared_solver(problem), parts):
        found = np.hstack([costs(problem, solved), excess(problem, solved)[:, active]])
        found = found.reshape(len(designs), -1, found.shape[1])
        # This is NaN if no other value can be solved, and the variable then does not count as idle.
        effects.append(np.fmax.reduce(np.abs(found[:, 1:] - found[:, :1]).reshape(-1, found.shape[2]), axis=0))
    moves = ~(np.array(effects) <= (FITTED if problem.predicted else EXACT) * np.fmax.reduce(effects, axis=0))
    direct = moves[:, :count].any(axis=1)
    idle = ~moves[:, moves[direct].any(axis=0)].any(axis=1)
    return [variable.name for variable, is_idle in zip(variables, idle, strict=True) if is_idle]
