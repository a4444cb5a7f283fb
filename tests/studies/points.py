"""Work for the runner's tests, in a module that a worker process can import."""

import os
import time
from dataclasses import dataclass
from functools import cached_property
from multiprocessing import parent_process
from pathlib import Path

from fractaldsl.model.plan import Need
from fractaldsl.studies.runner import SetUp


def square(point, control):
    """Leaves a mark for each call."""
    folder, number = point
    with Path(folder, f"called-{number}").open("a") as marks:
        marks.write("x")
    return {number: [Need("lathe", number / 3, number**2), (float("inf"), None)]}


@dataclass(frozen=True)
class Multiples(SetUp):
    factor: int

    @cached_property
    def _times(self):
        return lambda number: number * self.factor

    def of(self, number, control):
        return self._times(number), control.cores


def slow_after_the_first(point, control):
    """The study's own process finishes one point, once a worker is busy."""
    busy, finished = Path(point[0], "busy"), Path(point[0], "finished")
    if parent_process():
        busy.touch()
        time.sleep(60)
    while not busy.exists():
        time.sleep(0.01)
    if finished.exists():
        control.stop.wait(60)
    finished.touch()


def die(number, control):
    if parent_process():
        os._exit(1)
    control.stop.wait(60)
