"""The one path from a campaign to its report, perhaps by way of an earlier run. It neither prints nor exits."""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import pandas as pd

from optim import Design, InputError, Problem, Result, StopRun, space, warm_start
from optim.batch import goal_names, violation
from optim.evaluating import crew, in_process
from optim.evaluating.record import FREE, KNOWN, Entry
from optim.parallel.islands import FINISH, Plan, Workers, local_workers, run_island, run_round
from optim.problem import UNCHECKED, is_slow, restated
from runs.advice import drawings, finer, saved
from runs.advice.advise import Asked, extra_solves
from runs.advice.model import Model, load_model
from runs.campaign import document, extended, load
from runs.campaign.settings import plan_search
from runs.folder import resuming
from runs.folder.merge import merge_runs
from runs.folder.run import CLUSTER, HOW_TO_RESUME, PARTS, Failed, Run, find_run
from runs.folder.start import ONE_ISLAND, Request, announce, check_solver, claim, claimed_run, plan_round
from runs.output import files, formatting, verdict
from runs.output.advice import CONFIRMED, NO_FINER_MODEL, RECOMMENDED, Pick
from runs.output.messages import listener, say, say_warnings, warn
from runs.program.problem import solving_in
from runs.report.page import link_drawings
from runs.report.publish import as_declared_today, decided, publish


def search_and_report(
    request: Request, jobs: int | None, scheduler: str | None, retry: bool, parent: Run | None, verify: bool, usual: int
) -> tuple[Run, Result]:
    """Start or resume the run, search what is left of its budget, and write the results.

    With `retry`, its failed designs are solved again first. Without `verify`, no finer model checks the picks.
    `usual` stands for `jobs` if that is not given, unless the solver is the user's: it may need licences or memory.
    """
    if scheduler is not None and jobs is not None:
        raise InputError("--scheduler runs every island on Dask's workers, so leave out --jobs.")
    campaign, cluster = request.campaign, request.campaign.common.cluster
    with document.naming(campaign.path):
        here = local_workers(jobs if jobs is not None or campaign.has_own_solver else usual)
        workers = _on_cluster(request, jobs, scheduler)
        check_solver(campaign, elsewhere=bool(scheduler or (jobs is None and cluster and cluster.setup)))
        claiming = claimed_run(request) if parent is None else _claimed_from(parent, request)
        with claiming as (run, plan), crew.crew_of(1 if campaign.has_own_solver else here.count):
            announce(run, request)
            plan, failed = None if run.finished() else plan, run.failed_designs() if retry else []
            if retry and not failed:
                say("No design has failed, so there is none to solve again.")
            wants_more = workers is not None or (campaign.has_own_solver and here.count > 1)
            if wants_more and plan and plan.islands == 1 and not is_slow(plan.problem) and run.missing_islands():
                warn(ONE_ISLAND)
            if plan is not None or failed:
                _search(run, campaign, plan, workers or nullcontext(here), failed)
            return run, decide_and_report(run, Asked(renew=True, check=None if verify else False))


def search_island(request: Request, first: int, jobs: int | None, every: int | None) -> None:
    """Search what is left of one island, as a task of a job array does; or of it and `every` so many after it."""
    campaign = request.campaign
    with document.naming(campaign.path):
        workers = local_workers(jobs)
        check_solver(campaign)
        with claimed_run(request, shared=True) as (run, plan):
            if plan is None:
                announce(run, request)
                return
            if first >= plan.islands:
                raise InputError(f"There is no island {first}: this run has {plan.islands}, counting from 0.")
            for island in range(first, plan.islands, every or plan.islands):
                try:
                    with solving_in(run, campaign, alone=False):
                        entries = run_island(plan, island, run.open_record, workers)
                except (KeyboardInterrupt, StopRun):
                    warn(f"Stopped, with the designs of island-{island} saved. {HOW_TO_RESUME}")
                    raise
                count = sum(len(entry.batch) for entry in entries if entry.found_by not in FREE)
                merge = formatting.command("merge", run.folder)
                say(f"island-{island} is done, with {count:,} designs. When all are done: {merge}")


def merge_and_report(runs: Sequence[Run], out: Path | None, jobs: int | None = None) -> tuple[Run, Result | None]:
    """Join runs whose islands ran elsewhere, polish the front and write the results.

    While an island is missing, the front so far is written unpolished. There is no result if no design is saved.
    """
    workers, run = local_workers(jobs), runs[0]
    if len(runs) > 1 or (out is not None and out.resolve() != run.folder.resolve()):
        run = merge_runs(runs, out or Path("results/merged"))
        for part in runs:
            if part.manifest["id"] != run.manifest["id"] and part.missing_islands():
                warn(_missing(part))
    say(run.problem.title)
    if run.missing_islands():
        warn(f"{_missing(run)} The front so far is not polished. {HOW_TO_RESUME}")
        return run, publish(run) if run.evaluations() else None
    if run.endings()[FINISH] is None:
        with claim(run.folder):
            campaign = run.campaign()
            with document.naming(campaign.path):
                resuming.refuse_changes(run, campaign, resuming.campaign_changes(run, campaign), {})
                settings = campaign.search.model_copy(update=run.search_table | {"islands": None})
                check_solver(campaign)
                _search(run, campaign, plan_round(run, plan_search(campaign.problem, settings)), nullcontext(workers))
    return run, decide_and_report(run, Asked(renew=True))


