"""What the part rests on, in words and tables: its windows and ranges, the prices of its limits, its least change."""

import math
import re
from collections.abc import Iterator

from optim import Problem, Result, Table, Value
from optim.basis import RULE_OF_THUMB
from problems.mechanics.wording import column_table, said, said_difference, unit_shown, value_shown
from runs.output import advice as codes
from runs.output.advice import Advice, Input, InputEffect, Price, RangeCost, Span, Window, changed_sizes
from runs.output.formatting import amount, capital, change, listing, noun, nouns, percent, stated

TIGHT = 0.1
"""A window is worth a sentence if a limit breaks within this share of the input's value."""
_MOST_SAID = 3
MATTERS = 0.005
"""A limit or an input matters if moving it changes an objective by this share."""


def span_text(span: Span) -> str:
    """`20 to 90 °C`, `±15%` or `−8% to +3%`."""
    if not span.about:
        return said(span.low if span.low == span.high else (span.low, span.high), span.unit)
    ends = [end - (span.about == "factor") for end in (span.low, span.high)]
    sizes = [said_difference(abs(e), span.unit) if span.about == "amount" else f"{100 * abs(e):.3g}%" for e in ends]
    if sizes[0] == sizes[1] and ends[0] < 0 < ends[1]:
        return f"±{sizes[1]}"
    return " to ".join(dict.fromkeys(f"{'−' if end < 0 else '+'}{size}" for end, size in zip(ends, sizes, strict=True)))


def allowed_for(advice: Advice) -> str:
    """The ranges and cases, in a sentence. Empty if there are none."""
    items = [f"{_named(cost.span.key)} {span_text(cost.span)}" for cost in advice.ranges]
    cases = f"of the file's own case and {listing(advice.cases)}" * bool(advice.cases)
    over = ", ".join(filter(None, (cases, f"for {listing(items)}" * bool(items))))
    return over and f"Objectives and limits are the worst {over}."


def window_sentence(advice: Advice) -> str:
    tight = [w for w in advice.windows if w.below or w.above if w.has_range or w.room < TIGHT]
    items = [f"{_named(window.span.key)} {_window_text(window)}" for window in tight[:_MOST_SAID]]
    return f"It holds for {listing(items)}." if items else ""


def range_sentence(problem: Problem, advice: Advice) -> str:
    """The range that costs most or, with nothing feasible, the one to narrow."""
    cost = next(iter(advice.ranges), None)
    if cost is None or (cost.violation == 1 if advice.recommended is None else not _is_worth(advice, cost)):
        return ""
    return f"Narrowing {_named(cost.span.key)} to {span_text(cost.narrowed)} would {_brings(problem, advice, cost)}."


def least_change_sentence(problem: Problem, advice: Advice) -> str:
    least, baseline = advice.pick(codes.LEAST_CHANGE), advice.pick(codes.BASELINE)
    if least is None or baseline is None:
        return ""
    if advice.recommended and least.values == advice.recommended.values:
        return "No part that changes fewer of the baseline's sizes was found."
    sizes = listing(stated(problem, name, least.values[name]) for name in changed_sizes(problem, least, baseline))
    gives = listing(stated(problem, goal.name, least.values[goal.name]) for goal in problem.objectives)
    return f"The least change to the baseline is {least.name}: {sizes}. It gives {gives}."


def sentences(problem: Problem, advice: Advice) -> list[str]:
    found = (allowed_for(advice), window_sentence(advice), range_sentence(problem, advice))
    return list(filter(None, (*found, least_change_sentence(problem, advice))))


