"""A fit as a `Problem` that can be searched, swept and analysed like a solver, and saved as JSON."""

import json
from collections.abc import Iterable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from optim import Array, AtMost, Columns, Design, InputError, Plot, Problem, Response, Table, Value, goals, space
from optim.batch import Batch, goal_names
from optim.declaration import LISTS, declare_item, read_item
from optim.problem import BOOKKEEPING, label, restated, with_unit
from surrogates import validation
from surrogates.models.fitting import AUTO, Fit, Recipe
from surrogates.models.samples import Samples, choose_samples

MOST_SAMPLES = 1000
FAILURE_RISK = Response("failure_risk", "", "Nearness to a failed design")
FORMAT, FORMAT_VERSION = "crankopt surrogate", 2


class Surrogate(Problem):
    """A `Problem` that predicts its responses from designs that were solved before. `fit` and `load` make one.

    Example:
        >>> surrogate = fit(Cantilever(), sweep(Cantilever(), points=4).designs, "quadratic")
        >>> surrogate.evaluate({"width": np.array([20.0]), "height": np.array([50.0])})["stress"].round()
        array([60.])
    """

    predicted = True
    limits: Any = ("Every response is a fitted model's prediction. Confirm a design by solving or testing it.",)

    def __init__(self, problem: Problem, fitted: Fit) -> None:
        """The problem gives the goals, the baseline, the units and the labels. Its solver is not kept."""
        self.fitted = fitted
        self.title, self.variables, self.objectives = problem.title, fitted.samples.variables, problem.objectives
        # A table may lack a declared part, and then the surrogate cannot return it.
        declared = {response.name: response for response in problem.responses}
        for name, response in declared.items():
            if not {*response.greatest_of, *response.least_of} <= fitted.samples.responses.keys():
                declared[name] = replace(response, greatest_of=(), least_of=())
        self.responses = tuple(declared.get(name, Response(name)) for name in fitted.samples.responses)
        self.constraints = tuple(goal for goal in problem.constraints if goal.name != FAILURE_RISK.name)
        if len(fitted.samples.failed_points):
            self.responses += (FAILURE_RISK,)
            self.constraints += (AtMost(FAILURE_RISK.name, 0.5),)
        if problem.baseline and space.contains(self.variables, space.to_columns(self.variables, [problem.baseline]))[0]:
            self.baseline = problem.baseline
        self.assumptions = tuple(fitted.samples.notes)

    @property
    def warnings(self) -> list[str]:  # type: ignore[override]
        return validation.poor_fits(self.fitted)

    def evaluate(self, designs: Columns) -> dict[str, Array]:
        responses = self.fitted.predict(designs)
        if FAILURE_RISK in self.responses:
            responses[FAILURE_RISK.name] = self.fitted.samples.failure_risk(designs)
        return responses

    def uncertainty(self, designs: Columns) -> dict[str, Array]:
        """One standard deviation of each prediction, for the responses that a Gaussian process models."""
        return {name: forecast.uncertainty for name, forecast in self.fitted.forecast(designs).items()}

    def errors(self) -> dict[str, validation.Errors]:
        """Each response's cross-validated errors: `mean`, `worst` and `q2`."""
        return validation.errors(self.fitted)

    def error_plot(self) -> Plot:
        """Predicted against true, for designs that the model had not seen."""
        return validation.error_plot(self, self.fitted)

    def extrapolations(self, designs: Columns) -> list[str]:
        """Warnings for those of these designs that the fitted data do not surround."""
        return validation.extrapolations(self.fitted, designs)

    def tables(self, design: Design) -> Iterable[Table]:
        designs = space.to_columns(self.variables, [design])
        values, uncertainty = self.evaluate(designs), self.uncertainty(designs)
        rows: list[list[Value]] = []
        for name, error in self.errors().items():
            heading = with_unit(self, name, label(self, name))
            deviation = uncertainty[name].item() if name in uncertainty else "–"
            rows.append([heading, values[name].item(), deviation, 0.0 if error.exact else error.mean])
        headings = ["Response", "Predicted", "Standard deviation here", "Mean cross-validated error"]
        return [Table("How sure the prediction is", headings, rows, " ".join(self.extrapolations(designs)))]


