"""One round of a search: islands explore apart, on workers that only schedule them, and then one step finishes."""

import gc
import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Protocol, runtime_checkable

import numpy as np

from optim import errors, space
from optim.batch import Batch
from optim.evaluating import crew, in_process, solver_process, threads
from optim.evaluating.budget import BUDGET_SPENT, BudgetedEvaluator, Diverged, SearchStopped
from optim.evaluating.evaluation import PackedProblem, SolveParts, SolverPool, designs_at_once, pack
from optim.evaluating.in_process import evaluate_here
from optim.evaluating.outages import SlowSolver
from optim.evaluating.record import BASELINE, CUT_SHORT, FREE, KNOWN, WARM_START, Entry, OpenRecord, Record, in_memory
from optim.problem import Design, Problem, is_slow, one_at_a_time, rows

# Runs one island, given its number and a way to reach its record.
Explore = Callable[[int, OpenRecord], list[Entry]]
FINISH = "finish"
Step = Callable[[BudgetedEvaluator, int], None]


@runtime_checkable
class Workers(Protocol):
    """The processes of this machine, or of a cluster."""

    @property
    def count(self) -> int:
        """How many tasks can run at once."""

    def map_islands(self, explore: Explore, islands: Sequence[int], open_record: OpenRecord) -> list[list[Entry]]:
        """Run these islands side by side, and return their entries in the same order."""

    def solver(self, problem: Problem) -> AbstractContextManager[SolveParts]:
        """A way to solve the parts of a batch side by side."""


@dataclass(frozen=True)
class LocalWorkers:
    count: int = 1

    def map_islands(self, explore: Explore, islands: Sequence[int], open_record: OpenRecord) -> list[list[Entry]]:
        if (count := min(self.count, len(islands))) <= 1:
            return [explore(island, open_record) for island in islands]
        packed = PackedProblem(pack(lambda island: explore(island, open_record)))
        try:
            with closing(SolverPool(packed, count, threads=1)) as pool:
                return [entries for _, entries in sorted(pool.map(pool.call, [(island,) for island in islands]))]
        except solver_process.NoAnswer:
            raise errors.SolverError(
                "A worker process died, from a crash in the solver or a lack of memory. If some designs crash the "
                "solver, give the problem a design_time_limit: each is then solved in a process of its own."
            ) from None

    @contextmanager
    def solver(self, problem: Problem) -> Iterator[SolveParts]:
        if self.count == 1 and not one_at_a_time(problem):
            yield lambda parts: ((position, evaluate_here(problem, part)) for position, part in enumerate(parts))
        else:
            with closing(SolverPool(PackedProblem.of(problem), designs_at_once(problem, self.count))) as pool:
                yield pool.solve_parts


def local_workers(jobs: int | None) -> LocalWorkers:
    """This many processes, or one. As in joblib, -1 is one for each core, and -2 is one fewer."""
    if jobs is None:
        return LocalWorkers()
    if jobs == 0:
        raise errors.InputError("The number of jobs cannot be 0. Give 1 or more, or -1 for one on each core.")
    return LocalWorkers(jobs if jobs > 0 else max(threads.cores() + 1 + jobs, 1))


@runtime_checkable
class Strategy(Protocol):
    """Chooses the designs to evaluate. It keeps no state between calls, and must pickle.

    `explore` and `finish` start from `evaluator.history()` and evaluate only through the evaluator. One that cannot
    repeat its proposals from the same seed, or only slowly, calls `evaluator.skip_replay()` first. One whose
    batches can be given a width is a dataclass with the field `batch`.
    """

    def islands(self, problem: Problem, budget: int) -> int:
        """How many islands to use where the campaign does not say."""
        return 1

    def finish_budget(self, problem: Problem, budget: int) -> int:
        """How many of the evaluations to hold back for `finish`."""
        return 0

    def explore(self, evaluator: BudgetedEvaluator, seed: int) -> None:
        """Search as one island."""

    def finish(self, evaluator: BudgetedEvaluator, seed: int) -> None:
        """Improve the merged front. The evaluator's history holds every island's designs."""
        return


@dataclass(frozen=True)
class Plan:
    """Everything that decides which designs a round evaluates. Workers only schedule it."""

    problem: Problem
    strategy: Strategy
    budget: int
    """The evaluations that this round may spend."""
    seed: int
    islands: int
    round: int = 0
    """A run that is given a new budget goes on in a new round, from all that the earlier ones found."""
    warm_start: Sequence[Design] = ()
    time_limit: float | None = None
    """In seconds."""
    tours: Mapping[str, str] = field(default_factory=dict)
    """Where in any ranges the baseline and the warm start are solved."""
    known: Batch | None = None
    """Results that are solved already. They are needed only until each island's record has begun."""


def island_name(island: int) -> str:
    return f"island-{island}"


def run_round(plan: Plan, open_record: OpenRecord = in_memory, jobs: int | Workers = 1) -> dict[str, list[Entry]]:
    """Run, or resume, every island and then the finish. Returns each record's entries by its name."""
    deadline = None if plan.time_limit is None else time.time() + plan.time_limit
    workers = jobs if isinstance(jobs, Workers) else local_workers(jobs)
    with _solver(plan.problem, workers) as slow:
        found = _run_islands(plan, open_record, workers, slow)
        explored = [entry for entries in found for entry in entries]
        with open_record(FINISH) as record:
            spent = sum(len(e.batch) for e in explored if e.round == plan.round and e.found_by not in FREE)
            rest, known = replace(plan, budget=plan.budget - spent), [entry.batch for entry in explored]
            finished = _run_phase(rest, plan.strategy.finish, 0, deadline, record, slow, known)
    return {island_name(island): entries for island, entries in enumerate(found)} | {FINISH: finished}


