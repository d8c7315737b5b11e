"""A campaign's changes to a problem's variables, objectives, constraints and baseline."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from optim import Basis, Choice, Design, InputError, Integer, Problem, Real, Value, Variable, checking, space
from optim.basis import PHYSICS, RULE_OF_THUMB, SOURCE, USER
from optim.errors import suggest
from optim.evaluating.baseline_limits import at_each_place
from optim.goals import AtLeast, AtMost, Constraint, Equal, Maximize, Minimize, Objective, Response
from optim.problem import Posed, Question, quantity, solver_of
from optim.refining.rounding import roundable
from optim.variables import bound_basis, bounds, is_fixed
from problems.inputs import data_table, engine_problem, units
from problems.inputs.fields import KeyedError, Range, parse_in, shown, split_quantity, spread_unit
from problems.inputs.validation import InputErrors, place

TABLES = ("variables", "objectives", "constraints", "baseline")
ADDED = "added responses"
"""Beside those tables: the responses that the solver does not give, by name."""
SHARE_OF = "_as_share_of_"
"""Joins two names into that of the response on which a limit such as "80 % of NAME" is put."""
EASED = "rules_of_thumb"
"""The key of `[constraints]` that eases each default limit which the baseline breaks to the baseline's value."""
_RELATIVE = re.compile(r"(?i)(?:(.+%)\s*of\s+)?(?:the\s+)?([^\W\d].*|.*baseline)")
_BOUNDS = ("low", "high", "log", "resolution", "tolerance")
_OPTIONS = ("value", "values")
_SIDES = {"low": "lower", "high": "upper"}
_DIRECTIONS: dict[str, type[Objective]] = {"minimize": Minimize, "maximize": Maximize}
_LIMITS: dict[str, type[Constraint]] = {"at_most": AtMost, "at_least": AtLeast}


def tables_of(document: Mapping[str, Any]) -> dict[str, Any]:
    return {key: document[key] if isinstance(document.get(key), dict) else {} for key in (*TABLES, ADDED)}


def restate(problem: Problem, tables: Mapping[str, Mapping[str, Any]], all_declared: bool) -> Question:
    """The problem's question as the campaign's tables have it. Raises `InputErrors` with every error in them.

    With `all_declared`, a response that the problem does not list is an error now, and not when it is first solved.
    """
    errors: list[str] = []
    tables = {key: {own_name(problem, name): entry for name, entry in table.items()} for key, table in tables.items()}
    engine = problem if isinstance(problem, engine_problem.EngineProblem) else engine_problem.EngineProblem()
    for key in ("variables", "baseline"):
        tables[key] = {name: engine.spelt_out(name, entry, key == "baseline") for name, entry in tables[key].items()}

    variables, scatters = {variable.name: variable for variable in problem.variables}, engine.scatters
    for name, entry, alias in _with_aliases(problem, tables["variables"], errors, "variables"):
        with noting(errors, "variables", name):
            if alias is None:
                if name in scatters and isinstance(entry, dict) and "tolerance" in entry:
                    key = scatters[name].partition(" =")[0]
                    raise InputError(f"The model already takes the worst of this tolerance. Set it with {key} instead.")
                variables[name] = _variable(find_variable(problem, name), entry)
                continue
            zero, rise = alias.line(fixed_values(variables.values()))
            default = variables[alias.variable]
            given = _variable(rescaled(default, quantity(problem, name), zero, rise), entry)
            if given.tolerance_share:
                raise InputError(f"Give its tolerance in {given.unit}, not as a share.")
            variables[default.name] = rescaled(given, default, -zero / rise, 1 / rise)
    responses = (*problem.responses, *tables[ADDED].values())
    question = replace(Question.of(problem), variables=tuple(variables.values()), responses=responses)

    known = [item.name for item in responses] + list(variables) if all_declared else None
    objectives: list[Objective] = []
    for key, names in tables["objectives"].items():
        with noting(errors, "objectives", key):
            objectives += _objectives(key, own_name(problem, names), objectives, known)
    question = replace(question, objectives=tuple(objectives) or problem.objectives)

    for name, entry in tables["constraints"].items():
        with noting(errors, "constraints", name):
            if name == EASED:
                if entry != "baseline" or not (tables["baseline"] or problem.baseline):
                    raise InputError(f'Write {EASED} = "baseline", and give today\'s part as [baseline].')
                continue
            _check_response(name, known)
            limits = _constraints(Posed(question), name, entry, bool(tables["baseline"] or problem.baseline))
            question = replace(question, constraints=limits)

    question = replace(question, constraints=at_each_place(question.constraints, responses))

    # A variable that the campaign sets free keeps, in the baseline, the value at which the problem had fixed it.
    freed = [v for v in problem.variables if is_fixed(v) and not is_fixed(variables[v.name])]
    baseline = space.complete(freed, {}) | dict(problem.baseline or {})
    count = len(errors)
    held = fixed_values(question.variables) | baseline
    baseline |= read_design(problem, tables["baseline"], held, errors, "baseline")
    if (tables["baseline"] or problem.baseline) and len(errors) == count:
        with noting(errors, "[baseline]"):
            question = replace(question, baseline=space.complete(question.variables, baseline))

    raise_any(errors)
    return question


