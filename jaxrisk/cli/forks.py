"""Work in forked processes, on Linux. None outlives its parent, and any may fail unnoticed."""

import atexit
import contextlib
import ctypes
import os
import pickle
import signal
from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

Value = TypeVar("Value")

_PR_SET_PDEATHSIG = 1
# A ticket is one byte, so that two processes never read parts of the same one.
_MOST_TICKETS = 256


class Fork(Generic[Value]):
    """A function that runs in a copy of this process. It raises `OSError` if none can be made."""

    def __init__(self, work: Callable[[], Value]) -> None:
        parent = os.getpid()
        self._answers, outlet = os.pipe()
        try:
            self._pid = os.fork()
            if self._pid == 0:
                _work_and_exit(work, parent, outlet)
        except OSError:
            os.close(self._answers)
            raise
        finally:
            os.close(outlet)

    def result(self) -> Value | None:
        """Wait for the function's value. If it raised, or its process died, there is none."""
        with os.fdopen(self._answers, "rb") as answers:
            answer = answers.read()
        with contextlib.suppress(ChildProcessError):  # the shell may have SIGCHLD ignored
            os.waitpid(self._pid, 0)
        try:
            return pickle.loads(answer)
        except (EOFError, pickle.UnpicklingError):
            return None


def _work_and_exit(work: Callable[[], object], parent: int, outlet: int) -> None:
    try:
        atexit._clear()  # those are the parent's
        # Ctrl-C is the parent's to answer. However the parent ends, the kernel ends this process.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
        if os.getppid() != parent:
            return
        # What fails here is done again by the parent, which then says what is wrong.
        nowhere = os.open(os.devnull, os.O_WRONLY)
        for stream in (1, 2):
            os.dup2(nowhere, stream)
        with os.fdopen(outlet, "wb") as answers:
            pickle.dump(work(), answers)
        atexit._run_exitfuncs()  # Matplotlib may have a temporary folder to remove
    finally:
        os._exit(0)


def in_parallel(jobs: Sequence[Callable[[], Value]], processes: int) -> list[Value]:
    """Each job's value. This process and its forks each take the next job when they are free."""
    tickets, dispenser = os.pipe()
    os.write(dispenser, bytes(range(min(len(jobs), _MOST_TICKETS))))
    os.close(dispenser)

    def take_jobs() -> dict[int, Value]:
        values = {}
        while ticket := os.read(tickets, 1):
            for index in range(ticket[0], len(jobs), _MOST_TICKETS):
                values[index] = jobs[index]()
        return values

    forks = []
    with contextlib.suppress(OSError):
        for _ in range(min(processes, len(jobs)) - 1):
            forks.append(Fork(take_jobs))
    done = take_jobs()
    for fork in forks:
        done |= fork.result() or {}
    os.close(tickets)
    return [done[index] if index in done else job() for index, job in enumerate(jobs)]