def run_island(plan: Plan, island: int, open_record: OpenRecord, workers: Workers) -> list[Entry]:
    """Run or resume one island. It needs nothing from the others."""
    with _solver(plan.problem, workers) as slow:
        return _explore(plan, _island_seconds(plan, waves=1), slow, island, open_record)


@contextmanager
def _solver(problem: Problem, workers: Workers) -> Iterator[SlowSolver | None]:
    """A fast problem has none: its batches are solved whole, where they are proposed."""
    if is_slow(problem):
        with workers.solver(problem) as solve_parts:
            yield SlowSolver(problem, solve_parts)
    else:
        yield None


def _run_islands(plan: Plan, open_record: OpenRecord, workers: Workers, slow: SlowSolver | None) -> list[list[Entry]]:
    found = {}
    for island in range(plan.islands):
        with open_record(island_name(island)) as record:
            if record.ending(plan.round) is not None:
                found[island] = record.entries()
                if slow is not None:
                    slow.learn(entry.batch for entry in found[island])
    if to_run := [island for island in range(plan.islands) if island not in found]:
        hosts = workers if slow is None else LocalWorkers(1)
        explore = partial(_explore, plan, _island_seconds(plan, math.ceil(len(to_run) / hosts.count)), slow)
        found |= zip(to_run, hosts.map_islands(explore, to_run, open_record), strict=True)
    return [found[island] for island in range(plan.islands)]


def _explore(
    plan: Plan, seconds: float | None, slow: SlowSolver | None, island: int, open_record: OpenRecord
) -> list[Entry]:
    problem = plan.problem
    baseline = [problem.baseline] if island == 0 and problem.baseline is not None else []
    starts = {BASELINE: baseline, WARM_START: plan.warm_start[island :: plan.islands]}

    def explore(evaluator: BudgetedEvaluator, seed: int) -> None:
        # An interruption may have left only a part of these solved.
        for found_by, designs in starts.items():
            solved, given = rows(evaluator.history().designs), space.to_columns(problem.variables, designs)
            passed = in_process.screened(problem, given).solved | (found_by == BASELINE) if designs else np.empty(0)
            if left := [row for row, design in enumerate(rows(given)) if passed[row] and design not in solved]:
                evaluator.evaluate(space.take(given, left), found_by, plan.tours.get(found_by, ""))
        plan.strategy.explore(evaluator, seed)

    deadline = None if seconds is None else time.time() + seconds
    own = replace(plan, budget=len(range(island, _explore_budget(plan), plan.islands)))
    with open_record(island_name(island)) as record:
        if plan.known and not record.entries():
            record.append(Entry(plan.round, KNOWN, plan.known))
        if any(e.round < plan.round and e.found_by not in (KNOWN, CUT_SHORT, *starts) for e in record.entries()):
            starts.clear()
        return _run_phase(own, explore, island + 1, deadline, record, slow, [])


def _explore_budget(plan: Plan) -> int:
    return plan.budget - plan.strategy.finish_budget(plan.problem, plan.budget)


def _island_seconds(plan: Plan, waves: int) -> float | None:
    """Time is shared as the budget is, and equally among islands that must run one after another."""
    return None if plan.time_limit is None else plan.time_limit * _explore_budget(plan) / max(plan.budget, 1) / waves


def _run_phase(
    plan: Plan, step: Step, stream: int, end: float | None, record: Record, slow: SlowSolver | None, known: list[Batch]
) -> list[Entry]:
    """Let the step spend the budget with its own `stream` of random numbers, unless it has, and note why it stopped."""
    if record.ending(plan.round) is not None:
        return record.entries()
    if slow is not None:
        slow.learn([*known, *(entry.batch for entry in record.entries())])
    solve = partial(slow.solve, record) if slow else crew.shared_solver(plan.problem)
    evaluator = BudgetedEvaluator(plan.problem, record, plan.budget, plan.round, known, end, solve)
    seed, reason = _seed(plan.seed, plan.round, stream), None
    with threads.one_thread():
        while reason is None:
            try:
                step(evaluator, seed)
                reason = BUDGET_SPENT if evaluator.remaining <= 0 else "nothing left to try"
            except Diverged:
                # Other library versions or another processor can change the proposals. Keep what is saved and go on.
                evaluator.skip_replay()
                seed = _seed(plan.seed, plan.round, stream, max(evaluator.remaining, 0))
            except SearchStopped as stop:
                reason = str(stop)
    evaluator.check_solver()
    record.end(plan.round, reason)
    # A search's parts refer to one another, so its copies of the designs would outlast it. Few are not worth the time.
    del evaluator
    gc.collect(2 if plan.budget * len(plan.problem.responses) > 1e6 else 0)
    return record.entries()


def _seed(seed: int, *stream: int) -> int:
    return int(np.random.SeedSequence(seed, spawn_key=stream).generate_state(1)[0])
