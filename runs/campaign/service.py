"""All the inputs that a campaign's part may meet: its `[ranges]`, its `[cases]` and the scatter of `[tolerances]`."""

import copy
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cached_property, partial
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np

from optim import Basis, Choice, InputError, Problem
from optim.errors import suggest
from optim.exploring.tolerances import Scatter, Tolerances, check_scatter, enough_draws
from optim.problem import is_slow, quantity, restated
from optim.ranges.climbing import Point, moved
from optim.ranges.tour import FREE
from optim.variables import is_fixed
from problems.inputs import engine_problem, validation
from problems.inputs.fields import parse_in, shown
from problems.inputs.numbers import InputNumber
from problems.mechanics.wording import said
from runs.campaign.document import dotted
from runs.campaign.overrides import check_keys, noting, plus_minus, raise_any
from runs.campaign.settings import ToleranceSettings

if TYPE_CHECKING:
    from runs.campaign.load import Campaign

Numbers = Mapping[str, InputNumber]
_PLUS_MINUS = ("±", "+/-", "+-")
_SIGNED_SHARE = re.compile(r"\s*[-+−].*%\s*")
_FORMS = 'Write the least and the most, as in ["20 °C", "90 °C"], or a spread, as in "±15 %".'
# The steps of a thorough scan. A built-in problem's responses are the worst over speed already, so they are smooth.
# A slow problem's must be taken to be.
_FINEST, _FINEST_IF_SMOOTH = 256, 8
OWN_CASE = "the file's own"
_PART_TABLES = ("variables", "objectives", "baseline", "problem", "program")
_SIZES = {"plus_minus": 1.0, "sd": 3.0}
_KEYS = (*_SIZES, "distribution")


@dataclass(frozen=True)
class Range:
    key: str
    low: float
    high: float
    about: str = ""
    """Empty if the ends are values in the input's unit. Otherwise they are a `share` of its value, or an `amount`."""
    basis: Basis | None = None
    tie: str = ""
    """That of an estimate."""

    @property
    def axis(self) -> str:
        return self.tie.lstrip("-") or self.key

    def along(self, place: float) -> float:
        """How far across the range it is, at this place on its axis. Tied ranges are all nominal half way."""
        place = 1 - place if self.tie.startswith("-") else place
        return float(np.interp(place, [0, 0.5, 1], [0, self.share_of(0), 1])) if self.tie else place

    def value(self, share: float, nominal: Any) -> Any:
        """The input this far across the range. A list moves as one."""
        end = self.high if share == 1 else self.low + share * (self.high - self.low)
        own = np.array(nominal, dtype=float)
        return (own * (1 + end) if self.about == "share" else own + end if self.about else np.array(end)).tolist()

    def share_of(self, nominal: Any) -> float:
        """How far across the range the nominal value lies. It may lie outside."""
        return float(((0 if self.about else nominal) - self.low) / (self.high - self.low))

    def narrowed(self, nominal: Any, to: float) -> "Range":
        """To this share of its width, about the nominal value or the end that is nearest to it."""
        pivot = self.low + np.clip(self.share_of(nominal), 0, 1).item() * (self.high - self.low)
        return replace(self, low=pivot + to * (self.low - pivot), high=pivot + to * (self.high - pivot))


def fixed_numbers(problem: Problem) -> dict[str, InputNumber]:
    """The variables that have one numeric value, such as the template values of an outside program."""
    fixed = [v for v in problem.variables if isinstance(v, Choice) and v.numeric and is_fixed(v)]
    return {v.name: InputNumber((v.name,), float(v.options[0]), v.unit, v.basis) for v in fixed}


def read_ranges(table: Mapping[str, Any], problem: Problem, numbers: Numbers, with_defaults: bool) -> tuple[Range, ...]:
    """Raises `InputErrors` with every error in the table. `numbers` are all that can have a range, by key."""
    given = {key: (entry, Basis.user()) for key, entry in dotted(table)}
    defaults = dict[str, Any](problem.default_ranges if isinstance(problem, engine_problem.EngineProblem) else {})
    for key, number in numbers.items():
        # As shares, which follow an estimate from case to case. A range on one entry replaces that of its list.
        if number.estimate and not any(other.startswith(f"{key}.") for other in given):
            defaults[key] = [f"{100 * (factor - 1):+.3g} %" for factor in number.estimate.spread], number.basis
    errors, ranges = list[str](), []
    for key, (entry, basis) in (defaults | given if with_defaults else given).items():
        with noting(errors, "ranges", key):
            if entry is not False or key not in numbers:
                _check_key(key, problem, numbers)
                tie = estimate.tie if (estimate := numbers[key].estimate) and key not in given else ""
                ranges.append(replace(_range(key, entry, numbers[key]), basis=basis, tie=tie))
    keys = [each.key for each in ranges]
    entries_of_lists = [key for key in keys if key.rpartition(".")[0] in keys]
    errors += [f"[ranges] {key}: Its whole list has a range too. Remove one." for key in entries_of_lists]
    raise_any(errors)
    return tuple(ranges)


