"""Whether a run may continue, when its campaign, its settings or the release of crankopt may have changed."""

import fnmatch
import json
import re
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

import problems
from optim import InputError, Problem, Value, result, space, variables
from optim.declaration import declare
from optim.evaluating.evaluation import evaluate
from optim.evaluating.record import AGAIN, BASELINE, KIND
from optim.ranges.tour import THOROUGH
from problems.releases import UNSTATED
from runs.campaign.catalogue import EXAMPLES
from runs.campaign.load import Campaign, earlier_defaults
from runs.campaign.settings import SearchSettings
from runs.folder.changes import declaration_changes, describe_question, digest, inputs_of, question_changes, was_now
from runs.folder.run import CAMPAIGN, INPUTS, Run, is_own_copy
from runs.output import formatting, messages

CHECKED_DESIGNS, CHECKED_TO_ACCEPT = 5, 2
# Wider than what another processor or BLAS changes, and far below what an engineer would notice.
TOLERANCE = 1e-7
WORST_CASE = 2e-3
TOLERANCE_TO_ACCEPT = 1e-4
"""An outside solver's last digits change with its build and its threads."""

_MOST_CHANGES = 12
_MEANING = ("unit", "greatest_of", "least_of")
_HANDLING = re.compile(
    rb"^[ \t]*(self\.)?(design_(time_limit|retries|retry_wait|cores)|designs_at_once) *=[^;\n]*\n", re.MULTILINE
)


@cache
def versions() -> dict[str, str]:
    """The versions of the libraries that can change a result, and a digest of the code of the built-in problems."""
    root = Path(problems.__file__).parent.parent
    patterns = ("problems/**/*.py", "surrogates/**/*.py", "runs/fitted/*.py")
    solvers = digest(*sorted(path for pattern in patterns for path in root.glob(pattern)))
    libraries = ("crankopt", "numpy", "scipy", "optuna", "moocore", "scikit-fem", "scikit-learn")
    return {name: version(name) for name in libraries} | {"solvers": solvers[:12]}


def is_known_release(run: Run) -> bool:
    """Whether this very code has worked on the run before."""
    return versions() in (run.manifest["versions"], *run.manifest["later_versions"])


def release_of(run: Run) -> str:
    """That of the defaults which the run has used so far."""
    with suppress(InputError, OSError):
        if isinstance(stated := run.document().get("defaults"), str):
            return stated
    return earlier_defaults(run.folder / CAMPAIGN) or UNSTATED


def added_variables(run: Run, problem: Problem) -> dict[str, Value]:
    """The fixed variables that a later release has added. The run's designs had these values all along."""
    had = {variable.name for variable in run.problem.variables}
    return space.complete([v for v in problem.variables if v.name not in had and variables.is_fixed(v)], {})


def differing_result(run: Run, problem: Problem, count: int = CHECKED_DESIGNS, tolerance: float = TOLERANCE) -> str:
    """Solve a few of the run's designs again, and name a response that comes out differently, if one does."""
    saved = run.history()
    # Of a worst case, only a thorough search gives the same numbers again.
    saved = saved.take(saved.solved & ~(saved[KIND] < THOROUGH))
    tolerance, saved = max(tolerance, WORST_CASE * (KIND in saved.responses)), result.without_notes(saved)
    old = saved.take(np.linspace(0, len(saved) - 1, min(len(saved), count)).astype(int))
    added = {name: np.full(len(old), value) for name, value in added_variables(run, problem).items()}
    new = evaluate(problem, {**old.designs, **added})
    if not new.solved.all():
        return f"a design that was solved now fails. {new.failures[~new.solved][0]}"
    for name, was in old.responses.items() if len(old) else ():
        # A response that cancels to nothing is rounding error, so the tolerance has a floor.
        differs = ~np.isclose(new[name], was, rtol=tolerance, atol=TOLERANCE * np.fmax.reduce(abs(was)) + 1e-9)
        for row in np.flatnonzero(differs & ~np.isnan(was)):
            return f"a saved design's {name} was {was[row]:.8g}, and is now {new[name][row]:.8g}"
    return ""


