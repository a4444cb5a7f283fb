"""Local worker processes that end with the study, however it ends."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from typing import Protocol

_MOST_ON_WINDOWS = 61


class _Lifeline(Protocol):
    def recv(self) -> object: ...


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def process_pool(workers: int) -> Iterator[Executor]:
    """Leaving the block ends the workers at once, with whatever they are working on."""
    context = multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)
    workers = min(workers, _MOST_ON_WINDOWS) if sys.platform == "win32" else workers
    pool = ProcessPoolExecutor(workers, context, initializer=_serve, initargs=(lifeline,))
    try:
        yield pool
    finally:
        held.close()
        pool.shutdown()
        lifeline.close()


@contextmanager
def deaf_to_interrupts() -> Iterator[None]:
    """Processes started in this block do not hear Ctrl-C, even while they start up."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(lifeline: _Lifeline) -> None:
    def exit_with_the_study() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=exit_with_the_study, daemon=True).start()
