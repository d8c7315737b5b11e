"""From a campaign file to a checked `Campaign`."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import tomli_w
from pydantic import Field, field_validator

from optim import Basis, Constraint, Design, InputError, Problem, SolverError, Value, result, space
from optim.declaration import as_json, declare
from optim.errors import suggest
from optim.evaluating.baseline_limits import as_settled, with_baseline_limits
from optim.evaluating.evaluation import evaluate
from optim.exploring.tolerances import Robust, Tolerances
from optim.problem import BOOKKEEPING, Posed, Question, numeric_attributes, rows
from optim.ranges.worst import Worst
from optim.variables import bounds
from problems.inputs import engine_problem, validation
from problems.inputs.fields import Section, parse_in, shown
from problems.inputs.numbers import InputNumber, input_numbers, place_of, with_value
from problems.inputs.tables import TableFile
from problems.mechanics.wording import reading_in
from problems.releases import RELEASES, UNSTATED
from runs.campaign import settings
from runs.campaign.catalogue import find_campaign
from runs.campaign.document import MANIFEST, dotted, is_program, naming, read_document
from runs.campaign.extended import Catalogue
from runs.campaign.overrides import errors_without_problem, noting, raise_any, tables_of
from runs.campaign.posing import Recipe, read_basis, release_warnings, same_part, with_basis
from runs.campaign.service import Service, counted_twice, fixed_numbers, read_cases, read_ranges, read_tolerances
from runs.campaign.settings import ReportSettings, SearchSettings

_LATER_KEYS = ("ranges", "cases", "calibrate", "measured", "catalogue")
_NOT_SIZES = (*BOOKKEEPING, "on_front", "check", "tolerances", "name")
"""What a run's tables and its part hold besides variables and responses."""


class CommonTables(Section):
    """The keys of every campaign. All others are the inputs of its problem."""

    problem: Annotated[str, "A name from `crankopt list`, or file.py:Class."]
    defaults: Annotated[Any, "The release whose default limits, bounds and objectives apply."] = None
    title: Annotated[str, "The heading of the report."] = ""
    variables: Annotated[dict[str, Any], "Bounds, stock sizes or fixed values."] = Field(default_factory=dict)
    objectives: Annotated[dict[str, Any], "What to minimize and maximize."] = Field(default_factory=dict)
    constraints: Annotated[dict[str, Any], "Limits, by response."] = Field(default_factory=dict)
    baseline: Annotated[dict[str, Any], "Today's part."] = Field(default_factory=dict)
    basis: Annotated[dict[str, Any], "Where your values come from."] = Field(default_factory=dict)
    search: Annotated[SearchSettings, "The budget and the method."] = SearchSettings()
    report: Annotated[ReportSettings, "Its units and checks."] = ReportSettings()
    cluster: Annotated[settings.ClusterSettings | None, "Workers on SLURM or PBS."] = None
    tolerances: Annotated[settings.ToleranceSettings | None, "Scatter from part to part."] = None
    ranges: Annotated[dict[str, Any], "What is not known, by dotted key."] = Field(default_factory=dict)
    cases: Annotated[dict[str, Any], "Other engines that the part must fit."] = Field(default_factory=dict)
    calibrate: Annotated[settings.Calibrate | None, "The inputs to fit to measurements."] = None
    measured: Annotated[tuple[settings.Measured, ...], "Those measurements."] = ()
    catalogue: Annotated[TableFile | None, "Stock parts to choose from."] = None

    @field_validator("defaults")
    @classmethod
    def _is_a_release(cls, release: Any) -> Any:
        if release not in RELEASES:
            known = ", ".join(map(shown, RELEASES))
            raise InputError(f"{shown(release)} is not known. Write one of {known}, in quotes, or upgrade crankopt.")
        return release


