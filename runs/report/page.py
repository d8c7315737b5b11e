"""The whole page of a run: its first screen, and all that is folded away below it."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import tomlkit

from optim import InputError, Plot, Problem, Result, Table
from optim.space import complete
from runs.advice import drawings, saved
from runs.advice.model import Model, load_model
from runs.campaign import extended, load
from runs.folder.run import Run
from runs.output import active_constraints, holding, messages, presentation, verdict
from runs.output.advice import BASELINE, Advice, Pick
from runs.output.files import write_text
from runs.output.theme import theme
from runs.report import convergence, figures, html, rivals
from runs.report.review import AtWorst, key, noting, review, shared_out

REPORT = "report.html"


def write_report(run: Run, *given: Any, made_from: str = "", **named: Any) -> None:
    """Write the page of `page_data`, which keeps the digest `made_from`."""
    write_text(run.folder / REPORT, html.render(REPORT, made_from=made_from, **page_data(run, *given, **named)))


def page_data(
    run: Run,
    exact: Result | None = None,
    checks: Sequence[Table | Plot] = (),
    design: str | None = None,
    advice: Advice | None = None,
    model: Model | None = None,
) -> dict[str, Any]:
    """All that the page's template needs. Its figures are saved in the run's folder on the way.

    `checks` are further evidence on how far to trust the front. The page opens on the part or the design that
    `design` names, or else on the first pick.
    """
    exact, model = exact or run.result(), model or load_model(run)
    advice = advice or saved.advice_of(run, exact)
    solver = AtWorst(model.campaign, advice if model.current else Advice([])) if model.campaign else None
    number = None if design is None else saved.find_pick(run, exact, advice, design).design
    advice = advice if number is None else saved.with_ids(run, advice.with_design(exact, number))
    picks = sorted(advice.columns().values(), key=lambda p: (p.design != number, p.id != str(design).lower()))
    result, shown = presentation.presented(exact, advice)
    problem, has_front = result.problem, bool(len(result.front))
    findings, growth = [convergence.failures(result)] * bool(len(result.designs)), None
    if has_front:
        growth = convergence.history(result)
        findings[:0] = convergence.convergence(result, growth), convergence.agreement(result, run.endings())
    with theme():
        folds: dict[str, list[Any]] = {
            "picks": [
                shown.recommended and " ".join(verdict.reasons(result, shown)),
                holding.least_change_sentence(problem, shown),
                *rivals.baseline_findings(result),
                picks and rivals.picks_table(result, shown),
                # A finer model has not seen the designs that these gains come from, and may well reject them.
                not shown.finer_model and rivals.gains(result),
                *rivals.other_parts(run, exact, advice),
                picks and figures.front_plot(result, shown),
            ],
            "rests": [holding.range_sentence(problem, shown), *holding.holding_tables(result, shown)],
            "trends": [active_constraints.summary(result), active_constraints.limits_table(result)],
            "trust": [growth and figures.convergence_plot(problem, growth), *(f.table for f in findings), *checks],
            "engineering": _own_figures(solver, [*picks[:1], advice.pick(BASELINE)]) if solver and picks else [],
        }
        folds["trends"] += [active_constraints.variables_table(result)] if has_front else []
        folds["trends"] += figures.along_the_front(result, shown) if len(result.front) > 1 else []
    plots: dict[str, Plot] = {}
    for plot in (item for items in folds.values() for item in items if isinstance(item, Plot)):
        name = next(name for n in count(1) if (name := plot.name + f"-{n}" * (n > 1)) not in plots)
        plots[name] = replace(plot, name=name)
    pictures = iter(shared_out(partial(_saved, run.folder), plots.values()))
    folds = {name: [next(pictures) if isinstance(i, Plot) else i for i in items if i] for name, items in folds.items()}
    sheets = []
    with noting([], "The command `drawing` says why."):
        sheets = list(solver.drawings(complete(solver.variables, picks[0].values))) if solver and picks else []
    state = "reached its time limit" if run.out_of_time() else "is not finished"
    notices = [f"This run {state}. The page shows the designs saved so far." * (not run.finished())]
    notices += ["The part's pictures and tables are from today's model." * bool(solver and model.notice), model.notice]
    return review(exact, advice, solver) | {
        "run": run,
        "opens_on": key(picks[0]) if picks else "",
        "notices": list(filter(None, notices)),
        "drawings": _drawings(run),
        "can_draw": bool(sheets),
        "findings": findings,
        "folds": folds,
        "own_tables": {key(pick): (pick.name, _own_tables(solver, pick)) for pick in picks if solver},
        "inputs": _inputs(run),
    }


def link_drawings(run: Run) -> None:
    """Bring the report's links up to date with the run's drawings, without writing the rest of it again."""
    with suppress(OSError, UnicodeError):
        page, links = (run.folder / REPORT).read_text("utf-8"), html.render("drawings.html", drawings=_drawings(run))
        write_text(run.folder / REPORT, re.sub('(?s)<nav id="drawings".*?</nav>', lambda _: str(links), page, count=1))


def _drawings(run: Run) -> dict[str, list[str]]:
    """The kinds of file that each sheet or solid has, by its name."""
    kinds = ("pdf", "dxf", "step")
    files = sorted(path for kind in kinds for path in (run.folder / drawings.DRAWINGS).glob(f"[!.]*.{kind}"))
    return {path.stem: [kind for kind in kinds if path.with_suffix(f".{kind}") in files] for path in files}


def _own_figures(solver: Problem, picks: Iterable[Pick | None]) -> list[Plot | str]:
    found: list[Plot | str] = []
    with noting(found, "The problem could not draw all of its figures."):
        found += solver.figures({pick.heading: complete(solver.variables, pick.values) for pick in picks if pick})
    return found


def _own_tables(solver: Problem, pick: Pick) -> list[str]:
    found: list[str] = []
    with noting(found, "The problem could not make all of its tables."):
        found += (html.render("table.html", table=t) for t in solver.tables(complete(solver.variables, pick.values)))
    return found


def _saved(folder: Path, plot: Plot) -> Any:
    """The plot as a picture, or why it could not be saved."""
    errors: list[str] = []
    with theme(), noting(errors, f'The figure "{plot.name}" could not be saved.'):
        return html.picture(plot, folder)
    return errors[0]


def _inputs(run: Run) -> str:
    """The campaign. Where it was computed does not change its answer, and a report travels further than that should."""
    try:
        return tomlkit.dumps({key: value for key, value in run.document().items() if key != "cluster"})
    except (InputError, OSError) as error:
        return f"The run's copy of the campaign could not be read. {error}"


def surrogate_checks(run: Run, result: Result, campaign: load.Campaign | None) -> list[Table | Plot]:
    """Warnings, cross-validated errors and predicted against true. Empty without a surrogate or a campaign.

    The warnings go to the terminal as well, but for those that the problem gave before the search.
    """
    if campaign is None or not (run.problem.predicted or (result.designs["found_by"] == "surrogate").any()):
        return []
    from surrogates import Surrogate
    from surrogates.search.assisted import learn
    from surrogates.surrogate import as_batch
    from surrogates.validation import POOR_Q2, error_plot, error_table, errors, extrapolations, poor_fits

    problem, fitted, warnings = campaign.problem, None, []
    solver = problem.solver if isinstance(problem, extended.Extended) else problem
    try:
        if not run.problem.predicted:
            fitted = learn(problem, as_batch(problem, result.designs), retune=True)
            poor = [f"{name} ({e.q2:.2f})" for name, e in errors(fitted).items() if e.q2 < POOR_Q2]
            warnings = [
                f"The surrogate's fit is poor, with a cross-validated Q² under {POOR_Q2}, for {', '.join(poor)}. "
                "Every design on the front was solved for real, but a larger --budget may find better ones."
            ] * bool(poor)
        elif isinstance(solver, Surrogate) and all(v.name in result.front for v in solver.variables):
            fitted, front = solver.fitted, {v.name: result.front[v.name].to_numpy() for v in solver.variables}
            warnings = [*poor_fits(fitted), *extrapolations(fitted, front, "designs on the front")]
    except InputError as error:
        fitted, warnings = None, [f"The surrogate cannot be checked. {error}"]
    messages.say_warnings(warning for warning in warnings if warning not in run.problem.warnings)
    said = [Table("Surrogate warnings", ["Warning"], [[warning] for warning in warnings])] * bool(warnings)
    if fitted is None:
        return [*said]
    with theme():
        return [*said, error_table(run.problem, fitted), error_plot(run.problem, fitted)]
