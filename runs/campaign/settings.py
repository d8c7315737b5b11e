"""The tables that say how to search, report, use a cluster, scatter and calibrate; and the plan of a search."""

import math
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
import pydantic
from pydantic import AfterValidator, BeforeValidator, Field, StrictBool, model_validator

from optim import Choice, Design, InputError, Problem, Response, Value, driver
from optim.algorithms import optuna_search
from optim.parallel.islands import Plan, Strategy
from optim.problem import BOOKKEEPING
from optim.ranges.strategy import for_worst_case
from optim.space import free
from optim.warm_start import starting_designs
from problems.inputs import common, design_rows, records, validation
from problems.inputs.data_table import LISTED, Column, DataTable, loose
from problems.inputs.fields import Count, Duration, KeyedError, Ratio, Section, Speed, locate, parse_in, parse_si, shown
from problems.inputs.units import convert
from runs.campaign import document, overrides
from runs.output.messages import note, say_warnings

SURROGATE = "surrogate"
SAMPLERS = (*optuna_search.SAMPLERS, SURROGATE)
LOOPBACK = "127.0.0.1"
# Each kind of measurement, with the keys that it needs and those that it may have.
_KINDS = {
    "response": (("value", "plus_minus"), ()),
    "critical_speed": (("order", "plus_minus"), ("disc", "bare")),
} | dict.fromkeys(("order_cuts", "tooth_log"), ((), ("orders", "disc", "bare")))


class WarmStart(design_rows.DesignFile):
    """A table of designs to begin with, or an earlier run's folder."""

    @model_validator(mode="before")
    @classmethod
    def _front_of_run(cls, table: Any, info: pydantic.ValidationInfo) -> Any:
        """A run folder stands for its `front.csv`. The campaign's own data is changed, so that this file is copied."""
        if isinstance(table, dict) and isinstance(name := table.get("file"), str):
            front = locate(f"{name}/front.csv", (info.context or {}).get("folder", Path()))
            with suppress(OSError):
                if front.is_file():
                    table["file"] = f"{name}/front.csv"
                elif front.parent.is_dir():
                    raise InputError(f"{front.parent} has no front.csv. Give a table, or the folder of a finished run.")
        return table


def read_designs(problem: Problem, source: WarmStart, budget: int) -> list[Design]:
    """The designs to solve first. The table needs a column for each free variable."""
    with document.naming("[search] warm_start"):
        table = source.table()
        # A variable that has a default needs no column.
        wanted = [v for v in free(problem.variables) if v.default is None or table.matching(v.name)]
        columns = [table.column(variable.name) for variable in wanted]
        rows = design_rows.choose_rows(table, source, columns, solved=False)
        values = [column_values(table, v, rows.of(c), rows.lines) for v, c in zip(wanted, columns, strict=True)]
    given = [dict(zip((variable.name for variable in wanted), row, strict=True)) for row in zip(*values, strict=True)]
    designs, changed = starting_designs(problem, given, budget)
    said = [f"Warm start from {table.path.name}: {len(designs):,} of its {len(table.lines):,} rows are solved."]
    if len(designs) < len(given):
        said.append("A design is solved only once, and a long list is thinned evenly to leave budget for the search.")
    if bare := [f"{v.name} in {v.unit}" for v, c in zip(wanted, columns, strict=True) if v.unit and not c.unit]:
        said.append(f"Its headings give no unit, so it is read with {', '.join(bare)}.")
    # Results are solved again, and a fixed variable's column matters only if it says otherwise.
    idle = [c for name in (*BOOKKEEPING, *(r.name for r in problem.responses)) for c in table.matching(name)]
    for name, value in overrides.fixed_values(problem.variables).items():
        idle += [c for c in table.matching(name) if {value} in (set(c.numbers), set(c.cells))]
    if ignored := [column.name for column in table.columns if column.name and column not in (*columns, *idle)]:
        changed.append(f"These columns are ignored, since they are no free variable: {', '.join(ignored)}.")
    note(" ".join([*said, *rows.notes[1:], *table.notes]))
    say_warnings([*rows.warnings, *(f"{source.file}: {sentence}" for sentence in changed)])
    return designs


def column_values(table: DataTable, item: Any, column: Column, lines: Any, checked: bool = False) -> list[Value]:
    """A variable's or response's column in its own unit, which is also what a heading with none is taken to mean."""
    values: list[Value] = []
    for line, cell, number in zip(lines, column.cells, column.numbers.tolist(), strict=True):
        with document.naming(Path(f"{table.path}, line {line}, column {item.name}")):
            is_text = isinstance(item, Choice) and not item.numeric
            if not (is_text or np.isfinite(number)):
                skip = "remove the line" if isinstance(item, Response) or checked else f"add skip_lines = [{line}]"
                raise InputError(f'"{cell}" is not a number. Give one, or {skip}.')
            value = _option(item, cell) if is_text else convert(number, column.unit or item.unit, item.unit)
            values.append(overrides.read_value(item, value, bare=True) if checked else value)
    return values


