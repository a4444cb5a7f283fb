"""Small halls built straight from the model, and random ones."""

import cmath
import math
from dataclasses import replace
from itertools import pairwise

from fractaldsl.geometry.hall import hall_of
from fractaldsl.geometry.travel import measure
from fractaldsl.model.floor import Aisle, Dock, Floor, Keepout
from fractaldsl.model.plan import Machine
from fractaldsl.model.shop import Shop
from fractaldsl.model.units import METRES


def box(west, south, east, north):
    return (west, south), (east, south), (east, north), (west, north)


def aisle(*path, width=2, one_way=False, name="main"):
    return Aisle(name, width, path, one_way)


def machine(name, at, facing=270, size=(2, 2)):
    return Machine(name, "any", None, at, facing, size=size, available=math.inf)


def shop_with(*, clusters=(), unit="m", outline=box(0, 0, 40, 30), distance="aisle", **floor):  # noqa: B008
    return Shop("test", (), (), unit=unit, clusters=clusters, floor=Floor("rows", distance, outline=outline, **floor))


def hall(shop):
    return hall_of(shop.floor, shop.floor.outline, shop.floor.aisles)


def travel(machines, **floor):
    shop = shop_with(**floor)
    return measure(shop, hall(shop), machines)


def random_floor(chance):
    """A ring road with chords at any angle, some one-way, and keep-outs, docks and machines strewn over it."""
    ring = [(4, 4), (36, 4), (36, 26), (4, 26), (4, 4)]
    aisles = [aisle(*ring, one_way=chance.random() < 0.5, name="ring")]

    def on_ring(side):
        (ax, ay), (bx, by), share = ring[side], ring[side + 1], chance.choice([0, 0.5, chance.random()])
        return round(ax + (bx - ax) * share, 2), round(ay + (by - ay) * share, 2)

    def anywhere():
        return round(chance.uniform(0, 40), 2), round(chance.uniform(0, 30), 2)

    for number in range(chance.randrange(4)):
        ends = on_ring(chance.randrange(4)), on_ring(chance.randrange(4))
        if math.dist(*ends) > 1:
            aisles.append(
                aisle(*ends, width=chance.choice([1, 2, 3]), one_way=chance.random() < 0.5, name=f"a{number}")
            )
    if chance.random() < 0.5:
        aisles.append(aisle(on_ring(0), (20, 15), anywhere(), name="spur"))
    corners = [anywhere() for _ in range(chance.randrange(7))]
    keepouts = [Keepout("k", box(x, y, x + chance.uniform(0.3, 9), y + chance.uniform(0.3, 3))) for x, y in corners]
    machines = [machine(f"free-{n}", anywhere(), chance.choice([0, 90, 37.5, 211])) for n in range(4)]
    for number in range(5):
        beside = chance.choice(aisles)
        a, b = (complex(*end) for end in chance.choice(list(pairwise(beside.path))))
        away = (b - a) / abs(b - a) * chance.choice([1j, -1j])
        at = a + (b - a) * chance.choice([0, 0.5, 1, chance.random()]) + away * (beside.width / 2 + 1)
        machines.append(machine(f"row-{number}", (at.real, at.imag), math.degrees(cmath.phase(-away)) % 360))
    docks = (Dock("in", (0, round(chance.uniform(0, 30), 1))), Dock("out", anywhere()))
    return shop_with(aisles=tuple(aisles), keepouts=tuple(keepouts), docks=docks), machines


def elsewhere(shop, machines, unit, degrees, metres_away):
    """The same floor turned, moved and written in another unit."""
    scale, floor = 1 / METRES[unit], shop.floor

    def moved(point):
        there = (complex(*point) * cmath.rect(1, math.radians(degrees)) + metres_away * (0.1 + 1j)) * scale
        return there.real, there.imag

    floor = replace(
        floor,
        outline=tuple(map(moved, floor.outline)),
        keepouts=tuple(replace(k, outline=tuple(map(moved, k.outline))) for k in floor.keepouts),
        aisles=tuple(replace(a, width=a.width * scale, path=tuple(map(moved, a.path))) for a in floor.aisles),
        docks=tuple(replace(dock, at=moved(dock.at)) for dock in floor.docks),
    )
    return replace(shop, unit=unit, floor=floor), [
        replace(m, at=moved(m.at), size=(m.size[0] * scale, m.size[1] * scale), facing=(m.facing + degrees) % 360)
        for m in machines
    ]
