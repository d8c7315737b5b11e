"""Which designs are drawn and on what axes, and the saved figures that every problem gets."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from textwrap import fill, shorten

import numpy as np
import pandas as pd

from optim import Plot, Problem, Result, batch, space
from optim.plots import Axis, Band, Chart, Dots, Limit, Line, Mark, plain
from optim.plotting import plot
from optim.variables import bounds
from runs.output.active_constraints import active_constraints, margins
from runs.output.advice import BASELINE, Advice
from runs.output.formatting import capital, heading
from runs.report.convergence import History

# More points than this in a panel only cover one another, and more objectives make too many pairs.
_MOST_POINTS, _MOST_OBJECTIVES, _MOST_PANELS, _MOST_ACTIVE = 300, 4, 16, 24


def front_plot(result: Result, advice: Advice) -> Plot:
    """The front with the baseline and the picks. Without a trade-off, the best designs or the nearest to feasible."""
    problem, has_front, picks = result.problem, len(result.front) > 1, advice.columns()
    label = capital("predicted " * problem.predicted + ("front" if has_front else "designs"))
    sets = {label: result.front if has_front else in_focus(result, _MOST_POINTS)}
    sets |= {name: pd.DataFrame([picks[name].values]) for name in sorted(picks, key=BASELINE.__ne__)}
    return fronts_plot("front", problem, [g.name for g in problem.objectives] if has_front else axes_of(result), sets)


def fronts_plot(name: str, problem: Problem, names: Sequence[str], sets: Mapping[str, pd.DataFrame]) -> Plot:
    """Labelled sets of designs, in each pair of these quantities."""
    sets = {label: _plainly(thinned(problem, designs, _MOST_POINTS)) for label, designs in sets.items()}
    axes = {key: Axis(heading(problem, key), log=is_log(pd.concat(sets.values())[key])) for key in names}
    charts = []
    for x, y in combinations(names[:_MOST_OBJECTIVES], 2):
        dots = [Dots(some[x], some[y], label, tone) for tone, (label, some) in enumerate(sets.items())]
        charts.append(Chart(dots, axes[x], axes[y]))
    caption = "A front holds the feasible designs that no other beats in every objective. A large one is sampled."
    caption += f" The first {_MOST_OBJECTIVES} objectives are drawn." * (len(names) > _MOST_OBJECTIVES)
    return plot(name, caption, charts, (7.5, 4.2) if len(charts) == 1 else (3.6, 3.2))


def along_the_front(result: Result, advice: Advice) -> Iterator[Plot]:
    """Where each limit or bound holds the front, and each variable along it. It needs a front of two or more."""
    problem, front = result.problem, thinned(result.problem, result.front, _MOST_POINTS)
    x, variables = problem.objectives[0].name, space.free(problem.variables)[:_MOST_PANELS]
    along = Axis(heading(problem, x) + ", on the predicted front" * problem.predicted, log=is_log(front[x]))
    if holding := sorted(active_constraints(result, front), key=lambda active: -active.holds.sum())[:_MOST_ACTIVE]:
        marks: list[Mark] = [Line(front[x], [row] * len(front), tone="pale") for row in range(len(holding))]
        marks += [Dots(front[x][a.holds], [row] * a.holds.sum(), style="|") for row, a in enumerate(holding)]
        names = Axis(names=[shorten(capital(active.text), 70, placeholder="…") for active in holding])
        caption = "Each mark is a design at that limit or bound. Relaxing one can improve only that part of the front."
        yield plot("what-holds-the-front", caption, [Chart(marks, along, names)], (10.8, 0.5 + 0.3 * len(holding)))
    part = pd.DataFrame([pick.values for pick in [advice.recommended] if pick], columns=front.columns)
    sets, charts = {"own": _plainly(front), "ink": _plainly(part)}, []
    for v in variables:
        dots = [Dots(some[x], some[v.name], tone=tone) for tone, some in sets.items() if len(some)]
        charts.append(Chart([*dots, Limit(y=[*bounds(v).values()])], along, title=fill(heading(problem, v.name), 32)))
    caption = "The variables along the front. Dashed lines are their bounds, and the dark dot is the recommended part."
    yield plot("variables-along-front", caption, charts, (max(2.8, 8 / len(charts)), 2.4), across=4)


def convergence_plot(problem: Problem, growth: History) -> Plot:
    values, label = 100 * growth.shares, "Share of the final front [%]"
    caption = "A front is measured by the size of the region that it beats."
    if len(problem.objectives) == 1:
        values, label, caption = growth.best, heading(problem, problem.objectives[0].name), "The best value so far."
    marks = [Line(growth.evaluations, values), Band(growth.evaluations[-1] * pd.Series([0.75, 1]))]
    chart = Chart(marks, Axis("Evaluations", 0), label)
    return plot("convergence", f"{caption} The last quarter of the search is shaded.", [chart], (10.8, 2.4))


def _plainly(designs: pd.DataFrame) -> pd.DataFrame:
    """An option's name goes straight to Matplotlib, which puts it on the axis."""
    return designs.map(lambda value: plain(value) if isinstance(value, str) else value)


def thinned(problem: Problem, front: pd.DataFrame, most: int) -> pd.DataFrame:
    """At most this many designs of a front, evenly spaced along it, so that a sparse stretch keeps its designs."""
    if len(front) <= most:
        return front
    values = batch.costs(problem, front)
    steps = np.linalg.norm(np.diff(values, axis=0) / np.maximum(np.ptp(values, axis=0), 1e-300), axis=1)
    distance = np.concatenate([[0.0], steps.cumsum()])
    return front.iloc[np.unique(np.searchsorted(distance, np.linspace(0, distance[-1], most)))]


def in_focus(result: Result, most: int) -> pd.DataFrame:
    """The designs that set a chart's scale: the front, or else the better ones. With one variable, all of them."""
    problem, solved = result.problem, result.designs[result.designs["failure"] == ""]
    if len(sizes := space.free(problem.variables)) == 1:
        return thinned(problem, solved.sort_values(sizes[0].name), most)
    if len(result.front) > 1:
        return thinned(problem, result.front, most)
    ranks = pd.DataFrame(batch.costs(problem, solved)).rank().sum(axis=1)
    ordered = solved.iloc[np.lexsort((ranks, batch.violation(problem, solved)))]
    ordered = ordered[ordered["feasible"]] if len(result.front) else ordered
    # The very best are all alike, so they alone will not do.
    return thinned(problem, ordered.iloc[: max(int(0.8 * len(ordered)), 10)], most)


def axes_of(result: Result) -> list[str]:
    """What the first chart has across and up. A lone objective is drawn against what holds it."""
    problem, best = result.problem, in_focus(result, 2).iloc[:1]
    aims, sizes = [goal.name for goal in problem.objectives], [v.name for v in space.free(problem.variables)]
    if len(aims) > 1 and len(sizes) > 1:
        return aims[:2]
    tightest = sorted(problem.constraints, key=lambda goal: margins(result, goal, best).sum())
    names = [*(goal.name for goal in tightest if len(sizes) > 1), *sizes, *aims]
    return [next((name for name in names if name != aims[0]), aims[0]), aims[0]]


def is_log(values: pd.Series) -> bool:
    """Whether the values span so many decades that a linear axis would hide most of them."""
    if not pd.api.types.is_numeric_dtype(values):
        return False
    # Half of the values lie in the lowest tenth of the range, which is not so of an even run down to zero.
    return bool(1e-4 * values.median() < values.min() < values.max() / 200 and values.median() < 0.1 * values.max())