def holding_tables(result: Result, advice: Advice) -> Iterator[Table]:
    problem = result.problem
    yield from filter(None, (_price_table(problem, advice), input_table(result, advice)))
    if advice.ranges:
        rows: list[list[Value]] = []
        for cost in advice.ranges:
            narrowing = f"{span_text(cost.narrowed)} would {_brings(problem, advice, cost)}"
            rows.append([cost.span.key, f"{span_text(cost.span)}. {cost.basis}", narrowing])
        note = "Each range is narrowed alone, and the sizes are sought again nearby."
        yield Table("What the ranges cost", ["Input", "Range and basis", "A third as wide"], rows, note)
    if advice.deciders:
        columns = {
            "Objective or limit": [capital(noun(problem, each.name)) for each in advice.deciders],
            "Case": [each.case for each in advice.deciders],
            "Worst with": [listing(f"{s.key} {span_text(s)}" for s in each.values) for each in advice.deciders],
        }
        columns = {heading: [cell or "Any" for cell in cells] for heading, cells in columns.items() if any(cells)}
        yield column_table("What decides each limit", columns, "Any that is left out is the same everywhere.")
    if advice.windows:
        rows = []
        for window in advice.windows:
            nominal = "a list" if window.span.about else said(window.nominal, window.span.unit)
            fails_on = capital(nouns(problem, [*window.below, *window.above], most=3)) or "–"
            rows.append([window.span.key, nominal, _window_text(window, in_full=True), fails_on])
        note = "Each input is moved alone, with the sizes as drawn and all others anywhere in their ranges."
        headings = ["Input", "Value", "It holds", "Beyond, it fails on"]
        yield Table("How far the part can be trusted", headings, rows, note)


def _is_worth(advice: Advice, cost: RangeCost) -> bool:
    return bool(cost.gain and cost.gain > 2e-3 * abs(advice.optimum or 0))


def _brings(problem: Problem, advice: Advice, cost: RangeCost) -> str:
    goal = problem.objectives[0]
    if advice.recommended is None and cost.reached is not None:
        return f"give a feasible design, with {stated(problem, goal.name, cost.reached)}"
    if advice.recommended is None:
        return f"remove {percent(1 - cost.violation)} of the excess"
    if cost.gain is None:
        return "bring a gain that could not be worked out"
    size = amount(problem, goal.name, float(f"{cost.gain:.2g}")) if _is_worth(advice, cost) else "nothing"
    return f"{'save' if goal.sign > 0 else 'gain'} {size} in {noun(problem, goal.name)}"


def _window_text(window: Window, in_full: bool = False) -> str:
    """Its ends are rounded inwards, so that the part holds at the very values that are shown."""
    span = window.span
    if not window.is_tried:
        return "over its range" if window.has_range else "not tried: the solver is slow"
    ends = (_inwards(value_shown(end, span.unit), sign) for end, sign in ((span.low, 1), (span.high, -1)))
    low, high = (span_text(Span("", unit_shown(span.unit), end, end, span.about)) for end in ends)
    if bool(window.below) == bool(window.above):
        return f"from {low} to {high}" + ", as far as tried" * (not window.below)
    tried = f" (tried to {high if window.below else low})" * in_full
    return (f"down to {low}" if window.below else f"up to {high}") + tried


def _inwards(value: float, sign: int) -> float:
    step = 10.0 ** (math.floor(math.log10(abs(value) or 1)) - 2)
    return sign * math.ceil(round(sign * value / step, 6)) * step


def _price_table(problem: Problem, advice: Advice) -> Table | None:
    """Each limit and bound that the recommended design is at."""
    if not advice.prices:
        return None
    prices = sorted(advice.prices, key=lambda price: -price.size(advice.optimum))
    rows = [[capital(_limit(problem, p)), str(p.basis), *_price_cells(problem, advice, p)] for p in prices]
    first, *others = (noun(problem, goal.name) for goal in problem.objectives)
    note = f"The change in {first} with that limit moved" + (f", and {listing(others)} no worse" if others else "")
    note += ". Each is from a local search"
    note += " of a model fitted to this run, so it is an estimate." if advice.estimated else " near the design."
    note += " ≈ marks a rough estimate from the slopes there." if any(p.is_linear for p in advice.prices) else ""
    headings = ["Limit or bound", "Comes from", "10% lower", "10% higher"]
    return Table("What the limits cost at the recommended design", headings, rows, note)


