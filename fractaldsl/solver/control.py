"""How a solve is run, as opposed to what it solves. Only `time_limit` and `stop` can change the result."""

import threading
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
    """Seconds to search for, in place of an effort."""
    progress: Callable[[Progress], None] = lambda progress: None
    stop: threading.Event = field(default_factory=threading.Event)
    """Set it to end the search early. The best plan so far is then routed and marked as interrupted."""
    executor: Executor | None = None
    """Runs the restarts in place of local threads."""
