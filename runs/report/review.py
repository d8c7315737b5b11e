"""The first screen: the answer, the front, and each design's picture, curve and margins. It needs no run folder."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.path import Path

from optim import Array, Choice, Design, Problem, Result, space, variables
from optim.evaluating import crew
from optim.plots import Axis, Chart, Line, Mark
from optim.problem import BOOKKEEPING, Posed, Question, is_slow, label, quantity, with_unit
from problems.mechanics.wording import in_inches, reading_in, rounded, value_shown
from runs.advice.model import reason
from runs.campaign.load import Campaign
from runs.campaign.service import OWN_CASE
from runs.output import formatting, holding, spreadsheets, verdict
from runs.output.active_constraints import NEAR, margin_scale
from runs.output.advice import BASELINE, Advice, Pick, margin, saved_pick
from runs.output.presentation import heading_shown, presented, table_shown
from runs.report.figures import axes_of, in_focus, is_log, thinned

# A browser redraws this many points without a pause, and this many values at full precision take under 1 MB.
_MOST_DESIGNS, _MOST_OTHERS, _MOST_VALUES = 4_000, 1_500, 45_000
# So many designs, besides the picks, have their picture and curve saved.
_SPREAD, _SPREAD_IF_SLOW = 24, 10
# A margin, as a share of its limit, takes the last of these that it reaches: its least size, its look and its words.
_GRADES = ((None, "broken", "breaks by {}"), (0, "binds", "at the limit"), (NEAR, "", "{} spare"), (1, "", "ample"))


class AtWorst(Posed):
    """A campaign's problem, whose key curve is for the inputs that leave the first pick least margin.

    Margins are the worst over the ranges and cases, so a nominal curve would not explain them. A limit on an objective
    comes first, since that is what the curve is likely to show.
    """

    def __init__(self, campaign: Campaign, advice: Advice) -> None:
        super().__init__(Question.of(problem := campaign.problem), problem)
        self.there, self.note = problem, " At nominal inputs, not at the worst." * bool(service := campaign.service)
        aims, sizes = [goal.name for goal in problem.objectives], {variable.name for variable in problem.variables}
        places = {each.name: each for each in advice.deciders if sizes.isdisjoint(span.key for span in each.values)}
        if service and (limits := [goal for goal in problem.constraints if goal.name in places]):
            worst = places[min(limits, key=lambda g: (g.name not in aims, margin(g, advice.picks[0].values))).name]
            numbers = service.numbers(case := [OWN_CASE, *service.named].index(worst.case or OWN_CASE))
            held = {s.key: (s.low * np.array(numbers[s.key].value if s.about else 1)).tolist() for s in worst.values}
            self.there = replace(service, held=held).at((case, *service.home[1:]))
            self.note = f" At the inputs that are worst for {advice.picks[0].name}. Other designs may peak higher."

    def key_curve(self, design: Design) -> Chart | None:
        chart = self.there.key_curve(design)
        return chart and replace(chart, caption=chart.caption + self.note)


def review(result: Result, advice: Advice, solver: Problem | None) -> dict[str, Any]:
    """What the page's template needs for its first screen. Without a solver there are no pictures."""
    data = front_data(result, advice, solver)
    result, advice = presented(result, advice)
    problem, part = result.problem, advice.recommended
    doubts = ["Every result is predicted by a fitted model. Solve or test a design before you rely on it."]
    doubts = [*doubts * problem.predicted, *(verdict.doubts(result, advice) if part else ()), *problem.warnings]
    doubts += [holding.window_sentence(advice), *holding.rule_of_thumb_warnings(problem, advice)]
    return {
        "problem": problem,
        "question": verdict.question(problem),
        "answer": verdict.answer(result, advice),
        "standing": part and f"Recommended: {verdict.standing(part)}. {next(verdict.reasons(result, advice))}",
        "behind": verdict.behind_front(result, advice),
        "ranges": holding.allowed_for(advice),
        "doubts": list(filter(None, doubts)) or problem.limits[:2],
        "data": data,
    }


