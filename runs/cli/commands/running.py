"""Searching, here or on a cluster, and looking at what a run found."""

from pathlib import Path
from typing import Annotated

import typer

import runs
from runs.cli.commands import AsJson, CampaignName, DesignId, Jobs, RunFolder, ShowAll, Trust, argument, option
from runs.cli.terminal import UNFINISHED, show, stoppable, terminal
from runs.output.messages import note, say, warn

Out = Annotated[Path | None, option("DIR", "The run folder; results/<name> by default.")]
Budget = Annotated[int | None, option("N", "Total number of designs to solve.", min=1)]
Seed = Annotated[int | None, option("S", "The same seed gives the same front.", min=0)]
Sampler = Annotated[str | None, option("NAME", "The search method.")]
Islands = Annotated[int | None, option("N", "How many searches share the budget.", min=1)]
_ACCEPT = "Resume with changed code or inputs, if saved designs still solve the same."
Accept = Annotated[bool, typer.Option("--accept-changes", help=_ACCEPT)]
_TABLES, _JOURNALS, _SQLITE = (".csv", ".xlsx"), (".log", ".journal", ".jsonl"), (".db", ".sqlite", ".sqlite3")


def run_command(
    campaign: CampaignName,
    out: Out = None,
    budget: Budget = None,
    seed: Seed = None,
    jobs: Annotated[int | None, option("J", "Cores to use, -1 for all. Default: all; 1 for your own solver.")] = None,
    sampler: Sampler = None,
    islands: Islands = None,
    scheduler: Annotated[str | None, option("ADDRESS", "Run on this Dask scheduler.")] = None,
    island: Annotated[int | None, option("I", "Run only this island, from 0; `merge` finishes.", min=0)] = None,
    every: Annotated[int | None, option("N", "With --island I, also run islands I+N, I+2N… in turn.", min=1)] = None,
    earlier: Annotated[Path | None, option("RUN", "Start a new run from this one's results.", "--from")] = None,
    retry_failed: Annotated[bool, typer.Option("--retry-failed", help="First solve the failed designs again.")] = False,
    accept_changes: Accept = False,
    no_verify: Annotated[bool, typer.Option("--no-verify", help="Do not check the picks with a finer model.")] = False,
    trust: Trust = False,
    everything: ShowAll = False,
) -> None:
    """Search a campaign and write its front and report. Running it again resumes."""
    from optim import InputError
    from runs.cli.answer import conclude
    from runs.folder.run import open_campaign
    from runs.folder.start import Request
    from runs.workflow import search_and_report, search_island

    if every is not None and island is None:
        raise InputError("--every needs --island, to say which island comes first.")
    if island is not None and (scheduler or earlier or retry_failed):
        raise InputError("--scheduler, --from and --retry-failed are for the whole run, so leave out --island.")
    terminal().brief, parent = not everything and island is None, runs.open_run(earlier) if earlier else None
    loaded = open_campaign(campaign, accept=accept_changes, is_task=island is not None)
    with stoppable():
        request = Request.of(loaded, out, accept_changes, budget=budget, seed=seed, sampler=sampler, islands=islands)
        if island is None:
            conclude(*search_and_report(request, jobs, scheduler, retry_failed, parent, not no_verify, usual=-1))
        else:
            search_island(request, island, jobs, every)


