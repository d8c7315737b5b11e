"""The design question whose solver is an outside program, and where each command has its designs solved."""

import hashlib
import json
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from optim import Array, Columns, Design, InputError, Minimize, Problem, Response, SolverError, StopRun, Variable, space
from optim.errors import suggest
from optim.evaluating.in_process import DesignFailed
from problems.inputs.validation import validate
from runs.campaign.document import SCRIPTS, naming
from runs.campaign.overrides import noting, raise_any
from runs.output.messages import note, say_warnings
from runs.program import templates
from runs.program.inputs import DESIGN, ProgramInputs
from runs.program.solving import EXTRA, SEARCHED, Solve, find_program, numbered
from runs.program.templates import Placeholder, Template, parse, read_template, samples, worked_out

# Every solver process imports this file, and should not wait for pandas.
if TYPE_CHECKING:
    from runs.campaign.load import Campaign
    from runs.folder.run import Run

CORES = "cores"
_MPI_LAUNCHER = re.compile(r"^[^#\n]*\b(mpirun|mpiexec|orterun|prterun|srun\b.* (-n|--ntasks))", re.MULTILINE)


class ProgramProblem(Problem):
    """The best designs by your own solver: any program that reads and writes files."""

    Inputs = ProgramInputs

    def __init__(self, inputs: ProgramInputs) -> None:
        """This runs nothing, and does not need the program to be installed."""
        self._table = table = inputs.program
        errors, variables = list[str](), []
        self._templates: dict[str, Template] = {}
        self._commands: list[list[Template]] = []
        for name, entry in table.variables.items():
            with noting(errors, "program.variables", name):
                variables.append(entry.declared(name))
        for given in table.templates:
            with noting(errors, "program", "templates"):
                self._templates[given.place] = read_template(given.file)
        for step in table.command:
            with noting(errors, "program", "command"):
                self._commands.append([parse(word, "the command") for word in step.run])
        self.variables = tuple(variables)
        for name, known in table.screen.items() if not errors else ():
            with noting(errors, "program.screen", name), np.errstate(all="ignore"):
                worked_out(known.formula, space.to_columns(variables, [{v.name: samples(v)[0] for v in variables}]))
        texts = [*self._templates.values(), *(word for words in self._commands for word in words)]
        self._placeholders = [found for text in texts for found in text.placeholders]
        raise_any(errors or self._placeholder_errors())
        entries: list[Any] = [*table.responses.items(), *table.screen.items()]
        self.responses = tuple(Response(name, entry.unit, entry.label) for name, entry in entries)
        # No goal is needed to evaluate or sweep, but a problem must have one.
        self.objectives = self.placeholder_goal = (Minimize(self.responses[0].name),)
        self.design_time_limit, self.design_cores, self.designs_at_once = table.time_limit, table.cores, table.at_once
        self.design_retries, self.design_retry_wait = table.retries, table.retry_wait
        self.limits = ("The responses are the outside program's own. crankopt checks neither its model nor its mesh.",)
        self.solves, self._prefix, self.keeps_all = inputs.solves, EXTRA, table.keep == "all"
        # Read here, since a worker need not see the templates.
        self._runnable = table.programs | {one.place for one in table.given_files if one.file.stat().st_mode & 0o100}
        self.uses_mpi = self._names_mpi_launcher() if table.mpi is None else table.mpi

    @property
    def warnings(self) -> list[str]:  # type: ignore[override]
        """Worked out when asked for, since the campaign may change the bounds and the resolutions."""
        warnings = [text for found, variable in self._fields() if (text := templates.format_warning(found, variable))]
        # A later command that is given a copied file, and nothing of the design, looks like a post-processor.
        for step, words in list(zip(self._table.command, self._commands, strict=True))[1:]:
            if not (step.named & set(self._templates) or any(word.placeholders for word in words)):
                warnings += [
                    f"[program] {step.run[0]} reads {place}, which is copied in. If an earlier command should "
                    "write that file, delete the old one: a solve that fails quietly would get its result."
                    for place in sorted(step.named.intersection(self._table.data_files))
                ]
        return warnings

    def check_setup(self) -> None:
        errors = (templates.format_error(found, v, (self.baseline or {}).get(v.name)) for found, v in self._fields())
        raise_any([f"[program] {text}" for text in errors if text])
        placed = {Path(given.place) for given in self._table.given_files}
        for position, (step, (program, *_)) in enumerate(zip(self._table.command, self._commands, strict=True)):
            word = step.run[0]
            may_be_built = position > 0 and word.startswith(("./", ".\\"))
            if not (program.placeholders or may_be_built or Path(word) in placed or find_program(word)):
                raise InputError(
                    f'[program] command: The program "{word}" is not found, or may not be run. Install it, put it on '
                    "the PATH, or give its whole path. Each word of the command is an entry of its own."
                )
        for word in self._table.command[0].run[1:2]:
            exists = Path(word) in placed or (Path(word).is_absolute() and Path(word).exists())
            if word.lower().endswith(SCRIPTS) and not (exists or word.startswith("-") or re.search(r"[{ ]", word)):
                raise InputError(f'[program] command: There is no script "{word}". Put it beside the campaign file.')

    def deck_key(self, design: Design) -> str:
        fields = []
        for found in self._placeholders:
            if found.name in design:
                try:
                    fields.append(found.written(design[found.name]))
                except InputError:
                    fields.append(repr(design[found.name]))
        return hashlib.sha256(json.dumps(fields).encode()).hexdigest()[:24]

    def screen(self, designs: Columns) -> dict[str, Array | float]:
        return {name: worked_out(entry.formula, designs) for name, entry in self._table.screen.items()}

    def evaluate_one(self, design: Design) -> Mapping[str, float]:
        values = {CORES: self.design_cores, **design}
        try:
            decks = {place: template.content(values) for place, template in self._templates.items()}
            commands = [[word.text(values) for word in words] for words in self._commands]
        except InputError as error:
            raise DesignFailed(str(error)) from None
        try:
            solve = Solve(self._table, self.solves, self._prefix, deck=self.deck_key(design), design={**design})
            solve.place(decks, self._runnable)
            responses = solve.responses(commands, self.uses_mpi)
            if self.keeps_all:
                solve.describe(responses=responses)
            else:
                shutil.rmtree(solve.folder, ignore_errors=True)
        except OSError as error:
            # A full disk, or a file that a worker cannot see, is no fault of the design.
            fix = "Check the disk, and that this machine has the file."
            raise StopRun(f"A design cannot be run: {error}. {fix}") from None
        return responses

    def _fields(self) -> list[tuple[Placeholder, Variable]]:
        return [(found, v) for v in self.variables for found in self._placeholders if found.name == v.name]

    def _names_mpi_launcher(self) -> bool:
        table = self._table
        scripts = [g.file for g in table.given_files if g.place in table.programs or g.place.lower().endswith(SCRIPTS)]
        texts = [script.read_text("latin-1") for script in scripts if script.stat().st_size < 2**20]
        return any(map(_MPI_LAUNCHER.search, [*texts, *(" ".join(step.run) for step in table.command)]))

    def _placeholder_errors(self) -> list[str]:
        errors: list[str] = []
        tried = {CORES: [self._table.cores]} | {variable.name: samples(variable) for variable in self.variables}
        for found in self._placeholders:
            with noting(errors, "[program]"):
                if found.name not in tried:
                    raise InputError(f"{found} is not a variable. {suggest(found.name, self._table.variables)}")
                for value in tried[found.name]:
                    found.written(value)
        used = {found.name for found in self._placeholders}
        return errors + [
            f"[program.variables] {name}: No template or command uses it. Write {{{{ {name} }}}} in one, or remove it."
            for name in self._table.variables
            if name not in used
        ]


