"""What holds designs where they are: the limits that they just meet, and their bounds. And how the rest move."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from optim import Array, Basis, Choice, Constraint, Problem, Real, Result, Table, Variable
from optim.problem import label
from optim.space import free, to_unit
from optim.variables import bound_basis, bounds
from runs.output import formatting
from runs.output.formatting import amount, limit, listing, noun, percent, span

# A limit binds within this share of its size, and a variable rests on a bound within this share of its range.
NEAR = 0.01
# A limit or bound that holds this share of the front holds all of it, but for designs that are not yet polished.
_ALL = 0.98


@dataclass(frozen=True)
class ActiveConstraint:
    """A limit or a bound in words, and which of some designs it holds."""

    text: str
    holds: NDArray[np.bool_]
    side: str = ""
    """`lower` or `upper` for a bound; empty for a limit."""


def margin_scale(result: Result, constraint: Constraint) -> float:
    """What a margin is a share of: the limit or, where that is zero, a large value of the response in this run."""
    if constraint.limit:
        return abs(constraint.limit)
    sizes = result.designs[constraint.name].dropna().abs()
    return float(sizes.quantile(0.9) or 1.0) if len(sizes) else 1.0


def margins(result: Result, constraint: Constraint, designs: pd.DataFrame) -> Array:
    """How far within the limit each design is, as a share; negative where it breaks the limit."""
    room = constraint.sign * (constraint.limit - designs[constraint.name].to_numpy(dtype=float))
    return room / margin_scale(result, constraint)


def active_bounds(problem: Problem, variable: Variable, designs: pd.DataFrame) -> list[ActiveConstraint]:
    """A variable's two bounds. Those of one that no objective depends on limit nothing."""
    if variable.label.endswith(formatting.NOT_OPTIMISED):
        return []
    name, found = variable.name, []
    for side, bound in bounds(variable).items():
        holds = designs[name].to_numpy() == bound
        if isinstance(variable, Real):
            share = to_unit([variable], designs)[:, 0]
            holds = share <= NEAR if side == "lower" else share >= 1 - NEAR
        text = f"{formatting.noun(problem, name)} at its {side} bound ({formatting.amount(problem, name, bound)})"
        found.append(ActiveConstraint(text, holds, side))
    return found


def active_constraints(result: Result, designs: pd.DataFrame) -> list[ActiveConstraint]:
    """The limits, then the bounds, that hold at least one of these designs."""
    problem = result.problem
    limits = [ActiveConstraint(limit(problem, g), margins(result, g, designs) <= NEAR) for g in problem.constraints]
    bounds = [active for variable in free(problem.variables) for active in active_bounds(problem, variable, designs)]
    return [active for active in (*limits, *bounds) if active.holds.any()]


def summary(result: Result) -> str:
    """What holds the front or, with none, what no design met."""
    problem, solved = result.problem, result.designs[result.designs["failure"] == ""]
    if solved.empty or (result.front.empty and not problem.constraints):
        return "There is no front to explain."
    if never := [limit(problem, g) for g in problem.constraints if margins(result, g, solved).max() < 0]:
        return f"No design met {listing(never)}, even if all other limits are ignored."
    if result.front.empty:
        return "Each limit was met by some design, but no design within the bounds met them all together."
    holding = sorted(active_constraints(result, result.front), key=lambda active: -active.holds.mean())
    always, partly = ([a.text for a in holding if (a.holds.mean() >= _ALL) == is_all] for is_all in (True, False))
    sentences = {
        f"The {'whole front' if len(result.front) > 1 else 'design'} is held by {listing(always, most=4)}.": always,
        f"Parts of the front are held by {listing(partly, most=4)}.": partly,
        "If one of these bounds is only a guess, widen it and run again.": any(active.side for active in holding),
        "No design is at a limit or a bound, so the objectives alone decide the answer.": not holding,
    }
    return " ".join(sentence for sentence, applies in sentences.items() if applies)