def setting_changes(run: Run, settings: SearchSettings) -> list[str]:
    asked = {"seed": settings.seed, "sampler": settings.sampler, "islands": settings.islands or run.manifest["islands"]}
    return [was_now(f"[search] {k}", run.manifest[k], now) for k, now in asked.items() if run.manifest[k] != now]


def has_results(run: Run) -> bool:
    """Whether the search got beyond the baseline. A folder where it did not is free to be used again."""
    return any(run.read(lambda record: bool(set(record.counts()) - {BASELINE, AGAIN} or record.in_flight())).values())


def campaign_changes(run: Run, campaign: Campaign) -> list[str]:
    """Why this campaign cannot continue the run. Only the first cause is given, not its effects."""
    changes = question_changes(run.manifest["question"], describe_question(campaign))
    changes = changes or declaration_changes(run.manifest["problem"], declare(campaign.problem))
    return changes or model_changes(run, campaign)


def model_changes(run: Run, campaign: Campaign) -> list[str]:
    """How a built-in problem's solver differs from the one that the run had, if it does."""
    if campaign.has_own_solver or (is_known_release(run) and campaign.recipe.release == release_of(run)):
        return []
    changed, release = differing_result(run, campaign.problem), run.manifest["versions"]["crankopt"]
    return [f"the solver is different from that of crankopt {release}: {changed}"] if changed else []


def results_hold(run: Run, campaign: Campaign) -> bool:
    """Whether the campaign would give the run's designs the very responses that are saved."""
    old, new, questions = run.problem, campaign.problem, (run.manifest["question"], describe_question(campaign))
    declared = ({item.name: item for item in (*problem.variables, *problem.responses)} for problem in (old, new))
    was, now = ({name: [getattr(item, key, ()) for key in _MEANING] for name, item in one.items()} for one in declared)
    is_redefined = any(was[name] != now[name] for name in was.keys() & now)
    if old.predicted or is_redefined or question_changes(*map(inputs_of, questions)):
        return False
    # Only a goal's response is taken at its worst, and a margin is worked out from the limits.
    sizes = {variable.name for variable in new.variables}
    goals = [{(g.name, g.sign) for g in (*p.objectives, *p.constraints) if g.name not in sizes} for p in (old, new)]
    has_margins = campaign.scattered is not campaign.nominal or any(w.margin_of for w in getattr(new, "watches", ()))
    has_new_limits = any(change.startswith(("[constraints", "[baseline")) for change in question_changes(*questions))
    is_asked_anew = (campaign.service and goals[0] != goals[1]) or (has_margins and has_new_limits)
    return not (is_asked_anew or model_changes(run, campaign))


def refuse_changes(run: Run, campaign: Campaign, changes: list[str], flags: dict[str, Any]) -> None:
    """The error says who changed what, and what to do about it."""
    if not changes:
        return
    is_own, release = campaign.has_own_solver, run.manifest["versions"]["crankopt"]
    is_edited = bool(question_changes(run.manifest["question"], describe_question(campaign)))
    is_new_example = campaign.path.parent == EXAMPLES and not is_known_release(run)
    # Only a run whose own copy still gives its saved numbers can go on.
    outdated, keep = list[str](), f'start the campaign with defaults = "{release_of(run)}".'
    with suppress(InputError):
        if not (is_own or is_known_release(run) or run.code().marks):
            outdated = campaign_changes(run, run.campaign())
    if is_own or (is_edited and not is_new_example) or changes[0].startswith("[search]"):
        cause, fix = "the campaign has changed", "Undo that, or give the new run its own folder with --out."
        fix += " If the change alters no result, add --accept-changes." * is_own
    elif outdated:
        cause, changes = f"crankopt's model has changed since release {release}", outdated
        fix = "Nothing is wrong with your campaign. The run still reports and exports its saved numbers."
        fix += f" To keep its limits in a new run, {keep}" * (campaign.recipe.release != release_of(run))
        fix += f"\n{warm_start_offer(run)}"
    elif is_edited:
        cause, fix = f"this example has changed since release {release}", "Give the new run its own folder with --out."
    else:
        cause, fix = f"it was made with the defaults of {release_of(run)}", f"To keep those, {keep}"
    if not (outdated or is_own_copy(campaign, run.folder)):
        fix += f" To continue the old run: {formatting.command('run', run.folder / CAMPAIGN)}"
    listed = "".join(f"\n  {change}" for change in changes[:_MOST_CHANGES])
    listed += f"\n  and {len(changes) - _MOST_CHANGES} more" * (len(changes) > _MOST_CHANGES)
    offer = offer_from(run, campaign, flags, run.folder)
    raise InputError(f"The run in {run.folder} cannot continue, because {cause}:{listed}\n{fix}\n{offer}")


