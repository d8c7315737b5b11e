"""Moving each input alone: how far it may go before the part breaks a limit, or with no part, which would help."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from optim import Design, InputError, space
from optim.basis import RULE_OF_THUMB, SOURCE
from optim.evaluating import crew
from optim.evaluating.evaluation import evaluate
from optim.ranges.worst import Worst
from optim.refining.prices import STEP
from problems.inputs.numbers import InputNumber
from problems.inputs.units import convert
from runs.advice.stand_ins import fast_form, on_own_leads
from runs.campaign.load import Campaign
from runs.campaign.service import Range, Service, is_temperature
from runs.output.advice import Input, InputEffect, Pick, Span, Window, carried

FACTOR, KELVIN = 2, 50
"""An input is tried from half to twice its value, and a temperature this far each way."""
_CLOSE = 1e-3

Excess = dict[str, float]
"""By response, how far it is beyond its limit, as a share of that."""
Trial = Callable[[dict[str, object]], Excess | None]
"""Gives that for these inputs; None if they are not valid, or the part cannot be solved for them."""
MOST_HELPFUL = 5
LEAST_HELP = 0.02
"""The share of the violation that an input must remove."""


def windows(campaign: Campaign, part: Pick, by_rule: bool) -> list[Window]:
    """For each input that has a range, a source or only a rule of thumb, and that a limit depends on."""
    service, trial = _trial(campaign, part, by_rule)
    ranges, of_cases = {each.key: each for each in service.ranges}, {k for case in service.named.values() for k in case}
    assumed = [n.name for n in campaign.numbers if n.basis and n.basis.kind in (RULE_OF_THUMB, SOURCE) and not n.parts]
    numbers = [service.numbers()[key] for key in dict.fromkeys([*ranges, *assumed]) if key not in of_cases]
    steps = max(service.finest // 8, 5)
    found = crew.each(lambda n: _window(trial, steps, n, ranges.get(n.name)), [n for n in numbers if np.any(n.value)])
    return sorted(filter(None, found), key=lambda window: window.room)


def _trial(campaign: Campaign, part: Pick, by_rule: bool = False) -> tuple[Service, Trial | None]:
    """The part under other inputs. The model is corrected to the part's own values, or the finer model's if worse."""
    plain = campaign.without("tolerances")
    service = plain.service or Service(plain, (), {})
    if not isinstance(fast := fast_form(plain.problem if plain.service else Worst(service)), Worst):
        return service, None
    toured, sizes = on_own_leads(fast, part.values), space.to_columns(fast.variables, [part.values])
    if not (nominal := evaluate(toured, sizes)).solved[0]:
        return service, None
    own_and_true = {}
    for w in toured.watches:
        name, own = w.name if w.name in part.values else w.source, float(nominal[w.name][0])
        known = [float(values[name]) for values in (part.values, part.finer) if name in values]
        own_and_true[w.name] = own, w.sign * max(w.sign * value for value in known or [own])

    def trial(held: dict[str, object]) -> Excess | None:
        try:
            model = toured.under(replace(service, held=held))
        except InputError:
            return None
        if not (solved := evaluate(model, sizes)).solved[0]:
            return None
        excess: Excess = {}
        for goal in (*model.constraints, *(model.rule.limits if model.rule and by_rule else ())):
            own, true = own_and_true.get(goal.name, (0, 0))
            over = goal.sign * (carried(solved[goal.name][0] - own, own, true) - goal.limit)
            if not np.isnan(over):
                excess[goal.name] = max(excess.get(goal.name, -np.inf), over / (abs(goal.limit) or 1) - 1e-12)
        return excess

    return service, trial


def _window(trial: Trial | None, steps: int, number: InputNumber, known: Range | None) -> Window | None:
    is_list, nominal = isinstance(number.value, tuple), number.value
    # A list moves as one, by a factor.
    value = 1.0 if is_list else float(np.asarray(nominal))
    starts = sorted(known.value(share, value) for share in (0, 1)) if known else [value, value]
    span = Span(number.name, "" if is_list else number.unit, starts[0], starts[1], "factor" * is_list)
    window = Window(span, value, known.basis if known else number.basis, has_range=bool(known))
    if trial is None:
        return replace(window, is_tried=False)

    def excess(at: float) -> Excess | None:
        return trial({number.name: (at * np.array(nominal)).tolist() if is_list else at})

    here, ways = trial({}), zip(starts, farthest(starts, number), strict=True)
    (low, below), (high, above) = (_edge(excess, np.linspace(*way, steps + 1).tolist(), here) for way in ways)
    if below is None and above is None and not known:
        return None
    return replace(window, span=replace(span, low=low, high=high), below=below or [], above=above or [])


def farthest(starts: Sequence[float], number: InputNumber) -> Iterator[float]:
    step = convert(KELVIN, "K", number.unit) - convert(0, "K", number.unit) if is_temperature(number.unit) else 0
    for start, sign in zip(starts, (-1, 1), strict=True):
        grown = start * FACTOR ** (sign * np.sign(start)) if start else sign * (starts[1] - starts[0])
        yield start + sign * step if step else float(grown)


def _edge(
    excess: Callable[[float], Excess | None], values: list[float], here: Excess | None
) -> tuple[float, list[str] | None]:
    """The last value along these at which the part holds, and what breaks beyond it; None if nothing changes."""
    tried = cache(excess)
    ends = (tried(values[n]) for n in (1, -1))
    if here is not None and all(e is not None and all(abs(here[k] - e.get(k, 0)) < 1e-9 for k in here) for e in ends):
        return values[-1], None

    def worst(value: float) -> float:
        return 1.0 if (found := tried(value)) is None else max(found.values(), default=-1.0)

    for good, bad in pairwise(values):
        if (found := tried(bad)) is None:
            return good, []
        if worst(bad) > 0:
            close = _CLOSE * (abs(good) or abs(bad - good)) * np.sign(bad - good)
            edge = brentq(worst, good, bad, xtol=abs(close)) if worst(good) <= 0 else good
            edge = edge if worst(edge) <= 0 else sorted((good, edge - close, bad))[1]
            beyond = [name for name, over in (tried(edge + 2 * close) or {}).items() if over > 0]
            return edge, beyond or [name for name, over in found.items() if over > 0]
    return values[-1], []


def helpful_inputs(campaign: Campaign, design: Design) -> list[Input]:
    """The inputs that bring an infeasible design nearest to its limits, each with its better direction.

    A slow problem is judged by its fast model, if it has one. An input with a range is left to that range's cost.
    """
    service, trial = _trial(campaign, Pick("", 0, dict(design)))

    def left(held: dict[str, object]) -> float:
        return sum(max(over, 0) for over in found.values()) if trial and (found := trial(held)) else np.nan

    was, ranged, helpful = left({}), [each.key for each in service.ranges], []
    settled = {*ranged, "engine.bore", "engine.stroke", "engine.rod_length"}  # Those three make another engine.
    for number in (n for n in campaign.numbers if n.value and n.name not in settled and was > 0):
        shares = {by: left({number.name: (by * np.array(number.value)).tolist()}) / was for by in (1 - STEP, 1 + STEP)}
        if effects := [InputEffect(by, {}, [], share) for by, share in shares.items() if share <= 1 - LEAST_HELP]:
            value = None if isinstance(number.value, tuple) else number.value
            best = min(effects, key=lambda effect: effect.violation)
            helpful.append(Input(number.name, value, number.unit, number.basis, [best]))
    return sorted(helpful, key=lambda item: item.effects[0].violation)[:MOST_HELPFUL]
