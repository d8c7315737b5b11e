"""Reading a run folder. Its `run.json`, whose keys docs/runs.md describes, says what the run was asked."""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from textwrap import shorten
from typing import Annotated, Any, TypeVar

import numpy as np
import pandas as pd
from pydantic import BaseModel, Field, ValidationError

from optim import Columns, Design, InputError, Problem, Variable, declaration
from optim.batch import Batch, join
from optim.evaluating.budget import TIME_LIMIT
from optim.evaluating.record import AGAIN, FREE, Entry, cut_short
from optim.parallel.islands import FINISH, island_name
from optim.result import Result, gather
from problems.inputs.fields import locate
from runs.campaign import catalogue, load
from runs.campaign.document import MANIFEST, is_program, read_document
from runs.folder.changes import describe_document, describe_question, digest, question_changes
from runs.folder.record import FORMAT_VERSION, SqliteRecord, check_format, read_record, write_record
from runs.folder.trust import Code, approve, program_code, python_code, trust_campaign
from runs.output.formatting import amount, command, noun
from runs.output.messages import listener

CAMPAIGN, INPUTS, DESIGNS, CLUSTER = "campaign.toml", "inputs", "designs", "cluster"
PUBLISHED = ("front.csv", "summary.json", "report.html", "tolerances.json", "recommendation.json")
PARTS, EXTRA_SOLVES = "parts.json", "extra-solves.jsonl"
FILES = (CAMPAIGN, INPUTS, CLUSTER, PARTS, "figures", EXTRA_SOLVES, *PUBLISHED)

HOW_TO_RESUME = "To resume, run the same `crankopt run` or `crankopt submit` command again."

Manifest = dict[str, Any]
Reading = TypeVar("Reading")
Failed = Sequence[tuple[str, int, Columns]]
"""Each design with its record, and its position in that."""
Responses = dict[str, float]


class _Round(BaseModel, strict=True):
    budget: int
    spend: int


class _Search(BaseModel, strict=True):
    seed: int
    sampler: str
    islands: Annotated[int, Field(ge=1)]
    rounds: Annotated[list[_Round], Field(min_length=1)]


class _Question(BaseModel, strict=True):
    inputs: dict[str, Any]
    files: dict[str, str]
    code: dict[str, str]


class _Flag(BaseModel, strict=True):
    given: int | str
    in_file: int | str | None


class _Parent(BaseModel, strict=True):
    folder: str
    id: str
    changes: list[str]
    results: int
    start: list[dict[str, Any]]


class _Manifest(_Search):
    format_version: int
    id: str
    name: str
    versions: dict[str, str]
    later_versions: list[dict[str, str]]
    problem: dict[str, Any]
    question: _Question
    flags: dict[str, _Flag]
    merged_from: list[_Search] = []
    parent: _Parent | None = None


def is_own_copy(campaign: load.Campaign, folder: Path) -> bool:
    return campaign.path.resolve() == (folder / CAMPAIGN).resolve()


