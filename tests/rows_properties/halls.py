"""Random shops on rows, as source text. All is drawn in metres, then turned, moved and put in the shop's unit."""

import cmath
import math
import random
from itertools import pairwise

import shapely

from fractaldsl.model.units import METRES


class Sketch:
    def __init__(self, seed):
        self.chance = chance = random.Random(seed)
        self.unit = chance.choice(["m", "m", "m", "mm", "ft"])
        self.turn = chance.choice([0, 0, 0, 90, 17, 123.4])
        self.origin = chance.choice([0, 0, -20 - 7j, 512_300 + 5_412_000j])
        self.aisle = chance.choice([1.5, 2, 3])
        self.types = {
            f"t{number}": (
                chance.randint(1, 3),
                self.some(0.8, 5),
                self.some(0.8, 3.5),
                chance.choice([0, 0.5, 0.8, 1.2]),
            )
            for number in range(chance.randint(2, 7))
        }
        self.ids = [f"{name}-{n + 1}" for name, (count, *_) in self.types.items() for n in range(count)]
        self.frontage = sum(count * (width + clearance) for count, width, _, clearance in self.types.values())
        self.floor, self.rest, self.docks, self.taken = [f"aisles {self.aisle} m"], [], [], []

    def some(self, low, high):
        return round(self.chance.uniform(low, high), self.chance.choice([1, 1, 2]))

    def points(self, *points):
        moved = (
            (complex(*at) * cmath.rect(1, math.radians(self.turn)) + self.origin) / METRES[self.unit] for at in points
        )
        return " ".join(f"({round(at.real, 6)}, {round(at.imag, 6)})" for at in moved)

    def add_keepout(self, x, y, width, depth):
        corners = (x, y), (x + width, y), (x + width, y + depth), (x, y + depth)
        self.taken.append(shapely.Polygon(corners))
        self.floor.append(f"keepout k{len(self.floor)} {self.points(*corners)}")

    def add_aisle(self, *path, one_way=False):
        fields = f"width {self.aisle} m; path {self.points(*path)}" + "; one_way" * one_way
        self.taken.append(shapely.LineString(path).buffer(self.aisle / 2))
        self.floor.append(f"aisle a{len(self.floor)} {{ {fields} }}")

    def add_dock(self, at):
        self.docks.append(f"d{len(self.docks)}")
        self.floor.append(f"dock {self.docks[-1]} at {self.points(at)}")

    def add_pin(self, machine, at, facing):
        self.rest.append(f"pin {machine} at {self.points(at)} facing {(facing + self.turn) % 360:g} deg")

    def add_cluster(self, size):
        self.rest.append(f"cluster group {{ {', '.join(self.chance.sample(self.ids, min(size, len(self.ids))))} }}")

    def text(self, cells):
        chance, lines = self.chance, [f"shop {{ units {self.unit} }}"]
        for name, (count, width, depth, clearance) in self.types.items():
            common = "; common" * (count == 1 and chance.random() < 0.3)
            lines.append(
                f"machine {name} {{ count {count}; size {width} x {depth} m; clearance {clearance} m{common} }}"
            )
        for number in range(chance.randint(1, 5)):
            route = [*self.docks[:1], *chance.choices(list(self.types), k=chance.randint(2, 5)), *self.docks[-1:]]
            lines.append(f"product p{number} {{ demand {chance.randint(1, 90)}; route {' -> '.join(route)} }}")
        solve = f"solve {{ effort quick; method {chance.choice(['joint', 'joint', 'paper'])} }}"
        return "\n".join([*lines, f"cells {{ {cells} }}", "floor {", *self.floor, "}", *self.rest, solve, ""])

    def cells(self):
        return f"count {self.chance.choice(['none', *range(1, min(4, len(self.ids) // 3) + 1)])}"


