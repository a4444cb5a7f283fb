"""Random halls with a hidden layout, and rules that are read off that layout, so that they can be kept."""

import math
import random
import re
from dataclasses import dataclass

import shapely

import fractaldsl
from tests.support import shop_from

SIDES = ("front", "back", "left", "right")


@dataclass
class Kind:
    name: str
    count: int
    size: tuple
    clearance: float
    space: dict
    pallets: int
    feed: str

    def text(self):
        fields = [f"count {self.count}", f"size {self.size[0]} x {self.size[1]}", f"clearance {self.clearance}"]
        if any(self.space.values()):
            fields.append("space " + ", ".join(f"{side} {depth}" for side, depth in self.space.items() if depth))
        fields += [f"pallets {self.pallets}"] * bool(self.pallets) + [f"feed {self.feed}"] * bool(self.feed)
        return f"machine {self.name} {{ {'; '.join(fields)} }}"


def _kind(chance, name):
    size = round(chance.uniform(1, 4.5), 1), round(chance.uniform(1, 3), 1)
    space = {side: chance.choice([0, 0, 0, 0.6, 1.2]) for side in SIDES}
    extras = chance.choice([0, 0, 1, 2]), chance.choice(["", "", "left", "right"])
    return Kind(name, chance.randint(1, 3), size, chance.choice([0, 0.4, 0.8]), space, *extras)