def is_temperature(unit: str) -> bool:
    """On a scale whose zero is arbitrary."""
    return unit.lstrip("°").removeprefix("deg") in ("C", "F")


def _check_key(key: str, problem: Problem, numbers: Numbers) -> None:
    if isinstance(problem, engine_problem.EngineProblem) and (off := problem.scatters.get(key)):
        raise InputError(f"The model scatters it already, so it would count twice. Remove the range, or set {off}.")
    if key not in numbers and key in (variable.name for variable in problem.variables):
        raise InputError("This is a variable, which the search chooses. Give its bounds or tolerance in [variables].")
    if key not in numbers:
        known = [name for name, n in numbers.items() if n.value is not None and isinstance(n.path[-1], str)]
        raise InputError(f"This is not a number among the inputs. {suggest(key, known)}")
    if numbers[key].value is None:
        raise InputError("It has no nominal value. Write one in its own table.")


def _range(key: str, entry: Any, number: InputNumber) -> Range:
    if isinstance(entry, str) and entry.strip().startswith(_PLUS_MINUS):
        size, is_share = plus_minus(entry, "" if entry.strip().endswith("%") else number.unit)
        made = Range(key, -size, size, "share" if is_share else "amount")
    elif not isinstance(entry, list) or len(entry) != 2:
        raise InputError(f"{shown(entry)} is not a range. {_FORMS}")
    elif number.unit != "%" and all(_SIGNED_SHARE.fullmatch(str(end)) for end in entry) and "+" in str(entry):
        made = Range(key, plus_minus(entry[0], "")[0], plus_minus(entry[1], "")[0], "share")
    else:
        made = Range(key, parse_in(entry[0], number.unit), parse_in(entry[1], number.unit))
    if made.low >= made.high:
        fix = "Write the lower end first." if made.low > made.high else "Widen it, or remove it."
        raise InputError(f"{shown(entry)} is {'reversed' if made.low > made.high else 'only one value'}. {fix}")
    if isinstance(number.value, tuple) and (made.about != "share" or number.parts):
        raise InputError(f'This is a list. Give it a share, as in "±5 %", or give a range to one entry, as in {key}.1.')
    if made.about == "share" and (made.low <= -1 or not np.any(number.value)):
        raise InputError(f"A share would leave it at zero, or take it past zero. {_FORMS.partition(', as')[0]}.")
    if made.about == "share" and is_temperature(number.unit):
        raise InputError('A share of a temperature has no meaning. Write it as in "±10 K", or ["20 °C", "90 °C"].')
    return made


