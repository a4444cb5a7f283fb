"""Rules that cannot hold together, whatever the search does. Each test allows more than a real plan could."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import TypeVar

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.shapes import blocked, footprint, region
from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.floor import Place, Size
from fractaldsl.model.plan import Hall, Unplaced
from fractaldsl.model.shop import Keep, Shop
from fractaldsl.model.spelling import listed
from fractaldsl.model.wording import number
from fractaldsl.rules import keeps
from fractaldsl.rules.tables import Gap, RuleTables, Tether

Item = TypeVar("Item")

_SLACK = 0.001
"""Metres that every proof concedes."""


def fewest_that_fail(items: Sequence[Item], fail: Callable[[list[Item]], bool]) -> list[Item]:
    """Of items that fail together, a set that needs each of its members. The one that tipped the scale is first."""
    needed: list[Item] = []
    rest = list(items)
    while rest and not (needed and fail(needed)):
        count = bisect_left(range(1, len(rest)), True, key=lambda count: fail(needed + rest[:count]))
        needed, rest = [*needed, rest[count]], rest[:count]
    return needed


def clash(shop: Shop, hall: Hall, machines: Sequence[Unplaced]) -> Diagnostic | None:
    """Pins count as rules."""

    def reason(rules: Sequence[Keep | Place]) -> str | None:
        tables = RuleTables(machines, [machine.clearance for machine in machines])
        keeps.constrain(replace(shop, keeps=tuple(each for each in rules if isinstance(each, Keep))), tables)
        return _Proof(shop, hall, tables, {pin.machine: pin for pin in rules if isinstance(pin, Place)}).reason()

    stated: list[Keep | Place] = [*shop.pins, *shop.keeps]
    if reason(stated) is None:
        return None
    few = fewest_that_fail(stated, lambda rules: reason(rules) is not None)
    names = [f"`{each.text}`" if isinstance(each, Keep) else f"the pin of {each.machine}" for each in few]
    message = f"{listed(names[::-1])} cannot hold{' together' * (len(few) > 1)}: {reason(few)}"
    cure = "Ease or remove one of them." if few[1:] else "Ease the rule, or give it more floor."
    return Diagnostic("E708", message, few[0].span, cure, tuple((each.span, "clashes with it") for each in few[1:]))


@dataclass(frozen=True)
class Room:
    floor: BaseGeometry
    """Covers every footprint that the machine may have."""
    core: BaseGeometry
    inset: float
    """The footprint covers all that is within `inset` of some point of `core`."""


def room_for(floor: BaseGeometry, hall: Hall, metre: float, size: Size, tethers: tuple[Tether, ...]) -> Room | None:
    """What its tethers leave of this floor to a machine. None if it surely fits nowhere."""
    slack, across, near = _SLACK * metre, math.hypot(*size), []
    for each in tethers:
        shape = shapely.union_all(each.shapes(hall))
        if each.rule.kind == "near":
            near.append((shape, each.rule.length + slack))
        else:
            floor = (
                floor.intersection(shape)
                if each.rule.kind == "in"
                else floor.difference(shape.buffer(each.rule.length))
            )
    inset = min(size) / 2 - slack
    core: BaseGeometry = floor.buffer(-inset)
    for shape, length in near:
        core = core.intersection(shape.buffer(1.01 * (length + across / 2)))
    floor = floor.intersection(core.buffer(1.01 * across / 2))
    if core.is_empty or _span(floor, floor) < across - slack:
        return None
    return Room(floor, core, inset) if all(floor.dwithin(shape, length) for shape, length in near) else None


class _Proof:
    def __init__(self, shop: Shop, hall: Hall, tables: RuleTables, pins: dict[str, Place]) -> None:
        self._shop, self._hall, self._tables, self._pins = shop, hall, tables, pins
        self._slack, self._machines = _SLACK * shop.metre, tables.machines
        self._open = region([hall.outline]).difference(blocked(hall))
        self._slot_of = {name: c.name for c in shop.clusters for name in c.machines if shop.floor.placement == "grid"}
        self._loose_room = cache(partial(room_for, self._open, hall, shop.metre))
        ruled = {m for each in tables.tethers for m in each.machines}
        ruled |= {m for gap in tables.gaps for m in (gap.machine, *gap.others)}
        self._rooms = {machine: self._room(machine) for machine in sorted(ruled)}

    def reason(self) -> str | None:
        if lost := [m for m, room in self._rooms.items() if room is None and self._tethers(m)]:
            name = self._machines[lost[0]].id
            return f"{name} is pinned elsewhere" if name in self._pins else f"no floor is left on which {name} fits"
        rooms = {machine: room for machine, room in self._rooms.items() if room}
        if len(rooms) < len(self._rooms):  # too large for the hall, which is no rule's fault
            return None
        return self._too_full(rooms) or self._too_near(rooms) or self._too_far(rooms)

    def _size(self, machine: int) -> Size:
        return self._machines[machine].size or self._shop.floor.slot

    def _tethers(self, machine: int) -> tuple[Tether, ...]:
        return tuple(each for each in self._tables.tethers if machine in each.machines)

    def _room(self, machine: int) -> Room | None:
        unit, tethers = self._machines[machine], self._tethers(machine)
        if (pin := self._pins.get(unit.id)) is None:
            return self._loose_room(self._size(machine), tethers)
        shape = footprint(pin.at, unit.placed(pin.at, pin.facing, self._shop.floor.slot).size, pin.facing)
        holds = all(each.holds(self._hall, np.array([shape]), self._shop.metre)[0] for each in tethers)
        return Room(shape, shape, 0.0) if holds else None

    def _too_full(self, rooms: dict[int, Room]) -> str | None:
        for floor in {room.floor for room in rooms.values()}:
            roomy = floor.buffer(self._slack)
            inside = [m for m, room in rooms.items() if roomy.covers(room.floor) and self._tethers(m)]
            names = [self._machines[m].id for m in inside]
            areas = {
                self._slot_of.get(name, name): math.prod(self._size(m)) for m, name in zip(inside, names, strict=True)
            }
            if sum(areas.values()) > roomy.area and not self._pins.keys() & names:
                taken, there = (f"{number(area)} {self._shop.unit}²" for area in (sum(areas.values()), floor.area))
                return f"{listed(names)} cover {taken}, and are left {there}"
        return None

    def _too_near(self, rooms: dict[int, Room]) -> str | None:
        for gap in (gap for gap in self._tables.gaps if gap.is_least):
            one, other = rooms[gap.machine], rooms[gap.others[0]]
            most = _span(one.core, other.core) - one.inset - other.inset
            if not (one.inset or other.inset):
                most = one.floor.distance(other.floor)
            if self._share_a_slot(gap.machine, gap.others[0]):
                most = 0.0
            if most < gap.length - self._slack:
                return self._at_most(gap, most)
        return None

    def _too_far(self, rooms: dict[int, Room]) -> str | None:
        least: dict[frozenset[int], float] = {}
        for gap in sorted((gap for gap in self._tables.gaps if gap.is_least), key=lambda gap: gap.length):
            least[frozenset((gap.machine, *gap.others))] = gap.length

        def at_least(one: int, other: int) -> float:
            clearance = 0.0 if self._share_a_slot(one, other) else max(self._tables.gap[one], self._tables.gap[other])
            clearance *= self._shop.settings.start is None  # a plant as found may be crowded
            return max(rooms[one].floor.distance(rooms[other].floor), least.get(frozenset((one, other)), 0), clearance)

        ties = []
        for gap in (gap for gap in self._tables.gaps if not gap.is_least and not gap.places):
            name, gaps = self._machines[gap.machine].id, {other: at_least(gap.machine, other) for other in gap.others}
            able = [other for other, length in gaps.items() if length <= gap.length + self._slack]
            if not gaps:
                return f"the shop has no other such machine for {name} to be near"
            if not able:
                others = listed([self._machines[other].id for other in gaps], "or")
                return f"{name} can come no nearer to {others} than {number(min(gaps.values()))} {self._shop.unit}"
            ties += [(gap.machine, able[0], gap.length)] if len(able) == 1 else []
        return self._chained(ties) if ties and least else None

    def _chained(self, ties: list[tuple[int, int, float]]) -> str | None:
        """Machines that are each tied to the next are no further apart than the chain is long."""
        import networkx as nx

        across = {machine: math.hypot(*self._size(machine)) / 2 for machine in self._rooms}
        chains: nx.Graph[int] = nx.Graph()
        chains.add_weighted_edges_from((a, b, length + across[a] + across[b]) for a, b, length in ties)
        lengths = dict(nx.all_pairs_dijkstra_path_length(chains))
        for gap in (gap for gap in self._tables.gaps if gap.is_least):
            one, other = gap.machine, gap.others[0]
            most = lengths.get(one, {}).get(other, math.inf) - across[one] - across[other]
            if most < gap.length - self._slack:
                return self._at_most(gap, most)
        return None

    def _share_a_slot(self, one: int, other: int) -> bool:
        return self._slot_of.get(self._machines[one].id, one) == self._slot_of.get(self._machines[other].id, other)

    def _at_most(self, gap: Gap, most: float) -> str:
        one, other = (self._machines[each].id for each in (gap.machine, gap.others[0]))
        return f"{one} and {other} can be at most {number(round(max(most, 0.0), 2))} {self._shop.unit} apart"


def _span(one: BaseGeometry, other: BaseGeometry) -> float:
    """The longest line from one to the other."""
    ours, theirs = (shapely.get_coordinates(each.convex_hull) for each in (one, other))
    return float(np.linalg.norm(ours[:, None] - theirs, axis=2).max(initial=0.0))
