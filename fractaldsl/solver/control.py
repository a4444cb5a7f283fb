"""How a solve is run, as opposed to what it solves. Only `time_limit` and `stop` can change the result."""

import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Progress:
    stage: str
    done: float | None = None
    """The share of this stage that is finished, where that is known."""
    best: float | None = None
    """The best score so far."""


@dataclass(frozen=True)
class Control:
    jobs: int | None = None
    """Threads to search on; None is one for each core."""
    time_limit: float | None = None
    """Seconds for the whole solve, in place of an effort."""
    progress: Callable[[Progress], None] = lambda progress: None
    stop: threading.Event = field(default_factory=threading.Event)
    """Set it to end the search early. The best plan so far is then routed and marked as interrupted."""
    executor: Executor | None = None
    """Runs the restarts in place of local threads."""
    clock: Callable[[], float] = time.monotonic
    began: float | None = None
    """By `clock`, when the time limit began to run. None: when the search starts."""

    @property
    def cores(self) -> int:
        """How many the solve may use."""
        available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return self.jobs or available or 1

    def is_over(self, share: float = 1.0) -> bool:
        """Whether the solve has been stopped, or has used this share of its time."""
        timed = self.time_limit is not None and self.began is not None
        return self.stop.is_set() or (timed and self.clock() - (self.began or 0.0) >= share * (self.time_limit or 0.0))
