"""The cores of this computer: the study's own process, and worker processes that end with it, however it ends."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from importlib import import_module
from queue import SimpleQueue
from typing import Any, Protocol

_MOST_ON_WINDOWS = 61


class _Lifeline(Protocol):
    def recv(self) -> object: ...


class Cores:
    """A worker gets tasks only once it has started, so a short study never waits for one."""

    def __init__(self, count: int) -> None:
        self._count = min(count, _MOST_ON_WINDOWS) if sys.platform == "win32" else count
        self._workers = 0
        self._ended = threading.Event()
        self._idle: SimpleQueue[ProcessPoolExecutor | None] = SimpleQueue()
        """The pool once for each idle worker, and None while this process is idle."""
        self._idle.put(None)
        self._threads = ThreadPoolExecutor(self._count)
        context = multiprocessing.get_context("spawn")
        self._lifeline, self._held = context.Pipe(duplex=False)
        setup = (self._lifeline, gc.get_threshold())
        self._pool = ProcessPoolExecutor(max(self._count - 1, 1), context, initializer=_serve, initargs=setup)

    def prepare(self, tasks: int, module: str) -> None:
        """Start the workers that so many tasks can use. Each first imports the module."""
        with _deaf_to_interrupts():
            while self._workers < min(tasks, self._count) - 1:
                self._workers += 1
                self._pool.submit(_load, module).add_done_callback(lambda _: self._idle.put(self._pool))

    def submit(self, task: Callable[..., str], *arguments: Any) -> Future[str]:
        """In this process the task also gets `stop`, which is set when the study ends."""
        return self._threads.submit(self._run, task, *arguments)

    def close(self) -> None:
        """End the workers at once, with whatever they are working on."""
        self._ended.set()
        self._held.close()
        self._threads.shutdown(cancel_futures=True)
        self._pool.shutdown()
        self._lifeline.close()

    def _run(self, task: Callable[..., str], *arguments: Any) -> str:
        pool = self._idle.get()
        try:
            if self._ended.is_set():
                return ""
            return pool.submit(task, *arguments).result() if pool else task(*arguments, stop=self._ended)
        finally:
            self._idle.put(pool)


@contextmanager
def _deaf_to_interrupts() -> Iterator[None]:
    """Processes started in this block do not hear Ctrl-C, even while they start up."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _load(module: str) -> None:
    import_module(module)


def _serve(lifeline: _Lifeline, gc_threshold: tuple[int, int, int]) -> None:
    def exit_with_the_study() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(0)

    gc.set_threshold(*gc_threshold)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=exit_with_the_study, daemon=True).start()
