"""Work for the runner's tests, in a module that a worker process can import."""

import os
import time
from pathlib import Path

from fractaldsl.model.plan import Need


def square(point, control):
    """Leaves a mark for each call."""
    folder, number = point
    with Path(folder, f"called-{number}").open("a") as marks:
        marks.write("x")
    return {number: [Need("lathe", number / 3, number**2), (float("inf"), None)]}


def slow_after_the_first(number, control):
    time.sleep(60 * number)
    return number


def die(number, control):
    os._exit(1)
