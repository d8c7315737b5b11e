"""A result and its advice as people read them: in the chosen units, and with idle variables marked.

A number is converted only together with its unit. Where a unit cannot be matched to all of its numbers, both stay.
Sentences are left alone: they are made in the reader's units by `problems.mechanics.wording`.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import TYPE_CHECKING, Any

from optim import Choice, Constraint, Integer, Result, Table, Value, Variable, problem
from problems.mechanics.wording import in_inches, printed_unit, rounded, unit_shown, value_shown
from runs.output.advice import Advice
from runs.output.formatting import NOT_OPTIMISED

if TYPE_CHECKING:
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

_NUMBER = r"[-+−]?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?"
_RANGE = rf"{_NUMBER}(?: (?:to|×|/) {_NUMBER})*"
_BRACKETS = re.compile(r"\[([^][]+)\]")
# A response in grams is shown in kilograms if most designs have this many.
_MANY_GRAMS = 1e4


def presented(result: Result, advice: Advice) -> tuple[Result, Advice]:
    """Design ids stay the same. Its problem has no solver, since the values may not be in the solver's units."""
    was, numbers = result.problem, result.designs.select_dtypes("number")
    in_grams = [item.name for item in was.responses if item.unit == "g" and item.name in numbers and not in_inches()]
    in_kg = {name: "kg" for name in in_grams if numbers[name].median() >= _MANY_GRAMS}
    if not (advice.idle or in_inches() or in_kg):
        return result, advice
    # A whole number would be whole no longer.
    whole = {variable.name for variable in was.variables if isinstance(variable, Integer)}

    def shown(name: str, value: Any) -> Any:
        if value is None or name in whole:
            return value
        return value / 1e3 if name in in_kg else value_shown(value, problem.quantity(was, name).unit)

    def step_shown(name: str, step: Any) -> Any:
        return step and shown(name, step) - shown(name, 0)

    def all_shown(values: Any) -> dict[str, Any]:
        return {name: shown(name, value) for name, value in values.items()}

    def variable_shown(variable: Variable) -> Variable:
        name = variable.name
        variable = replace(variable, label=problem.label(was, name) + NOT_OPTIMISED * (name in advice.idle))
        if isinstance(variable, Integer):
            return variable
        variable = replace(variable, unit=unit_shown(variable.unit))
        if isinstance(variable, Choice):
            return replace(variable, options=[shown(name, option) for option in variable.options])
        return replace(variable, low=shown(name, variable.low), high=shown(name, variable.high))

    def limits_shown(limits: Sequence[Constraint]) -> tuple[Constraint, ...]:
        return tuple(replace(goal, limit=shown(goal.name, goal.limit)) for goal in limits)

    question = replace(
        problem.Question.of(was),
        variables=tuple(map(variable_shown, was.variables)),
        responses=tuple(replace(item, unit=in_kg.get(item.name, unit_shown(item.unit))) for item in was.responses),
        constraints=limits_shown(was.constraints),
        rule=was.rule and replace(was.rule, limits=limits_shown(was.rule.limits)),
    )
    first = was.objectives[0].name
    picks, prices = [], []
    for pick in advice.picks:
        spread = {name: (step_shown(name, fall), step_shown(name, rise)) for name, (fall, rise) in pick.spread.items()}
        picks.append(replace(pick, values=all_shown(pick.values), finer=all_shown(pick.finer), spread=spread))
    for price in advice.prices:
        value, *moved = (shown(price.name, each) for each in (price.value, *price.moved))
        prices.append(replace(price, value=value, moved=moved, reached=[shown(first, each) for each in price.reached]))
    ranges = [replace(c, gain=step_shown(first, c.gain), reached=shown(first, c.reached)) for c in advice.ranges]
    advice = replace(advice, picks=picks, prices=prices, optimum=shown(first, advice.optimum), ranges=ranges)
    return Result(problem.Posed(question), result.designs.assign(**all_shown(numbers))), advice


def table_shown(table: Table) -> Table:
    """Converts each column with `[unit]` in its heading, and each row with one in its label."""
    if not in_inches():
        return table
    lines: list[list[Any]] = [list(table.headings), *map(list, table.rows)]
    if table.headings and all(len(line) == len(lines[0]) for line in lines):
        lines = list(map(list, zip(*map(_line_shown, zip(*lines, strict=True)), strict=True)))
    return replace(table, headings=lines[0], rows=[_line_shown(row) for row in lines[1:]])


def figure_shown(figure: "Figure") -> None:
    """Rescale each axis whose label has a `[unit]`. The curves themselves are not touched."""
    for axes, name in product(figure.get_axes() if in_inches() else (), "xy"):
        axis = getattr(axes, f"{name}axis")
        if (unit := _unit_in(axis.get_label_text())) and _rescale(axis, unit):
            # The axes that share this one's ticks are rescaled with it.
            for twin in getattr(axes, f"get_shared_{name}_axes")().get_siblings(axes):
                twin.set(**{f"{name}label": heading_shown(getattr(twin, f"{name}axis").get_label_text())})


def _unit_in(heading: Value) -> str:
    """The heading's unit, if it is one to convert."""
    units = _BRACKETS.findall(heading) if isinstance(heading, str) else []
    return units[0] if len(units) == 1 and unit_shown(units[0]) != units[0] else ""


def heading_shown(heading: str) -> str:
    return _BRACKETS.sub(lambda match: f"[{printed_unit(unit_shown(match[1]))}]", heading)


def _line_shown(line: Sequence[Value]) -> list[Value]:
    """A heading and its cells."""
    unit = _unit_in(line[0]) if line else ""
    texts = [cell for cell in line[1:] if isinstance(cell, str)]
    if not unit or any(re.search(r"\d", text) and not re.fullmatch(f"(≈ )?{_RANGE}", text) for text in texts):
        return list(line)

    def converted(match: re.Match[str]) -> str:
        number = value_shown(float(match[0].replace(",", "").replace("−", "-")), unit)
        return "+" * match[0].startswith("+") + rounded(number)

    cells = [re.sub(_NUMBER, converted, c) if isinstance(c, str) else value_shown(c, unit) for c in line[1:]]
    return [heading_shown(str(line[0])), *cells]


def _rescale(axis: "Axis", unit: str) -> bool:
    """Put the ticks at round values of the unit shown. False for an axis whose ticks are not plain numbers."""
    from matplotlib import ticker

    if isinstance(axis.get_major_formatter(), ticker.FixedFormatter) or axis.have_units():
        return False
    zero, one = value_shown(0.0, unit), value_shown(1.0, unit)
    low, high = sorted(value_shown(end, unit) for end in axis.get_view_interval())
    is_log = axis.get_scale() == "log" and high > 10 * low
    locator = ticker.LogLocator() if is_log else ticker.MaxNLocator(6, steps=[1, 2, 5, 10])
    ticks = [(tick - zero) / (one - zero) for tick in locator.tick_values(low, high) if low <= tick <= high]
    axis.set_major_locator(ticker.FixedLocator(ticks))
    axis.set_minor_locator(ticker.NullLocator())
    axis.set_major_formatter(lambda value, _: rounded(round(zero + value * (one - zero), 12)))
    return True
