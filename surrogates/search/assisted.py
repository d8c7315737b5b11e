"""Searching a slow problem in few solves: fit, search the fit, solve its best designs for real, and repeat."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.stats import qmc

from optim import Array, Columns, Problem, min_max
from optim.algorithms import archive, projection
from optim.algorithms.optuna_search import OptunaSearch
from optim.batch import Batch, costs, goal_names, join, violation
from optim.evaluating import evaluation, in_process
from optim.evaluating.budget import BudgetedEvaluator
from optim.parallel.islands import Plan, Strategy, run_round
from optim.problem import Posed, Question, restated, rows
from optim.space import Cube, contains, farthest_points, free, from_unit, nearest, take, to_unit
from optim.warm_start import starting_designs
from surrogates.models.fitting import Fit
from surrogates.models.samples import FEWEST, SAME, best_rows, choose_samples, to_points
from surrogates.search import infill, tuning
from surrogates.search.infill import InfillProblem

PLAN, SURROGATE = "plan", "surrogate"


@dataclass(frozen=True)
class SurrogateSearch(Strategy):
    """A strategy for solvers that allow about a hundred runs. Only designs that were really solved are recorded.

    It needs no arguments. If the problem has a `fast_model`, only the difference from that is learnt.

    Example:
        >>> search(Cantilever(), budget=12, sampler=SurrogateSearch()).designs["found_by"].value_counts().to_dict()
        {'plan': 8, 'surrogate': 4}
    """

    batch: int = field(default=tuning.BATCH, kw_only=True)
    """Every batch is a multiple of this many designs. Set it by the `batch` of `search`, which checks it."""

    def explore(self, evaluator: BudgetedEvaluator, seed: int) -> None:
        """Each step depends on the seed and the history alone, so a resumed run need not repeat earlier fits."""
        evaluator.skip_replay()
        while evaluator.remaining > 0:
            history = evaluator.history()
            rng = np.random.default_rng([seed, len(history)])
            designs, found_by = _propose(evaluator.problem, history, self.batch, rng)
            if not len(evaluator.evaluate(designs, found_by)):
                return


def learn(problem: Problem, history: Batch, retune: bool = False) -> Fit:
    """A Gaussian process for each response that is an objective or is constrained."""
    samples = choose_samples(problem, goals_only(problem, history), tuning.MOST_SAMPLES)
    return Fit.learn(samples, problem.fast_model, "gp", retune)


def _propose(problem: Problem, history: Batch, width: int, rng: np.random.Generator) -> tuple[Columns, str]:
    variables = problem.variables
    history = history.take(contains(variables, history.designs))
    if not free(variables):
        return from_unit(variables, np.empty((0 if len(history) else 1, 0))), PLAN
    known = to_points(variables, history.designs)
    missing = _plan_size(problem) - len(history)
    if missing > 0 or len(farthest_points(known[history.solved], FEWEST, apart=SAME)) < FEWEST:
        near = history if missing <= 0 and history.solved.any() else None
        return _plan(problem, known, archive.whole_batches(max(missing, 1), width), rng, near), PLAN

    original, (problem, history) = problem, standardised(problem, history)
    fitted = learn(problem, history)
    infill_problem = InfillProblem(problem, fitted, original)
    candidates = _candidates(problem, infill_problem, history, rng)
    points = to_points(variables, candidates)
    fresh = nearest(points, known) > SAME
    if not fresh.any():
        return _plan(original, known, width, rng), PLAN
    candidates = take(candidates, fresh)
    forecasts = infill_problem.forecasts(candidates)
    log_chance = infill.log_chance_feasible(problem, forecasts)
    # Failures tend to fill a region, so a design that is nearer to one than to any solved design is all but ruled out.
    log_chance += np.log(np.maximum(1 - 2 * fitted.samples.failure_risk(candidates), tuning.LEAST_CHANCE))
    front = costs(problem, history)[best_rows(problem, history)]
    # Batches grow with the history, so that the number of fits grows only as its logarithm.
    count = archive.whole_batches(max(len(history) // tuning.SOLVED_PER_NEW, 1), width)
    explore = len(history) < tuning.EXPLORE_PER_VARIABLE * len(free(variables))
    chosen = infill.choose(problem, points[fresh], forecasts, log_chance, front, count, rng, explore)
    return take(candidates, chosen), SURROGATE


def _plan_size(problem: Problem) -> int:
    """Enough designs to see every variable's trend. A fast model already knows the trends."""
    size = len(free(problem.variables))
    if problem.fast_model is not None:
        return tuning.FAST_MODEL_PLAN
    return min(tuning.PLAN_PER_VARIABLE * size + tuning.PLAN_EXTRA, size + tuning.PLAN_MOST_EXTRA)


