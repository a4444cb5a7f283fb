"""Runs a search's tasks on every core, and stops them when asked to or when time is up."""

import os
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, Self, TypeVar

import numpy as np

from fractaldsl.solver.arrays import Ints
from fractaldsl.solver.control import Control

Task = TypeVar("Task")
Result = TypeVar("Result")

_POLL_SECONDS = 0.05


@dataclass(frozen=True, eq=False)
class Halt:
    """One signal in two forms: kernels read the array, and routing the event."""

    flag: Ints = field(default_factory=lambda: np.zeros(1, dtype=np.int64))
    event: threading.Event = field(default_factory=threading.Event)

    def set(self) -> None:
        self.flag[0] = 1
        self.event.set()

    def __reduce__(self) -> tuple[type["Halt"], tuple[()]]:
        """A task in another process cannot be signalled; it runs to its end."""
        return Halt, ()


class Workers:
    def __init__(self, control: Control) -> None:
        self._control = control
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self.count = control.jobs or cores or 1
        self.halt = Halt()
        self.deadline: float | None = None
        self._threads = ThreadPoolExecutor(self.count)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.halt.set()
        self._threads.shutdown(cancel_futures=True)

    def start_clock(self) -> None:
        if self._control.time_limit is not None:
            self.deadline = time.monotonic() + self._control.time_limit

    @property
    def halted(self) -> bool:
        if self._control.stop.is_set() or (self.deadline is not None and time.monotonic() >= self.deadline):
            self.halt.set()
        return self.halt.event.is_set()

    def run(
        self,
        job: Callable[[Task, Halt], Result],
        tasks: Sequence[Task],
        each: Callable[[Result], None] = lambda result: None,
        meanwhile: Callable[[], None] = lambda: None,
    ) -> list[Result]:
        """Results in the order of the tasks. After a halt, those of the tasks that had begun."""
        remote = self._control.executor
        futures: list[Future[Any]] = [(remote or self._threads).submit(job, task, self.halt) for task in tasks]
        results = []
        for future in futures:
            while not future.done():
                if self.halted:
                    for waiting in futures:
                        waiting.cancel()
                try:
                    future.exception(_POLL_SECONDS)
                except TimeoutError:
                    meanwhile()
                except BaseException:
                    if not future.cancelled():
                        raise
            if not future.cancelled():
                results.append(future.result())
                each(results[-1])
        return results
