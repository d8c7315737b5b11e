"""Creating a run folder, or resuming one. It remembers the command's flags, so they need not be given again."""

import filecmp
import hashlib
import json
import shutil
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any, Self

import tomli_w

from optim import InputError, declaration
from optim.parallel.islands import Plan
from optim.ranges import strategy, worst
from problems.inputs import fields, validation
from problems.releases import UNSTATED
from runs.campaign.document import SOLVES, named_files, naming, read_document, rename_files, spelt_out
from runs.campaign.load import Campaign
from runs.campaign.settings import SearchSettings, plan_search
from runs.folder import resuming, trust
from runs.folder.changes import describe_question
from runs.folder.record import FORMAT_VERSION, Busy, SqliteRecord, hold, is_held, record_file
from runs.folder.run import CAMPAIGN, DESIGNS, FILES, INPUTS, MANIFEST, Run, find_run, is_in_run, is_own_copy, open_run
from runs.output import files, messages
from runs.output.formatting import typed

ONE_ISLAND = "This run has one island, so it keeps only one worker busy. To use more, start a new run with --islands."
FLAGS = ("budget", "seed", "sampler", "islands")
"""The `[search]` settings that the command, or `run_campaign`, can replace."""


@dataclass(frozen=True)
class Request:
    """What is to be run, and where. For `accept`, see `with_accepted_changes`."""

    campaign: Campaign
    folder: Path
    settings: SearchSettings
    accept: bool = False
    parent: dict[str, Any] | None = None
    """What a new run records of the run that it starts from."""

    @classmethod
    def of(cls, campaign: Campaign, out: Path | None, accept: bool, **flags: Any) -> Self:
        """The campaign's `[search]`, under the flags that the folder remembers, under those given now.

        An earlier flag is dropped when its key is edited in the file. So is a smaller --budget, once it is spent.
        """
        folder = out or (campaign.path.parent if is_in_run(campaign.path) else Path("results") / campaign.name)
        written, earlier, given = campaign.search, {}, {key: flag for key, flag in flags.items() if flag is not None}
        with naming(campaign.path):
            if not is_own_copy(campaign, folder) and (run := find_run(folder)):
                remembered = run.manifest["flags"].items()
                earlier = {k: flag["given"] for k, flag in remembered if flag["in_file"] == getattr(written, k, None)}
                if "budget" in written.model_fields_set and written.budget > run.budget and run.finished():
                    earlier.pop("budget", None)
        return cls(campaign, folder, written.model_copy(update=earlier | given), accept)

    def flags(self) -> dict[str, dict[str, Any]]:
        """The settings that differ from the file's, as the manifest holds them."""
        pairs = ((key, getattr(self.settings, key), getattr(self.campaign.search, key)) for key in FLAGS)
        return {key: {"given": given, "in_file": in_file} for key, given, in_file in pairs if given != in_file}


def check_solver(campaign: Campaign, elsewhere: bool = False) -> None:
    """Refuse a solver that cannot run here. If it is to run `elsewhere`, or after a set-up, that is only a warning."""
    try:
        campaign.nominal.check_setup()
    except InputError as error:
        # Faults in the campaign's own tables are the same on every machine.
        if not elsewhere or isinstance(error, validation.InputErrors):
            raise
        messages.warn(f"Warning: {error} The run will stop unless the workers have it.")


@contextmanager
def claimed_run(request: Request, *, shared: bool = False) -> Iterator[tuple[Run, Plan | None]]:
    """The run, new or resumed, and the plan of its round; no plan if it has spent this budget.

    The folder is held while the block runs.
    """
    campaign, folder, settings = request.campaign, request.folder, request.settings
    # Bad settings, and a folder that is not ours, are refused before a lock is made in it.
    if campaign.changes:
        raise InputError("A run cannot record what `at` does. Make the change in its file, or in load_campaign.")
    if campaign.solver.objectives is getattr(campaign.solver, "placeholder_goal", None):
        raise InputError('A search needs [objectives]. Add them, as in minimize = ["mass"].')
    plan = plan_search(campaign.problem, settings)
    # From Python, a whole number may come as 1e4 or as one of NumPy's.
    whole = {"budget": plan.budget, "seed": plan.seed, "islands": settings.islands and plan.islands}
    _check_vacant(folder)
    trust.trust_campaign(campaign)
    # Read and cached before the lock, for which every task of an array queues.
    resuming.versions()
    with claim(folder, shared=shared):
        with hold(folder / DESIGNS, "start", f"Another process is stuck while starting {folder}. Stop it.", wait=600):
            started = _start_run(replace(request, settings=settings.model_copy(update=whole)), plan)
        yield started