def decide_and_report(run: Run, asked: Asked, model: Model | None = None) -> Result:
    result = publish(run, model=model, asked=asked)
    keep_parts(run, saved.advice_of(run, result).picks, run)
    return result


def verify_picks(run: Run, design: str | None) -> Result:
    result = run.result()
    number = None if design is None else saved.find_pick(run, result, saved.advice_of(run, result), design).design
    if not (checks := (model := load_model(run)).needed().problem.finer_checks()):
        raise InputError(f"The problem of {run.folder} has no finer model to check with. Set its `finer_model`.")
    if all(check.missing for check in checks):
        raise InputError(checks[0].missing)
    if result.front.empty:
        raise InputError(f"{run.folder} has no feasible design, so there are no picks to check.")
    say(run.problem.title)
    return decide_and_report(run, Asked(renew=True, check=True, design=number), model)


def choose_part(run: Run, model: Model, choice: tuple[Design, str] | None) -> Result:
    """Make the run's part from these sizes, for this reason, or go back to the automatic choice. Then draw it."""
    campaign, result = model.needed(), run.result()
    if result.front.empty:
        raise InputError(f"{run.folder} has no feasible design yet. Search it before you choose.")
    with claim(run.folder):
        if choice is None:
            (run.folder / saved.CHOICE).unlink(missing_ok=True)
        asked = Asked(check=True if choice else None, choice=choice)
        part = decided(run, as_declared_today(run, result, model), model, asked).recommended
        if part and (written := drawings.draw(run, campaign, part, recommended=True)):
            say(f"Drawn in {written[0].parent}: {formatting.listing(path.name for path in written)}")
        return decide_and_report(run, Asked(), model)


def draw_part(run: Run, design: str | None) -> None:
    """A pick is drawn rounded, even if it is named by its design's number."""
    model = load_model(run)
    campaign, result = model.campaign or model.needed(), as_declared_today(run, run.result(), model)
    advice = decided(run, result, model, Asked())
    rounded = (pick for pick in advice.picks if str(pick.design) == design)
    pick = next(rounded, None) or saved.find_pick(run, result, advice, design)
    is_recommended = advice.recommended is not None and pick.id == advice.recommended.id
    if not (written := drawings.draw(run, campaign, pick, is_recommended)):
        raise InputError(f"{run.folder} has no part with a shape to draw. Your own problem needs a `drawings` method.")
    keep_parts(run, [pick], run)
    link_drawings(run)
    say_warnings(filter(None, [model.notice]))
    if not pick.rounded and (broken := result.broken(pick.design)):
        say_warnings([f"Design {pick.design} breaks {', '.join(map(str, broken))}."])
    if pick.status not in (CONFIRMED, NO_FINER_MODEL):
        say_warnings([f"{formatting.capital(verdict.standing(pick))}. {pick.reason}".strip()])
    say(f"Part {pick.id}, {'made from' if pick.rounded else 'which is'} design {pick.design}, {verdict.state(pick)}")
    say("\n".join(f"Wrote {path}" for path in written))


def _on_cluster(request: Request, jobs: int | None, scheduler: str | None) -> AbstractContextManager[Workers] | None:
    """Workers that start when they are entered. Either flag comes before the campaign's `[cluster]` table."""
    if scheduler is not None:
        _need("--scheduler", "distributed")
        from runs.cluster.dask_workers import on_scheduler

        return on_scheduler(scheduler)
    if jobs is None and (cluster := request.campaign.common.cluster) is not None:
        _need("[cluster]", "distributed", "dask_jobqueue")
        from runs.cluster.job_queue import on_queue

        return on_queue(cluster, request.campaign.nominal, request.folder / CLUSTER)
    return None


def _need(feature: str, *modules: str) -> None:
    if not all(map(find_spec, modules)):
        fix = 'Install the extra crankopt[cluster]: in the folder of crankopt itself, run pip install ".[cluster]"'
        raise InputError(f"{feature} needs Dask, which is not installed. {fix}")


def _search(
    run: Run, campaign: load.Campaign, plan: Plan | None, workers: AbstractContextManager[Workers], failed: Failed = ()
) -> None:
    """Solve the failed designs again, and run what is left of the round.

    If that is stopped, write the front so far before passing the stop on.
    """
    in_process.keep_memory()
    try:
        with solving_in(run, campaign, alone=True), workers as started:
            if failed:
                _solve_again(run, campaign.problem, failed, started)
            if plan is not None:
                with listener().watching("Searching", run.evaluations, run.budget):
                    run_round(plan, run.open_record, started)
    except (KeyboardInterrupt, StopRun):
        warn(f"Stopped, with {run.solves():,} designs saved. {HOW_TO_RESUME}")
        if run.evaluations():
            say(f"The front so far has {len(publish(run).front)} designs: {run.folder / 'front.csv'}")
        raise


