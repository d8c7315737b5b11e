"""Workers on a Dask scheduler. This process keeps their islands' records, so only it touches the run folder."""

import logging
import pickle
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from typing import Any
from uuid import uuid4

from distributed import Client, KilledWorker, Queue
from distributed.comm import CommClosedError

from optim import InputError, Problem, SolverError
from optim.evaluating.evaluation import PackedProblem, SolveParts, designs_at_once, pack, side_by_side
from optim.evaluating.record import Entry, OpenRecord, Record
from optim.parallel.islands import Explore, Workers
from optim.parallel.remote import CLOSE, OPEN, explore_remotely, solve_remotely
from runs.output.messages import warn

CONNECT_TIMEOUT = 10
"""In seconds."""


@contextmanager
def on_scheduler(address: str) -> Iterator[Workers]:
    """The workers of a scheduler that someone else has started."""
    with quiet_dask():
        try:
            client = Client(address, timeout=CONNECT_TIMEOUT, set_as_default=False)
        except (OSError, ValueError) as error:
            fix = "Check that it runs, and that the address reads like tcp://HOST:8786."
            raise InputError(f"No Dask scheduler answers at {address}. {fix} ({error})") from None
        with client:
            yield connected(client)


def connected(client: Client) -> Workers:
    """The client's workers, once there is one."""
    if not client.nthreads():
        warn("Waiting for a Dask worker to join. Ctrl-C stops.")
        while not client.nthreads():
            time.sleep(0.2)
    return _DaskWorkers(client)


@contextmanager
def quiet_dask() -> Iterator[None]:
    """Dask logs a traceback for each failure that it recovers from, or that we report in a line."""
    before = logging.root.manager.disable
    logging.disable()
    try:
        yield
    finally:
        logging.disable(before)


@dataclass(frozen=True)
class _DaskWorkers:
    """Work travels as bytes with each task. Data that is kept on one worker would be lost if that one died."""

    client: Client

    @property
    def count(self) -> int:
        return max(sum(self.client.nthreads().values()), 1)

    def map_islands(self, explore: Explore, islands: Sequence[int], open_record: OpenRecord) -> list[list[Entry]]:
        with serve_records(self.client, open_record) as requests:
            work = (explore_remotely, version("crankopt"), pack(explore), requests)
            found = dict(self._run(work, lambda: len(islands), islands))
        return [found[position] for position in range(len(islands))]

    @contextmanager
    def solver(self, problem: Problem) -> Iterator[SolveParts]:
        work = (solve_remotely, version("crankopt"), PackedProblem.of(problem))
        yield partial(self._run, work, lambda: designs_at_once(problem, self._usable_cores(problem.design_cores)))

    def _usable_cores(self, each: int) -> int:
        """A design cannot span workers, unless they are all smaller than it. A worker's thread counts as a core."""
        threads = self.client.nthreads().values()
        return sum(count // each * each for count in threads) or max(sum(threads), 1)

    def _run(self, work: tuple[Any, ...], width: Callable[[], int], tasks: Iterable[Any]) -> Generator[Any, None, None]:
        """`work` is a function and its first arguments. Each task is its last."""
        try:
            yield from side_by_side(partial(self.client.get_executor(pure=False).submit, *work), tasks, width)
        except KilledWorker:
            why = "Their logs say why: a crash in the solver, too little memory or the end of their walltime."
            raise SolverError(f"Dask's workers kept dying on one task. {why} Run again to resume.") from None
        except ImportError as error:
            raise InputError(f"Dask's scheduler or a worker cannot load the work: {error}. Install it there.") from None
        except Exception as error:
            if self.client.status == "running" and not isinstance(error, CancelledError | CommClosedError):
                raise
            raise SolverError("The connection to the Dask scheduler was lost. Run again to resume.") from None


@contextmanager
def serve_records(client: Client, open_record: OpenRecord) -> Iterator[str]:
    """Answer workers' calls on their records while the block runs. Yields the name of the queue to send them to."""
    requests = Queue(f"crankopt-{uuid4().hex}", client)

    def serve() -> None:
        replies = dict[str, Queue]()
        # The loss of the scheduler is for the search to report.
        with RecordServer(open_record) as server, suppress(OSError):
            while request := requests.get():
                task, method, arguments = pickle.loads(request)
                try:
                    reply = server.answer(task, method, arguments)
                except Exception as error:
                    reply = error
                if task not in replies:
                    replies[task] = Queue(task, client)
                replies[task].put(pickle.dumps(reply))
            for queue in replies.values():
                queue.close()

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    try:
        yield requests.name
    finally:
        # If the scheduler has gone, so has the thread.
        with suppress(OSError):
            if thread.is_alive():
                requests.put(b"")
                thread.join()
                requests.close()


class RecordServer(ExitStack):
    """The open records, each under the task that writes it. Leaving it closes them all."""

    def __init__(self, open_record: OpenRecord) -> None:
        super().__init__()
        self._open_record, self._writers = open_record, dict[str, tuple[ExitStack, Record]]()
        self._opened = defaultdict[str, ExitStack](lambda: self.enter_context(ExitStack()))

    def answer(self, task: str, method: str, arguments: tuple[Any, ...]) -> object:
        if method == OPEN:
            # Dask runs an island again when it has lost its worker. That worker may only be cut off, so it is shut out.
            (opened := self._opened[arguments[0]]).close()
            self._writers[task] = opened, opened.enter_context(self._open_record(*arguments))
            opened.callback(self._writers.pop, task)
            return None
        if task not in self._writers:
            raise SolverError("Another worker has taken over this island.")
        opened, record = self._writers[task]
        return (opened.close if method == CLOSE else getattr(record, method))(*arguments)