def _option(variable: Choice, cell: str) -> Value:
    """The option that the cell names, in any letter case; or the cell itself, which the search then reports."""
    # front.csv puts an apostrophe before a name that a spreadsheet would take for a formula.
    written = cell if cell in variable.options else cell.removeprefix("'")
    alike = [option for option in variable.options if loose(str(option)) == loose(written)]
    return alike[0] if len(alike) == 1 else written


class SearchSettings(Section):
    budget: Annotated[Count, Field(le=driver.MAX_BUDGET), "The most designs to solve."] = 10_000
    seed: Annotated[int, Field(strict=True, ge=0), "The same seed gives the same search."] = 0
    sampler: Annotated[str, AfterValidator(lambda name: optuna_search.check_name(name, SAMPLERS))] = "default"
    """The method."""
    islands: Annotated[Count, Field(le=driver.MAX_ISLANDS)] | None = None
    """Separate searches that are then merged."""
    time_limit: Annotated[Duration | None, "For the search."] = None
    stall: Annotated[Count | None, "Stop once this many evaluations have brought no gain in hypervolume."] = None
    warm_start: Annotated[WarmStart | None, "Designs to begin with."] = None
    batch: Annotated[Count, Field(le=driver.MAX_BATCH)] | None = None
    """Solve designs this many at a time, or in multiples of it."""


class ReportSettings(Section):
    units: Literal["metric", "inch"] = "metric"
    """What people read. Files for programs keep the declared units."""
    verify: Annotated[StrictBool, "Whether a run checks its picks with the problem's finer model."] = True


def _probability(value: Any) -> float:
    if not 0.5 <= (share := parse_in(value, "")) < 1:
        raise InputError(f'{shown(value)} must be at least 50% and below 100%. Write it as in "95 %".')
    return share


class ToleranceSettings(Section):
    scatter: Annotated[dict[str, Any], Field(min_length=1), "By variable or dotted key."]
    probability: Annotated[float, BeforeValidator(_probability)] | None = None
    """Asks for a robust front."""
    draws: Annotated[Count | None, "How many parts are drawn at random."] = None
    seed: Annotated[int, Field(strict=True, ge=0), "Of those draws."] = 0


def units_in(path: Path) -> str:
    """The units that a campaign file asks for, read without running any of its code."""
    with suppress(InputError, OSError):
        return validation.validate(ReportSettings, document.read_document(path).get("report", {})).units
    return "metric"


def plan_search(problem: Problem, settings: SearchSettings) -> Plan:
    """The first round's plan."""
    if optuna_search.check_name(settings.sampler, SAMPLERS) != SURROGATE:
        strategy: Strategy = optuna_search.OptunaSearch(settings.sampler, settings.stall)
    elif settings.stall is not None:
        raise InputError(f'[search] stall does not work with the sampler "{SURROGATE}". Remove it.')
    else:
        from surrogates.search.assisted import SurrogateSearch

        strategy = SurrogateSearch()
    asked = (settings.budget, settings.seed, settings.islands, settings.time_limit, settings.batch)
    plan = driver.make_plan(problem, strategy, *asked)
    designs = read_designs(problem, settings.warm_start, plan.budget) if settings.warm_start else ()
    # With only a catalogue's rows to choose from, each gets its own thorough search of any ranges.
    is_listed = all(variable.basis == LISTED for variable in free(problem.variables) or problem.variables[:1])
    return replace(plan if is_listed else for_worst_case(plan), warm_start=designs)


def _matching(pattern: str, fix: str) -> AfterValidator:
    def check(text: str) -> str:
        if not re.fullmatch(pattern, text, re.ASCII):
            raise InputError(f"{text!r} cannot go into a job script. {fix}")
        return text

    return AfterValidator(check)


def _mebibytes(value: Any) -> int:
    """As in the queues themselves, a gigabyte is 1024 megabytes."""
    match = re.fullmatch(r"(\d+(?:\.\d+)?) *([MGT])(?:I?B)?", str(value).strip().upper())
    if match is None or not float(match[1]):
        raise InputError(f'{shown(value)} is not an amount of memory. Write it as "4 GB" or "500 MB".')
    return math.ceil(float(match[1]) * 1024 ** "MGT".index(match[2]))


def _clock(value: Any) -> str:
    """A duration, or a queue's own [days-]hours:minutes:seconds, as hours:minutes:seconds."""
    if match := re.fullmatch(r"(?:(\d+)-)?(\d+):(\d\d):(\d\d)", str(value).strip()):
        days, hours, minutes, rest = (int(part or 0) for part in match.groups())
        seconds = ((days * 24 + hours) * 60 + minutes) * 60 + rest
    elif ":" in str(value):
        raise InputError(f'{shown(value)} could be read in two ways. Write it as "2 h" or "02:00:00".')
    else:
        seconds = math.ceil(parse_si(value, "time"))
    if seconds <= 0:
        raise InputError(f"{shown(value)} is not above zero. Give a positive time.")
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