@dataclass(frozen=True, repr=False)
class Campaign:
    path: Path
    document: dict[str, Any]
    """The file as it was written, with any inputs that `at` has changed."""
    recipe: Recipe
    common: CommonTables
    inputs: Section
    solver: Problem
    """The instance of the problem's class, with the campaign's question."""
    unchanged: Problem
    """The problem with its own variables and goals, before the campaign's tables changed them."""
    catalogue: Catalogue
    basis: Mapping[str, Basis] = field(default_factory=dict)
    changes: Mapping[str, Any] = field(default_factory=dict)
    """What `at` has changed, by dotted key."""
    origin: "Campaign | None" = None
    """The campaign as its file has it, if `at` made this one."""

    def __repr__(self) -> str:
        return f"<Campaign {self.path}: {self.nominal.title}>"

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def search(self) -> SearchSettings:
        return self.common.search

    @property
    def report(self) -> ReportSettings:
        return self.common.report

    @property
    def sources(self) -> tuple[Path, ...]:
        return self.recipe.sources

    @property
    def has_own_solver(self) -> bool:
        """Whether it runs a user's code or program, which no release of crankopt changes."""
        return bool(self.sources) or is_program(self.document)

    @cached_property
    def nominal(self) -> Problem:
        """The problem for the file's own inputs: with no ranges or cases, and no constraint for a robust front."""
        return self.catalogue.around(self.solver, self.common.baseline)

    @cached_property
    def tolerances(self) -> Tolerances | None:
        return None if self.common.tolerances is None else read_tolerances(self.common.tolerances, self)

    @cached_property
    def problem(self) -> Problem:
        """What a run searches: the worst case, if there are ranges or cases."""
        return self.scattered if self.service is None else Worst(self.service, self.service.varying_limits())

    @cached_property
    def service(self) -> Service | None:
        numbers, with_defaults = self.keys | fixed_numbers(self.nominal), self.recipe.release not in RELEASES[:2]
        ranges = read_ranges(self.common.ranges, self.nominal, numbers, with_defaults)
        ranges = tuple(replace(each, basis=self.basis.get(f"ranges.{each.key}", each.basis)) for each in ranges)
        cases = read_cases(self.common.cases, self)
        return Service(self, ranges, cases) if ranges or cases else None

    def in_case(self, name: str) -> "Campaign":
        """The same part under the inputs of `[cases.NAME]`."""
        cases = self.service.named if self.service else {}
        if name not in cases:
            fix = suggest(name, cases) if cases else f"Add [cases.{name}]."
            raise InputError(f'There is no case "{name}". {fix}')
        return self.at(cases[name]).without("cases")

    def without(self, *tables: str) -> "Campaign":
        """As if the file had none of these: `cases` or `tolerances`."""
        empty: dict[str, Any] = {name: {} if name == "cases" else None for name in tables if getattr(self.common, name)}
        return replace(self, common=self.common.model_copy(update=empty)) if empty else self

    @cached_property
    def scattered(self) -> Problem:
        """The nominal problem, with the constraint that a robust front adds."""
        probability = self.common.tolerances.probability if self.common.tolerances else None
        return Robust(self.tolerances, probability) if self.tolerances and probability else self.nominal

    @cached_property
    def attributes(self) -> list[str]:
        """The numbers that a user's own class keeps. Those of a built-in problem are not part of its interface."""
        return numeric_attributes(self.solver) if self.sources else []

    @cached_property
    def keys(self) -> dict[str, InputNumber]:
        """Every number that can be changed, by dotted key: inputs, each entry of a list, and attributes."""
        attributes = [InputNumber((name,), getattr(self.solver, name), "", None) for name in self.attributes]
        inputs = (each for number in self._input_numbers for each in (number, *number.entries()))
        return {number.name: number for number in (*attributes, *inputs)}

    @property
    def numbers(self) -> list[InputNumber]:
        """The numbers in use among the inputs."""
        return [number for number in self._input_numbers if number.value is not None]

    @cached_property
    def _input_numbers(self) -> list[InputNumber]:
        found = input_numbers(self.inputs, self.document)
        return [replace(number, basis=self.basis.get(number.name, number.basis)) for number in found]

    def at(self, changes: Mapping[str, Any]) -> "Campaign":
        """The same part under other inputs. Its own sizes, bounds and objectives stay as the file's inputs set them.

        Args:
            changes: New values by dotted key: each as the file would give it, or a bare number in SI.

        Example:
            >>> heavier = load_campaign("mikron-conrod").at({"loads.piston_mass": "520 g"})
            >>> round(heavier.evaluate()["mass"])
            559
        """
        errors, document, recipe = list[str](), self.document, self.recipe
        settled = self.nominal.own_sizes if isinstance(self.nominal, engine_problem.EngineProblem) else {}
        inputs = {number.name for number in self._input_numbers}
        attributes = {k: v for k, v in {**self.changes, **changes}.items() if k in self.attributes and k not in inputs}
        for key, value in {**settled, **changes}.items():
            with noting(errors, key):
                number, place = self.keys.get(key), place_of(key)
                if value is None:
                    raise InputError("Give it a value.")
                if key in attributes:
                    attributes[key] = parse_in(value, "") if isinstance(value, str) else value
                elif place[0] not in recipe.model.model_fields:
                    raise InputError(f"This is not an input. {suggest(key, [*inputs, *self.attributes])}")
                elif number is None:
                    document = with_value(document, place, value)
                else:
                    document = with_value(document, number.path, number.from_si(np.asarray(value, object).tolist()))
        raise_any(errors)
        with reading_in(self.report.units):
            checked = recipe.inputs(document, _inputs_of(document, recipe))
            variant = recipe.build(checked)
            unchanged = recipe.pose(variant, self.catalogue.written_into(document, variant))
            engine_problem.adopt(variant, same_part(self.solver, variant, (self.unchanged, unchanged)))
        for name, value in {**attributes, "title": self.nominal.title}.items():
            setattr(variant, name, value)
        moved = replace(self, document=document, inputs=checked, solver=variant, unchanged=unchanged)
        return replace(moved, changes={**self.changes, **changes}, origin=self.origin or self)

    def evaluate(self, design: Any = None) -> Any:
        """One design's variables and responses, in their declared units. What it leaves out is the baseline's.

        For a DataFrame of designs it is a DataFrame, which also has the columns `feasible` and `failure`.
        """
        problem, is_table = self.problem, hasattr(design, "columns")
        given = list(map(self._read, design.to_dict("records") if is_table else [{} if design is None else design]))
        columns = space.to_columns(problem.variables, [{**(problem.baseline or {}), **each} for each in given])
        columns = space.carried_over(columns, (self.origin or self).nominal.variables, problem.variables)
        with self.unedited():
            solved = evaluate(problem, columns)
        if not (is_table or solved.solved[0]):
            raise SolverError(f"This design cannot be solved. {solved.failures[0]}")
        # A row of a run's table will do as a design.
        known = (*columns, *solved.responses, *(response.name for response in problem.responses), *_NOT_SIZES)
        if unknown := [name for each in given[:1] for name in each if name not in known]:
            raise InputError(f'There is no variable "{unknown[0]}". {suggest(unknown[0], columns)}')
        if is_table:
            return result.tabulate(problem, solved).set_axis(design.index)
        return rows({**solved.designs, **solved.responses})[0]

    def _read(self, design: Design) -> dict[str, Value]:
        """In the declared units. A value may be text with a unit, or its name may carry one: `width [in]`."""
        numeric, given = {v.name: v.unit for v in self.problem.variables if bounds(v)}, {}
        for heading, value in design.items():
            name, unit = re.findall(r"^(.*?)(?: \[(.*)\])?$", str(heading))[0]
            is_text = name in numeric and (unit or isinstance(value, str))
            given[name] = parse_in(f"{value} {unit}", numeric[name]) if is_text else value
        return given

    @contextmanager
    def unedited(self) -> Iterator[None]:
        """Solve in this block. An edit made in place is refused, since what is solved would not be what is reported."""

        def state() -> str:
            return repr([self.document, declare(self.problem), [getattr(self.solver, n) for n in self.attributes]])

        if "_state" in vars(self) and vars(self)["_state"] != state():
            fix = 'Load it with the change, as in load_campaign(FILE, changes={"engine.bore": "105 mm"}).'
            raise InputError(f"This campaign was edited after it was loaded, which a run cannot record. {fix}")
        try:
            yield
        finally:
            # A solver may keep a count of its own.
            vars(self)["_state"] = state()


