"""The one clock on which machines, stores and vehicles with different hours all work."""

import math
from collections.abc import Sequence

from fractaldsl.model.shop import Traits


def period_of(machines: Sequence[Traits]) -> float:
    """The hours of the machine that has the most; 0 if none has any. Stores count only where nothing else has hours."""
    timed = [machine for machine in machines if 0 < machine.available < math.inf]
    return max(map(_hours_of, [machine for machine in timed if not machine.holds] or timed), default=0.0)


def pace_of(machine: Traits, period: float) -> float:
    """Hours of the clock for an hour of its work, so that it is as busy as planned. Without hours it takes no time."""
    return period / _hours_of(machine) if machine.available else 0.0


def _hours_of(machine: Traits) -> float:
    return machine.available / (machine.holds or 1)
