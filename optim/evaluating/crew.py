"""Sharing a run's work with other processes, once it has enough. The clock decides who works, never what comes out."""

import pickle
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import Context, ContextVar, copy_context
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, partial
from itertools import chain
from multiprocessing.pool import ThreadPool
from typing import Any

from optim import batch, errors, space
from optim.evaluating import evaluation, in_process, solver_process, threads
from optim.problem import Columns, Posed, Problem, is_slow, solver_of

# In seconds: work that is worth sharing, and how much of it there must have been for each process that starts.
_WORTH_SHARING, _WORTH_STARTING = 0.008, 0.5
# More processes than this would each get too little of a batch.
_MOST = 8


@dataclass(frozen=True, eq=False)
class Work:
    """A function that another process may be sent."""

    function: Callable[..., Any]

    @cached_property
    def packed(self) -> bytes:
        """Empty if it cannot be sent, which the other process fails at."""
        with suppress(errors.InputError):
            return evaluation.pack(self.function)
        return b""


@dataclass
class _Crew:
    wanted: int = 0
    spent: float = 0
    started: list[solver_process.SolverProcess] = field(default_factory=list)
    ready: list[solver_process.SolverProcess] = field(default_factory=list)

    def note(self, seconds: float, work: Work) -> None:
        self.spent += seconds * (seconds > _WORTH_SHARING)
        while self.spent > _WORTH_STARTING * (1 + len(self.started)) and len(self.started) < self.wanted:
            self.started.append(solver_process.SolverProcess(evaluation.pack(_do), threads.environment(1)))
            threading.Thread(target=self._prepare, args=(self.started[-1], work.packed), daemon=True).start()

    def _prepare(self, process: solver_process.SolverProcess, packed: bytes) -> None:
        """It imports what the work needs while this process goes on."""
        with suppress(errors.SolverError):
            process.call((packed, None), None)
            self.ready.append(process)


_crew: ContextVar[_Crew | None] = ContextVar("crew", default=None)


@contextmanager
def crew_of(count: int) -> Iterator[None]:
    """Within this block, work may be shared among this many processes, counting this one."""
    token = _crew.set(crew := _Crew(min(count, _MOST) - 1))
    try:
        yield
    finally:
        _crew.reset(token)
        for process in crew.started:
            process.close()


def size() -> int:
    """How many processes may work at once."""
    return 1 + (_crew.get() or _Crew()).wanted


def hands() -> int:
    """How many processes could work at this moment."""
    return 1 + len((_crew.get() or _Crew()).ready)


def share_out(tasks: Sequence[tuple[Work, Any]]) -> list[Any]:
    """What each work gives for its argument. Any that another process fails at is done here."""
    crew, answers = _crew.get() or _Crew(), dict[int, Any]()
    others, waiting = list[solver_process.SolverProcess](), iter(range(1, len(tasks)))
    with suppress(IndexError):
        others.extend(crew.ready.pop() for _ in tasks[1:])
    # Packed first, since a problem changes as it solves.
    requests = [(work.packed, argument) for work, argument in tasks] if others else []

    def feed(process: solver_process.SolverProcess) -> None:
        with suppress(Exception):
            answers.update((n, process.call(requests[n], None)) for n in waiting)
            crew.ready.append(process)

    for feeder in (feeders := [threading.Thread(target=feed, args=(one,), daemon=True) for one in others]):
        feeder.start()
    for n in chain([0] if tasks else [], waiting):
        start, (work, argument) = time.perf_counter(), tasks[n]
        answers[n] = work.function(argument)
        crew.note(time.perf_counter() - start, work)
    for feeder in feeders:
        feeder.join()
    return [answers[n] if n in answers else work.function(argument) for n, (work, argument) in enumerate(tasks)]


def each(function: Callable[[Any], Any], arguments: Iterable[Any]) -> list[Any]:
    """As `map`, shared out. The function must change nothing in memory, since it may run in another process."""
    work = Work(function)
    return share_out([(work, argument) for argument in arguments])


def in_threads(function: Callable[[Any], Any], arguments: Iterable[Any]) -> list[Any]:
    """As `map`, side by side in this process, for a function that mostly waits for other processes."""
    with ThreadPool(size()) as pool:
        return pool.starmap(Context.run, [(copy_context(), function, argument) for argument in arguments], 1)


def shared_solver(problem: Problem) -> Callable[[Columns], batch.Batch]:
    """As `evaluate`, with each batch divided among the processes. A problem that wraps others shares those itself."""
    work = Work(partial(evaluation.evaluate, problem))

    def solve(designs: Columns) -> batch.Batch:
        parts = in_process.split(designs, -(-space.count_of(designs) // hands()) or 1)
        return batch.join(problem, share_out([(work, part) for part in parts]))

    # A fitted model's last digits depend on the size of its batch.
    return work.function if is_slow(problem) or problem.predicted or isinstance(solver_of(problem), Posed) else solve


def _do(packed: bytes, argument: Any) -> Any:
    function = _unpacked(packed)
    return None if argument is None else function(argument)


_unpacked = lru_cache(maxsize=64)(pickle.loads)