def load_campaign(name: str | Path | Mapping[str, Any], changes: Mapping[str, Any] | None = None) -> Campaign:
    """Read and check a campaign. An `InputError` lists every error that can be seen at once.

    Args:
        name: A campaign file, the name of a bundled example, or a dict that is laid out as a file is.
        changes: New values by dotted key, each as the file would give it. Any key may change, as by editing the file.

    Example:
        >>> print(*load_campaign("vm450-balance", {"constraints.peak_force.at_most": "2 kN"}).problem.constraints)
        peak_force ≤ 2000
    """
    path = Path("campaign") if isinstance(name, Mapping) else find_campaign(str(name))
    document = dict(name) if isinstance(name, Mapping) else read_document(path)
    for key, value in (changes or {}).items():
        with naming(Path(f"{path}, {key}")):
            document = with_value(document, place_of(key), value)
    if changes or isinstance(name, Mapping):
        try:
            document = tomllib.loads(tomli_w.dumps(as_json(document)))
        except TypeError as error:
            raise InputError(f"{path}: {error}. Give only text, numbers, booleans, lists and dicts.") from None
    with (campaign := build_campaign(document, path)).unedited():
        return campaign


def earlier_defaults(path: Path) -> str | None:
    """For a run folder's own campaign file, the release that began the run, if it had no `defaults` key."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        release = json.loads(path.with_name(MANIFEST).read_bytes())["versions"]["crankopt"].rpartition(".")[0]
        if path.name == "campaign.toml" and release in ("0.1", "0.2"):
            return str(release)
    return None


def build_campaign(document: dict[str, Any], path: Path, saved_limits: Sequence[Constraint] | None = None) -> Campaign:
    """The campaign that this data describes, as if it had been read from `path`.

    A run passes its `saved_limits`, so that the baseline need not be solved again for those that refer to it.
    Loading a run's `program` campaign then never runs the program.
    """
    errors: list[str] = []
    common = problem = recipe = None
    release = earlier_defaults(path)
    release = release if "defaults" in _inputs_of(document, None) else document.get("defaults", release)
    if isinstance(document.get("problem"), str):
        with noting(errors, "problem"):
            recipe = Recipe.of(document["problem"], path.parent, str(release) if release in RELEASES else UNSTATED)
    inputs = _inputs_of(document, recipe)
    with noting(errors):
        common = validation.validate(CommonTables, {k: v for k, v in document.items() if k not in inputs}, path.parent)
    # A problem words its assumptions and warnings as it is built.
    units = common.report.units if common else "metric"
    if recipe is not None:
        with noting(errors, "problem"), reading_in(units):
            # An unknown key is an error, but the other keys can still be checked.
            stray = {key: inputs.pop(key) for key in list(inputs) if key not in recipe.model.model_fields}
            with noting(errors):
                validation.validate(Section, stray, other_keys=[*recipe.model.model_fields, *CommonTables.model_fields])
            checked = recipe.inputs(document, inputs)
            problem = recipe.build(checked)
    if recipe is None or problem is None:
        errors += errors_without_problem(tables_of(document))
    else:
        with noting(errors), reading_in(units):
            stock = Catalogue.read(common.catalogue.table(), problem) if common and common.catalogue else Catalogue()
            unchanged = recipe.pose(problem, stock.written_into(document, problem))
            ranged = [*dict(dotted(common.ranges if common else {})), *getattr(problem, "default_ranges", ())]
            found = {number.name: number.estimate for number in input_numbers(checked, document)}
            numbers = [*found, *(f"ranges.{key}" for key in (*ranged, *filter(found.get, found)))]
            basis = read_basis(problem, numbers, common.basis if common else {})
            if common is not None:
                engine_problem.adopt(problem, with_basis(Question.of(problem), basis))
                problem.title = common.title or problem.title or path.stem
                campaign = Campaign(path, document, recipe, common, checked, problem, unchanged, stock, basis)
                # A copy, since all that it works out is from limits that are about to change.
                limits = problem.constraints if errors else _baseline_limits(replace(campaign), saved_limits)
                engine_problem.adopt(problem, replace(Question.of(problem), constraints=limits))
                warnings = release_warnings(problem, document) if release is None else []
                if warnings := [*counted_twice(problem, getattr(campaign.tolerances, "scatter", ())), *warnings]:
                    problem.warnings, campaign = (*warnings, *problem.warnings), replace(campaign)
                with noting(errors, "[tolerances]"):
                    _ = campaign.scattered
                _ = campaign.service if errors else campaign.problem
    raise_any([f"{path}, {message}" for message in errors])
    return campaign


def _inputs_of(document: Mapping[str, Any], recipe: Recipe | None) -> dict[str, Any]:
    """A user's own problem keeps a table that is called `defaults`, and any of the later keys that it declares."""
    common = CommonTables.model_fields.keys() - ({"defaults"} if isinstance(document.get("defaults"), dict) else set())
    common -= {key for key in _LATER_KEYS if recipe is not None and key in recipe.model.model_fields}
    return {key: value for key, value in document.items() if key not in common}


