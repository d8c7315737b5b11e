"""Fitting a problem's responses. The kind of model and the scale of each are chosen by cross-validation."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cholesky, null_space, solve_triangular
from scipy.optimize import minimize_scalar
from scipy.spatial.distance import cdist

from optim import Array, Columns, InputError, Problem, errors
from optim.evaluating.evaluation import evaluate
from surrogates.models.kinds import MODELS, MOST_TUNING_POINTS, GaussianProcess, Model
from surrogates.models.samples import FEWEST, Samples, group_weights, to_points

AUTO = "auto"
FOLDS = 5
# As a share of a response's size. A smaller error is rounding, and nothing is gained by trying other models.
EXACT = 1e-10
# A fast model holds far from the samples too, so it is set aside only where that makes the error this many times less.
DOUBT = 1.5
# A model holds a number for each pair of design and sample, so a large batch is predicted in parts.
BLOCK = 256
# Natural logarithms of the origin's distance beyond the values, as a share of the distance on to their median.
LOG_GAPS = np.linspace(-5, 5, 21)
LEAST_FREEDOM = 3
NUGGET = 1e-6


@dataclass(frozen=True)
class Recipe:
    """How a response is modelled. With the samples, this is all that it takes to make the model again."""

    model: str
    log: bool
    on_fast_model: bool
    settings: Sequence[float]
    held_out: Sequence[float]
    """Each sample's prediction by a model that was fitted without it; NaN where the sample has no value."""
    origin: float = 0.0
    side: int = 1
    """A log scale is of the distance above `origin`, or with -1 of the distance below it."""

    def training_set(self, samples: Samples, name: str, fast: Array | None) -> tuple[Array, Array, NDArray[np.intp]]:
        """The points and values that the model has to learn, and which of the samples those are.

        A value is the response's difference from the fast model's value `fast`, or on a log scale its ratio to that.
        """
        true, base = samples.responses[name], self._base(fast)
        values = np.log((true - self.origin) / base) if self.log else true - base
        rows = np.flatnonzero(np.isfinite(values))
        return to_points(samples.variables, samples.designs, self.log)[rows], values[rows], rows

    def restore(self, learnt: Array, fast: Array | None) -> Array:
        """The response, from what the model says."""
        base = self._base(fast)
        return self.origin + np.exp(np.minimum(learnt, 300)) * base if self.log else learnt + base

    def _base(self, fast: Array | None) -> Array | float:
        """What the model corrects. A fast model that fails on a whole batch gives no responses."""
        if not self.on_fast_model:
            return self.side if self.log else 0
        return np.nan if fast is None else fast - self.origin


@dataclass(frozen=True, eq=False)
class Forecast:
    """Predictions with their standard deviations, which on a log scale are shares of the distance from its origin."""

    value: Array
    deviation: Array
    log: bool = False
    origin: float = 0.0

    def at(self, deviations: float | Array) -> Array:
        """The value that lies this many standard deviations above each prediction."""
        shift = deviations * self.deviation
        if not self.log:
            return self.value + shift
        distance = self.value - self.origin
        return self.origin + distance * np.exp(np.minimum(np.sign(distance) * shift, 50))

    @property
    def uncertainty(self) -> Array:
        """One standard deviation, in the response's unit."""
        return np.abs(self.value - self.origin) * self.deviation if self.log else self.deviation