@dataclass(frozen=True)
class Service:
    campaign: "Campaign"
    ranges: tuple[Range, ...]
    named: Mapping[str, Mapping[str, Any]]
    """What each of `[cases]` changes, by dotted key. The file itself is case 0."""
    held: Mapping[str, Any] = field(default_factory=dict)
    """Inputs that have this value, in their own unit, whatever their range and case."""

    @property
    def cases(self) -> int:
        return 1 + len(self.named)

    @cached_property
    def home(self) -> Point:
        return (0.0, *(round(np.clip(share, 0, 1).item(), 12) for share in self._shares.values()))

    @cached_property
    def holds_nominal(self) -> bool:
        return not self.held and all(-1e-12 <= share <= 1 + 1e-12 for share in self._shares.values())

    @property
    def finest(self) -> int:
        is_slow_here = is_slow(self.campaign.nominal) or self.campaign.scattered is not self.campaign.nominal
        return _FINEST if self.campaign.sources and not is_slow_here else _FINEST_IF_SMOOTH

    def numbers(self, case: int = 0) -> dict[str, InputNumber]:
        """All that can have a range, as this case has it."""
        return self._in_case[case][1]

    def at(self, point: Point | None) -> Problem:
        if point is None:
            return self.campaign.scattered
        campaign, numbers = self._in_case[int(point[0])]
        values, fixed = self.values(point), fixed_numbers(campaign.nominal)
        if changes := {key: numbers[key].written(value) for key, value in values.items() if key not in fixed}:
            campaign = campaign.at(changes)
        problem = _with_finer_attributes(campaign, self.campaign)
        held: dict[str, Any] = {key: values.get(key, numbers[key].value) for key in fixed}
        held = {key: {"options": [value]} for key, value in held.items() if value != fixed[key].value}
        variables = [replace(v, **held[v.name]) if v.name in held else v for v in problem.variables]
        return restated(problem, variables=tuple(variables)) if held else problem

    def values(self, point: Point) -> dict[str, Any]:
        """The value of each input with a range. One that a case or `at` has set keeps that, unless it is a spread."""
        case, numbers = [{}, *self.named.values()][int(point[0])], self.numbers(int(point[0]))
        places = dict(zip(self._shares, point[1:], strict=True))
        return {
            each.key: each.value(each.along(places[each.axis]), numbers[each.key].value)
            for each in self.ranges
            if places[each.axis] != FREE
            and each.key not in self.campaign.changes
            and (each.about or each.key not in case)
        } | dict(self.held)

    def told(self, point: Point) -> str:
        values = [f"{key} at {self._amount(key, value)}" for key, value in self.values(point).items()]
        return ", ".join([f"case {self.name(point)}"] * bool(point[0]) + values) or "the file's own inputs"

    def name(self, point: Point) -> str:
        return [OWN_CASE, *self.named][int(point[0])]

    def ends(self) -> Iterator[tuple[tuple[str, str], Point]]:
        """Each case, and each end of each range, with the place in the file that gives it."""
        for case, name in enumerate(self.named, 1):
            yield ("cases", name), moved(self.home, 0, case)
        for each in self.ranges:
            axis = 1 + list(self._shares).index(each.axis)
            yield from ((("ranges", each.key), moved(self.home, axis, share)) for share in (0, 1))

    def varying_limits(self) -> list[tuple[str, int]]:
        """The limits that differ from one point to another. Raises `InputErrors` for any point that cannot be built."""
        errors, nominal = list[str](), self.campaign.nominal
        limits = {(goal.name, goal.sign, goal.limit) for goal in nominal.constraints}
        varying = {(g.name, g.sign) for g in nominal.constraints if g.of_baseline and self.named and nominal.baseline}
        for place, point in self.ends():
            with noting(errors, *place):
                try:
                    own = self.at(point).constraints if not errors or place[0] == "ranges" else ()
                except validation.InputErrors as bad:
                    raise InputError(f"With {self.told(point)}, an input is not valid. {' '.join(bad.lines)}") from None
                there = {(goal.name, goal.sign, goal.limit) for goal in own if goal.name != "robust_margin"}
                varying |= {(name, sign) for name, sign, _ in there ^ limits}
        raise_any(list(dict.fromkeys(errors)))
        return sorted(varying)

    def _amount(self, key: str, value: Any) -> str:
        number = self.numbers()[key]
        if isinstance(number.value, tuple):
            return f"{100 * (np.abs(value).sum() / np.abs(number.value).sum() - 1):+.3g}%"
        return said(value, number.unit)

    @cached_property
    def _shares(self) -> dict[str, float]:
        """By axis, where the nominal inputs lie."""
        return {r.axis: 0.5 if r.tie else r.share_of(self.numbers()[r.key].value) for r in self.ranges}

    @cached_property
    def _in_case(self) -> list[tuple["Campaign", dict[str, InputNumber]]]:
        errors, cases, fixed = list[str](), [], fixed_numbers(self.campaign.nominal)
        for name, changes in {"": {}, **self.named}.items():
            with noting(errors, "cases", name):
                inputs = {key: value for key, value in changes.items() if key not in fixed}
                campaign = said_plainly(self.campaign, inputs) if inputs else self.campaign
                own = fixed_numbers(campaign.nominal)
                given = {k: replace(own[k], value=parse_in(v, own[k].unit)) for k, v in changes.items() if k in fixed}
                cases.append((campaign, {**campaign.keys, **own, **given}))
        raise_any(errors)
        return cases


def read_cases(table: Mapping[str, Any], campaign: "Campaign") -> dict[str, dict[str, Any]]:
    """What each case changes, by dotted key. A table that names a file replaces the file's own, whole."""
    errors, cases, nominal = list[str](), {}, campaign.nominal
    own = [*nominal.own_sizes, *nominal.part_inputs] if isinstance(nominal, engine_problem.EngineProblem) else []
    variables = {variable.name for variable in nominal.variables} - fixed_numbers(nominal).keys()
    for name, entries in table.items():
        if not isinstance(entries, dict) or not entries:
            errors.append(f"[cases] {name}: Write a table, [cases.{name}], of the inputs that differ in that case.")
            continue
        cases[name] = changes_in(entries)
        for key in cases[name]:
            is_own = any(fnmatchcase(key, pattern) for pattern in own)
            if is_own or key in variables or key.partition(".")[0] in _PART_TABLES:
                fault = "That changes the part itself, and a case is the same part under other inputs."
                errors.append(f"[cases.{name}] {key}: {fault} Remove it, or give it a campaign of its own.")
    raise_any(errors)
    return cases


def changes_in(case: Mapping[str, Any]) -> dict[str, Any]:
    return dict(dotted(case, lambda _, entry: "file" in entry or "values" in entry))