def claim(folder: Path, *, shared: bool = False) -> AbstractContextManager[None]:
    """Hold the folder for a whole run or, if `shared`, alongside other processes that each run one island."""
    refusal = f"Another process is already running in {folder}. Wait for it to end, or give this run its own --out."
    return hold(folder / DESIGNS, "run", refusal, shared=shared)


def _check_vacant(folder: Path) -> None:
    """Refuse a folder in which a new run would overwrite something."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give a folder for the run.")
    taken = [name for name in FILES if (folder / name).exists()]
    for name, contents in ((SOLVES, "[0-9]*"), (DESIGNS, "[!.]*")):
        taken += [name] if (folder / name).is_file() or any((folder / name).glob(contents)) else []
    # Looked for last, since another process may be creating the run, and writes this first.
    if taken and not (folder / MANIFEST).exists():
        fault = f"is not a run folder (it has no {MANIFEST}), and a run there would overwrite {', '.join(taken)}"
        raise InputError(f"{folder} {fault}. Give another folder, such as --out {typed([folder / 'results'])}")


def _start_run(request: Request, plan: Plan) -> tuple[Run, Plan | None]:
    """Write the run to its folder."""
    campaign, folder = request.campaign, request.folder
    run = next_run(request, plan.islands)
    if run is not None and not (folder / MANIFEST).exists():
        write_manifest(folder, run.manifest)
    old = open_run(folder)
    added = resuming.added_variables(old, campaign.problem)
    if run is None or run.round > old.round or added:
        # These batches will not be proposed again.
        for name, entry in old.unfinished().items():
            with old.open_record(name) as record:
                record.append(entry)
    if run is None:
        return old, None
    is_new = any(old.manifest[key] != run.manifest[key] for key in ("id", "versions"))
    is_asked_anew = old.manifest["question"] != run.manifest["question"]
    for name in old.record_names if is_new or old.round != run.round or is_asked_anew else ():
        if is_held(folder / DESIGNS, name):
            raise Busy(f"Another process is running {name} of {folder}. Change the run only after it has ended.")
    if is_new:
        for name in old.record_names:
            record_file(folder / DESIGNS, name).unlink(missing_ok=True)
        old.clear_published()
        for solve in (folder / SOLVES).glob("[0-9][0-9][0-9][0-9]*"):
            shutil.rmtree(solve, ignore_errors=True)
    keep_copy(campaign, folder, run.search_table)
    for name in old.read(SqliteRecord.counts) if added else ():
        with old.open_record(name) as record:
            record.add_variables(added)
    if old.manifest != run.manifest:
        write_manifest(folder, run.manifest)
    return run, plan_round(run, plan)


def next_run(request: Request, islands: int, solve: bool = True) -> Run | None:
    """What `claimed_run` would make of the folder, without writing to it; None if it has spent this budget."""
    campaign, folder, settings = request.campaign, request.folder, request.settings
    if (old := find_run(folder)) is None:
        _check_vacant(folder)
        return _new_run(request, islands)
    old = resuming.with_accepted_changes(old, campaign, request.accept, solve)
    changes = resuming.setting_changes(old, settings) + resuming.campaign_changes(old, campaign)
    if (changes or settings.budget != old.budget) and not resuming.has_results(old):
        return _new_run(request, islands)
    resuming.refuse_changes(old, campaign, changes, request.flags())
    # What may still differ here, such as a label, a resolution or a basis, changes no design.
    manifest = old.manifest | {"problem": declaration.declare(campaign.problem)}
    if not resuming.is_known_release(old):
        manifest["later_versions"] = [*manifest["later_versions"], resuming.versions()]
    if not is_own_copy(campaign, folder):
        manifest["flags"] = request.flags()
    return with_budget(Run(folder, manifest), settings.budget)


def with_budget(run: Run, budget: int) -> Run | None:
    """The run with a round that spends what is left of this budget; None if nothing is."""
    # An open round of the same budget is resumed as it is, so that array tasks need not read each other's records.
    if budget == run.budget and not run.out_of_time():
        return run
    if budget <= run.evaluations() or (budget < run.budget and run.finished()):
        return None
    added = {"budget": budget, "spend": max(budget - run.solves(), 0)}
    return Run(run.folder, run.manifest | {"rounds": [*run.manifest["rounds"], added]})


def plan_round(run: Run, plan: Plan) -> Plan:
    """The plan of the run's last round, from that of a first round."""
    first = [design for design in run.manifest.get("parent", {}).get("start", []) if design not in plan.warm_start]
    plan = replace(plan, warm_start=[*first, *plan.warm_start])
    return replace(plan, islands=run.manifest["islands"], round=run.round, budget=run.manifest["rounds"][-1]["spend"])


