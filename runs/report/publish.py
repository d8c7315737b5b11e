"""The files that people read from a run: the front, the summary and the report."""

import json
from contextlib import suppress
from dataclasses import replace
from typing import Any

from optim import Basis, InputError, Result, basis, declaration
from optim.algorithms.local.noise import noise_warnings
from optim.evaluating.threads import one_thread
from optim.parallel.islands import FINISH
from optim.problem import restated
from problems.inputs.data_table import LISTED
from problems.mechanics.wording import reading_in
from runs.advice import drawings, saved
from runs.advice.advise import Asked, advise, extra_solves
from runs.advice.model import Model, load_model
from runs.campaign.settings import units_in
from runs.folder import resuming, start
from runs.folder.run import CAMPAIGN, Run
from runs.output import files, formatting, spreadsheets
from runs.output.advice import LEAST_CHANGE, Advice, best_picks, plus_minus
from runs.output.messages import Listener, listener, listening, say_warnings, warn

_LEFT_OUT = (
    "The report is written from the saved data. It leaves out the part's pictures and tables, and any rounded "
    "sizes, prices of limits, checks and tolerances that the folder does not hold."
)


def publish(
    run: Run, design: str | int | None = None, model: Model | None = None, asked: Asked | None = None
) -> Result:
    """Write `front.csv`, `summary.json` and `report.html` from the designs saved so far, and decide if that is due.

    The report opens on the part or the design that `design` names, or else on the recommended one.
    The solver is that of `model`, which is loaded unless it is given, and only if this user has run its code before.
    """
    with files.passing_open_files() as held, one_thread():
        result = _publish(run, None if design is None else str(design), model, asked or Asked())
    for path in sorted(held):
        warn(
            f"Warning: {path} is out of date. It cannot be replaced while it is open in another program, such as "
            f"Excel. The other results are written. Close it, then run: {formatting.command('report', run.folder)}"
        )
    return result


def trusted_model(run: Run, trust: bool = False) -> Model:
    """The run's model, if this user has run its code before or says to `trust` it; otherwise why it is left out."""
    try:
        code = run.code()
    except (InputError, OSError) as error:
        return Model(None, f"The problem could not be loaded. {error} {_LEFT_OUT}")
    if trust or code.is_trusted():
        with listening(Listener() if code.is_trusted() else listener()):
            return load_model(run)
    fix = f"If you have read it or trust its sender: {formatting.command('report', run.folder, '--trust')}"
    why = f"This folder would run {code.named}. You have not run that before, so it was not run."
    return Model(None, f"{why} {_LEFT_OUT} {fix}")


def _publish(run: Run, design: str | None, model: Model | None, asked: Asked) -> Result:
    result = run.result()
    if design is not None:
        saved.find_pick(run, result, saved.advice_of(run, result), design)
    spreadsheets.write_csv(run.problem, front := result.front, run.folder / "front.csv")
    # These are on disk by now, so that stopping the long steps below leaves nothing untrue.
    _write_summary(run, result, saved.advice_of(run, result))
    with listener().progress("Loading the model"):
        model = model or trusted_model(run)
    result = as_declared_today(run, result, model)
    if noisy := noise_warnings(result):
        say_warnings(noisy)
        result = Result(restated(result.problem, warnings=(*result.problem.warnings, *noisy)), result.designs)
    advice = decided(run, result, model, asked)
    campaign, decision = (run.folder / CAMPAIGN).read_bytes().hex(), repr(saved.advice_of(run, result))
    made_from = start.run_id(campaign, decision, len(result.designs), resuming.versions(), design)
    # Running a finished campaign again need not write its report again. Only a study of tolerances adds to the front.
    if not (asked.renew and model.current and not model.current.tolerances and _is_made_from(run, made_from)):
        from runs.exploring.tolerance_view import front_tolerances
        from runs.report.page import surrogate_checks, write_report

        with reading_in(units_in(run.folder / CAMPAIGN)):
            with listener().progress("Checking the surrogate"):
                checks = surrogate_checks(run, result, model.current)
            checks += front_tolerances(run, front, advice, model.current, extra_solves(run, model.current))
            with listener().progress("Writing the report"):
                write_report(run, result, checks, design, advice, model, made_from=made_from if model.current else "")
    if model.notice:
        warn(model.notice)
    return result


def _is_made_from(run: Run, digest: str) -> bool:
    with suppress(OSError), (run.folder / "report.html").open("rb") as page:
        return digest.encode() in page.read(200) and (run.folder / "figures").is_dir()
    return False


def decided(run: Run, result: Result, model: Model, asked: Asked) -> Advice:
    """The run's decision, with `summary.json` and the drawings brought into line with it."""
    before = saved.advice_of(run, result).recommended
    advice = advise(run, result, model.current if asked.check or run.endings()[FINISH] is not None else None, asked)
    _write_summary(run, result, advice)
    drawings.update_drawings(run, advice, before, model.current)
    return advice


def part_figures(result: Result, advice: Advice) -> dict[str, Any] | None:
    if (part := advice.recommended) is None:
        return None
    names = [str(part.values[v.name]) for v in result.problem.variables if v.basis == LISTED]
    named = {"name": ", ".join(names)} if names else {}
    named |= {"reason": advice.reason} if advice.reason else {}
    return {"id": part.id, **named, "check": part.status, "tolerances": plus_minus(result.problem, part.values)}


def _write_summary(run: Run, result: Result, advice: Advice) -> None:
    designs, reference = result.designs, result.reference_point
    objectives, part = run.problem.objectives, advice.recommended
    corner = [] if reference is None else zip(objectives, reference.tolist(), strict=True)
    summary = {
        "format_version": run.manifest["format_version"],
        "title": run.problem.title,
        "seed": run.manifest["seed"],
        "evaluations": run.evaluations(),
        "feasible": int(designs["feasible"].sum()),
        "failed": int((designs["failure"] != "").sum()),
        "front_size": len(result.front),
        "predicted": run.problem.predicted,
        "hypervolume": result.hypervolume,
        "reference_point": {goal.name: goal.sign * cost for goal, cost in corner} or None,
        "recommended": part and part.values,
        "part": part_figures(result, advice),
        "least_change": (least := advice.pick(LEAST_CHANGE)) and least.values,
        "picks": best_picks(result),
        "blocked_by": result.nearest()["blocked_by"].to_dict() if result.front.empty else {},
    }
    files.write_text(run.folder / "summary.json", json.dumps(summary, indent=2, ensure_ascii=False) + "\n")


def as_declared_today(run: Run, result: Result, model: Model) -> Result:
    """With today's declarations, if they still fit: an older run may lack a headline or the basis of its limits."""
    if model.current is not None:
        problem = declaration.declared_problem(declaration.declare(model.current.problem))
        return Result(problem, result.designs.assign(**resuming.added_variables(run, problem)))
    limits = tuple(replace(goal, basis=goal.basis or Basis(basis.UNRECORDED)) for goal in run.problem.constraints)
    variables = tuple(replace(v, basis=v.basis or Basis(basis.UNRECORDED)) for v in run.problem.variables)
    return Result(restated(run.problem, constraints=limits, variables=variables), result.designs)
