"""Shops on rows for measuring: published one-aisle problems, and invented halls of any size."""

import csv
import random
import re
from pathlib import Path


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


def invented_hall(machines: int, seed: int = 1) -> str:
    """Ten types in cells of about fifteen machines, in a hall with two docks and building columns."""
    chance, each = random.Random(seed), machines // 10
    lines = ['shop "Invented hall" { hours 80 h }', f"cells {{ count {max(machines // 15, 2)} }}"]
    for number in range(10):
        size = f"{chance.randint(15, 45) / 10} x {chance.randint(14, 28) / 10}"
        lines.append(f"machine t{number} {{ count {each}; size {size}; clearance 0.8 }}")
    routes = [chance.sample(range(10), chance.randint(3, 6)) for _ in range(machines // 2)]
    demands = [chance.randint(50, 400) for _ in routes]
    units = [sum(demand for demand, route in zip(demands, routes, strict=True) if kind in route) for kind in range(10)]
    for number, (demand, route) in enumerate(zip(demands, routes, strict=True)):
        steps = " -> ".join(f"t{kind} {0.85 * 80 * 60 * each / units[kind]:.4f} min" for kind in route)
        lines.append(f"product p{number} {{ demand {demand}; transfer 10; route in -> {steps} -> out }}")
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