_Name = Annotated[str, _matching(r"\w[\w.,:@+/-]*", "Use only letters, digits and . , : @ + / -")]
_Option = Annotated[str, _matching(r"-[^\n\r\0]+", 'Write one option, such as "--qos=long".')]


class ClusterSettings(common.CheckedSection):
    """Its values go into job scripts, so the form of each one is checked strictly."""

    kind: Annotated[Literal["slurm", "pbs"], "Of the queue."] = "slurm"
    workers: Count | None = None
    """How many jobs run at once. Without it, `run` starts two and `submit` sets no limit."""
    tasks: Count = 1000
    """The most tasks in the array of `submit`. By default SLURM allows indices up to 1,000, and 10,000 jobs."""
    cores: Annotated[Count, "For each job."] = 1
    memory: Annotated[int, BeforeValidator(_mebibytes)] | None = None
    """For each job."""
    walltime: Annotated[str, BeforeValidator(_clock)] | None = None
    """For each job."""
    queue: Annotated[_Name | None, "Or partition."] = None
    account: Annotated[_Name | None, "That is charged."] = None
    options: Annotated[tuple[_Option, ...], "Further directives for the queue."] = ()
    setup: Annotated[tuple[str, ...], "Shell commands that each job runs first, such as `module load`."] = ()
    interface: _Name | None = None
    """The network on which Dask's scheduler and workers listen. With neither this nor `host`, it is loopback."""
    host: Annotated[_Name | None, "The name or address at which workers reach this machine."] = None
    tls: StrictBool | None = None
    """Whether the scheduler takes only connections with this run's own key. By default it does beyond loopback."""

    @property
    def on_loopback(self) -> bool:
        return not self.interface and self.host in (None, LOOPBACK, "localhost")

    @property
    def protocol(self) -> str:
        return "tls" if (not self.on_loopback if self.tls is None else self.tls) else "tcp"

    @property
    def memory_option(self) -> str:
        """Any of `options` by which SLURM is asked for memory. It refuses --mem beside --mem-per-cpu."""
        found = re.findall(r"(?<!\S)--mem(?:-per-[cg]pu)?[= ]+\S+", " ".join(self.options))
        return found[-1] if found else ""

    @property
    def job_memory(self) -> int | None:
        """In MiB: what a job has, if the table says."""
        if asked := re.fullmatch(r"(?i)--mem(-per-cpu)?[= ]+([1-9]\d*)([MGT]?)B?", self.memory_option):
            return _mebibytes(asked[2] + (asked[3] or "M")) * (self.cores if asked[1] else 1)
        return self.memory

    def for_problem(self, problem: Problem) -> Self:
        """The settings with jobs that have the cores for at least one design."""
        if "cores" in self.model_fields_set and self.cores < problem.design_cores:
            fault = f"[cluster] cores is {self.cores}, but each design needs {problem.design_cores}."
            raise InputError(f"{fault} Raise or remove it.")
        return self.model_copy(update={"cores": max(self.cores, problem.design_cores)})

    def _check(self) -> None:
        if self.interface and self.host:
            raise KeyedError("host", "interface also says where the scheduler listens. Remove one of them.")


class Measured(common.CheckedSection):
    response: Annotated[str | None, "Its name."] = None
    value: Annotated[Any, "As measured."] = None
    critical_speed: Annotated[Speed | None, "At which an order was seen to peak."] = None
    order: Annotated[Ratio | None, "That peaked."] = None
    plus_minus: Annotated[Any, "At 95%."] = None
    order_cuts: Annotated[records.OrderCutsFile | None, "A run-up, as an amplitude for each order."] = None
    tooth_log: Annotated[records.ToothLog | None, "A run-up, as the times of a wheel's teeth."] = None
    orders: Annotated[tuple[Ratio, ...], Field(min_length=1)] | None = None
    """Those to use."""
    disc: Annotated[Any, "Where the sensor sat."] = 1
    bare: Annotated[StrictBool, "Whether it was taken with no damper."] = False
    design: Annotated[dict[str, Any], "Where it differs from the baseline."] = Field(default_factory=dict)
    case: Annotated[Any, "The name of one of `[cases]`, or a table of the inputs that differ."] = None

    def _check(self) -> None:
        if len(kinds := [kind for kind in _KINDS if getattr(self, kind) is not None]) != 1:
            raise InputError(f"Give exactly one of: {', '.join(_KINDS)}.")
        needed, allowed = _KINDS[kinds[0]]
        if missing := [key for key in needed if getattr(self, key) is None]:
            raise KeyedError(missing[0], f"This is missing. Give {' and '.join(needed)} with {kinds[0]}.")
        if stray := self.model_fields_set - {*kinds, *needed, *allowed, "design", "case"}:
            raise KeyedError(min(stray), f"This does not go with {kinds[0]}. Remove it.")
        if not isinstance(self.case, str | dict | None):
            raise KeyedError("case", "Give the name of one of [cases] in quotes, or a table of the inputs that differ.")


class Calibrate(Section):
    fit: Annotated[tuple[str, ...], Field(min_length=1), "The dotted keys, each of which gets one factor."]
