"""From departments to cells: the time that a conversion takes beside a fresh build."""

import random
import time

import fractaldsl
from benchmarks.support import Figure


def run(quick: bool) -> list[Figure]:
    def seconds(shop: fractaldsl.Shop, start: str | None) -> float:
        began = time.process_time()
        fractaldsl.solve(shop, start=start, effort="quick" if quick else "normal", jobs=1)
        return time.process_time() - began

    small, shop = fractaldsl.make(plant(3)), fractaldsl.make(plant(10))
    for start in (None, "today"):  # compiling is not what is measured
        fractaldsl.solve(small, start=start, effort="quick", jobs=1)
    fresh, converted = seconds(shop, None), seconds(shop, "today")
    name = "conversion of 100 machines to 5 cells"
    return [Figure(name, converted, fresh, "fresh build", "s", "at most twice", converted <= 2 * fresh)]


def plant(kinds: int) -> str:
    """Ten machines of each kind, in a row of their own."""
    chance, depth = random.Random(1), 10 * -(-kinds // 2)
    lines = ['shop "Departments" { hours 160 h }', "handling { speed 50 m/min; cost 55 }"]
    lines.append("cells { count 5; coca 0.5; cocv 0.5 }")
    for kind in range(kinds):
        lines.append(f"machine m{kind} {{ count 10; size 3 x 2; clearance 0.5; move_cost {chance.randint(5, 60)}00 }}")
    for number in range(4 * kinds):
        route = " -> ".join(f"m{kind} 10 min" for kind in sorted(chance.sample(range(kinds), min(kinds - 1, 5))))
        lines.append(f"product p{number} {{ demand {chance.randint(100, 400)}; route {route} }}")
    lines.append(
        f"floor {{ outline (0, 0) to (60, {depth}); aisle cross {{ width 3; path (1.5, 5) (1.5, {depth - 5}) }}"
    )
    lines += [f"aisle a{y} {{ width 3; path (1.5, {y}) (60, {y}) }}" for y in range(5, depth, 10)]
    lines.append("}\nlayout today {")
    for kind in range(kinds):
        y, facing = kind // 2 * 10 + (7.5 if kind % 2 else 2.5), "south" if kind % 2 else "north"
        lines += [f"m{kind}-{n + 1} at ({7 + 5 * n}, {y}) facing {facing}" for n in range(10)]
    return "\n".join([*lines, "}"])
