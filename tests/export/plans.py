"""Plans built by hand, so that the outputs are tested without the solver."""

import math
import random
from dataclasses import replace

import shapely
from shapely import affinity

from fractaldsl.export.drawing.font import text_width
from fractaldsl.model.floor import Aisle, Cell, Dock, Exit, Floor, Keepout, Place, Zone
from fractaldsl.model.plan import (
    Baseline,
    Carried,
    Hall,
    Machine,
    Move,
    Need,
    Path,
    Plan,
    Round,
    RoutedProduct,
    Traffic,
    VehicleUse,
)
from fractaldsl.model.shop import Handling, MachineType, Shop, Space, TitleBlock, Vehicle

HOSTILE = [
    'a/b:c*d?"e',
    "45%%d",
    "up^J",
    "one\\Ptwo",
    "\\U+00B0",
    "<script>&",
    "=1+1",
    "Fräse",
    "旋盤",
    "Токарный",
    "מחרטה",
    "a_b_c_d__e",
    "_Oblique",
    "cell",
    "{\\H9;x}",
]


def box(west, south, east, north):
    return ((west, south), (east, south), (east, north), (west, north))


def routed(name, trips, *stops):
    return RoutedProduct(name, trips, 0.0, 1.0, 0.0, (Path(trips, stops, (trips,) * (len(stops) - 1)),))