def in_rows(seed):
    """The shop without its rules, with `layout hidden`; and the rules. Aisles run east from one along the west wall."""
    chance = random.Random(seed)
    kinds = [_kind(chance, f"t{number}") for number in range(chance.randint(3, 8))]
    machines = [(f"{kind.name}-{number + 1}", kind) for kind in kinds for number in range(kind.count)]
    chance.shuffle(machines)
    aisle, teeth = chance.choice([2, 3]), 1 + len(machines) // 9
    reach = max(k.space["front"] + max(k.size[1], 1.2) + max(k.space["back"], k.clearance) for k in kinds)
    bay, ends, boxes, places = aisle + 2 * reach, [aisle] * (2 * teeth), {}, []
    for name, kind in machines:
        row = ends.index(min(ends))
        margin = max(kind.clearance, kind.space["left"], kind.space["right"]) + 0.8 * bool(kind.pallets)
        x, side = ends[row] + chance.uniform(0, 1) + margin + kind.size[0] / 2, 1 - 2 * (row % 2)
        y = (row // 2 + 0.5) * bay + side * (aisle / 2 + kind.space["front"] + kind.size[1] / 2)
        x, y, ends[row] = round(x, 2), round(y, 6), x + kind.size[0] / 2 + margin + 0.01
        boxes[name] = shapely.box(
            x - kind.size[0] / 2, y - kind.size[1] / 2, x + kind.size[0] / 2, y + kind.size[1] / 2
        )
        places.append(f"{name} at ({x}, {y}) facing {'south' if side > 0 else 'north'}")
    width, depth = math.ceil(max(ends)) + 2, round(teeth * bay, 6)
    levels = [round((tooth + 0.5) * bay, 6) for tooth in range(teeth)]
    aisles = [f"aisle a{n} {{ width {aisle}; path ({aisle / 2}, {y}) ({width}, {y}) }}" for n, y in enumerate(levels)]
    aisles.append(f"aisle spine {{ width {aisle}; path ({aisle / 2}, 0) ({aisle / 2}, {depth}) }}")
    points = {
        "in": (0, levels[0]),
        "out": (width, levels[-1]),
        "door": chance.choice([(aisle / 2, depth), (width - 1, 0)]),
    }
    floor = [f"outline (0, 0) to ({width}, {depth})", f"aisles {aisle}", f"exit door at {points['door']}"]
    floor += [f"dock {name} at {points[name]}" for name in ("in", "out")] + aisles * (chance.random() < 0.5)
    zones, rules = _rules(chance, boxes, points, shapely.box(0, 0, width, depth))
    lines = [kind.text() for kind in kinds] + _work(chance, [kind.name for kind in kinds], len(machines))
    return "\n".join([*lines, "floor {", *floor, *zones, "}", "layout hidden {", *aisles, *places, "}", ""]), rules


def on_a_grid(seed):
    chance = random.Random(seed)
    counts = {f"t{number}": chance.randint(1, 3) for number in range(chance.randint(3, 9))}
    names = [f"{name}-{number + 1}" for name, count in counts.items() for number in range(count)]
    rows = chance.randint(2, 4)
    columns = math.ceil(len(names) * chance.uniform(1, 1.6) / rows)
    slots = chance.sample([(3 * x, 2 * y) for x in range(columns) for y in range(rows)], len(names))
    boxes = {name: shapely.box(x, y, x + 3, y + 2) for name, (x, y) in zip(names, slots, strict=True)}
    points = {"in": (0, 1), "out": (3 * columns, 1)}
    zones, rules = _rules(chance, boxes, points, shapely.box(0, 0, 3 * columns, 2 * rows))
    lines = [f"machine {name} {{ count {count} }}" for name, count in counts.items()]
    lines += [*_work(chance, list(counts), len(names)), "floor {", f"grid {columns} x {rows}; slot 3 x 2", *zones]
    lines += [*(f"dock {name} at {at}" for name, at in points.items()), "}", "layout hidden {"]
    return "\n".join([*lines, *(f"{n} at {box.centroid.coords[0]}" for n, box in boxes.items()), "}", ""]), rules


def furnished(text, seed, more=False):
    """A shop of `rows_properties.halls` with spaces, pallets, an exit and some rules; and then with one rule `more`."""
    chance = random.Random(seed)

    def outfit(_):
        sides = [f"{side} {chance.choice([0.5, 1.1])} m" for side in SIDES if chance.random() < 0.25]
        fields = [f"space {', '.join(sides)}"] * bool(sides) + chance.choice([[], [], ["pallets 1"], ["pallets 3"]])
        return "; ".join(["", *fields, *chance.choice([[], [], ["feed left"], ["feed right"]]), "clearance"])

    text = re.sub("; clearance", outfit, text)
    try:
        shop = shop_from(text)
    except fractaldsl.ShopError:
        return text
    if shop.floor.outline:
        door = shapely.LinearRing(shop.floor.outline).interpolate(chance.random(), normalized=True)
        escape = f"escape {chance.choice([30, 60])} m\n" * (chance.random() < 0.5)
        text = text.replace("floor {\n", f"floor {{\nexit door at ({door.x:.6f}, {door.y:.6f})\n{escape}")
    one, other = (kind.name for kind in chance.sample(shop.types, 2))
    rules = [f"keep {one}-1 3 m from {other}", f"keep {other}-1 within 9 m of {one}", f"keep {one} 1.3 m from wall"]
    rules += [f"keep {other}-1 within 2.5 m of wall"]
    chance.shuffle(rules)
    return text + "\n".join([*rules[: chance.randint(0, 2) + more], ""])


def _work(chance, types, machines):
    routes = [" -> ".join(chance.choices(types, k=chance.randint(2, 5))) for _ in range(chance.randint(2, 6))]
    lines = [f"product p{n} {{ demand {chance.randint(1, 90)}; route in -> {r} -> out }}" for n, r in enumerate(routes)]
    return [*lines, f"cells {{ count {chance.choice(['none', 1, 1 + (machines > 7)])} }}", "solve { effort quick }"]


def _rules(chance, boxes, points, walls):
    def some():
        name = chance.choice(list(boxes))
        kind = name.partition("-")[0]
        return (name, [name]) if chance.random() < 0.5 else (kind, [n for n in boxes if n.startswith(f"{kind}-")])

    places, zones, rules = {name: shapely.Point(at) for name, at in points.items()} | {"wall": walls.boundary}, [], []
    for number in range(chance.randint(2, 8)):
        (subject, own), (other, others), form = (
            some(),
            some(),
            chance.choice(["in", "out", "from", "from", "within", "within"]),
        )
        shapes = [boxes[name] for name in others]
        if form in ("in", "out"):
            zone = shapely.union_all([boxes[n] for n in (own if form == "in" else others)]).envelope
            zone = zone.buffer(chance.uniform(0.5, 4), join_style="mitre").intersection(walls)
            if form == "in" or not any(zone.intersects(boxes[name]) for name in own):
                zones.append(f"zone z{number} {zone.bounds[:2]} to {zone.bounds[2:]}")
                rules.append(f"keep {subject} {'in' if form == 'in' else 'out of'} z{number}")
            continue
        if set(own) & set(others) or chance.random() < 0.3:
            other = chance.choice(list(places))
            shapes = [places[other]]
        gaps = [min(boxes[name].distance(shape) for shape in shapes) for name in own]
        if form == "within":
            rules.append(f"keep {subject} within {max(gaps) * chance.uniform(1, 1.2) + 0.1:.2f} m of {other}")
        elif min(gaps) > 0.5:
            rules.append(f"keep {subject} {min(gaps) * chance.uniform(0.7, 0.98):.2f} m from {other}")
    return zones, rules