@contextmanager
def solving_in(run: "Run", campaign: "Campaign", alone: bool) -> Iterator[None]:
    """Have a program solve in the run's folder, from its copies of the files.

    A process that has the run `alone` then names the designs' folders, if the ids are final.
    """
    if not isinstance(problem := campaign.solver, ProgramProblem):
        yield
        return
    before, kept = vars(problem).copy(), validate(ProgramInputs, {"program": run.document()["program"]}, run.folder)
    problem._table = problem._table.model_copy(update={"copies": kept.program.copies, "link": kept.program.link})
    problem.solves, problem._prefix = kept.solves, SEARCHED
    try:
        yield
        if alone and not run.missing_islands():
            _name_by_id(run, problem)
    except SolverError:
        if numbered(problem.solves, SEARCHED):
            note(f"The folders of the designs that failed are in {problem.solves}")
        raise
    finally:
        vars(problem).update(before)


def _name_by_id(run: "Run", problem: ProgramProblem) -> None:
    """Give each design's last folder the design's id as its name, and remove the folders of its other attempts."""
    # One that has its name already may be of a failure that has since been solved again.
    folders = [folder for prefix in ("", SEARCHED) for folder in numbered(problem.solves, prefix).values()]
    designs, names = run.result().designs, [variable.name for variable in problem.variables]
    # A catalogue's column of names, such as materials, is in no table of designs.
    if folders and set(names) <= set(designs):
        ids = {problem.deck_key(row): number for number, row in reversed(designs[names].to_dict("index").items())}
        for folder in folders:
            # One that is cut short, or is open in another program, keeps its name.
            with suppress(OSError, ValueError, KeyError):
                about = json.loads((folder / DESIGN).read_bytes())
                if ("responses" in about) != (designs.loc[ids[about["deck"]], "failure"] == ""):
                    shutil.rmtree(folder)
                elif folder != (target := problem.solves / f"{ids[about['deck']]:04}"):
                    shutil.rmtree(target, ignore_errors=True)
                    folder.rename(target)


@contextmanager
def trying(campaign: "Campaign", design: Design) -> Iterator[None]:
    """Check the set-up. A program keeps the folder of the design that the block solves, for the user to look at."""
    with naming(campaign.path):
        campaign.solver.check_setup()
    if not isinstance(problem := campaign.problem, ProgramProblem):
        yield
        return
    say_warnings(filter(None, (found.miswritten([design.get(v.name, "")]) for found, v in problem._fields())))
    problem.keeps_all, before = True, numbered(problem.solves, EXTRA)
    yield
    if (made := numbered(problem.solves, EXTRA)) != before:
        note(f"The design's files are in {made[max(made)]}")
