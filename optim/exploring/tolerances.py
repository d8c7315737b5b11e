"""Scatter in production: each design's share of good parts, and a problem whose limits must hold for such a share."""

import copy
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from optim.basis import Basis
from optim.batch import excess, join
from optim.checking import check
from optim.errors import InputError, SolverError, suggest
from optim.evaluating.baseline_limits import as_settled, with_baseline_limits
from optim.evaluating.evaluation import evaluate
from optim.exploring.bulk import Progress, solve_chunks
from optim.goals import AtLeast, Response
from optim.problem import Check, Columns, Design, Posed, Problem, Question, is_slow, label, numeric_attributes, quantity
from optim.space import Array, carried_over, column, count_of, take, to_columns
from optim.variables import Choice, Integer

DISTRIBUTIONS = ("normal", "uniform")
GOOD_PARTS, MARGIN = "good_parts", "robust_margin"
MAX_DRAWS = 65_536
_PARTS_AT_ONCE = 32_768


@dataclass(frozen=True)
class Scatter:
    """How much a variable or a fixed input varies from part to part.

    `plus_minus` is in the quantity's own unit, or if `relative`, a share of the nominal value. It is three standard
    deviations of a "normal" distribution, and the end of a "uniform" one. `unit` is shown for a fixed input.

    Example:
        >>> Scatter("load", 0.1, relative=True, distribution="uniform").moved(1000, -0.1)
        900.0
    """

    name: str
    plus_minus: float
    relative: bool = False
    distribution: str = "normal"
    unit: str = ""

    def __post_init__(self) -> None:
        if (kind := self.distribution) not in DISTRIBUTIONS:
            raise InputError(f'"{kind}" is not a distribution. {suggest(kind, DISTRIBUTIONS)}')
        if not 0 < self.plus_minus < math.inf:
            raise InputError(f"The scatter of {self.name} must be above zero.")
        if self.relative and self.plus_minus >= 1:
            raise InputError(f"A scatter of ±{self.plus_minus:.0%} would let {self.name} reach zero. Reduce it.")

    def deviations(self, shares: Array) -> Array:
        """The deviations below which these shares of all parts lie."""
        return self.plus_minus * (ndtri(shares) / 3 if self.distribution == "normal" else 2 * shares - 1)

    def moved(self, nominal: Any, deviation: Any) -> Any:
        return nominal * (1 + deviation) if self.relative else nominal + deviation


@dataclass(frozen=True, eq=False)
class Parts:
    """Parts made to some designs. Arrays have a row per design and a column per draw; a failed part has NaN."""

    values: dict[str, Array]
    """Every response and numeric variable."""
    excess: Array
    """How far each part is beyond each limit, as `optim.batch.excess` has it, along a third axis."""
    solved: NDArray[np.bool_]

    @property
    def good(self) -> NDArray[np.bool_]:
        return np.logical_and(self.solved, (self.excess <= 0).all(axis=2))