def front_data(exact: Result, advice: Advice, solver: Problem | None = None) -> dict[str, Any]:
    """What the scripts read. Values keep every digit, so that a copied design is the design that was solved."""
    result, _ = presented(exact, advice)
    problem, solved = result.problem, result.designs[result.designs["failure"] == ""]
    picks = list(advice.columns().values())
    room = max(min(_MOST_DESIGNS, _MOST_VALUES // solved.shape[1]), 100)
    focus = in_focus(result, int(0.85 * room))
    drawn = thinned(problem, focus, _SPREAD_IF_SLOW if is_slow(solver) else _SPREAD).index if solver else []
    others = np.random.default_rng(0).permutation(solved.index.difference([*result.front.index, *focus.index]))
    needed = (pick.design for pick in advice.picks)
    designs = solved.loc[sorted({*focus.index, *others[: min(room - len(focus), _MOST_OTHERS)], *needed})]
    names, on_front = [name for name in designs if name not in BOOKKEEPING], designs.index.isin(result.front.index)
    spread = [saved_pick(exact, "", int(number)) for number in drawn if str(number) not in map(key, picks)]
    sample = f"This page holds {len(designs):,} of the {len(solved):,} designs that were solved"
    return {
        "columns": [_column(problem, name, focus[name]) for name in names],
        "axes": axes_of(result),
        "objectives": [[goal.name, goal.sign] for goal in problem.objectives],
        "headline": list(problem.headline),
        "limits": _limits(result, None),
        "grades": _GRADES,
        "ids": list(map(str, designs.index)),
        "status": np.select([on_front, designs["feasible"]], ["front", "dominated"], "infeasible").tolist(),
        "rows": designs[names].astype(object).replace([np.nan, np.inf, -np.inf], None).to_numpy().tolist(),
        "focus": list(map(str, focus.index)),
        "picks": [[pick.heading, key(pick)] for pick in picks],
        "views": views(exact, [*picks, *spread], solver),
        "sample": f"{sample}. The whole front is in front.csv." * (len(designs) < len(solved)),
        "predicted": problem.predicted,
    }


def views(exact: Result, picks: Sequence[Pick], solver: Problem | None) -> list[dict[str, Any]]:
    """Each design as the first screen shows it, in the reader's units. One with no heading has the front's limits."""
    result, shown = presented(exact, Advice(list(picks)))
    limits = _limits(result, shown.pick(BASELINE))
    designs = [space.complete(exact.problem.variables, pick.values) for pick in picks]
    return [
        {
            "id": key(pick),
            "name": "This design" if pick.design < 0 else formatting.capital(pick.name),
            "standing": formatting.capital(verdict.state(pick)) if pick.heading else "",
            "words": verdict.in_words(result.problem, seen),
            "values": seen.values,
            "finer": seen.finer,
            "limits": limits if pick.heading else None,
            **charts,
        }
        for pick, seen, charts in zip(picks, shown.picks, shared_out(partial(_charts, solver), designs), strict=True)
    ]


def _charts(solver: Problem | None, design: Design) -> dict[str, Any]:
    charts, errors = {}, list[str]()
    for name, hook in (("picture", solver.part_picture), ("curve", solver.key_curve)) if solver else ():
        with noting(errors, f"The problem could not draw its {name}."):
            charts[name] = chart_data(hook(design))
    return {"notice": " ".join(errors), **charts}


def shared_out(function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
    """As `map`, on the run's cores, and in the reader's units on each."""
    units = "inch" if in_inches() else "metric"
    return crew.each(lambda item: reading_in(units)(function)(item), items)


def key(pick: Pick) -> str:
    """What the page, and its address, know a design by."""
    return "trial" if pick.design < 0 else pick.id if pick.rounded else str(pick.design)


@contextmanager
def noting(errors: list[Any], what: str) -> Iterator[None]:
    """An error in a problem's own code costs only what that code would have made."""
    try:
        yield
    except (Exception, SystemExit) as error:
        errors.append(f"{what} {reason(error)}")


def _limits(result: Result, baseline: Pick | None) -> list[dict[str, Any]]:
    """In the finer model, a limit that refers to the baseline has the baseline's value in that model."""
    finer = baseline.finer if baseline else {}
    return [
        {
            "name": goal.name,
            "sign": goal.sign,
            "limit": float(goal.limit),
            "finer": goal.of_baseline * finer[goal.name] if goal.of_baseline and goal.name in finer else None,
            "scale": margin_scale(result, goal),
            "text": formatting.threshold(result.problem, goal),
        }
        for goal in result.problem.constraints
    ]


def _column(problem: Problem, name: str, focus: pd.Series) -> dict[str, Any]:
    """What the scripts need to know of one variable or response."""
    declared = quantity(problem, name)
    variable = next((variable for variable in problem.variables if variable is declared), None)
    return {
        "name": name,
        "label": label(problem, name),
        "unit": formatting.unit(problem, name),
        "typedUnit": declared.unit,
        "csvHeading": spreadsheets.as_text(with_unit(problem, name)),
        "role": "result" if variable is None else "variable" if variable in space.free(problem.variables) else "fixed",
        "bounds": list(variables.bounds(variable).values()) if variable else [],
        "options": list(variable.options) if isinstance(variable, Choice) and not variable.numeric else None,
        "log": is_log(focus),
    }


def chart_data(chart: Chart | None) -> dict[str, Any] | None:
    """A chart as JSON, with no more points or figures than can be seen. Call it within `reading_in`.

    >>> chart_data(Chart([Line(range(200), range(0, 400, 2))]))["marks"][0]["y"]
    [0.0, 398.0]
    """
    if chart is None:
        return None
    marks = []
    for mark in chart.marks:
        ends = zip("xy", chart.axes.values(), _simplified(mark, chart), strict=True)
        points = {name: _shown(values, axis) for name, axis, values in ends}
        marks.append(vars(mark) | points | {"kind": type(mark).__name__.lower()})
    tables = [replace(t, rows=[list(map(rounded, row)) for row in t.rows]) for t in map(table_shown, chart.tables)]
    data = {**vars(chart), "marks": marks, "tables": list(map(asdict, tables))}
    for name, axis in chart.axes.items():
        low, high = _shown([axis.low, axis.high], axis)
        data[name] = asdict(replace(axis, label=heading_shown(axis.label), low=low, high=high, names=[*axis.names]))
    return data


def _simplified(mark: Mark, chart: Chart) -> tuple[Array, Array]:
    """A line without the points that lie within a thousandth of its extent of their neighbours' chord."""
    x, y = (np.asarray(values, dtype=float).ravel() for values in (mark.x, mark.y))
    if not isinstance(mark, Line) or np.isfinite(y).sum() < 60 or any(axis.log for axis in chart.axes.values()):
        return x, y
    # Matplotlib's simplifier drops what is within a ninth of a unit, and starts a new stretch after a gap.
    scale = np.array([120 / (np.ptp(values[np.isfinite(values)]) or 1) for values in (x, y)])
    path = Path(np.column_stack([x, y]) * scale).cleaned(remove_nans=True, simplify=True)
    starts = np.flatnonzero(np.asarray(path.codes) == Path.MOVETO)[1:]
    points = np.insert(np.asarray(path.vertices)[:-1] / scale, starts, np.nan, axis=0)
    return tuple(points[np.diff(points, axis=0, prepend=np.inf).any(axis=1)].T)


def _shown(values: Any, axis: Axis) -> list[float | None]:
    shown = value_shown(np.asarray(values, dtype=float), axis.label.partition("[")[2].partition("]")[0])
    return [float(f"{value:.5g}") if np.isfinite(value) else None for value in shown]