def input_table(result: Result, advice: Advice) -> Table | None:
    """With nothing feasible, the inputs that would help. A run of release 0.2 has those that shape its part too."""
    helps, rows = result.front.empty, []
    for item in advice.inputs:
        effects = ". ".join(_effect(result.problem, effect, helps) for effect in item.effects)
        rows.append([item.name, _value(item), str(item.basis or "A default"), effects])
    title = "Inputs that would help" if helps else "Assumed inputs that shape the recommended design"
    note = "Each input is moved alone, and the sizes stay." + " Change one only if your engine allows it." * helps
    return Table(title, ["Input", "Now", "Comes from", "Effect"], rows, note) if rows else None


def rule_of_thumb_warnings(problem: Problem, advice: Advice) -> list[str]:
    """A sentence that names the rules of thumb that the recommended design depends on, if there are any."""
    names = [
        _limit(problem, price)
        for price in sorted(advice.prices, key=lambda price: -price.size(advice.optimum))
        if price.basis.kind == RULE_OF_THUMB and (not price.moved or price.size(advice.optimum) >= MATTERS)
    ]
    inputs = advice.inputs if advice.recommended else []
    names += [f"{item.name} = {_value(item)}" for item in inputs if item.basis and item.basis.kind == RULE_OF_THUMB]
    names += [
        _named(w.span.key) + f" = {said(w.nominal, w.span.unit)}" * (not w.span.about)
        for w in advice.windows
        if w.basis and w.basis.kind == RULE_OF_THUMB and not w.has_range and (w.room < TIGHT or not w.is_tried)
    ]
    what = "a rule of thumb" if len(names) == 1 else "rules of thumb"
    return [f"The recommended part rests on {what}: {listing(names)}. Use your own figures if you can."] * bool(names)


def _limit(problem: Problem, price: Price) -> str:
    sign = "≥" if price.side == "lower" else "≤"
    return f"{noun(problem, price.name)} {sign} {amount(problem, price.name, price.value)}{' (bound)' * price.is_bound}"


def _price_cells(problem: Problem, advice: Advice, price: Price) -> list[str]:
    cells, objective = ["–", "–"], problem.objectives[0].name
    for moved, found in zip(price.moved, price.reached, strict=True):
        text = "none found"
        if found is not None and advice.optimum is not None:
            gain = found - advice.optimum
            text = change(found, advice.optimum) or f"{'+' * (gain > 0)}{amount(problem, objective, gain)}"
            text = "0%" if abs(gain) < 5e-4 * abs(advice.optimum) else text
        text = f"≈ {text}" if price.is_linear else text
        is_tenth = price.value and abs(abs(moved / price.value - 1) - 0.1) < 1e-6
        cells[moved > price.value] = text if is_tenth else f"{text} at {amount(problem, price.name, moved)}"
    return cells


def _value(item: Input) -> str:
    return "a list" if item.value is None else said(item.value, item.unit)


def _effect(problem: Problem, effect: InputEffect, helps: bool) -> str:
    move = f"10% {'lower' if effect.factor < 1 else 'higher'}"
    if helps:
        removes = f"removes {percent(1 - effect.violation)} of the excess"
        return f"{move} {removes if effect.violation else 'is enough'}"
    changes = {name: share for name, share in effect.changes.items() if abs(share) >= MATTERS / 5}
    parts = [f"{noun(problem, name)} {change(1 + share, 1)}" for name, share in changes.items()]
    parts += [f"breaks the limit on {nouns(problem, effect.broken, most=3)}"] * bool(effect.broken)
    return f"{move}: {'; '.join(parts) or 'no change'}"


def _named(key: str) -> str:
    """An input in a sentence: `shaft cylinder position`. The tables give its key, `shaft.cylinder_at`."""
    return re.sub("[._]", " ", re.sub("_at$", "_position", key))
