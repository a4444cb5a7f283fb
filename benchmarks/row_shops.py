"""Shops on rows for measuring: published one-aisle problems, and invented halls of any size."""

import csv
import random
import re
from pathlib import Path
from typing import NamedTuple


def instances(folder: Path) -> dict[str, float]:
    """Each instance's name with its proven optimum or published record."""
    with (folder / "index.csv").open(encoding="utf-8") as file:
        return {row[0]: float(row[2]) for row in list(csv.reader(file))[1:]}


def read_instance(path: Path) -> tuple[list[float], list[list[float]]]:
    """The widths, and the symmetric flows."""
    numbers = [float(word) for word in re.findall(r"\d+(?:\.\d+)?", path.read_text(encoding="utf-8"))]
    count = int(numbers[0])
    flows = numbers[1 + count :]
    return numbers[1 : 1 + count], [flows[row * count : (row + 1) * count] for row in range(count)]


def one_aisle_shop(widths: list[float], flows: list[list[float]], sides: int, unit: str = "m") -> tuple[str, float]:
    """A hall exactly as long as all the machines, with one aisle along a wall or down the middle.

    Also what the score exceeds the published cost by: every trip crosses the aisle's width once.
    """
    length, middle = sum(widths), 1 + 2 * (sides - 1)
    pairs = [(one, other) for other in range(len(widths)) for one in range(other) if flows[one][other]]
    lines = [f'shop "One aisle" {{ units {unit} }}', "cells { count 1 }"]
    lines += [f"machine m{number} {{ count 1; size {width} x 2 }}" for number, width in enumerate(widths)]
    lines += [f"product p{a}_{b} {{ demand {flows[a][b]}; route m{a} -> m{b} }}" for a, b in pairs]
    lines += [
        "floor {",
        f"  outline (0, 0) to ({length}, {2 + 2 * sides})",
        f"  aisle main {{ width 2; path (0, {middle}) ({length}, {middle}) }}",
        "}",
    ]
    return "\n".join(lines) + "\n", 2 * sum(flows[one][other] for one, other in pairs)


