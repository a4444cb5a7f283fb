"""The clock of a time limit. It stands still while kernels are compiled, which happens once after installing."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from fractaldsl.solver.control import Control
from fractaldsl.solver.jit.waits import watching


class _Clock:
    def __init__(self) -> None:
        self._waits, self._lost, self._stopped_at = 0, 0.0, 0.0
        self._lock = threading.Lock()

    @contextmanager
    def stopped(self, _: bool) -> Iterator[None]:
        """Waits may overlap."""
        with self._lock:
            if not self._waits:
                self._stopped_at = time.monotonic()
            self._waits += 1
        try:
            yield
        finally:
            with self._lock:
                self._waits -= 1
                if not self._waits:
                    self._lost += time.monotonic() - self._stopped_at

    def now(self) -> float:
        with self._lock:
            return (self._stopped_at if self._waits else time.monotonic()) - self._lost


def after_loading(control: Control) -> Control:
    """Loading the solver takes at most a fifth of a time limit, or a short one would leave no time to search."""
    return replace(control, began=max(control.began or 0.0, control.clock() - (control.time_limit or 0.0) / 5))


@contextmanager
def running_clock(control: Control) -> Iterator[Control]:
    """The same control, with its time limit running from now unless it runs already."""
    if control.began is not None:
        yield control
        return
    clock = _Clock()
    with watching(clock.stopped):
        yield replace(control, clock=clock.now, began=clock.now())
