"""The decision in words. Each claim is worked out from the part's values, so none is made that it does not meet."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from optim import Problem, Result, Value, pareto, picks
from optim.batch import costs
from optim.problem import quantity
from optim.refining.rounding import roundable
from optim.space import free
from problems.mechanics.wording import said
from runs.output import advice as codes
from runs.output import formatting
from runs.output.advice import BASELINE, LEAST_CHANGE, Advice, Pick, nearest_picks
from runs.output.formatting import amount, capital, counted, listing, noun, nouns, stated, versus

_STATES = {
    codes.CONFIRMED: "confirmed by the finer model",
    codes.FAILED: "rejected by the finer model",
    codes.NOT_CHECKED: "not checked by a finer model",
    codes.NO_FINER_MODEL: "with no finer model to check it",
}
_WORTH_SAYING = 0.005
_SMALL_INERTIA = 0.01
_NAME = re.compile(r"\{([^{}]+)\}")


def state(pick: Pick) -> str:
    is_partly = pick.status == codes.NOT_CHECKED and pick.finer
    return "only partly checked by a finer model" if is_partly else _STATES[pick.status]


def standing(pick: Pick) -> str:
    """`part k7m2qx, confirmed by the finer model`."""
    return f"{pick.name}, {state(pick)}"


def both_amounts(problem: Problem, pick: Pick, name: str, by: str = " by the finer model") -> str:
    """A value, and the finer model's if that differs."""
    own, finer = pick.values[name], pick.finer.get(name)
    if finer is not None and not math.isclose(float(own), finer, rel_tol=_WORTH_SAYING):
        return f"{amount(problem, name, own)} ({amount(problem, name, finer)}{by})"
    is_small = quantity(problem, name).unit == "kg*m^2" and 0 < abs(float(own)) < _SMALL_INERTIA
    return said(1e6 * float(own), "kg*mm^2") if is_small else amount(problem, name, own)


def in_words(problem: Problem, pick: Pick) -> str:
    """A part in the problem's own terms. A sentence that names something unknown is left out."""
    sentences = re.split(r"(?<=\.) ", problem.in_words)
    known = " ".join(text for text in sentences if set(_NAME.findall(text)) <= pick.values.keys())
    return _NAME.sub(lambda name: both_amounts(problem, pick, name[1]), known)


def other_sizes(problem: Problem, values: Mapping[str, Value]) -> str:
    """The free variables that `in_words` leaves out."""
    names = [variable.name for variable in free(problem.variables) if f"{{{variable.name}}}" not in problem.in_words]
    sizes = "; ".join(stated(problem, name, values[name]) for name in names)
    return f"{capital(sizes)}." if sizes else ""


def reasons(result: Result, advice: Advice) -> Iterator[str]:
    """Why this part, and what making it cost."""
    problem, part, baseline = result.problem, advice.recommended, advice.pick(BASELINE)
    assert part is not None
    ahead = baseline is not None and len(result.front) > 1 and _beats(problem, part, baseline)
    among = ", among those that beat the baseline" * ahead
    if advice.chosen_by == codes.BY_USER:
        yield f"It was chosen by the user (“{advice.reason}”)."
    elif advice.chosen_by == codes.AS_BASELINE:
        yield "It is the baseline: no better part that can be made was found."
    elif advice.chosen_by == codes.BY_RULE and problem.rule is not None:
        yield f"It is {problem.rule.text}{among}."
    elif advice.chosen_by == codes.BY_COMPROMISE:
        single = len(problem.objectives) == 1 or len(result.front) == 1
        yield f"It is the best {'design found' if single else 'compromise'}{among}."
    else:
        yield "It was chosen by an earlier release of crankopt."
    if len(result.front) == 1 < len(problem.objectives):
        yield "No trade-off was found: one design is the best in every objective at once."
    if baseline is not None and baseline.broken and not result.broken(baseline.design):
        yield f"The finer model rejects the baseline, on {nouns(problem, baseline.broken)}."
    if advice.rejected_on:
        rejected = nouns(problem, advice.rejected_on)
        yield f"The finer model rejected the first sizes, on {rejected}. These allow for that."
    if part.rounded:
        found = result.designs.loc[part.design]
        changes = (versus(problem, g.name, float(part.values[g.name]), found[g.name]) for g in problem.objectives)
        yield f"Against design {part.design}, which the search found, {listing(changes)}."
    if part.spread:
        yield "It meets every limit at every corner of its drawing's tolerances."


