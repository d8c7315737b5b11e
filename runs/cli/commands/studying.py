"""Sweeps, sensitivity, tolerances, fitted models, and fitting inputs to measurements."""

import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated

import typer

from runs.cli.commands import AsJson, CampaignName, Changes, DesignId, Jobs, StudyOut, Subject, Trust, argument, option
from runs.cli.terminal import Terminal, show
from runs.output.messages import listener, listening, note, say, say_warnings

_FORMS = "[NAME | NAME=LOW:HIGH[:STEP] | NAME=A,B,C | NAME=VALUE]..."
_VARY = "Vary a variable over its bounds, a range or a list, or fix it at a value. By default all vary."
Ranges = Annotated[list[str] | None, argument(_FORMS, _VARY)]
Responses = Annotated[list[str] | None, option("NAMES", "Responses to show, separated by commas.", "--show")]
PlanSeed = Annotated[int, option("S", "The same seed gives the same designs.", min=0)]


def sweep_command(
    campaign: Subject,
    ranges: Ranges = None,
    plan: Annotated[str, option("NAME", "grid, lhs (a Latin hypercube) or sobol.")] = "grid",
    points: Annotated[int | None, option("N", "Values per variable in a grid; designs in all in other plans.")] = None,
    best: Annotated[str | None, option("NAME", "List its best value at each setting of the others.")] = None,
    responses: Responses = None,
    design: DesignId = None,
    seed: PlanSeed = 0,
    jobs: Jobs = None,
    out: StudyOut = None,
    trust: Trust = False,
) -> None:
    """Step variables through their ranges around the baseline, and show where designs are feasible."""
    from optim.exploring.sweeps import check_best, plan_sweep
    from runs.cli.source import names_in, read_study
    from runs.exploring.sweep_figure import best_table, save_sweep, sweep_plot, sweep_tables

    study = read_study("sweep", campaign, ranges or [], design, out)
    shown = names_in(study.campaign.problem, responses)
    planned = plan_sweep(study.campaign.problem, study.vary, study.around, plan, points, seed)
    if best is not None:
        check_best(planned, best)
    path = study.folder / "sweep.csv"
    with listener().progress("Sweeping") as progress:
        swept = save_sweep(planned, planned.chunks(jobs, progress), shown, path)
    for table in sweep_tables(swept, shown):
        show(table)
    if best is not None:
        show(best_table(swept, best, shown))
    study.finish(path, lambda: sweep_plot(swept, shown))


def sensitivity_command(
    campaign: Subject,
    ranges: Ranges = None,
    samples: Annotated[int | None, option("N", "A power of two. It solves N × (variables + 2).", min=1)] = None,
    responses: Responses = None,
    design: DesignId = None,
    seed: PlanSeed = 0,
    jobs: Jobs = None,
    out: StudyOut = None,
    trust: Trust = False,
) -> None:
    """Rank the variables by their share of each response's variance: Sobol indices with intervals."""
    from optim import InputError
    from optim.exploring.sobol import sensitivity
    from runs.cli.source import names_in, read_study
    from runs.exploring.sensitivity_view import sensitivity_plot, sensitivity_table

    study = read_study("sensitivity", campaign, ranges or [], design, out)
    problem, shown = study.campaign.nominal, names_in(study.campaign.problem, responses)
    with listener().progress("Sampling") as progress:
        found = sensitivity(
            problem, study.vary, study.around, responses=shown, samples=samples, seed=seed, jobs=jobs, progress=progress
        )
    if found.indices.empty:
        raise InputError(f"{found.notes[-1]} Vary other variables, or choose other responses with --show.")
    show(sensitivity_table(found))
    table = found.indices.reset_index().rename_axis("row")
    study.finish(study.folder / "sensitivity.csv", lambda: sensitivity_plot(found), table)


