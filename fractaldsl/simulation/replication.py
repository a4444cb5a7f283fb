"""One run of the floor, measured after a warm-up."""

import threading
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from functools import lru_cache

from fractaldsl.simulation.engine import Behaviour, Lot, ShopFloor
from fractaldsl.simulation.guides import Guide
from fractaldsl.simulation.plant import Plant
from fractaldsl.simulation.resources import Driven

_SLICES = 20
"""A run is measured in this many equal parts."""


@dataclass(frozen=True)
class Replication:
    """Lots count if they finish in the measured time. Tuples are by item unless they say otherwise."""

    lots: tuple[int, ...]
    flow_hours: tuple[float, ...]
    """Of all those lots together."""
    short_hours: tuple[float, ...]
    """The part of those in which they waited for components."""
    sold: tuple[int, ...]
    """Those of `lots` that no assembly ordered."""
    sold_hours: float
    """The flow hours of all of those."""
    present: tuple[float, ...]
    """The mean number of lots on the floor."""
    utilisation: tuple[float, ...]
    """By stop."""
    queues: tuple[float, ...]
    """By stop, the mean number of lots that wait."""
    driven: dict[int, Driven]
    """In an hour, as `ShopFloor.driven` numbers them."""
    detours: float
    """The lots' travel beyond that of their intended paths, in an hour."""
    diverted: float | None
    """The share of their steps that were not at the intended machine."""
    course: tuple[float, ...]
    """The mean number of lots on the floor in each slice of the measured time."""


class _Tally:
    def __init__(self, plant: Plant, start: float) -> None:
        self._plant, self._start = plant, start
        self.lots, self.flow_hours = [0] * len(plant.items), [0.0] * len(plant.items)
        self.short_hours, self.sold, self.sold_hours = [0.0] * len(plant.items), [0] * len(plant.items), 0.0
        self._travel = lru_cache(maxsize=20_000)(plant.travel)
        self.detours, self.steps, self.diverted = 0.0, 0, 0

    def count(self, lot: Lot) -> None:
        if lot.finished >= self._start:
            self.lots[lot.item] += 1
            self.flow_hours[lot.item] += lot.finished - lot.released
            self.short_hours[lot.item] += lot.short
            if lot.into is None:
                self.sold[lot.item] += 1
                self.sold_hours += lot.finished - lot.released
            self.steps += len(self._plant.items[lot.item].route)
            if lot.visited != lot.intended:
                self.detours += self._travel(lot.item, lot.visited) - self._travel(lot.item, lot.intended)
                self.diverted += sum(map(int.__ne__, lot.visited, lot.intended))


def replicate(
    plant: Plant, guide: Guide, rules: Behaviour, warm_up: float, hours: float, seed: str, stop: threading.Event
) -> Replication | None:
    """None if it was stopped."""
    tally = _Tally(plant, warm_up)
    floor = ShopFloor(plant, guide, rules, seed, tally.count)
    stride, now = 5000 / plant.events_per_hour, 0.0
    marks: list[list[float]] = []
    for number in range(_SLICES + 1):
        end = warm_up + hours * number / _SLICES
        while now < end:
            if stop.is_set():
                return None
            now = min(now + stride, end)
            floor.run(now)
        marks.append(floor.lot_hours())
        if number == 0:
            busy, waited, driven = floor.busy_hours(), floor.waited_hours(), floor.driven()

    def hourly(before: Sequence[float], after: Sequence[float]) -> tuple[float, ...]:
        return tuple((end - start) / hours for start, end in zip(before, after, strict=True))

    return Replication(
        lots=tuple(tally.lots),
        flow_hours=tuple(tally.flow_hours),
        short_hours=tuple(tally.short_hours),
        sold=tuple(tally.sold),
        sold_hours=tally.sold_hours,
        present=hourly(marks[0], marks[-1]),
        utilisation=hourly(busy, floor.busy_hours()),
        queues=hourly(waited, floor.waited_hours()),
        driven={n: Driven(*hourly(astuple(driven[n]), astuple(each))) for n, each in floor.driven().items()},
        detours=tally.detours / hours,
        diverted=tally.diverted / tally.steps if tally.steps else None,
        course=tuple((sum(marks[n + 1]) - sum(marks[n])) * _SLICES / hours for n in range(_SLICES)),
    )