def _plan(problem: Problem, known: Array, count: int, rng: np.random.Generator, near: Batch | None = None) -> Columns:
    """A Latin hypercube. Where discrete variables make its designs repeat, random ones take their place.

    The more of the designs `near` have failed, the closer it draws its continuous variables to one that was solved.
    """
    size = len(free(problem.variables))
    cube = np.vstack([qmc.LatinHypercube(size, rng=rng).random(count), rng.random((tuning.SPARE_DESIGNS, size))])
    if near is not None:
        way = to_unit(problem.variables, near.take(near.solved).designs)[-1] - cube
        cube += way * Cube.of(problem.variables).continuous * np.mean(~near.solved)
    designs = from_unit(problem.variables, projection.through_screen(problem, cube))
    designs = take(designs, in_process.screened(problem, designs).solved)
    points = to_points(problem.variables, designs)
    first = np.sort(np.unique(points, axis=0, return_index=True)[1])
    return take(designs, first[nearest(points[first], known) > SAME][:count])


def _candidates(problem: Problem, infill_problem: InfillProblem, history: Batch, rng: np.random.Generator) -> Columns:
    """Every design that a search of the surrogate visits, starting from the best that are confirmed."""
    solved = history.take(history.solved)
    best = best_rows(problem, solved)
    starts = solved.take(best if len(best) else np.argsort(violation(problem, solved), kind="stable")[: tuning.BATCH])
    wanted = tuning.INNER_BUDGET + tuning.INNER_BUDGET_PER_VARIABLE * len(free(problem.variables))
    budget = min(wanted, tuning.MOST_INNER_BUDGET)
    warm_start, _ = starting_designs(infill_problem, rows(starts.designs), budget)
    plan = Plan(infill_problem, OptunaSearch(), budget, int(rng.integers(2**31)), islands=1, warm_start=warm_start)
    found = join(infill_problem, [entry.batch for entries in run_round(plan).values() for entry in entries])
    return found.take(found.solved).designs


class _Scale:
    def __init__(self, values: Array) -> None:
        self.median = np.median(values)
        distances = np.abs(values - self.median)
        self.spread = np.median(distances[distances > 0]) if distances.any() else 1.0

    def __call__(self, values: Array | float) -> Array:
        """The last digits depend on the unit, and a search would magnify that, so they are rounded away."""
        return np.sinh(np.arcsinh((values - self.median) / self.spread).round(tuning.STANDARD_DECIMALS))


class _FastModel(Problem):
    def __init__(self, model: Problem, scales: Mapping[str, _Scale]) -> None:
        self.variables, self._model, self._scales = model.variables, model, scales

    def evaluate(self, designs: Columns) -> Columns:
        responses = evaluation.evaluate(self._model, designs).responses
        return {name: scale(responses[name]) for name, scale in self._scales.items() if name in responses}


def goals_only(problem: Problem, history: Batch) -> Batch:
    """The history with only those responses that are objectives or are constrained."""
    return replace(history, responses={n: history[n] for n in goal_names(problem) if n not in history.designs})


def standardised(problem: Problem, history: Batch) -> tuple[Problem, Batch]:
    """The problem, with no solver, and its history, with each response counted in spreads from its median.

    The search sees nothing else, so a response's unit and its zero cannot change which designs are solved.
    """
    exact = in_process.screened_limits(problem)
    problem = restated(problem, constraints=[goal for goal in problem.constraints if goal not in exact])
    history = goals_only(problem, history)
    solved = history.take(history.solved).responses
    scales = {name: _Scale(values) for name, values in solved.items()}
    # A maximum stays the maximum of its parts only if they all share a scale.
    for name, whole in min_max.find_min_max(solved, problem.responses).items():
        joined = [scales[part] for part in whole.parts]
        scales |= {other: scales[name] for other, scale in scales.items() if scale in joined}
    limits = [replace(g, limit=float(scales[g.name](g.limit))) if g.name in scales else g for g in problem.constraints]
    standard = Posed(replace(Question.of(problem), constraints=limits))
    standard.fast_model = problem.fast_model and _FastModel(problem.fast_model, scales)
    return standard, replace(history, responses={name: scales[name](history[name]) for name in scales})