def choose_recipe(samples: Samples, name: str, fast: Array | None, model: str = AUTO, retune: bool = True) -> Recipe:
    """The recipe with the least mean error on designs that it has not seen.

    Without `retune`, every fold keeps the settings found on all the samples. That is several times quicker and
    good enough to choose by, but flatters the error.
    """
    if model != AUTO and model not in MODELS:
        raise InputError(f'There is no model "{model}". {errors.suggest(model, [AUTO, *MODELS])}')
    true = samples.responses[name]
    if (count := np.isfinite(true).sum()) < FEWEST:
        raise InputError(f"{name} has a value for {count} designs, and a fit needs {FEWEST}. Add more.")
    size = samples.points.shape[1]
    # A quadratic needs a sample for each of its terms.
    kinds = [kind for kind in MODELS if kind != "quadratic" or (size + 1) * (size + 2) // 2 <= len(samples.points)]
    scored = []
    for kind, scale in product(kinds if model == AUTO else [model], _scales(samples, true, fast)):
        points, values, rows = scale.training_set(samples, name, fast)
        settings = MODELS[kind].tune(points, values)
        learnt, groups = np.full(len(true), np.nan), samples.groups[rows]
        learnt[rows] = _cross_validate(MODELS[kind], points, values, groups, None if retune else settings)
        held_out = scale.restore(learnt, fast)
        recipe = replace(scale, model=kind, settings=settings, held_out=held_out.tolist())
        error = np.average(np.abs(held_out - true)[rows], weights=group_weights(groups))
        if error <= EXACT * np.nanmean(np.abs(true)):
            return recipe
        scored.append((error * (1 if fast is None or scale.on_fast_model else DOUBT), recipe))
    return min(scored, key=lambda pair: pair[0])[1]


def _scales(samples: Samples, true: Array, fast: Array | None) -> list[Recipe]:
    """The ways to learn a response, as recipes with no model yet: from a fast model or not, on a log scale or not."""
    scales = []
    for base in [fast, None] if fast is not None and np.isfinite(true - fast).sum() >= FEWEST else [None]:
        scales.append(plain := Recipe(AUTO, False, base is not None, (), ()))
        if not (true <= 0).any() and (base is None or not (base <= 0).any()):
            scales.append(replace(plain, log=True))
        elif found := likeliest_origin(to_points(samples.variables, samples.designs, log=True), true, base):
            scales.append(replace(plain, log=True, origin=found[0], side=found[1]))
    return scales


def likeliest_origin(points: Array, true: Array, fast: Array | None) -> tuple[float, int] | None:
    """A log scale's origin, and 1 if the values lie above it or -1 if below; None if they hardly vary.

    A margin such as load/allowed − 1 is a power law once it is measured from −1, and 1 − load/allowed once it is
    measured down from 1. The data show that origin: it is the one from which the logarithm is smoothest.
    It is Box and Cox's shifted logarithm, by restricted likelihood, for a linear trend plus a Gaussian process with
    an exponential kernel. With a fast model it is for the ratio to that. The method is recalled.
    """
    columns = true[:, None] if fast is None else np.column_stack([true, fast])
    known = np.flatnonzero(np.isfinite(columns).all(axis=1))
    rows = np.random.default_rng(0).permutation(known)[:MOST_TUNING_POINTS]
    whiten, found = _whitening(points[rows]), []
    for side in (1, -1):
        edge = (side * columns[known]).min()
        if (reach := np.median(side * true[known]) - edge) > 0:
            misfit = partial(_misfit, whiten, (side * columns[rows] - edge) / reach)
            nearest = LOG_GAPS[np.argmin([misfit(log_gap) for log_gap in LOG_GAPS])]
            bounds = nearest + np.array([-1, 1]) * np.diff(LOG_GAPS)[0]
            best = minimize_scalar(misfit, bounds=bounds, options={"xatol": 1e-8})
            origin = side * (edge - reach * np.exp(best.x))
            # The gap can be lost in rounding.
            if side * origin < edge:
                found.append((best.fun + np.log(reach), float(origin), side))
    return min(found)[1:] if found else None


def _whitening(points: Array) -> Array:
    """The matrix that takes the trend out of values at these points, and makes the rest independent."""
    count, size = points.shape
    trend = np.column_stack([np.ones(count), points])
    contrasts = null_space(trend[:, : None if count > size + LEAST_FREEDOM else 1].T)
    correlation = np.exp(-cdist(points, points) / np.sqrt(size)) + NUGGET * np.eye(count)
    return solve_triangular(cholesky(contrasts.T @ correlation @ contrasts, lower=True), contrasts.T, lower=True)


def _misfit(whiten: Array, heights: Array, log_gap: float) -> float:
    """The negative log likelihood for each degree of freedom. The last term is the logarithm's Jacobian."""
    logs = np.log(heights + np.exp(log_gap))
    residuals = whiten @ (logs[:, 0] - logs[:, 1:].sum(axis=1))
    return float(np.log(residuals @ residuals + 1e-300) / 2 + logs[:, 0].mean())


def _cross_validate(
    kind: type[Model], points: Array, values: Array, groups: NDArray[np.intp], settings: Sequence[float] | None
) -> Array:
    held_out = np.empty(len(values))
    numbers = np.unique(groups, return_inverse=True)[1]
    # Too few groups leave nothing to fit once one is held out.
    numbers = numbers if numbers.max() + 1 >= FEWEST else np.arange(len(groups))
    folds = np.random.default_rng(0).permutation(numbers.max() + 1)[numbers] % FOLDS
    for unseen in folds == np.unique(folds)[:, None]:
        seen = points[~unseen], values[~unseen]
        held_out[unseen] = kind(*seen, kind.tune(*seen) if settings is None else settings).predict(points[unseen])
    return held_out


class Fit:
    """Predicts each of the samples' responses: by its recipe, or as the greatest or least of others."""

    def __init__(self, samples: Samples, recipes: Mapping[str, Recipe], fast_model: Problem | None = None) -> None:
        self.samples = samples
        self.recipes = {name: recipes[name] for name in samples.responses if name not in samples.min_max}
        self.fast_model = fast_model if any(recipe.on_fast_model for recipe in self.recipes.values()) else None
        fast = _fast_responses(self.fast_model, samples.designs)
        self._models: dict[str, Model] = {}
        for name, recipe in self.recipes.items():
            points, values, _ = recipe.training_set(samples, name, fast.get(name))
            self._models[name] = MODELS[recipe.model](points, values, recipe.settings)
        self.given = [name for name in self.recipes if np.array_equal(fast.get(name, ()), samples.responses[name])]
        """The responses that the fast model gives exactly, so that there is nothing to learn."""

    @classmethod
    def learn(
        cls, samples: Samples, fast_model: Problem | None = None, model: str = AUTO, retune: bool = True
    ) -> "Fit":
        """Choose a recipe for each response, and fit it."""
        fast = _fast_responses(fast_model, samples.designs)
        names = [name for name in samples.responses if name not in samples.min_max]
        return cls(samples, {n: choose_recipe(samples, n, fast.get(n), model, retune) for n in names}, fast_model)

    def predict(self, designs: Columns) -> dict[str, Array]:
        return self._with_min_max({name: value for name, value, _ in self._predictions(designs)})

    def held_out(self) -> dict[str, Array]:
        """Each sample as predicted without it; NaN where it has no value."""
        return self._with_min_max({name: np.array(recipe.held_out) for name, recipe in self.recipes.items()})

    def forecast(self, designs: Columns) -> dict[str, Forecast]:
        """Predictions with their uncertainty, for the responses whose model has one."""
        forecasts = {}
        for name, value, points in self._predictions(designs):
            if isinstance(model := self._models[name], GaussianProcess):
                recipe = self.recipes[name]
                forecasts[name] = Forecast(value, _in_blocks(model.uncertainty, points), recipe.log, recipe.origin)
        for name, whole in self.samples.min_max.items():
            if all(part in forecasts for part in whole.parts):
                values = {part: forecasts[part].value for part in whole.parts}
                uncertainties = {part: forecasts[part].uncertainty for part in whole.parts}
                forecasts[name] = Forecast(whole.pick(values), whole.pick(values, uncertainties))
        return forecasts

    def _predictions(self, designs: Columns) -> Iterator[tuple[str, Array, Array]]:
        scales = {recipe.log for recipe in self.recipes.values()}
        points = {log: to_points(self.samples.variables, designs, log) for log in scales}
        fast = _fast_responses(self.fast_model, designs)
        for name, recipe in self.recipes.items():
            at = points[recipe.log]
            yield name, recipe.restore(_in_blocks(self._models[name].predict, at), fast.get(name)), at

    def _with_min_max(self, values: dict[str, Array]) -> dict[str, Array]:
        values |= {name: whole.pick(values) for name, whole in self.samples.min_max.items()}
        return {name: values[name] for name in self.samples.responses}


def _in_blocks(function: Callable[[Array], Array], points: Array) -> Array:
    return np.concatenate([function(points[start : start + BLOCK]) for start in range(0, max(len(points), 1), BLOCK)])


def _fast_responses(fast_model: Problem | None, designs: Columns) -> Columns:
    return {} if fast_model is None else evaluate(fast_model, designs).responses