def submit_command(
    campaign: CampaignName,
    out: Out = None,
    budget: Budget = None,
    seed: Seed = None,
    sampler: Sampler = None,
    islands: Islands = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Print the job scripts, and change nothing.")] = False,
    accept_changes: Accept = False,
    trust: Trust = False,
) -> None:
    """Run a campaign as a SLURM job array, one task per island. Submitting again runs only what is missing."""
    from runs.campaign.catalogue import find_campaign
    from runs.campaign.document import naming
    from runs.cluster.submission import planned_scripts, scripts_without_code, submit_run
    from runs.folder.run import is_in_run, open_campaign, open_run
    from runs.folder.start import Request

    path = find_campaign(campaign)
    flags = {"budget": budget, "seed": seed, "sampler": sampler, "islands": islands}
    if dry_run and is_in_run(path) and (run := open_run(path.parent)).code(edited=accept_changes).marks:
        scripts = scripts_without_code(run, out, **flags)
    else:
        request = Request.of(open_campaign(campaign, accept=accept_changes), out, accept_changes, **flags)
        with naming(request.campaign.path):
            if not dry_run:
                submit_run(request)
                return
            scripts = planned_scripts(request)
    if scripts:
        print("\n".join(f"# ---- {name} ----\n{script}" for name, script in scripts.items()))
        note("Nothing was written or submitted. merge.sh would follow the islands, with --dependency=afterany.")
    else:
        say("Nothing is missing, so nothing would be submitted.")


def status_command(folder: RunFolder, as_json: AsJson = False, everything: ShowAll = False) -> None:
    """Show a run's progress, its failures and its answer so far, even while it is running."""
    from runs.cli.answer import show_status

    terminal().brief = not (everything or as_json)
    show_status(runs.open_run(folder), as_json)


def merge_command(
    folders: Annotated[list[Path], argument("RUN...", "One run folder, or several of one problem.")],
    out: Annotated[Path | None, option("DIR", "A new folder for several; results/merged by default.")] = None,
    jobs: Jobs = None,
    trust: Trust = False,
    everything: ShowAll = False,
) -> None:
    """Join the islands of a run, polish and report; or join separate runs of one problem into one front."""
    from runs.cli.answer import conclude
    from runs.workflow import merge_and_report

    terminal().brief = not everything
    with stoppable():
        run, result = merge_and_report([runs.open_run(folder) for folder in folders], out, jobs)
    if result is None:
        raise typer.Exit(UNFINISHED)
    conclude(run, result)


def report_command(folder: RunFolder, design: DesignId = None, trust: Trust = False) -> None:
    """Rebuild a run's report from its saved designs, without searching again."""
    from runs.report import page, publish

    run = runs.open_run(folder)
    publish.publish(run, design, publish.trusted_model(run, trust=True) if trust else None)
    say(f"Report: {run.folder / page.REPORT}")


def verify_command(
    folder: RunFolder,
    design: Annotated[str | None, option("ID", "Check this design too.")] = None,
    trust: Trust = False,
    everything: ShowAll = False,
) -> None:
    """Solve the picks and the baseline with the problem's finer model, and put both results in the report."""
    from runs.cli.answer import show_answer
    from runs.workflow import verify_picks

    terminal().brief, run = not everything, runs.open_run(folder)
    with stoppable():
        show_answer(run, verify_picks(run, design))


def choose_command(
    folder: RunFolder,
    values: Annotated[list[str] | None, argument("[NAME=VALUE]...", "Changes to the design's sizes.")] = None,
    design: DesignId = None,
    reason: Annotated[str, option("TEXT", "Why. It is kept with the part, and shown in the report.")] = "",
    automatic: Annotated[bool, typer.Option("--automatic", help="Go back to the automatic choice.")] = False,
    trust: Trust = False,
    everything: ShowAll = False,
) -> None:
    """Round, check and draw any design, and save it as the run's part."""
    from optim import InputError
    from runs.advice.model import load_model, need_trust
    from runs.cli import answer, source
    from runs.workflow import choose_part

    terminal().brief, run, choice = not everything, runs.open_run(folder), None
    if automatic == bool(reason.strip()) or (automatic and (values or design)):
        raise InputError('Say why you choose it, with --reason "TEXT". Or give --automatic alone, to go back.')
    need_trust(run, trust)
    if not automatic:
        moved, sizes = source.changed(source.open_source(str(folder), design, trust), values or [])
        if moved.changes:
            raise InputError("A part is chosen for the run's own inputs. Change those in the campaign, and run it.")
        choice = sizes, " ".join(reason.split())
    with stoppable():
        answer.show_answer(run, choose_part(run, load_model(run), choice))