def tolerances_command(
    campaign: Subject,
    values: Annotated[list[str] | None, argument("[NAME=VALUE]...", "Changes to the design.")] = None,
    draws: Annotated[int | None, option("N", "How many random parts to simulate.")] = None,
    design: DesignId = None,
    jobs: Jobs = None,
    out: StudyOut = None,
    trust: Trust = False,
) -> None:
    """Show how the [tolerances] affect one design, the baseline by default: good parts and scatter."""
    from optim import InputError, SolverError
    from runs.cli.source import read_study
    from runs.exploring.tolerance_view import parts_table, scatter_table, spread_plot, spread_table

    study = read_study("tolerances", campaign, values or [], design, out)
    if (tolerances := study.campaign.tolerances) is None:
        raise InputError(f'{campaign} gives no scatter. Add a [tolerances.scatter] table, as with NAME = "5 %".')
    if study.vary:
        raise InputError(f"This studies one design. Give one value, as in {study.vary[0].name}=VALUE.")
    tolerances = tolerances if draws is None else replace(tolerances, draws=draws)
    parts = tolerances.parts_of(study.around, jobs)
    if not parts.solved.any():
        raise SolverError("No part made to this design can be solved. `crankopt evaluate` gives the reason.")
    show(scatter_table(tolerances, study.around))
    show(spread_table(tolerances, parts))
    table = parts_table(parts).rename_axis("draw")
    study.finish(study.folder / "parts.csv", lambda: spread_plot(tolerances, parts), table)


def fit_command(
    source: Annotated[str, argument("SOURCE", 'A run folder, or a campaign with problem = "table".')],
    out: Annotated[Path | None, option("DIR", "Where to save it; results/<name>-fit by default.")] = None,
    model: Annotated[str | None, option("NAME", "gp, rbf or quadratic; the best for each response by default.")] = None,
) -> None:
    """Fit a surrogate to solved designs, show its errors, and save it to search or sweep."""
    from runs.fitted.fitting import fit_source, write_fit
    from runs.output.formatting import command
    from surrogates.validation import error_table

    say(f"Fitting {source}")
    # How the table was read is one of this command's results.
    with listening(Terminal(notes_are_results=True)):
        fitted = fit_source(source, model)
    surrogate, folder = fitted.surrogate, out or Path("results") / f"{fitted.name}-fit"
    campaign = write_fit(fitted, folder)
    show(error_table(surrogate, surrogate.fitted))
    say_warnings(fitted.warnings)
    say(f"\nThe surrogate and its predicted-against-true plot are in {folder}")
    say(f"Search it with: {command('run', campaign)}")


def calibrate_command(campaign: CampaignName, as_json: AsJson = False, out: StudyOut = None) -> None:
    """Fit inputs to the [[measured]] values, and write a copy of the campaign with them and their ranges."""
    from optim import InputError
    from problems.mechanics.wording import read_in
    from runs.calibrating import calibration, output
    from runs.folder.run import open_campaign
    from runs.output import formatting, theme

    loaded, tell = open_campaign(campaign), note if as_json else say
    read_in(loaded.report.units)
    say_warnings(loaded.nominal.warnings)
    with listener().progress("Fitting"):
        found = calibration.calibrate(loaded)
    folder = out or Path("results") / f"{loaded.name}-calibrate"
    with theme.theme():
        figure = "\n".join(f"Figure: {theme.save(plot, folder)[0]}" for plot in output.misfit_plots(found))
    if found.objections:
        say_warnings(found.cautions)
        raise InputError("\n".join([f"{loaded.path}, [calibrate] fit: This is no result.", *found.objections, figure]))
    copy = output.write_copy(found, folder)
    if as_json:
        print(json.dumps({key: asdict(factor) for key, factor in found.factors.items()}, indent=2))
    else:
        show(output.factor_table(found))
        show(output.misfit_table(found))
        say("")
    own = [key for key in found.factors if key in loaded.attributes]
    say_warnings(found.cautions)
    say_warnings([f"The copy has only the range of {key}. Set its value in your class." for key in own])
    tell(f"{figure}\nSearch with these values and ranges: {formatting.command('run', copy)}")


def orders_command(
    campaign: Subject,
    values: Changes = None,
    disc: Annotated[str, option("N", "Where the sensor is: a disc's number or name, flywheel or ring.")] = "1",
    bare: Annotated[bool, typer.Option("--bare", help="Without the damper.")] = False,
    design: DesignId = None,
    trust: Trust = False,
    out: StudyOut = None,
) -> None:
    """Export one design's order cuts: the swing that a sensor would see, and the crankshaft's stress."""
    from runs.calibrating import measurements, output
    from runs.cli.source import changed, open_source

    source = open_source(campaign, design, trust)
    loaded, sizes = changed(source, values or [])
    one = measurements.torsion_of(loaded.nominal, sizes, bare)
    output.write_cuts(one, disc, out or Path("results") / f"{source.name}-orders")