def _solve_again(run: Run, problem: Problem, failed: Failed, workers: Workers) -> None:
    """Each is saved as soon as it is solved, under its id and at no cost in budget. Else it keeps its first reason."""
    mended = 0
    with (
        workers.solver(problem) as solve_parts,
        closing(solve_parts(design for _, _, design in failed)) as answers,
        listener().progress("Solving failed designs again") as progress,
    ):
        for count, (index, batch) in enumerate(answers, 1):
            if batch.solved[0]:
                # What was worked out from the designs no longer holds.
                run.clear_published()
                name, position, _ = failed[index]
                with run.open_record(name) as record:
                    record.mend(position, batch)
                mended += 1
            progress(count, len(failed))
    say(f"Solved {mended:,} of the {len(failed):,} designs that had failed.")


def _missing(run: Run) -> str:
    missing = run.missing_islands()
    count = f"{len(missing):,} of {run.manifest['islands']:,}"
    return f"{run.folder} has islands missing or unfinished ({count}): {formatting.ranges(missing)}."


@contextmanager
def _claimed_from(parent: Run, request: Request) -> Iterator[tuple[Run, Plan | None]]:
    """As `claimed_run`, with all that the run can take from its parent, whose folder is only read."""
    campaign, problem, result = request.campaign, request.campaign.problem, parent.result()
    if (there := find_run(request.folder)) and there.manifest.get("parent", {}).get("id") != parent.manifest["id"]:
        offer = resuming.offer_from(parent, campaign, request.flags(), request.folder)
        raise InputError(f"{request.folder} holds a run that did not start from {parent.folder}. {offer}")
    if not (result.designs["failure"] == "").any():
        raise InputError(f"--from: {parent.folder} has no solved design yet. Run it first, or leave out --from.")
    picks = saved.advice_of(parent, result).picks
    made = [pick.values | {"failure": "", "found_by": "", UNCHECKED: False} for pick in picks if pick.rounded]
    table = pd.concat([result.designs, pd.DataFrame(made)], ignore_index=True).infer_objects()
    table = table.assign(**resuming.added_variables(parent, problem), **extended.shares_in(problem, table))
    holds = set(goal_names(problem)) <= set(table) and resuming.results_hold(parent, campaign)
    known = warm_start.known_results(problem, table) if holds else None
    is_of_use = known and space.contains(problem.variables, known.designs).any()
    about = {
        "folder": str(parent.folder.resolve()),
        "id": parent.manifest["id"],
        "changes": resuming.campaign_changes(parent, campaign),
        "results": len(pd.DataFrame(known.designs).drop_duplicates()) if known else 0,
        "start": [] if is_of_use else _best_looking(parent, table, problem, request.settings.budget),
    }
    with claimed_run(replace(request, parent=about)) as (run, plan):
        # Every island gets them now, so that the run can resume without its parent.
        for name in run.record_names[:-1]:
            with run.open_record(name) as record:
                if known and not record.counts():
                    record.append(Entry(run.round, KNOWN, known))
        if known and {r.name for r in run.problem.responses} <= {r.name for r in parent.problem.responses}:
            extra_solves(run, campaign).take_over(extra_solves(parent, campaign), finer.OWN, finer.FINER)
        keep_parts(run, picks, parent)
        if saved.read_choice(parent) and not saved.read_choice(run):
            again = formatting.command("choose", run.folder, "--design", picks[0].id, "--reason", "WHY")
            warn(f"Part {picks[0].id}, which you chose, stays with {parent.folder}. To choose it here too: {again}")
        yield run, plan


def _best_looking(parent: Run, table: pd.DataFrame, problem: Problem, budget: int) -> list[Design]:
    """The front that the old results give under today's objectives and limits, as far as they can be judged."""
    objectives, limits = ([g for g in goals if g.name in table] for goals in (problem.objectives, problem.constraints))
    seen = restated(parent.problem, objectives=objectives or parent.problem.objectives, constraints=limits)
    table = table.assign(feasible=(violation(seen, table) == 0) & (table["failure"] == ""))
    try:
        # Neighbours on a front fail or pass together, so more of them only take budget from the search.
        return warm_start.starting_designs(problem, Result(seen, table), budget // 4)[0]
    except InputError as error:
        raise InputError(f"--from: {parent.folder} is for another kind of part, so leave it out. {error}") from None


def keep_parts(run: Run, picks: Iterable[Pick], owner: Run) -> None:
    """Put the `owner`'s picks on the run's record, since a later decision replaces them. The first entry stays."""
    parts, where = owner.parts() | run.parts(), {"run": str(owner.folder.resolve()), "budget": owner.budget}
    for pick in picks:
        if pick.id not in parts or pick.heading == RECOMMENDED != parts[pick.id]["as"]:
            parts[pick.id] = {"as": pick.heading or "Drawn", **where, "values": pick.values}
    files.write_text(run.folder / PARTS, json.dumps(parts, indent=1) + "\n")
