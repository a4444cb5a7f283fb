"""The clock of a time limit. It stands still while kernels are compiled, which happens once after installing."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from numba.core import event

from fractaldsl.solver.control import Control


class _Clock(event.Listener):
    """Numba compiles on one thread at a time, but one compilation can start another."""

    def __init__(self) -> None:
        self._depth, self._lost, self._stopped_at = 0, 0.0, 0.0

    def on_start(self, _: object) -> None:
        if not self._depth:
            self._stopped_at = time.monotonic()
        self._depth += 1

    def on_end(self, _: object) -> None:
        if self._depth == 1:
            self._lost += time.monotonic() - self._stopped_at
        self._depth = max(self._depth - 1, 0)

    def now(self) -> float:
        return (self._stopped_at if self._depth else time.monotonic()) - self._lost


@contextmanager
def running_clock(control: Control) -> Iterator[Control]:
    """The same control, with its time limit running from now."""
    clock = _Clock()
    with event.install_listener("numba:compile", clock):
        yield replace(control, clock=clock.now, began=clock.now())