def said_plainly(campaign: "Campaign", changes: Mapping[str, Any]) -> "Campaign":
    """`Campaign.at` takes a bare number as SI, but a file must give its unit."""
    for key, value in changes.items():
        if key in campaign.keys and (number := campaign.keys[key]).unit and not number.parts:
            for entry in value if isinstance(value, list) else [value]:
                if isinstance(entry, int | float) and number.unit != "%":
                    raise InputError(f'{key}: {entry} has no unit. Write it as "{entry} {number.unit}".')
    try:
        return campaign.at(changes)
    except validation.InputErrors as error:
        raise InputError(" ".join(error.lines)) from None


def _with_finer_attributes(campaign: "Campaign", origin: "Campaign") -> Problem:
    """A finer or fast model that a user's class shares among its instances gets the attributes that have changed."""
    problem = campaign.solver
    changed = [key for key in campaign.changes if key in origin.attributes] if campaign is not origin else []
    for name in ("finer_model", "fast_model") if changed else ():
        if not isinstance(getattr(type(problem), name), property) and (model := copy.copy(getattr(problem, name))):
            vars(model).update({key: getattr(problem, key) for key in changed})
            setattr(problem, name, model)
    return campaign.scattered


def read_tolerances(settings: ToleranceSettings, campaign: "Campaign") -> Tolerances:
    """Raises `InputErrors` with every error in the table."""
    problem, numbers = campaign.nominal, campaign.keys
    errors, scatter, variables = list[str](), [], [variable.name for variable in problem.variables]
    for name, entry in dotted(settings.scatter, lambda _, entry: not entry or bool(entry.keys() & _KEYS)):
        with noting(errors, "tolerances.scatter", name):
            if name in variables:
                check_scatter(problem, name)
            elif name not in numbers:
                inputs = [key for key, n in numbers.items() if n.value is not None and isinstance(n.path[-1], str)]
                known = [*variables, *inputs]
                raise InputError(f"This is neither a variable nor a number among the inputs. {suggest(name, known)}")
            elif numbers[name].value is None:
                raise InputError("It has no value to scatter about. Write one in its own table.")
            unit = quantity(problem, name).unit if name in variables else numbers[name].unit
            scatter.append(_scatter(name, entry, unit))
    raise_any(errors)
    moved = {item.name: item for item in scatter if item.name not in variables}
    with noting(errors, "[tolerances]"):
        # One scatter's draws lie evenly, so fewer will do.
        draws = settings.draws or max(64 if len(scatter) == 1 else 256, enough_draws(settings.probability or 0))
        tolerances = Tolerances(problem, scatter, draws, settings.seed, partial(_scattered, campaign, moved))
        for sign in (-1, 1) if moved else ():
            tolerances.variant({name: sign * item.plus_minus for name, item in moved.items()})
        return tolerances
    raise validation.InputErrors(errors)


def counted_twice(problem: Problem, scatter: Iterable[Scatter]) -> Iterator[str]:
    """A warning for each scatter that the model holds already."""
    for item in scatter:
        if isinstance(problem, engine_problem.EngineProblem) and item.name in problem.scatters:
            twice = "is counted twice: by [tolerances], and by the model, which takes the worst of its own"
            yield f"The scatter of {item.name} {twice}. To count it once, set {problem.scatters[item.name]}."


def _scattered(campaign: "Campaign", scatter: Mapping[str, Scatter], deviations: Mapping[str, float]) -> Problem:
    """Scatters add up: an entry moves after its whole list, and an attribute after the inputs that it may come from."""

    def turn(name: str) -> int:
        return 2 if name in campaign.attributes else int(name.rpartition(".")[0] in deviations)

    for _, names in groupby(sorted(deviations, key=turn), turn):
        numbers = [campaign.keys[name] for name in names]
        values = [scatter[n.name].moved(np.array(n.value), deviations[n.name]).tolist() for n in numbers]
        try:
            campaign = campaign.at({n.name: n.written(value) for n, value in zip(numbers, values, strict=True)})
        except InputError as error:
            raise InputError(f"The scatter of {', '.join(deviations)} makes an input invalid. {error}") from None
    return campaign.nominal


def _scatter(name: str, entry: Any, unit: str) -> Scatter:
    entry = entry if isinstance(entry, dict) else {"plus_minus": entry}
    check_keys(entry, _KEYS)
    sizes = [key for key in _SIZES if key in entry]
    if len(sizes) != 1:
        raise InputError('Give either plus_minus or sd, as in { plus_minus = "5 %" }.')
    size, distribution = entry[sizes[0]], str(entry.get("distribution", "normal"))
    amount, relative = plus_minus(size, unit)
    widths = 3**0.5 if sizes == ["sd"] and distribution == "uniform" else _SIZES[sizes[0]]
    return Scatter(name, amount * widths, relative, distribution, unit)
