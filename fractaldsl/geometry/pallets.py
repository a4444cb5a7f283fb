"""Where the pallets of machines that have their places go. A layout does not store them, so they follow from it."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.floor_use import paving
from fractaldsl.geometry.footpaths import exit_ways
from fractaldsl.geometry.outfit import PALLET_TO_AISLE, PALLET_TO_MACHINE, pallet_bays, space_rings
from fractaldsl.geometry.shapes import corners, footprint_of, paved, region
from fractaldsl.model.floor import Ring, Size
from fractaldsl.model.plan import Hall, Machine

_STEP = 0.1
"""Metres between the places that are tried along an aisle."""
_ROUNDS = 3
"""Those that fell short in one choose first in the next."""


def pallet_places(
    hall: Hall, machines: Sequence[Machine], setbacks: Sequence[float], pallet: Size, metre: float
) -> list[tuple[Ring, ...]]:
    """Each machine gets its usual bays if they are free, else the nearest free places; too few if there are no more."""
    wanting = [index for index, machine in enumerate(machines) if machine.pallets]
    found: dict[int, tuple[Ring, ...]] = {}
    for _ in range(_ROUNDS if wanting and hall.aisles else 0):
        yard = _Yard(hall, machines, pallet, metre)
        found = {index: yard.take_the_usual(machines[index], setbacks[index]) for index in wanting}
        found = {index: places or yard.take_the_nearest(machines[index]) for index, places in found.items()}
        short = [index for index in wanting if len(found[index]) < machines[index].pallets]
        if short == wanting[: len(short)]:
            break
        wanting = short + [index for index in wanting if index not in short]
    return [found.get(index, ()) for index in range(len(machines))]


class _Yard:
    def __init__(self, hall: Hall, machines: Sequence[Machine], pallet: Size, metre: float) -> None:
        self._hall, self._pallet, self._metre, self._touch = hall, pallet, metre, 1e-4 * metre
        self._paving = paving(hall.aisles)
        self._walls = region([hall.outline])
        things = [self._paving, exit_ways(hall, metre), *map(paved, hall.walkways)]
        things += [region([keepout.outline]) for keepout in hall.keepouts]
        things += map(shapely.Polygon, hall.staging.values())
        things += [footprint_of(each) for each in machines]
        things += [shapely.Polygon(ring) for each in machines for ring in space_rings(each).values()]
        self._things, self._taken = shapely.STRtree(things), list[BaseGeometry]()

    def take_the_usual(self, machine: Machine, setback: float) -> tuple[Ring, ...]:
        """All of its bays, or none."""
        for back in dict.fromkeys([max(setback, self._hall.margin), setback]):  # at a main aisle, or at a cell's
            bays = pallet_bays(machine, back, self._pallet, self._metre)
            usual = [bay.ring(machine.at, machine.size, machine.facing) for bay in bays]
            if usual and len(self._free(usual)) == len(usual):
                return self._take(usual)
        return ()

    def take_the_nearest(self, machine: Machine) -> tuple[Ring, ...]:
        found: tuple[Ring, ...] = ()
        options = self._round(machine)
        while len(found) < machine.pallets and (options := self._free(options)):
            found += self._take(options[:1])
        return found

    def _free(self, rings: Sequence[Ring]) -> list[Ring]:
        """Those that are near an aisle and overlap nothing."""
        shapes = shapely.polygons(np.array(rings).reshape(-1, 4, 2))
        cores = shapely.buffer(shapes, -self._touch, join_style="mitre")
        good = np.asarray(shapely.covers(self._walls, cores))
        good &= shapely.dwithin(self._paving, shapes, PALLET_TO_AISLE * self._metre + self._touch)
        for tree in (self._things, shapely.STRtree(self._taken)):
            good[tree.query(cores, "intersects")[0]] = False
        return [ring for ring, is_free in zip(rings, good, strict=True) if is_free]

    def _take(self, rings: Sequence[Ring]) -> tuple[Ring, ...]:
        self._taken += map(shapely.Polygon, rings)
        return tuple(rings)

    def _round(self, machine: Machine) -> list[Ring]:
        """Places along the aisles within its reach: those on the edge first, and of them the nearest."""
        body, options = footprint_of(machine), list(self._along_the_aisles(machine))
        gaps = shapely.distance(body, shapely.polygons(np.array([ring for _, ring in options]).reshape(-1, 4, 2)))
        ranked = sorted(
            (back, round(gap / self._metre, 6), ring)
            for (back, ring), gap in zip(options, np.asarray(gaps), strict=True)
        )
        return [ring for _, gap, ring in ranked if gap <= PALLET_TO_MACHINE]

    def _along_the_aisles(self, machine: Machine) -> Iterator[tuple[float, Ring]]:
        step, centre = _STEP * self._metre, complex(*machine.at)
        reach = abs(complex(*machine.size)) / 2 + PALLET_TO_MACHINE * self._metre + max(self._pallet)
        legs = [(aisle, complex(*a), complex(*b)) for aisle in self._hall.aisles for a, b in aisle.legs]
        for aisle, start, end in legs:
            along = (end - start) / abs(end - start)
            middle = (centre - start) / along
            offsets = np.arange(max(middle.real - reach, 0.0), min(middle.real + reach, abs(end - start)), step)
            backs = {0.0, min(*self._pallet, PALLET_TO_AISLE * self._metre), PALLET_TO_AISLE * self._metre}
            for size, back, side in product((self._pallet[::-1], self._pallet), sorted(backs), (1, -1)):
                aside = side * (aisle.width / 2 + back + size[1] / 2)
                for offset in offsets.tolist() if abs(aside - middle.imag) <= reach else ():
                    at = start + along * complex(offset, aside)
                    ring = corners((at.real, at.imag), size, float(np.degrees(np.angle(along * 1j))))
                    yield back, tuple((round(x, 9) + 0.0, round(y, 9) + 0.0) for x, y in ring)