def offer_from(run: Run, campaign: Campaign, flags: dict[str, Any], taken: Path) -> str:
    """The command that starts this campaign from the run, in a new folder beside the one that is `taken`."""
    stem = taken if taken.name not in ("", "..") else taken.resolve()
    out = next(name for number in count(2) if not Path(name := f"{stem}-{number}").exists())
    words = [word for key, flag in flags.items() for word in (f"--{key}", flag["given"])]
    line = formatting.command("run", campaign.path, "--from", run.folder, "--out", out, *words)
    return f"To start a new run from its results:\n  {line}"


def warm_start_offer(run: Run) -> str:
    line = f"warm_start = {{ file = {json.dumps(run.folder.resolve().as_posix(), ensure_ascii=False)} }}"
    return f"To start a new run from this one's front, give it its own --out, and put this under [search]:\n  {line}"


def with_accepted_changes(run: Run, campaign: Campaign, asked: bool, solve: bool) -> Run:
    """The run with the campaign's question, if that differs in a way that the run can take on. Nothing is written.

    A wrapper's time limit and the like always may change. So may a program's path, and anything else if the user has
    `asked`, provided that saved designs solve as before. An edit of the run's own copy always needs asking.
    """
    old, new, is_copy = run.manifest["question"], describe_question(campaign), is_own_copy(campaign, run.folder)
    changes = question_changes(old, new)
    if not changes or not has_results(run) or declaration_changes(run.manifest["problem"], declare(campaign.problem)):
        return run
    if is_copy or question_changes(old, _with_old_handling(run, campaign, new)):
        if not asked and (is_copy or question_changes(_without_paths(old), _without_paths(new))):
            return run
        if solve:
            messages.note(f"Since the run began, {'; '.join(changes)}.")
            _check_results(run, campaign)
    earlier = [*run.manifest.get("earlier_questions", []), old]
    return Run(run.folder, run.manifest | {"question": new, "earlier_questions": earlier})


def _with_old_handling(run: Run, campaign: Campaign, question: dict[str, Any]) -> dict[str, Any]:
    """The question with the run's copy of each file of code that differs only in how a wrapper's designs are run."""
    code = dict(question["code"])
    for name in code:
        files = copy, _ = run.folder / INPUTS / name, campaign.sources[0].parent / name
        if copy.is_file() and len({_HANDLING.sub(b"", file.read_bytes()) for file in files}) == 1:
            code[name] = digest(copy)
    return question | {"code": code}


def _without_paths(question: dict[str, Any]) -> dict[str, Any]:
    """The question with each command's program left out, and each whole path cut to its file's name."""
    inputs = dict(question["inputs"])
    for key in fnmatch.filter(inputs, "program.command.*.run") if inputs["problem"] == "program" else ():
        inputs[key] = [re.sub(r"^(/|\\\\|[A-Za-z]:[/\\])(.*[/\\])?", "", word) for word in inputs[key][1:]]
    return question | {"inputs": inputs}


def _check_results(run: Run, campaign: Campaign) -> None:
    try:
        campaign.nominal.check_setup()
    except InputError:
        messages.warn("Warning: No saved design can be solved again here. Make sure that the change alters no result.")
        return
    messages.note("Solving saved designs again, to see that their results are the same.")
    if changed := differing_result(run, campaign.problem, CHECKED_TO_ACCEPT, TOLERANCE_TO_ACCEPT):
        fault = f"The run in {run.folder} cannot continue, because the change alters results: {changed.rstrip('.')}."
        raise InputError(f"{fault} Undo it, or give a new folder with --out.")
