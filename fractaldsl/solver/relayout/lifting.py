"""The order of the moves inside a step, and where a machine waits while its place is cleared."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.shapes import paved, region
from fractaldsl.model.floor import Layout, Place
from fractaldsl.model.plan import Lift
from fractaldsl.solver.relayout.groups import closures
from fractaldsl.solver.relayout.halfway import Done, Halfway

_SPOTS_TRIED = 40
"""Along each side of the hall."""


class Rigger:
    def __init__(self, halfway: Halfway, layout: Layout) -> None:
        self._halfway, self._covers = halfway, halfway.in_the_way(with_clearance=False)
        hall = halfway.plan.floor
        self._walls = region([hall.outline])
        self._fixed: list[BaseGeometry] = [paved(aisle) for aisle in (*hall.aisles, *hall.walkways, *layout.aisles)]
        self._fixed += [region([keepout.outline]) for keepout in hall.keepouts]
        self._new = {name: halfway.shape(place) for name, place in halfway.after.items()}
        self._old = {name: halfway.shape(place) for name, place in halfway.before.items()}

    def lifts(self, done: Done, step: Done) -> tuple[Lift, ...]:
        after = self._halfway.after
        waiting, lifts = [name for name in after if name in step], []
        unlifted, parked = set(step & self._old.keys()), dict[str, BaseGeometry]()
        while waiting:
            ready = [name for name in waiting if not self._covers[name] & unlifted]
            if ready:
                name = min(ready, key=lambda name: name not in self._old)
                waiting.remove(name)
                lifts.append(Lift(after[name]))
            else:
                name = self._to_park([name for name in waiting if name in unlifted])
                lifts.append(Lift(self._spot(name, done, step, parked), parked=True))
                parked[name] = self._halfway.shape(lifts[-1].to)
            unlifted.discard(name)
        return tuple(lifts)

    def _to_park(self, stuck: list[str]) -> str:
        """Of a ring of machines that wait for each other, the one that is most in the way; then the cheapest."""
        waits_for = closures(self._covers, stuck)
        ring = min((each for each in waits_for.values() if len(each) > 1), key=len)

        def rank(name: str) -> tuple[float, ...]:
            blocks = sum(name in self._covers[other] for other in ring) * len(self._covers[name] & ring)
            return -blocks, self._halfway.standing(self._halfway.before[name]).move_cost or 0.0, self._old[name].area

        return min((name for name in stuck if name in ring), key=rank)

    def _spot(self, name: str, done: Done, step: Done, parked: Mapping[str, BaseGeometry]) -> Place:
        """The nearest floor that neither the step nor a finished cell needs; else a place south of the hall."""
        place, halfway = replace(self._halfway.before[name], cell=None), self._halfway
        taken = [*self._fixed, *parked.values(), *(old for other, old in self._old.items() if other not in done)]
        taken += [region(cell.outlines) for cell in halfway.plan.cells if done and halfway.for_cells[cell.name] <= done]
        later = halfway.everything - done - step
        taken += [new for other, new in self._new.items() if other not in later]
        low_x, low_y, high_x, high_y = self._old[name].bounds
        half = np.array([high_x - low_x, high_y - low_y]) / 2
        west, south, east, north = self._walls.bounds
        strides = np.maximum(half, np.array([east - west, north - south]) / _SPOTS_TRIED)
        xs, ys = np.arange(west + half[0], east, strides[0]), np.arange(south + half[1], north, strides[1])
        centres = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2).round(3)
        boxes = shapely.box(*(centres - half * (1 - 1e-9)).T, *(centres + half * (1 - 1e-9)).T)
        free = shapely.covers(self._walls, boxes)
        free[shapely.STRtree(taken).query(boxes, "intersects")[0]] = False
        if free.any():
            x, y = centres[free][np.linalg.norm(centres[free] - place.at, axis=1).argmin()].tolist()
            return replace(place, at=(x, y))
        metre, beside = halfway.plan.shop.metre, [shape.bounds[2] for shape in parked.values()]
        south = min(south, *(shape.bounds[1] for shape in self._old.values()))
        x, y = max(beside, default=west - metre) + metre + float(half[0]), south - metre - float(half[1])
        return replace(place, at=(round(x, 3), round(y, 3)))