@dataclass(frozen=True, eq=False)
class Tolerances:
    """A problem's scatter in production. Every design gets the same draws, so their differences are not noise.

    Example:
        >>> at_limit = pd.DataFrame({"width": [24], "height": [25]})
        >>> Tolerances(Cantilever(), [Scatter("height", 0.3)]).study(at_limit)["good_parts"].item()
        50.0
    """

    problem: Problem
    scatter: Sequence[Scatter]
    draws: int = 256
    """How many parts to solve for each design."""
    seed: int = 0
    rebuild: Callable[[Mapping[str, float]], Problem] | None = None
    """Builds the problem from the deviations of any inputs that it knows. Without it, they are numeric attributes."""

    def __post_init__(self) -> None:
        check(self.problem)
        names = [item.name for item in self.scatter]
        if not names or len(set(names)) < len(names):
            raise InputError("Give at least one scatter, and no more than one for each name.")
        if not 8 <= self.draws <= MAX_DRAWS:
            raise InputError(f"There must be from 8 to {MAX_DRAWS:,} draws, not {self.draws:,}.")
        for name, on_input in zip(names, self._on_inputs, strict=True):
            if not on_input or self.rebuild is None:
                check_scatter(self.problem, name)

    @property
    def _on_inputs(self) -> NDArray[np.bool_]:
        return np.isin([item.name for item in self.scatter], [v.name for v in self.problem.variables], invert=True)

    @cached_property
    def deviations(self) -> Array:
        """A row per draw and a column per scatter: Sobol points, centred in equal slices of probability."""
        from scipy.stats import qmc

        points = qmc.Sobol(len(self.scatter), rng=self.seed).random_base2(math.ceil(math.log2(self.draws)))
        shares = (points[: self.draws].argsort(axis=0).argsort(axis=0) + 0.5) / self.draws
        return np.column_stack([item.deviations(share) for item, share in zip(self.scatter, shares.T, strict=True)])

    @cached_property
    def variants(self) -> list[Problem]:
        """The problem as each draw has it, or just the problem if only variables scatter."""
        return [self._variant(row) for row in self.deviations] if self._on_inputs.any() else [self.problem]

    @property
    def columns(self) -> list[Response]:
        """What `study` finds."""
        return tolerance_columns(self.problem)

    def study(self, designs: pd.DataFrame, jobs: int | None = 1, progress: Progress | None = None) -> pd.DataFrame:
        """The `columns` for each design of a table, such as a front. A good part meets every limit."""
        size = 1 if is_slow(self.problem) else max(1, _PARTS_AT_ONCE // self.draws)
        tables = []
        for start in range(0, len(designs), size):
            rows = designs.iloc[start : start + size]
            parts = self.parts({v.name: column(v, rows[v.name]) for v in self.problem.variables}, jobs)
            tables.append(pd.DataFrame(self.summary(parts), rows.index))
            if progress is not None:
                progress(start + len(rows), len(designs))
        return pd.concat(tables) if tables else pd.DataFrame(columns=[item.name for item in self.columns])

    def parts(self, designs: Columns, jobs: int | None = 1) -> Parts:
        """Solve every draw of each design."""
        return self._parts(designs, self.variants, self.deviations, jobs)

    def parts_of(self, design: Design, jobs: int | None = 1) -> Parts:
        """Solve every draw of one design."""
        return self.parts(to_columns(self.problem.variables, [design]), jobs)

    def summary(self, parts: Parts) -> dict[str, Array]:
        """The `columns` for these parts. Each statistic is over the parts that could be solved."""
        found, some = {GOOD_PARTS: 100 * parts.good.mean(axis=1)}, parts.solved.any(axis=1)
        for item in self.columns[1:]:
            name, _, suffix = item.name.rpartition("_")
            found[item.name] = np.full(len(parts.solved), np.nan)
            if some.any():
                values = parts.values[name][some]
                if suffix == "sd":
                    found[item.name][some] = np.nanstd(values - np.nanmin(values, axis=1, keepdims=True), axis=1)
                else:
                    found[item.name][some] = np.nanpercentile(values, int(suffix[1:]), axis=1, method="hazen")
        return found

    def effects(self, design: Design) -> Parts:
        """One design with no scatter, then with each alone at the bottom and the top of its tolerance."""
        ends = np.kron(np.diag([item.plus_minus for item in self.scatter]), [[-1], [1]])
        rows = np.vstack([np.zeros(len(self.scatter)), ends])
        variants = [self._variant(row) if row[self._on_inputs].any() else self.problem for row in rows]
        return self._parts(to_columns(self.problem.variables, [design]), variants, rows, 1)

    def variant(self, deviations: Mapping[str, float]) -> Problem:
        """The problem with these of its fixed inputs moved."""
        if self.rebuild is not None:
            return self.rebuild(deviations)
        variant = copy.copy(self.problem)
        for item in self.scatter:
            if item.name in deviations:
                setattr(variant, item.name, item.moved(getattr(variant, item.name), deviations[item.name]))
        return variant

    def _variant(self, row: Array) -> Problem:
        moves = zip(self.scatter, row.tolist(), self._on_inputs, strict=True)
        return self.variant({item.name: by for item, by, on_input in moves if on_input})

    def _parts(self, designs: Columns, variants: list[Problem], draws: Array, jobs: int | None) -> Parts:
        """Every design as each draw makes it. The variants take equal runs of the draws."""
        count, batches, excesses = count_of(designs), [], []
        for variant, deviations in zip(variants, np.split(draws, len(variants)), strict=True):
            tiled = {name: np.tile(values, len(deviations)) for name, values in designs.items()}
            made = carried_over(tiled, self.problem.variables, variant.variables)
            for item, by in zip(self.scatter, deviations.T, strict=True):
                if item.name in made:
                    made[item.name] = item.moved(made[item.name], np.repeat(by, count))
            # Starting processes for each variant's few parts would cost more than it saves.
            chunks = solve_chunks(variant, count_of(made), partial(take, made), jobs if len(variants) == 1 else 1)
            batches.append(join(variant, list(chunks)))
            excesses.append(excess(variant, batches[-1]))
        batch = join(self.problem, batches)

        def by_design(values: Any) -> Any:
            return np.ascontiguousarray(values.reshape(len(batch) // count, count, *values.shape[1:]).swapaxes(0, 1))

        numeric = [name for name in (*batch.designs, *batch.responses) if batch[name].dtype.kind in "fiu"]
        values = {name: by_design(np.where(batch.solved, batch[name], np.nan)) for name in numeric}
        return Parts(values, by_design(np.vstack(excesses)), by_design(batch.solved))


def tolerance_columns(problem: Problem) -> list[Response]:
    """The share of good parts, each objective's spread, and each limited response's standard deviation."""
    statistics = {"sd": "standard deviation", "p05": "5th percentile", "p95": "95th percentile"}
    pairs = [(goal.name, suffix) for goal in problem.objectives for suffix in statistics]
    pairs += [(goal.name, "sd") for goal in problem.constraints]
    return [Response(GOOD_PARTS, "%", "Good parts")] + [
        Response(f"{name}_{suffix}", quantity(problem, name).unit, f"{label(problem, name)}: {statistics[suffix]}")
        for name, suffix in dict.fromkeys(pairs)
    ]


def check_scatter(problem: Problem, name: str) -> None:
    """Refuse a name that is neither a variable that can vary smoothly nor a numeric attribute."""
    variables = {variable.name: variable for variable in problem.variables}
    variable = variables.get(name)
    if isinstance(variable, Integer) or (isinstance(variable, Choice) and not variable.numeric):
        raise InputError(f"{name} is a count or a name, so it cannot scatter. Remove it.")
    known = [*variables, *numeric_attributes(problem)]
    if name not in known:
        raise InputError(f'There is no variable or input "{name}". {suggest(name, known)}')


class Robust(Posed):
    """A problem with one more constraint: this share of a design's parts, from 0.5 to below 1, must meet every limit.

    The objectives stay those of the nominal design. A count of good parts moves in steps, so the constraint is on
    `robust_margin`. This is the margin to the tightest limit, for the worst of the parts that have to be good.

    Example:
        >>> print(*Robust(Tolerances(Cantilever(), [Scatter("height", 0.3)]), 0.95).constraints, sep=", ")
        stress ≤ 200, robust_margin ≥ 0
    """

    def __init__(self, tolerances: Tolerances, probability: float) -> None:
        self.tolerances, self.nominal, self.probability = tolerances, tolerances.problem, probability
        if not 0.5 <= probability < 1:
            raise InputError(f"The probability must be at least 50% and below 100%, not {100 * probability:g}%.")
        if not self.nominal.constraints:
            fix = "Add a constraint, or remove the probability."
            raise InputError(f"The problem has no constraints, so every part is good. {fix}")
        # n draws in a row span n − 1 slices of probability, so one more must be good than the share alone asks.
        self._needed = math.ceil(probability * tolerances.draws - 1e-9) + 1
        if self._needed > tolerances.draws:
            raise InputError(
                f"{tolerances.draws:,} draws cannot show a probability of {100 * probability:g}%. "
                f"Give at least {math.ceil(1 / (1 - probability) - 1e-9):,}, and better {enough_draws(probability):,}."
            )
        nominal, share = self.nominal, f"{100 * probability:g}%"
        margin = Response(MARGIN, "%", f"Margin kept by {share} of parts")
        limit = AtLeast(MARGIN, 0, basis=Basis.user("the probability under [tolerances]"))
        judged = f"judged on {tolerances.draws:,} draws of the tolerances"
        assumed = f"A design is feasible only if {share} of its parts meet every limit, {judged}."
        question = replace(
            Question.of(nominal),
            responses=(*nominal.responses, margin, *tolerance_columns(nominal)),
            constraints=(*nominal.constraints, limit),
            assumptions=(*nominal.assumptions, assumed),
        )
        super().__init__(question, nominal)
        # A time limit and retries are for each part, and the nominal problem sees to them.
        self.slow, self.fast_model, self.design_time_limit, self.design_retries = is_slow(nominal), None, None, 0

    def evaluate(self, designs: Columns) -> Mapping[str, ArrayLike]:
        nominal = evaluate(self.nominal, designs)
        if not nominal.solved.all():
            raise SolverError(nominal.failures[~nominal.solved][0])
        parts = self.tolerances.parts(designs)
        worst = np.where(parts.solved, parts.excess.max(axis=2), -np.inf)
        # A part that cannot be solved counts as the worst of all.
        worst = np.where(parts.solved, worst, np.maximum(worst.max(axis=1, keepdims=True), 0) + 1)
        margin = -100 * np.sort(worst, axis=1)[:, self._needed - 1]
        return {**nominal.responses, MARGIN: margin, **self.tolerances.summary(parts)}

    @property
    def finer_model(self) -> Problem | None:  # type: ignore[override]
        """The nominal problem's, under the same scatter, where that can be afforded."""
        finer = self.nominal.finer_model
        if finer is None or is_slow(finer):
            return finer
        tolerances = self.tolerances
        # One that is shared by every variant would not feel the scatter of an input.
        if any(variant is not self.nominal and variant.finer_model is finer for variant in tolerances.variants[:1]):
            return finer
        posed = with_baseline_limits(Posed(Question.of(self.nominal), finer))
        rebuild = partial(_finer_variant, tolerances, posed)
        robust = Robust(replace(tolerances, problem=posed, rebuild=rebuild), self.probability)
        robust.title = "the same under the tolerances"
        return robust

    def finer_checks(self) -> Sequence[Check]:
        scattered = Check.of(lambda: self.finer_model, [MARGIN])
        return [*self.nominal.finer_checks(), *(check for check in scattered if isinstance(check.solver, Robust))]

    def deck_key(self, design: Design) -> None:
        """Designs that give a program the same input may still differ once they scatter."""

    def __getstate__(self) -> dict[str, Any]:
        # The variants are built before they travel: a worker may not see the files that they are built from.
        _ = self.tolerances.variants
        return vars(self)


def _finer_variant(tolerances: Tolerances, finer: Problem, deviations: Mapping[str, float]) -> Problem:
    variant = tolerances.variant(deviations)
    question = replace(Question.of(variant), constraints=as_settled(variant.constraints, finer.constraints))
    return Posed(question, variant.finer_model)


def enough_draws(probability: float) -> int:
    """The least power of two that leaves four draws beyond this probability."""
    return int(2 ** math.ceil(math.log2(4 / (1 - probability))))