def fit(problem: Problem, designs: Any, model: str = AUTO) -> Surrogate:
    """Fit a surrogate to a table of a problem's solved designs.

    Args:
        problem: Gives the variables and the goals, and the fast model if it has one.
        designs: A DataFrame or a dict of columns. Every column of numbers that is not a variable is a response.
            NaN is a missing value, and a design with no value at all has failed.
        model: "gp", "rbf", "quadratic", or "auto" for whichever cross-validates best on each response.

    Example:
        >>> round(fit(Cantilever(), sweep(Cantilever(), points=4).designs, "quadratic").errors()["stress"].q2, 3)
        1.0
    """
    problem.constraints = goals.as_limits(problem.constraints)
    samples = choose_samples(problem, as_batch(problem, designs), MOST_SAMPLES)
    return Surrogate(problem, Fit.learn(samples, problem.fast_model, model))


def as_batch(problem: Problem, table: Any) -> Batch:
    """A DataFrame or a dict of columns as a batch."""
    columns = {name: np.array(list(table[name])) for name in table if name not in (*BOOKKEEPING, FAILURE_RISK.name)}
    variables = [variable.name for variable in problem.variables]
    numbers = {name: values for name, values in columns.items() if values.dtype.kind in "fiu"}
    responses = {name: np.where(np.isfinite(v), v, np.nan) for name, v in numbers.items() if name not in variables}
    missing = [name for name in variables if name not in columns]
    missing += [name for name in goal_names(problem) if name not in (*variables, *responses, FAILURE_RISK.name)]
    if missing or not responses:
        wanted = ", ".join(missing) or "any response"
        raise InputError(f"The designs have no column for {wanted}. Give one for each variable and response.")
    solved = np.isfinite(list(responses.values())).any(axis=0)
    return Batch({name: columns[name] for name in variables}, responses, np.where(solved, "", "failed").astype(object))


def save(surrogate: Surrogate, path: str | Path) -> None:
    """Write the samples and settings as JSON, over any file there. A fast model is code, so `load` needs it again."""
    fitted, samples = surrogate.fitted, surrogate.fitted.samples
    data = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "title": surrogate.title,
        "baseline": surrogate.baseline,
        **{key: list(map(declare_item, getattr(samples if key == "variables" else surrogate, key))) for key in LISTS},
        "notes": samples.notes,
        "designs": samples.designs,
        "failed": samples.failed,
        "values": {name: _with_nulls(values) for name, values in samples.responses.items()},
        "recipes": {name: asdict(r) | {"held_out": _with_nulls(r.held_out)} for name, r in fitted.recipes.items()},
    }
    text = json.dumps(data, default=lambda array: array.tolist(), ensure_ascii=False, allow_nan=False, indent=1)
    Path(path).write_text(text + "\n", encoding="utf-8")


def load(path: str | Path, fast_model: Problem | None = None) -> Surrogate:
    """Read what `save` or `crankopt fit` wrote, with any fast model that it had. Nothing in the file is run.

    Example:
        >>> save(fit(Cantilever(), sweep(Cantilever(), points=4).designs, "quadratic"), "beam.json")
        >>> load("beam.json").objectives[0]
        Minimize(name='mass')
    """
    try:
        data = json.loads(Path(path).read_bytes())
        if data["format"] != FORMAT:
            raise ValueError(data["format"])
        if data["format_version"] > FORMAT_VERSION:
            raise InputError(f"It has format {data['format_version']}, from a newer crankopt. Upgrade to open it.")
        return _rebuild(data, fast_model)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, LookupError, TypeError, AttributeError):
        raise InputError(f"{path} is not a saved surrogate, or is damaged. Write one with `crankopt fit`.") from None


def _rebuild(data: dict[str, Any], fast_model: Problem | None) -> Surrogate:
    declared = {key: tuple(map(read_item, data[key])) for key in LISTS}
    problem = restated(Problem(), title=str(data["title"]), baseline=data["baseline"], **declared)
    designs = {v.name: np.array(data["designs"][v.name]) for v in problem.variables}
    failed = {v.name: np.array(data["failed"][v.name]) for v in problem.variables}
    values = {name: np.array(cells, dtype=float) for name, cells in data["values"].items()}
    recipes = {
        name: Recipe(**recipe | {"held_out": np.array(recipe["held_out"], dtype=float).reshape(values[name].shape)})
        for name, recipe in data["recipes"].items()
    }
    if fast_model is None and any(recipe.on_fast_model for recipe in recipes.values()):
        raise InputError("It holds only the difference from a fast model. Load it with that model as `fast_model`.")
    samples = Samples(problem.variables, designs, values, failed, data["notes"], problem.responses)
    return Surrogate(problem, Fit(samples, recipes, fast_model))


def _with_nulls(values: Any) -> list[float | None]:
    """JSON has no NaN."""
    return [float(value) if np.isfinite(value) else None for value in values]
