"""Runs a search's tasks on every core, and stops them when asked to or when time is up."""

import math
import threading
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
    def __init__(self, control: Control, share: float = 1.0) -> None:
        """They halt once this `share` of the time that is left has passed."""
        self._control = control
        self.count = control.cores
        self.halt = Halt()
        self._since = control.clock()
        began = self._since if control.began is None else control.began
        left = math.inf if control.time_limit is None else max(began + control.time_limit - self._since, 0.0)
        self._deadline = self._since + share * left
        self._threads = ThreadPoolExecutor(self.count)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.halt.set()
        self._threads.shutdown(cancel_futures=True)

    @property
    def seconds_left(self) -> float:
        return max(self._deadline - self._control.clock(), 0.0)

    @property
    def share_used(self) -> float:
        """Of the time that was left when they started."""
        return 1 - self.seconds_left / max(self._deadline - self._since, 1e-9)

    @property
    def halted(self) -> bool:
        if self._control.stop.is_set() or self.seconds_left == 0:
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