def behind_front(result: Result, advice: Advice) -> str:
    """Why the part lies behind the front, if it does so by enough to be seen on a chart."""
    if (part := advice.recommended) is None or advice.chosen_by not in (codes.BY_RULE, codes.BY_COMPROMISE):
        return ""
    front = costs(result.problem, result.front)
    gap = ((costs(result.problem, part.values) - front) / pareto.extent(front)).min(axis=1).max()
    causes = {"rounding": part.rounded, "tolerances": part.spread, "the finer model": advice.rejected_on}
    why = listing(cause for cause, applies in causes.items() if applies)
    return f"It lies behind the front, to allow for {why}." if why and gap > _WORTH_SAYING else ""


def doubts(result: Result, advice: Advice) -> Iterator[str]:
    """What the recommended part falls short of."""
    problem, part = result.problem, advice.recommended
    assert part is not None
    is_baseline = advice.chosen_by == codes.AS_BASELINE
    if not advice.decided:
        yield f"It is design {part.design} as the search found it: not rounded, and not checked."
    elif (advice.off_grid or not part.rounded) and roundable(problem.variables) and not is_baseline:
        yield "It is not rounded: no sizes nearby meet every limit. Give a finer resolution under [variables]."
    yield from advice.cautions
    if part.reason:
        yield f"It is not checked. {part.reason}"
    elif part.unjudged:
        yield f"The finer model finds no fault, but cannot judge the limit on {nouns(problem, part.unjudged)}."
    if problem.rule is not None and (unknown := [g.name for g in problem.rule.limits if g.name not in part.values]):
        yield f'The problem\'s own rule names "{unknown[0]}", which is not a response.'
    elif missed := missed_rule(result, part):
        none = " No part that does was found." * (advice.chosen_by != codes.BY_USER)
        yield f"It does not meet the problem's own rule: {missed}.{none}"
    elif missed := missed_rule(result, part, at_corner=True):
        yield f"It meets that rule only as drawn. At the worst corner of its tolerances, {missed}."
    for pick in advice.picks[1:]:
        if pick.heading not in (BASELINE, LEAST_CHANGE) and pick.status != codes.FAILED and _beats(problem, pick, part):
            unmade = "it is not rounded" + ", and has no room for tolerances" * bool(part.spread)
            why = missed_rule(result, pick) or ("it is not checked" if pick.reason and not pick.finer else unmade)
            but = f", but {why}" * (advice.chosen_by != codes.BY_USER)
            yield f"{capital(pick.name)} does better in every objective{but}."
            break


def verdict(result: Result, advice: Advice) -> str:
    """The last word."""
    part = advice.recommended
    if result.front.empty:
        return "No design meets every limit."
    if part is None:
        broken = [*advice.rejected_on, *(name for pick in advice.picks for name in pick.broken)]
        why = "The finer model rejects every part that it solved,"
        fix = "Relax that limit, or widen the bounds." if advice.decided else "Run `crankopt verify` to try others."
        if advice.too_loose and not advice.rejected_on:
            why = "Within its drawing's tolerances, every part that was tried breaks the limit"
            broken, fix = advice.too_loose, "Give a closer tolerance under [variables]."
        return f"No design is recommended. {why} on {nouns(result.problem, broken)}. {fix}"
    but = ", but not the problem's own rule" * bool(missed_rule(result, part))
    check = "There is no finer model to check it" if part.status == codes.NO_FINER_MODEL else f"It is {state(part)}"
    meets = "is predicted to meet" if result.problem.predicted else "meets"
    return f"{capital(part.name)} {meets} every limit{but}. {check}."