def announce(run: Run, request: Request) -> None:
    """The title, the problem's warnings, and whether the folder already has designs."""
    problem, budget = request.campaign.problem, request.settings.budget
    messages.say(f"{problem.title}\n{run.origin}".strip())
    messages.say_warnings(problem.warnings)
    if isinstance(problem, worst.Worst) and problem.slow and not run.finished():
        count = strategy.solves_needed(problem, budget)
        messages.say(f"With its ranges and cases, a budget of {budget:,} designs takes up to about {count:,} solves.")
    saved, settings = run.solves(), f"seed {run.manifest['seed']}, sampler {run.manifest['sampler']}"
    if run.finished() or (saved and budget != run.budget):
        messages.say(f"{run.folder} already has {saved:,} designs ({settings}). A larger --budget extends the run.")
    elif saved:
        messages.say(f"Resuming {run.folder} from {saved:,} designs, to a budget of {run.budget:,} ({settings}).")


def run_id(*identity: object) -> str:
    """Marks a run's records. It is the same wherever the same campaign is started with the same settings."""
    return hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:16]


def _new_run(request: Request, islands: int) -> Run:
    campaign, settings = request.campaign, request.settings
    search = {"seed": settings.seed, "sampler": settings.sampler, "islands": islands}
    question, parent = describe_question(campaign), {"parent": request.parent} if request.parent else {}
    manifest: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "id": run_id(question, search, settings.budget, *(each["id"] for each in parent.values())),
        "name": campaign.name,
        **search,
        "versions": resuming.versions(),
        "later_versions": [],
        "rounds": [{"budget": settings.budget, "spend": settings.budget}],
        "flags": request.flags(),
        "question": question,
        "problem": declaration.declare(campaign.problem),
    }
    return Run(request.folder, manifest | parent)


def write_manifest(folder: Path, manifest: dict[str, Any]) -> None:
    files.write_text(folder / MANIFEST, json.dumps(manifest, indent=2) + "\n")


def keep_copy(campaign: Campaign, folder: Path, search: dict[str, Any]) -> None:
    """Bring the folder's copy up to date, with these settings in `[search]`. What is right already is not touched."""
    document = campaign.document if is_own_copy(campaign, folder) else copy_inputs(campaign, folder, INPUTS)
    document = document | {"title": campaign.problem.title, "search": document.get("search", {}) | search}
    with suppress(OSError, InputError):
        if read_document(folder / CAMPAIGN) == document:
            return
    files.write_text(folder / CAMPAIGN, tomli_w.dumps(document))


def copy_inputs(campaign: Campaign, folder: Path, subfolder: str) -> dict[str, Any]:
    """Copy every file that the campaign reads, and return its data with the paths pointing at the copies."""
    sources = campaign.sources
    origins = {f"{subfolder}/{path.relative_to(sources[0].parent).as_posix()}": path for path in sources}
    document, copies = spelt_out(campaign.document, campaign.path.parent), {}
    for name in named_files(document):
        origin = fields.locate(name, campaign.path.parent)
        places = (f"{subfolder}/{f'{number}/' if number > 1 else ''}{origin.name}" for number in count(1))
        # Some disks do not tell capitals from small letters.
        copies[name] = next(place for place in places if place.lower() not in map(str.lower, origins))
        origins[copies[name]] = origin
    for copy, origin in origins.items():
        if not ((folder / copy).is_file() and filecmp.cmp(origin, folder / copy, shallow=False)):
            with files.replacing(folder / copy) as temporary:
                shutil.copyfile(origin, temporary)
                temporary.chmod(origin.stat().st_mode | 0o200)
    document = rename_files(document, copies.__getitem__)
    # An old run's own copy does not say whose defaults it has: its folder does.
    if campaign.recipe.release != UNSTATED:
        document = {"defaults": campaign.recipe.release} | document
    if sources:
        document["problem"] = f"{subfolder}/{sources[0].name}:{document['problem'].rpartition(':')[2]}"
    return document