@dataclass(frozen=True, repr=False)
class Run:
    folder: Path
    manifest: Manifest

    def __repr__(self) -> str:
        state, problem, part = "finished" if self.finished() else "not finished", self.problem, self.part
        head = f"{problem.title}\nRun in {self.folder}: {state}, with {self.evaluations():,} designs solved"
        if part is None:
            return f"{head}\nNo part is recommended"
        values = (f"{noun(problem, g.name)} {amount(problem, g.name, part[g.name])}" for g in problem.objectives)
        return f"{head}\nRecommended: {part.name} ({part.get('check', 'not checked')}), {', '.join(values)}"

    @property
    def part(self) -> "pd.Series | None":
        """The recommended part's `id`, `check` and `tolerances`, then its variables and responses. It may have none."""
        path = self.folder / "summary.json"
        summary = json.loads(path.read_bytes()) if path.is_file() else {}
        about, values = summary.get("part") or {}, summary.get("recommended")
        return pd.Series(about | values, name=about.get("name", about.get("id", "a design"))) if values else None

    @cached_property
    def problem(self) -> Problem:
        """The problem's declarations. For its solver and figures, use `campaign().problem`."""
        return declaration.declared_problem(self.manifest["problem"])

    @property
    def record_names(self) -> list[str]:
        return [*map(island_name, range(self.manifest["islands"])), FINISH]

    @property
    def round(self) -> int:
        """The number of the last round, counting from 0."""
        return len(self.manifest["rounds"]) - 1

    @property
    def budget(self) -> int:
        """The total number of designs that the run may solve."""
        return int(self.manifest["rounds"][-1]["budget"])

    @property
    def search_table(self) -> dict[str, int | str]:
        """The settings that the folder's copy of the campaign must state to be this run."""
        return {"budget": self.budget} | {key: self.manifest[key] for key in ("seed", "sampler", "islands")}

    @property
    def open_record(self) -> Callable[[str], AbstractContextManager[SqliteRecord]]:
        """Opens a record for writing, from any process that can see the folder."""
        return partial(write_record, self.folder.resolve() / DESIGNS, self.manifest["id"])

    @property
    def command(self) -> str:
        """The shell command that repeats the run, from inside its folder. It has a step for each budget given."""
        parts = {f"repeat-{number}": part for number, part in enumerate(self.manifest.get("merged_from", []), 1)}
        steps = [step for out, part in parts.items() for step in _steps(part, out, "seed", "sampler", "islands")]
        own = _steps(self.manifest, "repeat")
        own[0] += ["--from", self.manifest["parent"]["folder"]] if "parent" in self.manifest else []
        if parts:
            own[0] = ["merge", *parts, "--out", "repeat"]
            own[1:] = [["run", f"repeat/{CAMPAIGN}", *step[2:]] for step in own[1:]]
        return " && ".join(command(*step) for step in (*steps, *own))

    @property
    def origin(self) -> str:
        """The run that it started from, what had changed, and what it took. Empty if there is none."""
        if not (parent := self.manifest.get("parent")):
            return ""
        text = f"Started from {parent['folder']}: {shorten('; '.join(parent['changes']), 300) or 'nothing changed'}."
        text += f" Its {parent['results']:,} results are judged again, at no cost." * bool(parent["results"])
        return text + f" {len(parent['start']):,} of its best designs are solved again first." * bool(parent["start"])

    def parts(self) -> dict[str, Any]:
        """By id, each part that the run or one of its forebears has recommended, picked or drawn."""
        with suppress(OSError, ValueError):
            return dict(json.loads((self.folder / PARTS).read_bytes()))
        return {}

    def document(self) -> dict[str, Any]:
        """The folder's own copy of the campaign, as plain data."""
        return read_document(self.folder / CAMPAIGN)

    def campaign(self) -> load.Campaign:
        """The folder's own copy of the campaign, loaded. This runs a user's problem file, once it has named it."""
        approve(self.code(), self.folder)
        campaign = load.build_campaign(self.document(), self.folder / CAMPAIGN, self.problem.constraints)
        self._refuse_edits(question_changes(self.manifest["question"], describe_question(campaign)))
        with campaign.unedited():
            return campaign

    def code(self, edited: bool = False) -> Code:
        """What solving this run would run, found without running any of it. Unless `edited`, a change is refused."""
        document, question = self.document(), self.manifest["question"]
        refuse = (lambda changes: None) if edited else self._refuse_edits
        file = str(document.get("problem", "")).rpartition(":")[0]
        if is_program(document):
            try:
                changes = question_changes(question, describe_document(document, self.folder))
                refuse([change for change in changes if change.startswith(("[program]", "problem"))])
                return program_code(document, self.folder)
            except (OSError, KeyError, TypeError, AttributeError) as error:
                self._refuse_edits([f"[program] or one of its files cannot be read ({error})"])
        if not file:
            return Code()
        main, listed = locate(file, self.folder), {name: self.folder / INPUTS / name for name in question["code"]}
        altered = [name for name, at in listed.items() if not at.is_file() or digest(at) != question["code"][name]]
        refuse([f"the problem's file {name} is different" for name in altered])
        if main.parent != self.folder / INPUTS or main not in listed.values():
            refuse([f"problem now names {file}"])
        return python_code(main, listed.values())

    def _refuse_edits(self, changes: list[str]) -> None:
        if changes:
            fault = f"The copy of the campaign in {self.folder} was edited after the run began: {'; '.join(changes)}."
            raise InputError(f"{fault} Undo that, or run the original campaign again to restore the copy.")

    def read(self, reading: Callable[[SqliteRecord], Reading], *names: str) -> dict[str, Reading]:
        """What `reading` finds in each record that has begun, or in the named ones."""
        found = {}
        for name in names or self.record_names:
            with read_record(self.folder / DESIGNS, self.manifest["id"], name) as record:
                if record is not None:
                    found[name] = reading(record)
        return found

    def logs(self) -> dict[str, list[Entry]]:
        """The entries of each record that has begun."""
        return self.read(SqliteRecord.entries)

    def history(self) -> Batch:
        """Every saved solve, in the order of the records."""
        return join(self.problem, [entry.batch for log in self.logs().values() for entry in log])

    def endings(self) -> dict[str, str | None]:
        """Why each record's last round ended; None for one that has not begun or has more to do."""
        return dict.fromkeys(self.record_names) | self.read(lambda record: record.ending(self.round))

    def finished(self) -> bool:
        """Whether the last round has ended, for any reason but its time limit."""
        return not self._reasons() & {None, TIME_LIMIT}

    def out_of_time(self) -> bool:
        """Whether the last round has ended, and its time limit cut some of it short."""
        return TIME_LIMIT in self._reasons()

    def missing_islands(self) -> list[int]:
        """The islands that have not ended their last round."""
        *islands, _ = self.endings().values()
        return [island for island, ending in enumerate(islands) if ending is None]

    def evaluations(self) -> int:
        """How many designs the run has solved and saved so far."""
        counts = self.read(SqliteRecord.counts).values()
        return sum(count for steps in counts for step, count in steps.items() if step not in FREE)

    def solves(self) -> int:
        """How many designs are saved, with the solved ones of unfinished batches."""
        return self.evaluations() + sum(len(e.batch) for e in self.unfinished().values() if e.found_by != AGAIN)

    def unfinished(self) -> dict[str, Entry]:
        """The solved designs of each record's unfinished batch."""
        flights = {name: solved for name, solved in self.read(SqliteRecord.in_flight).items() if solved}
        saved = [self.history()] if flights else []
        return {name: cut_short(self.problem, solved, self.round, saved)[0] for name, solved in flights.items()}

    def failed_designs(self) -> Failed:
        saved = {name: join(self.problem, [entry.batch for entry in log]) for name, log in self.logs().items()}
        failed = ((name, row) for name, batch in saved.items() for row in np.flatnonzero(~batch.solved).tolist())
        return [(name, row, saved[name].take(slice(row, row + 1)).designs) for name, row in failed]

    def result(self) -> Result:
        return gather(self.problem, self.logs())

    def clear_published(self) -> None:
        for name in PUBLISHED:
            (self.folder / name).unlink(missing_ok=True)

    def _reasons(self) -> set[str | None]:
        """Why the last round ended. The islands, which may be thousands, are not read until the finish has."""
        has_ended = self.read(lambda record: record.ending(self.round), FINISH).get(FINISH) is not None
        return set(self.endings().values()) if has_ended else {None}