def _baseline_limits(campaign: Campaign, saved: Sequence[Constraint] | None) -> Sequence[Constraint]:
    """The limits, with those that refer to the baseline taken from `saved` if all are there, and else solved for.

    Over ranges, they refer to the baseline at its worst. With cases, each case works out its own when it is needed.
    """
    problem, has_cases = campaign.nominal, bool(campaign.common.cases)
    limits = as_settled(problem.constraints, saved or ())
    unsettled = [goal for goal in limits if goal.of_baseline and all(goal is not kept for kept in saved or ())]
    if not unsettled or problem.baseline is None:
        return limits
    if has_cases and campaign.common.tolerances:
        fault = "A limit that refers to the baseline differs from case to case, which [tolerances] cannot follow."
        raise InputError(f"[cases]: {fault} Give that limit as a number.")
    if saved is not None and is_program(campaign.document):
        if has_cases:
            return limits
        raise InputError("A limit that refers to the baseline was edited after the run began. Undo that.")
    plain = campaign.without("cases", "tolerances")
    if plain.service is None:
        return with_baseline_limits(Posed(Question.of(problem), problem)).constraints
    worst = Worst(plain.service)
    # Only these are worth the solves that finding a worst case takes.
    worst.objectives, worst.constraints = (), tuple(goal for goal in worst.constraints if goal.of_baseline)
    worst.watches = [watch for watch in worst.watches if watch.name in (goal.name for goal in worst.constraints)]
    settled = with_baseline_limits(worst).constraints
    sources = {watch.name: watch.source for watch in worst.watches}
    return as_settled(limits, [replace(goal, name=sources.get(goal.name, goal.name)) for goal in settled])