def errors_without_problem(tables: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """The errors that show even when the problem cannot be built, and so its names and units are unknown."""
    errors: list[str] = []
    for name, entry in tables["variables"].items():
        with noting(errors, "variables", name):
            if isinstance(entry, dict) and not entry.keys() & _OPTIONS:
                check_keys(entry, (*_BOUNDS, *_OPTIONS))
                if "low" in entry and "high" in entry:
                    low, unit = split_quantity(entry["low"])
                    Real(name, low, parse_in(entry["high"], unit, bare=True))
    for key in tables["objectives"]:
        with noting(errors, "objectives", key):
            check_keys([key], _DIRECTIONS)
    for name, entry in tables["constraints"].items():
        with noting(errors, "constraints", name):
            _limits(name != EASED and entry)
    return errors


def around_baseline(question: Question, tables: Mapping[str, Mapping[str, Any]], widen: bool) -> Question:
    """With the limits eased if the campaign asks for that; and with `widen`, the default bounds too."""
    if (baseline := question.baseline) is None:
        return question
    variables = [
        _including(v, float(baseline[v.name])) if widen and isinstance(v, Real) else v for v in question.variables
    ]
    limits = list(question.constraints)
    parts = {(response.name, 1): response.greatest_of for response in question.responses}
    parts |= {(response.name, -1): response.least_of for response in question.responses}
    for at, goal in enumerate(question.constraints if EASED in tables["constraints"] else ()):
        if goal.basis and goal.basis.kind in (RULE_OF_THUMB, SOURCE) and not goal.of_baseline:
            limits[at] = replace(goal, of_baseline=1.0, only_eases=True)
            # One weak place must not excuse the others.
            own = [name for name in parts.get((goal.name, goal.sign), ()) if all(g.name != name for g in limits)]
            limits += [replace(limits[at], name=name) for name in own]
    return replace(question, variables=tuple(variables), constraints=tuple(limits))


def _including(variable: Real, value: float) -> Real:
    """A default bound that excludes the value moves a tenth beyond it, or just to it if it is a physical one."""
    for key, sign in (("low", -1), ("high", 1)):
        basis = bound_basis(variable, _SIDES[key]) or Basis.user()
        if basis.kind != USER and sign * (value - getattr(variable, key)) > 0 and (value > 0 or not variable.log):
            bound = value if basis.kind == PHYSICS else float(f"{value + sign * abs(value) / 10:.3g}")
            moved: dict[str, Any] = {key: bound, f"{key}_basis": Basis(basis.kind, "wide enough for the baseline")}
            return replace(variable, **moved)
    return variable


@contextmanager
def noting(errors: list[str], *path: str) -> Iterator[None]:
    """Add an input error raised in the block to `errors`, under the key's path, and go on."""
    try:
        yield
    except InputErrors as error:
        errors += error.lines
    except KeyedError as error:
        errors.append(f"{place(error.key.split('.'))}: {error}")
    except InputError as error:
        errors.append(f"{place(path)}: {error}" if path else str(error))


def raise_any(errors: list[str]) -> None:
    if errors:
        raise InputErrors(errors)


def own_name(problem: Problem, name: Any) -> Any:
    """The name, or each of a list, as the problem spells it. A table's headings match in any case and spacing."""
    if isinstance(name, list):
        return [own_name(problem, each) for each in name]
    names = [each.name for each in (*problem.variables, *problem.responses)] if problem.predicted else []
    alike = [each for each in names if isinstance(name, str) and data_table.loose(each) == data_table.loose(name)]
    return alike[0] if len(alike) == 1 else name


def find_variable(problem: Problem, name: str) -> Variable:
    variables = {variable.name: variable for variable in problem.variables}
    if name in (others := aliases(problem)):
        raise InputError(f"{name} cannot be varied here. Use {others[name].variable}, which sets it.")
    if name not in variables:
        raise InputError(f'The problem has no variable "{name}". {suggest(name, [*variables, *others])}')
    return variables[name]


def aliases(problem: Problem) -> dict[str, engine_problem.Alias]:
    """The responses that may be given in place of a variable, such as a bob weight for a crank ratio."""
    solver = solver_of(problem)
    return {each.name: each for each in solver.aliases()} if isinstance(solver, engine_problem.EngineProblem) else {}


def _with_aliases(problem: Problem, entries: Mapping[str, Any], errors: list[str], *table: str) -> Iterator[Any]:
    """Each name with its entry and any alias that it is. Aliases come last, since they may depend on the others."""
    known = aliases(problem)
    sets = {name: known[name].variable if name in known else name for name in entries}
    for name in sorted(entries, key=known.__contains__):
        if name in known and (same := [other for other in sets if other != name and sets[other] == sets[name]]):
            errors.append(f"{place([*table, name])}: It says the same as {same[0]}, which is given too. Remove one.")
        else:
            yield name, entries[name], known.get(name)


def fixed_values(variables: Iterable[Variable]) -> dict[str, Value]:
    return space.complete([variable for variable in variables if is_fixed(variable)], {})


def rescaled(variable: Variable, like: Variable | Response, zero: float, rise: float) -> Variable:
    """The variable with the name and unit of `like`, and with each of its values v replaced by zero + rise·v."""

    def scaled(value: Value) -> float:
        return round(zero + rise * float(value), 9)

    step = variable.resolution and round(rise * variable.resolution, 9)
    tolerance = variable.tolerance and round(rise * variable.tolerance, 9)
    named = replace(variable, name=like.name, unit=like.unit, label=like.label, resolution=step, tolerance=tolerance)
    if isinstance(named, Choice):
        return replace(named, options=list(map(scaled, named.options)))
    values: dict[str, Any] = {"low": scaled(named.low), "high": scaled(named.high)}
    return replace(named, **values)


def read_design(
    problem: Problem, entries: Mapping[str, Any], held: Design, errors: list[str], *table: str, bare: bool = False
) -> dict[str, Value]:
    """The variables' values that these entries give. `held` has values of others, on which an alias may depend."""
    design: dict[str, Value] = {}
    entries = {own_name(problem, name): entry for name, entry in entries.items()}
    for name, entry, alias in _with_aliases(problem, entries, errors, *table):
        with noting(errors, *table, name):
            if alias is None:
                design[name] = read_value(find_variable(problem, name), entry, bare=bare)
                continue
            zero, rise = alias.line({**held, **design})
            value = parse_in(entry, quantity(problem, name).unit, bare=bare)
            design[alias.variable] = round((value - zero) / rise, 9)
    return design


def read_value(variable: Variable, entry: Any, *, bare: bool = False) -> Value:
    """One value of a variable, in its declared unit. It need not lie within the variable's bounds."""
    if isinstance(variable, Choice) and not variable.numeric:
        # An alloy's number is a name, with or without quotes.
        entry = str(entry) if str(entry) in variable.options else entry
        if entry not in variable.options:
            raise InputError(f"{shown(entry)} is not an option. {suggest(str(entry), map(str, variable.options))}")
        return entry
    number = parse_in(entry, variable.unit, bare=bare, plausible=_near(bounds(variable).values()))
    if number < 0 and _is_a_size(variable):
        raise InputError(f"{shown(entry)} is negative. Give a positive value.")
    if isinstance(variable, Choice) and number in variable.options:
        return variable.options[variable.options.index(number)]
    if isinstance(variable, Integer):
        if number != int(number):
            raise InputError(f"{shown(entry)} is not a whole number. Round it.")
        return int(number)
    return number


def _near(values: Collection[float]) -> Range | None:
    """What is plausible beside these bounds or limits, which tells what the comma of `45,000 psi` means."""
    return (min(values) / 10, max(values) * 10) if values and min(values) > 0 else None


def _is_a_size(variable: Variable) -> bool:
    """Whether the variable has a dimension and the problem keeps it above zero."""
    lowest = min(map(float, variable.options)) if isinstance(variable, Choice) else variable.low
    return lowest > 0 and variable.unit not in ("", "%", "deg", "°", "rad", "°C", "°F")


def _variable(default: Variable, entry: Any) -> Variable:
    if not isinstance(entry, dict) or "tolerance" not in entry:
        return _with_values(default, entry)
    rest = {key: value for key, value in entry.items() if key != "tolerance"}
    return with_tolerance(_with_values(default, rest) if rest else default, entry["tolerance"])


def with_tolerance(variable: Variable, entry: Any) -> Variable:
    variable = replace(variable, tolerance=None, tolerance_share=None)
    if entry is False:
        return variable
    if isinstance(entry, bool | list | dict):
        raise InputError(f"tolerance cannot be {shown(entry)}. Give one plus or minus, or false for none.")
    size, is_share = plus_minus(entry, variable.unit)
    variable = replace(variable, tolerance_share=size) if is_share else replace(variable, tolerance=size)
    checking.check_tolerance(variable)
    if _is_a_size(variable) and (variable.tolerance or 0) >= bounds(variable)["lower"]:
        raise InputError(f"The tolerance {shown(entry)} is not below the smallest size. Give a smaller one.")
    return variable


def _with_values(default: Variable, entry: Any) -> Variable:
    name, unit, label = default.name, default.unit, default.label
    kept = {key: getattr(default, key) for key in ("resolution", "tolerance", "tolerance_share", "default")}
    if isinstance(entry, dict) and len(entry) == 1 and entry.keys() & _OPTIONS:
        [entry] = entry.values()
    if not isinstance(entry, dict) or "values" in entry:
        entries = spread_unit(entry, unit) if isinstance(entry, list | dict) else [entry]
        return Choice(name, [read_value(default, option) for option in entries], unit, label, **kept)
    if "value" in entry:
        raise InputError("A fixed value takes no other key but tolerance. Remove the others.")
    check_keys(entry, (*_BOUNDS, *_OPTIONS))
    if isinstance(default, Choice) and not (default.numeric and "low" in entry and "high" in entry):
        raise InputError("Give a list of options or one option" + (", or low and high." if default.numeric else "."))
    low, high = (float(read_value(default, entry[k])) if k in entry else getattr(default, k) for k in ("low", "high"))
    kept |= {f"{key}_basis": bound_basis(default, side) for key, side in _SIDES.items() if key not in entry}
    if "resolution" in entry:
        kept["resolution"] = _resolution(default, entry["resolution"], low, high)
    log = entry.get("log", isinstance(default, Real) and default.log)
    if not isinstance(log, bool) or (log and isinstance(default, Integer)):
        raise InputError("log must be true or false, and false for a whole number.")
    if isinstance(default, Integer):
        return Integer(name, int(low), int(high), unit, label, **kept)
    return Real(name, low, high, unit, log, label, **kept)


def plus_minus(entry: Any, unit: str) -> tuple[float, bool]:
    """The size of a scatter, such as `±5 %` or `0.1 mm`, and whether it is a share and not an amount in the unit."""
    entry = re.sub(r"^\s*(±|\+/?-)", "", entry) if isinstance(entry, str) else entry
    number, written = split_quantity(entry)
    if unit and not written:
        raise InputError(f'{shown(entry)} has no unit. Write it as "{number:g} {unit}", or give a percentage.')
    return (number / 100, True) if written == "%" != unit else (_difference(entry, unit), False)


def _difference(entry: Any, unit: str) -> float:
    """The zero of a temperature scale drops out."""
    return parse_in(entry, unit) - units.convert(0, split_quantity(entry)[1] or unit, unit)


def _resolution(variable: Variable, entry: Any, low: float, high: float) -> float | None:
    if entry is False:
        return None
    step = _difference(entry, variable.unit)
    if step <= 0 or (isinstance(variable, Integer) and step != int(step)):
        raise InputError(f"resolution cannot be {shown(entry)}. Give a step above zero, or false for no rounding.")
    if not roundable([Real(variable.name, low, high, resolution=step)]):
        raise InputError(f"No multiple of the resolution {shown(entry)} lies within the bounds. Give a smaller one.")
    return step


def _objectives(key: str, names: Any, earlier: list[Objective], known: list[str] | None) -> list[Objective]:
    check_keys([key], _DIRECTIONS)
    names = [names] if isinstance(names, str) else names
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise InputError('Give a list of names in quotes, such as ["mass"].')
    for name in names:
        _check_response(name, known)
        if names.count(name) > 1 or name in (objective.name for objective in earlier):
            raise InputError(f'"{name}" is an objective twice. Remove one.')
    return [_DIRECTIONS[key](name) for name in names]


def _constraints(problem: Problem, name: str, entry: Any, has_baseline: bool) -> tuple[Constraint, ...]:
    """The problem's constraints, with this entry's limits in place of its own on the same side."""
    unit = quantity(problem, name).unit
    constraints = list(problem.constraints)
    plausible = _near([c.limit for c in constraints if c.name == name])
    if "equals" in (given := _limits(entry)):
        within = _difference(given["within"], unit) if "within" in given else None
        equal = Equal(name, parse_in(given["equals"], unit, plausible=plausible), within)
        return (*(c for c in constraints if c.name != name), *equal.limits)
    for key, limit in given.items():
        constraints = [c for c in constraints if c.name != name or not isinstance(c, _LIMITS[key])]
        if limit is False:
            continue
        if isinstance(limit, str) and (match := _RELATIVE.fullmatch(limit.strip())):
            constraints.append(_relative(problem, _LIMITS[key], name, match, has_baseline))
            continue
        if not unit and split_quantity(limit)[1] not in ("", "%"):
            raise InputError(f"The problem declares no unit for {name}. Give the limit as a plain number.")
        constraints.append(_LIMITS[key](name, parse_in(limit, unit, plausible=plausible)))
    limits = {type(c): c.limit for c in constraints if c.name == name and c.of_baseline is None}
    if len(limits) == 2 and limits[AtLeast] > limits[AtMost]:
        raise InputError(f"at_least ({limits[AtLeast]:g}) is above at_most ({limits[AtMost]:g}). Change or drop one.")
    return tuple(constraints)


def _relative(problem: Problem, kind: type[Constraint], name: str, match: Any, has_baseline: bool) -> Constraint:
    """A limit that is a share of the baseline's value, or of another response or variable of the same design."""
    share, of = parse_in(match[1] or 1, ""), match[2]
    known = [item.name for item in (*problem.responses, *filter(bounds, problem.variables))]
    if share <= 0 or (of not in known and of.lower() != "baseline"):
        fix = suggest(of, ["baseline", *known]) if share > 0 else "Give a share above zero."
        raise InputError(f'Write a value, or a share such as "110 % of baseline" or "80 % of NAME". {fix}')
    if of in known:
        units.convert(1, quantity(problem, name).unit, quantity(problem, of).unit)
        return kind(name + SHARE_OF + of, round(100 * share, 9))
    if not has_baseline:
        raise InputError("This refers to the baseline, but there is none. Add a [baseline] table, or give a number.")
    return kind(name, 0.0, of_baseline=share)


def _limits(entry: Any) -> dict[str, Any]:
    if entry is False:
        return dict.fromkeys(_LIMITS, False)
    if not isinstance(entry, dict) or not entry:
        raise InputError("Write a limit as { at_most = ... }, { at_least = ... }, { equals = ... }, or false for none.")
    check_keys(entry, (*_LIMITS, "equals", "within"))
    if not entry.keys() <= _LIMITS.keys() and ("equals" not in entry or entry.keys() & _LIMITS):
        raise InputError("Give equals, with or without within, or else at_least and at_most. Do not mix them.")
    return entry


def _check_response(name: str, known: list[str] | None) -> None:
    if known is not None and name not in known:
        raise InputError(f'The problem has no response "{name}". {suggest(name, known)}')


def check_keys(entry: Collection[str], known: Collection[str]) -> None:
    for key in entry:
        if key not in known:
            raise InputError(f'The key "{key}" is not known. {suggest(key, known)}')