def open_run(folder: str | Path) -> Run:
    """Open a run, finished or not. This runs none of the folder's code.

    Args:
        folder: The folder that `crankopt run` or `run_campaign` wrote.

    Example:
        >>> from runs import run_campaign
        >>> folder = run_campaign("v8-bob-weight", budget=20).folder
        >>> len(open_run(folder).result().designs)
        20
    """
    if not (path := Path(folder, MANIFEST)).is_file():
        raise InputError(f"{folder} is not a run folder: it has no {MANIFEST}. Give one that `crankopt run` wrote.")
    try:
        manifest = json.loads(path.read_bytes())
        if (version := manifest["format_version"]) <= FORMAT_VERSION:
            _Manifest.model_validate(manifest)
            declaration.declared_problem(manifest["problem"])
    except (ValueError, KeyError, TypeError) as error:
        reason = f"it lacks {error}" if isinstance(error, KeyError) else f"it cannot be read ({error})"
        if isinstance(error, ValidationError):
            reason = f'its "{".".join(map(str, error.errors()[0]["loc"]))}" is missing or wrong'
        fix = "Restore a backup, or use another folder."
        raise InputError(f"{path} is damaged, or is not crankopt's: {reason}. {fix}") from None
    check_format(path, version)
    return Run(Path(folder), manifest)