def grid_plan(columns=4, rows=3, names=("saw", "lathe", "mill"), products=6):
    """Two cells side by side, with types dealt round and random routes."""
    machines, counts = [], dict.fromkeys(names, 0)
    for slot in range(columns * rows):
        name, (row, column) = names[slot % len(names)], divmod(slot, columns)
        counts[name] += 1
        cell = "C1" if column < columns // 2 else "C2"
        at = column + 0.5, row + 0.5
        machines.append(
            Machine(
                f"{name}-{counts[name]}", name, cell, at, 270.0, size=(1.0, 1.0), available=80.0, load=40.0 + slot % 37
            )
        )
    chance = random.Random(1)
    ids = [machine.id for machine in machines]
    work = tuple(routed(f"p{n}", chance.randint(5, 90), *chance.sample(ids, 4)) for n in range(products))
    cells = Cell("C1", (box(0, 0, columns // 2, rows),)), Cell("C2", (box(columns // 2, 0, columns, rows),))
    shop = Shop("Grid works", tuple(MachineType(name) for name in names), (), period="week")
    history = (Round(1, 12, 130.0, 123.5),)
    return Plan(shop, Hall(box(0, 0, columns, rows)), cells, tuple(machines), work, 123.5, 123.5, history=history)


def hall_plan(unit="m", scale=1.0, origin=(0.0, 0.0)):
    """An L-shaped hall with a two-way aisle, a one-way loop, a machine at an angle and one in no cell."""

    def at(x, y):
        return origin[0] + x * scale, origin[1] + y * scale

    def ring(points):
        return tuple(at(*point) for point in points)

    sizes = {"saw": (3.0, 2.0), "lathe": (4.0, 2.0), "Manual Deburring": (1.2, 1.0), "oven": (3.0, 3.0)}
    sizes = {name: (width * scale, depth * scale) for name, (width, depth) in sizes.items()}
    stands = [
        ("saw-1", "west", (4, 3.5), 90.0),
        ("lathe-1", "west", (10, 3.5), 90.0),
        ("lathe-2", "west", (12, 8.5), 270.0),
        ("lathe-10", "east", (24, 3.5), 90.0),
        ("Manual Deburring-1", "east", (29, 4), 90.0),
        ("saw-2", "east", (22.5, 12), 180.0),
        ("oven-1", None, (35, 9.3), 217.0),
    ]
    machines = tuple(
        Machine(
            name,
            kind,
            cell,
            at(*spot),
            facing,
            size=sizes[kind],
            available=80.0,
            load=60.0,
            clearance=0.5 * scale,
            move_cost=900.0,
        )
        for name, cell, spot, facing in stands
        for kind in [name.rpartition("-")[0]]
    )
    machines = (*machines[:-1], replace(machines[-1], available=math.inf, load=0.0, move_cost=None))
    aisles = (
        Aisle("main", 3 * scale, ring([(0, 6), (40, 6)])),
        Aisle("loop", 3 * scale, ring([(20, 6), (20, 16), (6, 16), (6, 6)]), one_way=True),
    )
    docks = Dock("receiving", at(0, 6)), Dock("shipping", at(40, 6))
    outline = ring([(0, 0), (40, 0), (40, 12), (26, 12), (26, 20), (0, 20)])
    hall = Hall(outline, (Keepout("office", ring(box(0, 14, 4, 20))),), aisles, docks)
    cells = Cell("west", (ring(box(0, 0, 18, 20)),)), Cell("east", (ring(box(18, 0, 26, 20)), ring(box(26, 0, 32, 12))))
    work = (
        routed("shaft", 100, "receiving", "saw-1", "lathe-1", "lathe-10", "shipping"),
        routed("gear", 25, "receiving", "saw-2", "lathe-2", "oven-1", "Manual Deburring-1", "shipping"),
    )
    types = tuple(MachineType(name, size=size) for name, size in sizes.items())
    floor = Floor("rows", "aisle", outline=outline, docks=docks, aisle_width=3 * scale)
    shop = Shop("Hall works", types, (), period="week", unit=unit, floor=floor, handling=Handling(3000, 0.01, 50))
    return Plan(shop, hall, cells, machines, work, 9000.0, 9000.0, needs=(Need("saw", 120.0, 2),))


def signed_plan(unit="m", scale=1.0):
    """The hall with all that a plan may show: columns, spaces, pallets, a store, a zone, exits and a vehicle."""
    plan = hall_plan(unit, scale)

    def ring(points):
        return tuple((x * scale, y * scale) for x, y in points)

    space = Space(front=1.0 * scale, back=0.8 * scale, left=1.5 * scale)
    changes = {
        "lathe-1": {"at": (10 * scale, 2.5 * scale), "space": space, "feed": "left"},
        "lathe-10": {"pallet_places": (ring(box(20.4, 3.5, 21.6, 4.3)), ring(box(26.4, 3.5, 27.6, 4.3)))},
        "saw-2": {"holds": 24, "available": 1920.0, "load": 960.0},
    }
    columns = [ring(box(x - 0.2, y - 0.2, x + 0.2, y + 0.2)) for x in (8, 16, 24) for y in (11, 19)]
    hall = replace(
        plan.floor,
        keepouts=(*plan.floor.keepouts, *(Keepout("pillars", outline) for outline in columns)),
        walkways=(Aisle("path", 1.2 * scale, ring([(32, 6), (32, 1.2), (38, 1.2)])),),
        zones=(Zone("crane", (ring(box(1, 0.3, 15, 10.4)),)),),
        exits=(Exit("south", (38 * scale, 0.0), 1.2 * scale, (38 * scale, 1.2 * scale)),),
    )
    shop = replace(
        plan.shop,
        floor=replace(plan.shop.floor, keepouts=hall.keepouts),
        currency="EUR",
        vehicles=(Vehicle(4500 * scale, 0.0, 40, name="forklift", count=2),),
        title_block=TitleBlock("GW-2031-014", "C", "2031-03-04", "Works planning"),
    )
    return replace(
        plan,
        shop=shop,
        floor=hall,
        machines=tuple(replace(machine, **changes.get(machine.id, {})) for machine in plan.machines),
        longest_escape=ring([(4, 4.5), (4, 6), (32, 6), (32, 1.2), (38, 1.2), (38, 0)]),
        carried=(Carried("forklift", 9000.0 * scale, 525.0),),
        vehicles=(VehicleUse("forklift", 525.0, 9000.0, 4500.0, 3.0, 120.0, 1),),
        traffic=tuple(Traffic("main", ring([(a, 6), (b, 6)]), n) for a, b, n in [(0, 4, 125), (24, 29, 150)]),
    )


def with_baseline(plan):
    """The first two machines have changed places, which saved 3,000 of travel and no trips."""
    first, second = plan.as_layout().places[:2]
    moves = tuple(
        Move(a.machine, Place(a.machine, a.type, b.at, b.facing, b.cell), a)
        for a, b in [(first, second), (second, first)]
    )
    today = replace(plan, score=plan.score + 3000)
    return replace(plan, baseline=Baseline("today", today.score, plan.trips, moves, plan=today))


def word_box(word):
    """What a text covers on paper, from its descenders to its capitals."""
    x, y = word.at
    level = shapely.box(x, y - 0.28 * word.height, x + text_width(word.text) * word.height, y + 1.05 * word.height)
    return affinity.rotate(level, word.angle, origin=word.at)
