"""Which designs to solve next: those expected to add most to the front, and those least known that might."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtri
from scipy.stats import qmc

from optim import Array, AtMost, Columns, Minimize, Problem, pareto
from optim.evaluating.in_process import screened_limits
from surrogates.models.fitting import Fit, Forecast
from surrogates.models.samples import SAME
from surrogates.search import tuning

RISK = AtMost("risk of failing", tuning.MOST_FAILURE_RISK)


class InfillProblem(Problem):
    """The objectives as predicted, with each limit kept by a margin of `CAUTION` standard deviations.

    The limits that the `original` problem knows without solving are kept exactly.
    """

    def __init__(self, problem: Problem, fitted: Fit, original: Problem) -> None:
        self._problem, self._fitted, self._original = problem, fitted, original
        self.variables, self.predicted = problem.variables, True
        self.objectives = tuple(Minimize(f"cost of {goal.name}") for goal in problem.objectives)
        self.constraints = tuple(AtMost(f"excess {number}", 0) for number in range(len(problem.constraints)))
        if len(fitted.samples.failed_points):
            self.constraints += (RISK,)
        self.constraints += tuple(screened_limits(original))

    def screen(self, designs: Columns) -> Mapping[str, ArrayLike]:
        return self._original.screen(designs)

    def evaluate(self, designs: Columns) -> Columns:
        problem, forecasts = self._problem, self.forecasts(designs)
        costs = costs_at(problem, forecasts, 0).T
        responses = {goal.name: cost for goal, cost in zip(self.objectives, costs, strict=True)}
        for excess, goal in zip(self.constraints, problem.constraints, strict=False):
            responses[excess.name] = goal.sign * (forecasts[goal.name].at(goal.sign * tuning.CAUTION) - goal.limit)
        if RISK in self.constraints:
            responses[RISK.name] = self._fitted.samples.failure_risk(designs)
        return responses

    def forecasts(self, designs: Columns) -> dict[str, Forecast]:
        """Of every fitted response, and of the variables, since a goal may name one."""
        numbers = {name: values.astype(float) for name, values in designs.items() if values.dtype.kind in "fiu"}
        exact = {name: Forecast(values, np.zeros(len(values))) for name, values in numbers.items()}
        return exact | self._fitted.forecast(designs)


def costs_at(problem: Problem, forecasts: Mapping[str, Forecast], caution: float) -> Array:
    """The objectives as costs, a column each, this many standard deviations worse than predicted."""
    return np.column_stack([goal.sign * forecasts[goal.name].at(goal.sign * caution) for goal in problem.objectives])


def log_chance_feasible(problem: Problem, forecasts: Mapping[str, Forecast]) -> Array:
    """The logarithm of each design's chance of meeting every constraint, taking their errors as independent."""
    total = np.zeros(len(forecasts[problem.objectives[0].name].value))
    for goal in problem.constraints:
        forecast, floor = forecasts[goal.name], 1e-12 * (abs(goal.limit) or 1.0)
        margin = goal.sign * (goal.limit - forecast.value)
        total += log_ndtr((margin + 5 * floor) / (forecast.uncertainty + floor))
    return total