def find_run(folder: Path) -> Run | None:
    return open_run(folder) if (folder / MANIFEST).exists() else None


def is_in_run(path: Path) -> bool:
    """Whether this is a run folder's own campaign file."""
    return path.name == CAMPAIGN and path.with_name(MANIFEST).is_file()


def open_campaign(name: str | Path, *, accept: bool = False, is_task: bool = False) -> load.Campaign:
    """Load a campaign in order to solve it. The code of a run's own copy is approved first, edited if `accept`."""
    path = catalogue.find_campaign(str(name))
    if is_in_run(path):
        # The run has its limits saved, so the tasks of an array need not each solve the baseline for them.
        if is_task and not accept:
            return open_run(path.parent).campaign()
        approve(open_run(path.parent).code(edited=accept), path.parent)
    with listener().progress("Reading the campaign"):
        campaign = load.load_campaign(path)
    trust_campaign(campaign)
    return campaign


def _steps(search: Manifest, out: str, *settings: str) -> list[list[str]]:
    flags = [word for key in settings for word in (f"--{key}", str(search[key]))]
    budgets = dict.fromkeys(round["budget"] for round in search["rounds"])
    return [["run", CAMPAIGN, "--out", out, "--budget", str(budget), *flags] for budget in budgets]


class ExtraSolves:
    """The one store of solves that a run makes outside its budget: checks, rounded sizes and tolerance studies.

    Each line is one solve, keyed by its solver, its inputs and its design. A line that was cut off is passed over.

    Args:
        path: None keeps them in memory alone.
        inputs: A digest of all that a result depends on but the design. None accepts any, to show what is saved.
    """

    def __init__(self, path: Path | None, variables: Sequence[Variable], inputs: str | None) -> None:
        self._path, self._names, self._inputs = path, [variable.name for variable in variables], inputs
        self._found: dict[tuple[Any, ...], Responses] = {}
        for line in path.read_bytes().splitlines() if path and path.is_file() else ():
            with suppress(ValueError, KeyError, TypeError):
                if inputs in (None, (saved := json.loads(line))["inputs"]):
                    self._found[saved["solver"], *saved["design"]] = dict(saved["responses"])

    def get(self, solver: str, design: Design) -> Responses | None:
        return self._found.get((solver, *(design[name] for name in self._names)))

    def all_of(self, kind: str, design: Design) -> Responses:
        """What every solver whose name starts with `kind` gave."""
        solvers = sorted({str(key[0]) for key in self._found if str(key[0]).startswith(kind)})
        return {name: value for solver in solvers for name, value in (self.get(solver, design) or {}).items()}

    def take_over(self, other: "ExtraSolves", *kinds: str) -> None:
        """Keep what another run's solvers of these kinds gave."""
        for (solver, *sizes), responses in other._found.items() if other._names == self._names else ():
            if solver.startswith(kinds) and (solver, *sizes) not in self._found:
                self.keep(solver, [(dict(zip(self._names, sizes, strict=True)), responses)])

    def keep(self, solver: str, solved: Sequence[tuple[Design, Mapping[str, float]]]) -> None:
        lines = []
        for design, responses in solved:
            sizes = [design[name] for name in self._names]
            self._found[solver, *sizes] = dict(responses)
            lines.append({"solver": solver, "inputs": self._inputs, "design": sizes, "responses": responses})
        if self._path:
            with self._path.open("a", encoding="utf-8") as file:
                file.write("".join(f"\n{json.dumps(line)}" for line in lines))