def drawing_command(folder: RunFolder, design: DesignId = None, trust: Trust = False) -> None:
    """Write dimensioned DXF drawings of a part for the workshop, and STEP files where there is a solid."""
    from runs.workflow import draw_part

    draw_part(runs.open_run(folder), design)


def compare_command(
    folders: Annotated[list[Path], argument("RUN RUN ...", "Two or more run folders.")],
    out: Annotated[Path, option("DIR", "Where to write the page and its figure.")] = Path("results/comparison"),
) -> None:
    """Say what differs between runs, how each one's part fares in the others, and where each is better."""
    from problems.mechanics.wording import read_in
    from runs.campaign.settings import units_in
    from runs.folder.run import CAMPAIGN
    from runs.report import comparison

    read_in(units_in(folders[0] / CAMPAIGN))
    compared = comparison.compare([runs.open_run(folder) for folder in folders])
    first = comparison.what_differs(compared.entrants), comparison.their_parts(compared.entrants)
    page = comparison.write_comparison(compared, out, first)
    for table in first:
        show(table, prose=True)
    say(f"\n{comparison.verdict(compared)}")
    show(comparison.where_better(compared))
    show(comparison.summary(compared))
    if sentences := comparison.cautions(compared):
        say("\nNot like for like\n" + "\n".join(f"- {sentence}" for sentence in sentences))
    say(f"\nPage: {page}")


def export_command(
    folder: RunFolder,
    target: Annotated[str | None, argument("[TARGET]", "A file or a storage URL; RUN/designs.csv by default.")] = None,
    study: Annotated[str | None, option("NAME", "The study's name; the run's by default.")] = None,
) -> None:
    """Write every design of a run as a table (.csv, .xlsx), or as an Optuna study (.log, .db or a storage URL)."""
    from optim import InputError
    from runs.advice.model import model_notice
    from runs.folder.run import DESIGNS, INPUTS
    from runs.output import formatting, spreadsheets

    run, target = runs.open_run(folder), target or str(folder / "designs.csv")
    path, is_url, name = Path(target), "://" in target, study or run.manifest["name"]
    suffix = "" if is_url else path.suffix.lower()
    if not is_url and suffix not in (*_TABLES, *_JOURNALS, *_SQLITE):
        fix = "End it in .csv or .xlsx for a table, or in .log or .db for an Optuna study, or give a storage URL."
        raise InputError(f"The name {path} does not say what to write. {fix}")
    if any(path.resolve().is_relative_to(folder.resolve() / part) for part in ("front.csv", INPUTS, DESIGNS)):
        raise InputError(f"{path} is part of the run itself. Give another file.")
    result = run.result()
    if suffix in _TABLES:
        designs = result.designs.assign(on_front=result.designs.index.isin(result.front.index))
        designs = designs.assign(source="predicted") if run.problem.predicted else designs
        if suffix == ".csv":
            spreadsheets.write_csv(run.problem, designs, path)
        else:
            spreadsheets.write_xlsx(run.problem, {"Designs": designs, "Front": designs.loc[result.front.index]}, path)
        where = f"to {path}"
    else:
        from runs.output.study_export import without_password, write_database, write_journal, write_sqlite

        if is_url:
            write_database(result, name, target)
            target = without_password(target)
        elif suffix in _JOURNALS:
            write_journal(result, name, path)
        else:
            write_sqlite(result, name, path)
            target = "sqlite:///" + str(path).replace("%", "%25").replace("?", "%3F")
        where = f'as the study "{name}". To browse it: optuna-dashboard {formatting.typed([target])}'
    say(f"Wrote {len(result.designs):,} designs {where}")
    if notice := model_notice(run):
        warn(notice)