def choose(
    problem: Problem,
    points: Array,
    forecasts: Mapping[str, Forecast],
    log_chance: Array,
    front: Array,
    count: int,
    rng: np.random.Generator,
    explore: bool = True,
) -> list[int]:
    """Up to `count` of the candidates at `points`: the most promising, and with `explore` a few of the least known.

    `log_chance` is of being solved and feasible, and `front` holds the costs of the confirmed front. A promising
    design has the greatest expected hypervolume improvement, given the designs chosen before it.
    """
    likely = costs_at(problem, forecasts, 0)[log_chance >= min(np.log(tuning.LIKELY), log_chance.max())]
    reach = _Reach(np.vstack([front, likely[pareto.non_dominated(likely)]]), rng)
    confirmed = reach(front).max(axis=0, initial=0)

    def gain(hope: float) -> Array:
        return np.maximum(reach(costs_at(problem, forecasts, -hope)) - confirmed, 0).mean(axis=1)

    hoped = gain(tuning.OPTIMISM)
    might_gain = (hoped > 0) & (log_chance > np.log(tuning.UNLIKELY))
    # Each candidate's uncertainty against that of the rest, summed over the responses.
    uncertainty = np.sum([each.deviation / (each.deviation.mean() or 1) for each in forecasts.values()], axis=0)
    by_uncertainty = np.lexsort((-uncertainty, ~might_gain))
    # Drawing is too slow for every candidate. Those that need much luck to gain come last on the shortlist.
    rough_gain = gain(tuning.SHORTLIST_OPTIMISM) + tuning.SHORTLIST_TIE_BREAK * hoped
    shortlist = np.argsort(-_merit(rough_gain, log_chance), kind="stable")[: tuning.SHORTLIST]
    drawn = np.stack([reach(costs[shortlist]) for costs in _draws(problem, forecasts, rng)], axis=1)
    covered = np.tile(confirmed, (tuning.DRAWS, 1))

    chosen: list[int] = []
    gaps = np.full(len(points), np.inf)
    while len(chosen) < count and gaps.max() > SAME:
        unused = np.flatnonzero(gaps[shortlist] > SAME)
        if (explore and len(chosen) % tuning.EXPLORE_EVERY == tuning.EXPLORE_EVERY - 1) or not len(unused):
            row = by_uncertainty[(gaps[by_uncertainty] >= min(tuning.APART, gaps.max())).argmax()]
        else:
            merit = _merit(np.maximum(drawn - covered, 0).mean(axis=(1, 2)), log_chance[shortlist])
            best = unused[merit[unused].argmax()]
            row, covered = shortlist[best], np.maximum(covered, drawn[best])
        chosen.append(int(row))
        gaps = np.minimum(gaps, np.linalg.norm(points - points[row], axis=1))
    return chosen


def _draws(problem: Problem, forecasts: Mapping[str, Forecast], rng: np.random.Generator) -> Array:
    """Costs that might turn out true: by draw, candidate and objective.

    Every candidate gets the same luck in a draw, so that one gains nothing from a near twin's having been unlucky.
    """
    quantiles = ndtri((np.arange(tuning.DRAWS) + 0.5) / tuning.DRAWS)[:, None]
    drawn = [goal.sign * forecasts[goal.name].at(rng.permutation(quantiles)) for goal in problem.objectives]
    return np.stack(drawn, axis=-1)


def _merit(gain: Array, log_chance: Array) -> Array:
    return np.log(gain + 1e-30) + tuning.CHANCE_POWER * log_chance


class _Reach:
    """How far designs dominate from the reference point along rays, to the power of the number of objectives.

    The mean over the rays of a set's greatest reach is in proportion to its hypervolume, so the gains of
    many designs take a few array operations, whatever the number of objectives.
    """

    def __init__(self, front: Array, rng: np.random.Generator) -> None:
        self._reference = pareto.reference_point(front)
        size = front.shape[1]
        if size == 2:
            angles = (np.arange(tuning.DIRECTIONS) + rng.random()) * np.pi / 2 / tuning.DIRECTIONS
            rays = np.column_stack([np.cos(angles), np.sin(angles)])
        else:
            normal = qmc.MultivariateNormalQMC(np.zeros(size), rng=rng)
            rays = np.abs(normal.random(tuning.DIRECTIONS if size > 1 else 1))
        self._rays = rays / np.linalg.norm(rays, axis=1, keepdims=True) * (self._reference - front.min(axis=0))

    def __call__(self, costs: Array) -> Array:
        """A row for each design, and a column for each ray."""
        room = np.maximum(self._reference - costs, 0)
        reach = np.full((len(costs), len(self._rays)), np.inf)
        for along, ray in zip(room.T, self._rays.T, strict=True):
            np.minimum(reach, along[:, None] / ray, out=reach)
        return reach ** costs.shape[1]