def missed_rule(result: Result, pick: Pick, at_corner: bool = False) -> str:
    """How a part misses the rule's limits, in either model; empty if it meets them."""
    problem, rule = result.problem, picks.usable_rule(result.problem, result.designs)
    pick = pick if at_corner else replace(pick, spread={})
    missed = {}
    for goal in rule.limits if rule else ():
        for value in (pick.at_corner(goal), pick.at_corner(goal, finer=True)):
            if value is not None and goal.sign * (value - goal.limit) > 0:
                has = f"its {noun(problem, goal.name)} is {amount(problem, goal.name, value)}"
                missed[goal.name] = f"{has}, where the rule asks for {formatting.threshold(problem, goal)}"
    return listing(missed.values())


def _beats(problem: Problem, pick: Pick, other: Pick) -> bool:
    """Whether it is no worse in any objective, by either model, and better in one."""
    finer = (pick.values | pick.finer, other.values | other.finer) if pick.finer and other.finer else None
    leads = [costs(problem, b) - costs(problem, a) for a, b in filter(None, [(pick.values, other.values), finer])]
    slack = 2e-9 * abs(costs(problem, other.values))
    return bool(all((lead >= -slack).all() for lead in leads) and (leads[0] > slack).any())


def question(problem: Problem) -> str:
    """The design question in a sentence."""
    least, most = ([noun(problem, goal.name) for goal in problem.objectives if goal.sign == sign] for sign in (1, -1))
    aims = [f"{verb} {listing(names)}" for verb, names in (("minimise", least), ("maximise", most)) if names]
    variables = [noun(problem, variable.name) for variable in free(problem.variables)]
    choices = listing(variables) if 0 < len(variables) <= 4 else counted(len(variables), "variable")
    limits = f", within {counted(len(problem.constraints), 'limit')}" if problem.constraints else ""
    return capital(f"{', and '.join(aims)}, by choosing {choices}{limits}.")


def answer(result: Result, advice: Advice) -> tuple[str, str]:
    """The answer in two halves: what the part is, and what it gives. With no part: that there is none, and why."""
    problem, part, baseline = result.problem, advice.recommended, advice.pick(BASELINE)
    if part is None:
        first, _, rest = (why_none(result) if result.front.empty else verdict(result, advice)).partition(". ")
        return f"{first}.", rest
    sizes = (stated(problem, v.name, part.values[v.name]) for v in free(problem.variables))
    what = re.split(r"(?<=\.) ", in_words(problem, part))[0] or capital(listing(sizes, most=4))
    names = [goal.name for goal in problem.objectives]
    gives = listing(f"{noun(problem, name)} is {both_amounts(problem, part, name)}" for name in names)
    if advice.chosen_by == codes.AS_BASELINE:
        gives = "keep the baseline, since no better part that can be made was found"
    elif baseline is not None:
        pairs = ((name, *alike(part, baseline, name)) for name in names)
        broken = {goal.name for goal in result.broken(baseline.design)} | {*baseline.broken}
        fails = f" (which breaks {counted(len(broken), 'limit')})" * bool(broken)
        gives = f"against the baseline{fails}, {listing(versus(problem, *pair) for pair in pairs)}"
    return f"{what.removesuffix('.').replace(': ', ' ')}:", f"{gives}."


def alike(pick: Pick, baseline: Pick, name: str) -> tuple[float, float]:
    """The value of each by one model: the finer, if that has solved both."""
    if name in pick.finer and name in baseline.finer:
        return pick.finer[name], baseline.finer[name]
    return float(pick.values[name]), float(baseline.values[name])


def why_none(result: Result) -> str:
    designs, nearest = result.designs, nearest_picks(result)
    if designs.empty:
        return "No design has been evaluated yet. Run the campaign again to resume it."
    none = f"No feasible design was found in {counted(len(designs), 'evaluation')}."
    if not nearest:
        return f"{none} No design within the bounds has been solved."
    design = nearest["Nearest"]
    blocking = listing(formatting.limit(result.problem, constraint) for constraint in result.broken(design))
    fix = "Relax a limit under [constraints], or widen the bounds under [variables]."
    return f"{none} The nearest, design {design}, breaks {blocking}. {fix}"