def limits_table(result: Result) -> Table | None:
    """Where the front is at each limit. With no front, how near the search came to each limit taken alone."""
    problem, front, rows = result.problem, result.front, []
    designs = front if len(front) else result.designs[result.designs["failure"] == ""]
    if designs.empty or not problem.constraints:
        return None
    rooms = {goal: margins(result, goal, designs) for goal in problem.constraints}
    for goal, each in sorted(rooms.items(), key=lambda pair: (-(pair[1] <= NEAR).mean(), pair[1].min())):
        cells = amount(problem, goal.name, designs[goal.name].iloc[each.argmax()]), f"{(each >= 0).sum():,}"
        if len(front):
            least = "ample" if each.min() > 1 else percent(round(each.min(), 3))
            cells = least, formatting.capital(_where(result, each <= NEAR)) if (each <= NEAR).any() else "No"
        basis = str(goal.basis or Basis.user())
        rows.append([label(problem, goal.name), formatting.threshold(problem, goal), *cells, basis])
    found = ["Least margin", "At the limit"] if len(front) else ["Best reached", "Designs that meet it"]
    note = f"A design is at a limit if its margin is {NEAR:.0%} or less."
    return Table("Limits, tightest first", ["Response", "Limit", *found, "Comes from"], rows, note)


def variables_table(result: Result) -> Table:
    """It needs a feasible design."""
    problem, rows = result.problem, []
    for v in problem.variables:
        resting = [(a.side, _where(result, a.holds)) for a in active_bounds(problem, v, result.front) if a.holds.any()]
        at_bound = ". ".join(f"{side.capitalize()}, {where}".removesuffix(", yes") for side, where in resting) or "No"
        lower, upper = (bound_basis(v, side) for side in ("lower", "upper"))
        origin = str(lower) if lower == upper else f"Lower bound – {lower}. Upper bound – {upper}"
        found = (_movement(result, v), at_bound, origin) if v in free(problem.variables) else ("Held fixed", "", "")
        rows.append([label(problem, v.name), formatting.allowed(problem, v), *found])
    note = f"A variable is at a bound if it is within {NEAR:.0%} of its range from the bound."
    return Table("Variables", ["Variable", "Allowed", "On the front", "At a bound", "Bounds come from"], rows, note)


def _movement(result: Result, variable: Variable) -> str:
    problem, front, name, values = result.problem, result.front, variable.name, result.front[variable.name]
    if variable.label.endswith(formatting.NOT_OPTIMISED):
        return "No objective depends on it"
    if values.nunique() == 1:
        return "Always " * (len(front) > 1) + amount(problem, name, values.iloc[0])
    if isinstance(variable, Choice) and not variable.numeric:
        return "; ".join(f"{option} {_where(result, (values == option).to_numpy())}" for option in values.unique())
    # A few stray designs decide nothing, here or in the medians below.
    if np.ptp(np.quantile(to_unit([variable], front), [0.02, 0.98])) <= 2 * NEAR:
        return f"Stays near {amount(problem, name, values.median())}"
    others = [goal.name for goal in problem.objectives if goal.name != name and front[goal.name].nunique() > 1]
    leader = front[others].rank().corrwith(values.rank()).abs().round(6).idxmax()
    in_order = values.to_numpy(float)[np.argsort(front[leader].to_numpy(), kind="stable")]
    fifths = np.array_split(in_order, min(len(front), 5))
    is_steady = np.mean([part.std() for part in fifths]) < np.ptp(in_order) / 5
    steps = np.diff([np.median(part) for part in fifths]) * is_steady
    low, high, rising = values.min(), values.max(), f"as {noun(problem, leader)} rises"
    shapes = {
        (1,): f"Rises from {span(problem, name, low, high)} {rising}",
        (-1,): f"Falls from {span(problem, name, high, low)} {rising}",
        (1, -1): f"Rises to {amount(problem, name, high)}, then falls, {rising}",
        (-1, 1): f"Falls to {amount(problem, name, low)}, then rises, {rising}",
    }
    moves = tuple(sign for sign, _ in groupby(np.sign(steps[abs(steps) > (high - low) / 8])))
    return shapes.get(moves, f"{span(problem, name, low, high)}, with no steady trend")


def _where(result: Result, holds: NDArray[np.bool_]) -> str:
    """The part of the front where something is true, which must be somewhere, told by the first objective."""
    problem, name = result.problem, result.problem.objectives[0].name
    if len(holds) == 1:
        return "yes"
    if holds.mean() >= _ALL:
        return "all along the front" if holds.all() else "almost all along the front"
    along = result.front[name].to_numpy()
    low, high = along[holds].min(), along[holds].max()
    is_patchy = holds.sum() < 0.7 * ((along >= low) & (along <= high)).sum()
    share = f"{holds.mean():.0%} of the front" if holds.mean() >= 0.01 else formatting.counted(holds.sum(), "design")
    return f"{'in places ' * bool(is_patchy)}where {noun(problem, name)} is {span(problem, name, low, high)} ({share})"
