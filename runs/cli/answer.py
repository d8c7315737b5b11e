"""A run in the terminal: how far it has got, and its answer. It only reads the folder and the saved decision."""

import json
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import typer

from optim import Result, Table, space
from optim.parallel.islands import FINISH
from optim.problem import label
from problems.mechanics.wording import read_in
from runs.advice.saved import advice_of
from runs.campaign import document, settings
from runs.cli.screen import ALWAYS, FIRST, SECOND, THIRD, Passage, figures, held_back, show_screen
from runs.cli.terminal import NO_FEASIBLE_DESIGN, UNFINISHED, show, terminal
from runs.cluster.submission import queue_state
from runs.folder.record import SqliteRecord, is_held
from runs.folder.run import CAMPAIGN, DESIGNS, HOW_TO_RESUME, Run
from runs.output import holding, messages, presentation
from runs.output import verdict as words
from runs.output.advice import BASELINE, LEAST_CHANGE, RECOMMENDED, Advice, Pick, margin
from runs.output.formatting import command, counted, listing, noun
from runs.report import publish, rivals
from runs.report.convergence import convergence, failures, history

# A limit is shown if the part is within this share of it.
_NEAR = 0.05
_MOST_LIMITS = 5
_UNSETTLED = {"Not converged": "has not converged", "Nearly converged": "has nearly converged"}
_MOST_ROWS, _FEW_ROWS = 12, 3


def show_answer(run: Run, result: Result, notices: Sequence[str] = ()) -> None:
    """The part in the question's own terms, what could make it wrong, where to find more, and the verdict."""
    read_in(settings.units_in(run.folder / CAMPAIGN))
    advice = advice_of(run, result)
    lost = [row for table in rivals.other_parts(run, result, advice) for row in table.rows]
    result, advice = presentation.presented(result, advice)
    problem, part, brief = result.problem, advice.recommended, terminal().brief
    without_part = _other_picks if len(result.front) else _nearest
    passages = list(_part(run, result, advice, part) if part else without_part(result, advice))
    rank = ALWAYS if len(lost) < 10 and len(space.free(problem.variables)) == 1 else FIRST
    passages += [Passage(rank, f"{name}: {reason}") for name, reason in lost]
    passages += [Passage(ALWAYS, text, "yellow", is_warning=True) for text in notices] + held_back()
    if not brief:
        show_screen(passages)
        show(rivals.picks_table(result, advice))
        for table in holding.holding_tables(result, advice):
            show(table, prose=True)
    report = run.folder / "report.html"
    more = [f"Report: {report}"] * report.exists() + [f"Everything: {command('status', run.folder, '--all')}"] * brief
    ending = [Passage(ALWAYS, "\n".join(["", *more])), Passage(ALWAYS, words.verdict(result, advice), "bold")]
    show_screen([*passages * brief, *ending])


def _part(run: Run, result: Result, advice: Advice, part: Pick) -> Iterator[Passage]:
    problem, baseline, ended = result.problem, advice.pick(BASELINE), run.finished() or run.out_of_time()
    title = ("Recommended" if ended else "Best so far") + (" (predicted)" if problem.predicted else "")
    yield Passage(ALWAYS, f"\n{title}: {words.standing(part)}", "bold")
    described, sizes = words.in_words(problem, part), words.other_sizes(problem, part.values)
    yield from (p for p in (Passage(ALWAYS, described), Passage(SECOND if described else FIRST, sizes)) if p.text)
    values = part.values | part.finer
    tightest = sorted((g for g in problem.constraints if g.limit and g.name in values), key=lambda g: margin(g, values))
    goals = [goal.name for goal in problem.objectives]
    near = [goal.name for goal in tightest[:_MOST_LIMITS] if margin(goal, values) <= _NEAR]
    columns = {"This part": part} | ({BASELINE: baseline} if baseline else {})
    yield from figures(problem, columns, (ALWAYS, goals[:2]), (FIRST, [*goals, *problem.headline]), (THIRD, near))
    if part.finer:
        yield Passage(FIRST, f"In brackets: by the finer model ({advice.finer_model}).")
    yield Passage(ALWAYS, "")
    yield Passage(SECOND, " ".join(words.reasons(result, advice)))
    yield from (Passage(ALWAYS, text, "yellow") for text in words.doubts(result, advice))
    yield from (Passage(FIRST, text) for text in holding.sentences(problem, advice))
    if ended and not advice.decided:
        yield Passage(ALWAYS, "To round and check it, run the campaign again.", "yellow")
    if ended and (found := convergence(result, history(result))).word != "Converged":
        state = _UNSETTLED.get(found.word, "may not have converged")
        yield Passage(ALWAYS, f"The search {state}. A larger --budget may find a better part.", "yellow")
    yield from (Passage(SECOND, text) for text in rivals.baseline_findings(result))
    yield from (Passage(SECOND, text, "yellow") for text in holding.rule_of_thumb_warnings(problem, advice))
    yield from _other_picks(result, advice)


def _other_picks(result: Result, advice: Advice) -> Iterator[Passage]:
    problem = result.problem
    for heading, pick in advice.columns().items():
        if pick.heading not in (RECOMMENDED, BASELINE, LEAST_CHANGE):
            values = ", ".join(words.both_amounts(problem, pick, goal.name, by="") for goal in problem.objectives)
            faults = listing((noun(problem, name) for name in pick.broken), most=3)
            state = f", {pick.status}" * bool(advice.finer_model) + f" on {faults}" * bool(faults)
            # A design that was asked for by its number is always shown.
            rank = ALWAYS if heading.startswith("Design ") else THIRD
            yield Passage(rank, f"{heading}: {pick.name}, {values}{state}")


