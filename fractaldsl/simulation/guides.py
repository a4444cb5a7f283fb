"""Where a lot may go next, best first. The engine takes the first of these at which the wait is short enough."""

import random
from bisect import bisect
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from functools import lru_cache, partial
from itertools import accumulate

import numpy as np

from fractaldsl.geometry.lengths import in_bands
from fractaldsl.simulation.plant import PlannedPath, Plant, Stops, Use


class PlanGuide:
    """The planned machine, unless the lot has left its planned path; then those of its pool, from the nearest on."""

    def __init__(self, plant: Plant, paths: Iterable[PlannedPath], types: Sequence[str] = ()) -> None:
        """With the type of each stop, a lot may take any machine of the type that can do its step."""
        self._plant = plant
        self._keeps_to_named = not types
        pools = types or plant.pools or range(len(plant.distances))
        stops = np.arange(len(plant.distances))
        self._confined = any(
            np.isinf(rows).any() for fleet in plant.fleets for _, rows in in_bands(fleet.distances, stops, stops)
        )
        by_end: dict[tuple[int, Use | None, int], list[PlannedPath]] = defaultdict(list)
        for path in paths:
            by_end[path.item, path.into, path.stops[-1] if path.into else 0].append(path)
        self._paths = {
            end: ([path.stops for path in planned], list(accumulate(path.lots_per_hour for path in planned)))
            for end, planned in by_end.items()
        }
        alike: dict[Hashable, list[int]] = defaultdict(list)
        for stop, name in enumerate(pools):
            alike[name].append(stop)
        self._alike = [alike[name] for name in pools]
        self._ranked = lru_cache(maxsize=50_000)(self._rank)

    def intend(self, item: int, rng: random.Random, into: Use | None, bench: int) -> Stops:
        """The path that a new lot would take if no machine were busy. With `into`, it ends at `bench`."""
        paths, totals = self._paths[item, into, bench]
        return paths[bisect(totals, rng.random() * totals[-1])]

    def supplies(self, item: int, into: Use, bench: int) -> bool:
        """Whether it has such a path. Routing leaves out those that would carry next to nothing."""
        return (item, into, bench) in self._paths

    def candidates(self, item: int, intended: Stops, visited: Sequence[int]) -> Sequence[int]:
        step = len(visited)
        origin = visited[-1] if step else intended[0]
        return self._ranked(item, step, intended[step], origin, step > 0 and origin != intended[step - 1])

    def _rank(self, item: int, step: int, planned: int, origin: int, is_diverted: bool) -> list[int]:
        visit = self._plant.items[item].route[step]
        if self._keeps_to_named and planned in visit.named:
            return [planned]
        able = filter(visit.hours.__contains__, self._alike[planned])
        nearest = sorted(able, key=partial(self._plant.distances.item, origin))
        if self._confined:
            nearest = [stop for stop in nearest if self._can_stand_in(item, step, planned, stop)]
        return nearest if nearest and is_diverted else [planned, *nearest]

    def _can_stand_in(self, item: int, step: int, planned: int, stop: int) -> bool:
        """Whether the vehicles that bring and fetch the lot get there, and back."""
        visits = self._plant.items[item].steps[max(step, 1) : step + 2]
        return all(self._plant.can_go(v.vehicle, *ends) for v in visits for ends in ((planned, stop), (stop, planned)))


class ListGuide:
    """Keeps each lot to a few listed paths, the earlier ones preferred. None of them leads to an assembly."""

    def __init__(self, paths: Sequence[Sequence[Stops]]) -> None:
        self._paths = paths

    def intend(self, item: int, rng: random.Random, into: Use | None, bench: int) -> Stops:
        return self._paths[item][0]

    def supplies(self, item: int, into: Use, bench: int) -> bool:
        return False

    def candidates(self, item: int, intended: Stops, visited: Sequence[int]) -> Sequence[int]:
        behind, step = tuple(visited), len(visited)
        return [path[step] for path in self._paths[item] if path[:step] == behind]


Guide = PlanGuide | ListGuide