def any_hall(seed):
    """It may be too small, or contradict itself."""
    sketch = Sketch(seed)
    chance = sketch.chance
    area = max(sketch.frontage * chance.uniform(5, 25), 150)
    w = round(math.sqrt(area * chance.uniform(1, 3)), 1)
    d = round(area / w, 1)
    outline = chance.choice(
        [
            [(0, 0), (w, 0), (w, d), (0, d)],
            [(0, 0), (w, 0), (w, d / 2), (w / 2, d / 2), (w / 2, d), (0, d)],
            [(0, 0), (w, 0), (w, d), (0.7 * w, d), (0.7 * w, d / 2), (0.3 * w, d / 2), (0.3 * w, d), (0, d)],
            [(0, 0), (w, 0), (0.8 * w, d), (0.1 * w, 0.8 * d)],
        ]
    )
    if chance.random() < 0.8:
        sketch.floor.append(f"outline {sketch.points(*outline)}")
    for _ in range(chance.choice([0, 0, 1, 3])):
        sketch.add_keepout(sketch.some(0, w), sketch.some(0, d), sketch.some(0.3, w / 4), sketch.some(0.3, d / 4))
    if chance.random() < 0.2:
        sketch.floor.append(f"columns 0.4 x 0.4 m at {sketch.points((6, 6))} every {chance.choice([6, 12])} x 9 m")
    for _ in range(chance.choice([0, 1, 2])):
        sketch.add_dock(shapely.LinearRing(outline).interpolate(chance.random(), normalized=True).coords[0])
    if chance.random() < 0.3:
        sketch.add_cluster(chance.choice([2, 3]))
    _add_any_aisles(sketch, w, d)
    for machine in chance.sample(sketch.ids, chance.choice([0, 0, 1, 2])):
        _add_likely_pin(sketch, machine, shapely.Polygon(outline))
    sketch.floor += chance.choice([[]] * 6 + [["distance rectilinear"], ["distance euclidean"]])
    organization = chance.choice(["fractal"] * 5 + ["function", "group", "holographic"])
    return sketch.text(f"{sketch.cells()}; organization {organization}")


def _add_likely_pin(sketch, machine, walls):
    """Mostly where it has room, or few halls would get as far as the search."""
    _, width, depth, clearance = sketch.types[machine.partition("-")[0]]
    for _ in range(30):
        at = sketch.some(0, walls.bounds[2]), sketch.some(0, walls.bounds[3])
        room = shapely.Point(at).buffer(math.hypot(width, depth) / 2 + clearance)
        if walls.covers(room) and not any(room.intersects(shape) for shape in sketch.taken):
            break
    sketch.taken.append(room)
    sketch.add_pin(machine, at, sketch.chance.choice([0, 90, 270, 37]))


def _add_any_aisles(sketch, w, d):
    kind = sketch.chance.randrange(8)
    if kind == 0:
        sketch.add_aisle((0.1 * w, d / 4), (0.9 * w, d / 4))
        sketch.add_aisle((0.2 * w, d / 4), (0.2 * w, 0.75 * d))
    elif kind == 1:
        loop = [(0.15 * w, 0.15 * d), (0.8 * w, 0.15 * d), (0.8 * w, 0.4 * d), (0.15 * w, 0.4 * d)]
        sketch.add_aisle(*loop, loop[0], one_way=sketch.chance.random() < 0.7)
    elif kind == 2:
        sketch.add_aisle((0.15 * w, 0.7 * d), (0.25 * w, 0.3 * d), (0.85 * w, 0.2 * d))


def roomy_hall(seed):
    """Built round a comb of aisles whose teeth alone have half again the frontage that the machines need."""
    sketch = Sketch(seed)
    chance, aisle = sketch.chance, sketch.aisle
    _, widest, deepest, clearance = (max(column) for column in zip(*sketch.types.values(), strict=True))
    bay, teeth = aisle + 2 * (deepest + clearance), chance.choice([1, 1, 2, 3])
    shares = sorted((chance.choice([1, 1, 1.6]) for _ in range(teeth)), reverse=True)
    runs = [max(1.5 * sketch.frontage / 2 * share / sum(shares), 2 * (widest + clearance)) for share in shares]
    ends = [round(aisle + run + clearance + 0.05, 1) for run in runs]
    east = [corner for tooth, end in enumerate(ends) for corner in ((end, tooth * bay), (end, (tooth + 1) * bay))]
    if chance.random() < 0.25:
        east[0] = (ends[0] + bay / 2, 0)
    annex = chance.choice([0, 0, 9])
    corners = [(-annex, 0), *east, (-annex, teeth * bay)]
    sketch.floor.append(f"outline {sketch.points(*corners[:1], *(b for a, b in pairwise(corners) if a != b))}")
    if annex and chance.random() < 0.5:
        sketch.add_pin(sketch.ids[0], (-annex / 2, bay / 2), 0)
    else:
        if annex:
            sketch.add_keepout(-annex, 0, annex / 2, bay / 3)
        if chance.random() < 0.6:
            sketch.add_dock((-annex, bay / 2))
    if chance.random() < 0.4:
        sketch.add_dock((aisle / 2, teeth * bay))
    if chance.random() < 0.2 and not sketch.rest:
        sketch.add_cluster(2)
    if chance.random() < 0.35:
        sketch.add_aisle((aisle / 2, 0), (aisle / 2, teeth * bay))
        for tooth, end in enumerate(ends):
            sketch.add_aisle((aisle / 2, (tooth + 0.5) * bay), (end, (tooth + 0.5) * bay))
    return sketch.text(sketch.cells())