def _invented_work(machines: int, seed: int, docks: bool = True, targets: bool = False) -> list[str]:
    """Ten types in cells of about fifteen machines."""
    chance, each = random.Random(seed), machines // 10
    lines = ['shop "Invented hall" { hours 80 h; loads balanced }']
    lines.append(f"cells {{ count {max(machines // 15, 2)}{'; design D' * targets} }}")
    for number in range(10):
        size = f"{chance.randint(15, 45) / 10} x {chance.randint(14, 28) / 10}"
        lines.append(f"machine t{number} {{ count {each}; size {size}; clearance 0.8 }}")
    routes = [chance.sample(range(10), chance.randint(3, 6)) for _ in range(machines // 2)]
    demands = [chance.randint(50, 400) for _ in routes]
    units = [sum(demand for demand, route in zip(demands, routes, strict=True) if kind in route) for kind in range(10)]
    for number, (demand, route) in enumerate(zip(demands, routes, strict=True)):
        steps = " -> ".join(f"t{kind} {0.85 * 80 * 60 * each / units[kind]:.4f} min" for kind in route)
        steps = f"in -> {steps} -> out" if docks else steps
        lines.append(f"product p{number} {{ demand {demand}; transfer 10; route {steps} }}")
    return lines


def invented_hall(machines: int, seed: int = 1) -> str:
    """A rectangle with two docks and building columns."""
    lines = _invented_work(machines, seed)
    depth = round((machines * 32 / 1.6) ** 0.5)
    length = round(1.6 * depth)
    lines += [
        "floor {",
        f"  outline (0, 0) to ({length}, {depth})",
        "  columns 0.4 x 0.4 at (12, 10) every 12 x 10",
        f"  dock in at (0, 5); dock out at ({length}, 5)",
        "}",
    ]
    return "\n".join(lines) + "\n"


_OUTLINES = {
    "rectangle": ((0, 0), (1, 0), (1, 1), (0, 1)),
    "L": ((0, 0), (1, 0), (1, 0.55), (0.55, 0.55), (0.55, 1), (0, 1)),
    "U": ((0, 0), (1, 0), (1, 1), (0.67, 1), (0.67, 0.5), (0.33, 0.5), (0.33, 1), (0, 1)),
}
_FILLED = {"rectangle": 1.0, "L": 0.7975, "U": 0.83}


class Hall(NamedTuple):
    """A rectangle, an L or a U with 30 m² for each machine."""

    shape: str
    machines: int
    docks: bool
    seed: int
    targets: bool = False
    rules: int = 0
    """How many `keep` rules it has. With any, it also has two exits and an `escape`."""

    @property
    def name(self) -> str:
        extras = [word for word in ("docks", "targets", "rules") if getattr(self, word)]
        return f"{self.shape} of {self.machines}" + f" with {', '.join(extras)}" * bool(extras)

    def text(self, scale: float = 1.0) -> str:
        """`scale` multiplies its sides."""
        depth = scale * (self.machines * 30 / 1.5 / _FILLED[self.shape]) ** 0.5

        def point(x: float, y: float) -> str:
            return f"({x * 1.5 * depth:.1f}, {y * depth:.1f})"

        floor = [f"outline {' '.join(point(*corner) for corner in _OUTLINES[self.shape])}"]
        if self.docks:
            floor.append(f"dock in at {point(0, 0.3)}")
            floor.append(
                f"dock out at {point(*((1, 0.2), (0.6, 0), (1, 0.3))[2 if self.targets else 1 - self.seed % 2])}"
            )
        if self.rules:
            floor.append(f"zone crane {point(0, 0)} to {point(0.7, 1)}")
            floor += [
                f"exit south at {point(0.4, 0)}",
                f"exit north at {point(0.15, 1)}",
                f"escape {1.6 * depth:.0f} m",
            ]
        work = _invented_work(self.machines, self.seed, self.docks, self.targets)
        return "\n".join([*work, "floor {", *floor, "}", *map(self._rule, range(self.rules)), ""])

    def _rule(self, number: int) -> str:
        one = f"t{number % 10}-{1 + number // 10}"
        other = f"t{(number + 3) % 10}"
        kinds = ("{} in crane", "{} 4 m from {}", "{} within 3 m of wall", "{} within 10 m of {}")
        return "keep " + kinds[number % 4].format(one, other)


HALLS = (
    Hall("rectangle", 20, True, 9, targets=True),
    Hall("rectangle", 30, True, 1),
    Hall("L", 30, False, 2),
    Hall("U", 40, True, 3),
    Hall("L", 40, False, 10, targets=True, rules=4),
    Hall("rectangle", 50, False, 4),
    Hall("L", 60, True, 5),
    Hall("U", 60, True, 11, targets=True, rules=4),
    Hall("U", 80, False, 6),
    Hall("L", 100, False, 12, targets=True),
    Hall("rectangle", 120, True, 8),
    Hall("rectangle", 200, False, 13, rules=8),
    Hall("L", 300, True, 7),
)


def random_hall(seed: int, cells: object) -> str:
    """An ordinary small shop in a hall that is tight, and may be too small."""
    chance = random.Random(seed)
    types = [
        (chance.randint(1, 3), chance.randint(15, 58) / 10, chance.randint(12, 35) / 10, chance.choice((0.5, 0.8, 1.2)))
        for _ in range(chance.randint(5, 8))
    ]
    shape, proportion = chance.choice(("rectangle", "rectangle", "L", "U")), chance.uniform(1, 2)
    area = sum(count * (width + gap) * (depth + gap + 1.5) for count, width, depth, gap in types)
    depth = (area * chance.uniform(1.15, 1.7) / proportion / _FILLED[shape]) ** 0.5
    floor = ["outline " + " ".join(f"({x * proportion * depth:.1f}, {y * depth:.1f})" for x, y in _OUTLINES[shape])]
    floor += [f"dock gate at (0, {0.3 * depth:.1f})"] * (docks := chance.randrange(2))
    lines = [f"machine m{n} {{ count {c}; size {w} x {d}; clearance {gap} }}" for n, (c, w, d, gap) in enumerate(types)]
    route = ["gate"] * docks + [f"m{number}" for number in range(len(types))]
    lines += [f"product p {{ demand 100; route {' -> '.join(route)} }}", f"cells {{ count {cells} }}"]
    return "\n".join([*lines, "floor {", *floor, "}", ""])
