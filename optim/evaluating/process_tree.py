"""Finding and ending the programs that a process has started, in any process group; and keeping one quiet."""

import ctypes
import os
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

_PR_SET_CHILD_SUBREAPER = 36


def adopt_orphans() -> None:
    """On Linux, a program whose parent has ended becomes this process's child, so that it can still be found."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, *map(ctypes.c_ulong, (1, 0, 0, 0)))


def reap_orphans() -> None:
    """Take the adopted programs that have ended out of the system's table of processes."""
    if sys.platform == "linux":
        with suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass


def is_alive(process: psutil.Process) -> bool:
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def end_descendants(pid: int, grace: float = 0) -> None:
    """Kill all that the process has started. Each first gets `grace` seconds to end, and to hand back its licence."""
    if grace:
        end_processes(_descendants(pid), grace)
    end_processes(_descendants(pid))


def end_processes(processes: list[psutil.Process], grace: float = 0) -> None:
    """On Windows there is no way to ask a program to end, so it is killed at once."""
    if grace:
        for process in processes:
            with suppress(psutil.Error):
                process.terminate()
    for process in survivors(processes, grace):
        with suppress(psutil.Error):
            process.kill()


def survivors(processes: list[psutil.Process], seconds: float) -> list[psutil.Process]:
    """Those that have not ended after this long."""
    deadline = time.monotonic() + seconds
    while (alive := list(filter(is_alive, processes))) and time.monotonic() < deadline:
        time.sleep(0.02)
    return alive


def kill_group(leader: int) -> None:
    """Kill the process group, where the system has them. It outlasts its leader."""
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)


def _descendants(pid: int) -> list[psutil.Process]:
    with suppress(psutil.Error):
        return list(psutil.Process(pid).children(recursive=True))
    return []


@contextmanager
def silenced() -> Iterator[None]:
    """Netgen and Open CASCADE write straight to the process's streams, past Python's."""
    kept = {stream: os.dup(stream) for stream in (1, 2)}
    try:
        with Path(os.devnull).open("w") as nowhere:
            for stream in kept:
                os.dup2(nowhere.fileno(), stream)
        yield
    finally:
        for stream, copy in kept.items():
            os.dup2(copy, stream)
            os.close(copy)