def _nearest(result: Result, advice: Advice) -> Iterator[Passage]:
    """With no feasible design: the nearest design, and what would help."""
    problem = result.problem
    yield Passage(ALWAYS, f"\n{words.why_none(result)}", "bold")
    if (nearest := advice.pick("Nearest")) is not None:
        broken = result.broken(nearest.design)[:_MOST_LIMITS]
        goals, limits = [goal.name for goal in problem.objectives], [goal.name for goal in broken]
        yield from figures(problem, {f"Design {nearest.design}": nearest}, (SECOND, goals), (FIRST, limits))
        yield Passage(THIRD, f"{words.in_words(problem, nearest)} {words.other_sizes(problem, nearest.values)}".strip())
        yield from (Passage(SECOND, f"{label(problem, g.name)}: {g.basis}.") for g in broken if g.basis)
    yield from (Passage(SECOND, text) for text in rivals.baseline_findings(result))
    yield from (Passage(FIRST, text) for text in holding.sentences(problem, advice))
    if helpful := holding.input_table(result, advice):
        yield from (Passage(FIRST, f"{key} = {now}: {effect}.") for key, now, _, effect in helpful.rows)


def conclude(run: Run, result: Result) -> None:
    """Show the run's summary. Exit with a status of its own if the run is unfinished or has no feasible design."""
    failed, reasons = int((result.designs["failure"] != "").sum()), command("status", run.folder)
    notices = [f"{failed:,} of the designs could not be solved. For the reasons: {reasons}"] * bool(failed)
    if run.out_of_time() and run.evaluations() < run.budget:
        notices.append(f"The time limit ended the search. {HOW_TO_RESUME}")
    messages.say(f"{counted(len(result.front), 'design')} on the front, of {len(result.designs):,}.")
    show_answer(run, result, notices)
    if run.missing_islands():
        raise typer.Exit(UNFINISHED)
    if result.front.empty:
        raise typer.Exit(NO_FEASIBLE_DESIGN)


def show_status(run: Run, as_json: bool) -> None:
    """The state is one of running, queued, finished and stopped; or unknown, if the queue does not answer."""
    with messages.listener().progress("Reading the run"):
        held = {name for name in ("run", *run.record_names) if is_held(run.folder / DESIGNS, name)}
        saved_at, result, whole = run.read(SqliteRecord.saved_at), run.result(), not terminal().brief
        state = "running" if held else "finished" if run.finished() else queue_state(run)
    records = {
        name: ending or ("running" if name in held else "unfinished" if saved_at.get(name) else "not begun")
        for name, ending in run.endings().items()
    }
    reasons = Counter(filter(None, result.designs["failure"]))
    feasible, failed, most = int(result.designs["feasible"].sum()), reasons.total(), _MOST_ROWS if whole else _FEW_ROWS
    counts = {"feasible": feasible, "infeasible": len(result.designs) - feasible - failed, "failed": failed}
    if as_json:
        facts = {"state": state, "budget": run.budget, "evaluations": run.evaluations(), **counts}
        facts |= {"front_size": len(result.front), "hypervolume": result.hypervolume, "records": records}
        facts |= {"failures": dict(reasons.most_common()), "part": publish.part_figures(result, advice_of(run, result))}
        print(json.dumps(facts, indent=2))
        return
    text = f"{state.capitalize()}. {run.evaluations():,} of {run.budget:,} designs"
    text += ", and its parent's" * bool(run.manifest.get("parent", {}).get("results"))
    text += f": {', '.join(f'{count:,} {kind}' for kind, count in counts.items())}. {len(result.front):,} on the front."
    if held and (last := max(filter(None, saved_at.values()), default=None)):
        text += f" The last were saved {max(time.time() - last, 0):,.0f} s ago."
    messages.say(f"{run.problem.title}\n{text}\n{run.origin}".strip())
    messages.say_warnings(run.problem.warnings if whole else ())
    progress = _progress(result, records, most) if whole or state != "finished" else None
    for table in filter(None, (progress, failures(result, most, 10_000 if whole else 110).table)):
        show(table)
    if whole and (parts := run.parts()):
        rows = [[key, part["as"], Path(part["run"]).name, f"{part['budget']:,}"] for key, part in parts.items()]
        note = "To solve one in this run's campaign, give its id to `crankopt evaluate RUN --design`."
        show(Table("Parts on record", ["Part", "As", "Run", "Budget"], rows, note))
    folders = f"Their folders are in {run.folder / document.SOLVES}. " * (run.folder / document.SOLVES).is_dir()
    notices = ["To resume, run or submit the campaign again."] * (state == "stopped")
    if failed:
        notices.append(f"Some designs failed. {folders}To solve them again, add --retry-failed to `crankopt run`.")
    if len(result.designs) > failed:
        show_answer(run, result, notices)
    elif notices:
        messages.say("\n".join(["", *notices]))


def _progress(result: Result, records: dict[str, str], most: int) -> Table:
    """A row for each record or, where there are many, for each state that they are in."""
    counts, groups, rows = Counter(result.designs["island"]), dict[str, list[str]](), []
    for name, state in records.items():
        groups.setdefault(state if len(records) > most and name != FINISH else name, []).append(name)
    for names in groups.values():
        title = names[0] if len(names) == 1 else f"{len(names):,} islands"
        rows.append([title, f"{sum(counts[name] for name in names):,}", records[names[0]]])
    return Table("Progress", ["", "Designs", "State"], rows)
