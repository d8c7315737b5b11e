"""A process that solves designs on request, and can be stopped together with every program that it started."""

import _thread
import math
import os
import pickle
import queue
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Mapping
from contextlib import suppress
from subprocess import PIPE, Popen, TimeoutExpired
from typing import IO, Any

from optim.errors import InputError, SolverError, StopRun
from optim.evaluating import in_process, threads
from optim.evaluating.process_tree import adopt_orphans, end_descendants, kill_group, reap_orphans
from optim.problem import Problem

GRACE = 2.0
"""In seconds: how long a stopped program may take to end, and then its wrapper to tidy up."""
POLL = 0.05
"""In seconds: how often to ask whether a design is still wanted."""

_START = "import sys; sys.path[:] = sys.argv[1:]; from optim.evaluating.solver_process import serve; serve()"


class NoAnswer(SolverError):
    """The process has crashed, or its time has run out."""


class SolverProcess:
    """Serves one thread at a time. It ends when its input closes, and so with its parent, on any system."""

    def __init__(self, packed: bytes, environment: Mapping[str, str]) -> None:
        command = [sys.executable, "-c", _START, *sys.path]
        self._process = Popen(command, stdin=PIPE, stdout=PIPE, env=environment, start_new_session=True)
        assert self._process.stdin and self._process.stdout
        # Python keeps every running Popen, so only a pipe that is taken from it closes when this object is dropped.
        self._requests, self._process.stdin, self._to_load = self._process.stdin, None, packed
        self._replies = replies = queue.SimpleQueue[Any]()
        _listen(self._process.stdout, replies, at_end=lambda: replies.put(NoAnswer()))

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def call(self, request: object, time_limit: float | None, wanted: Callable[[], bool] = lambda: True) -> Any:
        """The answer to a problem's designs, or to a function's arguments. Starting up is not timed."""
        if packed := self._to_load:
            self._to_load = b""
            try:
                self.call(packed, None, wanted)
            except NoAnswer as error:
                raise SolverError(f"A worker process could not load the problem. {error}.") from None
        _send(request, self._requests)
        deadline = time.monotonic() + (time_limit or math.inf)
        while (is_wanted := wanted()) and time.monotonic() < deadline:
            with suppress(queue.Empty):
                if isinstance(reply := self._replies.get(timeout=POLL), NoAnswer):
                    raise NoAnswer(f"Crashed: {self._cause_of_death()}")
                if isinstance(reply, Exception):
                    raise reply
                return reply
        with suppress(OSError, TimeoutExpired):
            self._requests.close()
            # Compiled code that hangs may never let the process act on that.
            self._process.wait(2 * GRACE + 1)
        self._kill()
        if isinstance(last := self._replies.get(), InputError | StopRun):
            raise last
        if not is_wanted:
            raise SolverError("The search has stopped.")
        notes = last.args if isinstance(last, NoAnswer) else ()
        raise NoAnswer(". ".join([f"Timed out: no answer in {time_limit:g} s", *notes]))

    def close(self) -> None:
        if self.alive:
            self._kill()
        with suppress(OSError):
            self._requests.close()

    def _kill(self) -> None:
        if self.alive:
            end_descendants(self._process.pid)
        kill_group(self._process.pid)
        self._process.kill()
        self._process.wait()

    def _cause_of_death(self) -> str:
        self._kill()
        if (status := self._process.returncode) == -signal.SIGTERM:
            # A queue ends a job by signalling each of its processes in turn. That is not the design's fault,
            # so leave time for our own signal to arrive before anything is recorded.
            time.sleep(1)
        return f"signal {-status} ({signal.strsignal(-status)})" if status < 0 else f"exit status {status}"


def serve() -> None:
    """The child's side: load the problem, then answer each request.

    When its input closes, the solver is interrupted as by Ctrl-C, so that its `with` blocks remove their folders.
    Any notes that it adds to the `KeyboardInterrupt` are the last reply.
    """
    in_process.keep_memory()
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # The solver, and programs that it starts, must neither read our requests nor print into our replies.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    # A job that was started in the background inherits the order to ignore this signal.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    adopt_orphans()
    requests, tidied = queue.SimpleQueue[Any](), threading.Event()
    try:
        _listen(incoming, requests, at_end=lambda: _end_all(tidied))
        loaded = pickle.loads(requests.get())
        threads.one_thread()
        _send("loaded", outgoing)
        while True:
            reply = _answer(loaded, requests.get())
            reap_orphans()
            _send(reply, outgoing)
    except KeyboardInterrupt as stop:
        _send(NoAnswer(*getattr(stop, "__notes__", ())), outgoing)
        tidied.set()
        # The listener ends the process.
        threading.Event().wait()


def _answer(loaded: Any, request: Any) -> object:
    try:
        return in_process.evaluate_here(loaded, request) if isinstance(loaded, Problem) else loaded(*request)
    except StopRun as error:
        # The parent may be unable to load a subclass from the user's file.
        return StopRun(str(error))
    except InputError as error:
        return error
    except Exception as error:
        if isinstance(loaded, Problem):
            raise
        reply = error if isinstance(error, OSError) else SolverError(str(error))
        reply.add_note(f"In a worker process:\n{traceback.format_exc()}")
        return reply


def _listen(pipe: IO[bytes], inbox: queue.SimpleQueue[Any], at_end: Callable[[], None]) -> None:
    """Pass on each message in a thread of its own, until the other side has gone or cannot be understood."""

    def read() -> None:
        with suppress(Exception), pipe:
            while True:
                inbox.put(pickle.load(pipe))
        at_end()

    threading.Thread(target=read, daemon=True).start()


def _end_all(tidied: threading.Event) -> None:
    if hasattr(signal, "pthread_kill"):
        # Only a real signal ends a wait.
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
    else:
        _thread.interrupt_main()
    end_descendants(os.getpid(), GRACE)
    tidied.wait(GRACE)
    end_descendants(os.getpid())
    kill_group(os.getpid())
    os._exit(1)


def _send(message: object, pipe: IO[bytes]) -> None:
    # That the other side has gone shows at the next read.
    with suppress(OSError, ValueError):
        pipe.write(pickle.dumps(message))
        pipe.flush()
