"""A shop of 200 machines that assembles 2,000 parts on four levels, against the same parts without a bill."""

import random
import tempfile
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import fractaldsl
from benchmarks.loads import timed
from benchmarks.support import Figure
from fractaldsl.model.shop import Effort, Shop
from fractaldsl.solver.planning.capacity import loads_of

_LEVELS = (0.025, 0.1, 0.3, 0.575)
"""The share of the parts on each, from the end products down."""
_SHARED = 0.15
"""The share of the components that a second assembly takes too."""


def run(quick: bool) -> list[Figure]:
    effort: Effort = "quick" if quick else "normal"
    timed(assembling_shop(20, 200), "quick")  # compiling is not what is measured
    shop = assembling_shop(200, 2000)
    (plan, seconds), (_, apart) = timed(shop, effort), timed(without_bill(shop), effort)
    name, score, bound = "2,000 parts on four levels", plan.score, plan.routing_bound
    return [
        Figure(f"{name}, `routing_bound`", bound, score, "its score", "score", "at least 0.99", bound >= 0.99 * score),
        Figure(f"build {name}", seconds, apart, "without a bill", "s", "at most 3", seconds <= 3 * apart),
    ]


def without_bill(shop: Shop) -> Shop:
    return replace(shop, products=tuple(replace(each, components=(), used=0.0) for each in shop.products))


def assembling_shop(machines: int, parts: int, rest: str = "") -> Shop:
    """Invented. Each of 20 types has as many machines, and hours that load them to 90%."""
    rng, types = random.Random(1), [f"m{number}" for number in range(20)]
    levels = [[f"p{depth}_{n}" for n in range(round(share * parts))] for depth, share in enumerate(_LEVELS)]
    takes: dict[str, list[str]] = {name: [] for level in levels for name in level}
    for above, level in pairwise(levels):
        for name in level:
            for parent in rng.sample(above, 2 if rng.random() < _SHARED else 1):
                takes[parent].append(f"{rng.choice([1, 1, 1, 2])} {name}")
    lines = [rest]
    for name, components in takes.items():
        steps = [f"{kind} {rng.randint(2, 30)} min" for kind in rng.sample(types, rng.randint(2, 5))]
        for step in range(2):
            steps[step] += f" with {', '.join(components[step::2])}" if components[step::2] else ""
        demand = rng.randint(10, 100) if name in levels[0] else 0
        lines.append(
            f"product {name} {{ demand {demand}; transfer {rng.choice([5, 10, 20])}; route {' -> '.join(steps)} }}"
        )

    def shop_with(hours: dict[str, float]) -> Shop:
        declared = [f"machine {kind} {{ hours {hours[kind]:.1f} h; count {machines // len(types)} }}" for kind in types]
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "assembling.shop"
            path.write_text("\n".join(declared + lines), encoding="utf-8")
            return fractaldsl.load(path)

    loads = loads_of(shop_with(dict.fromkeys(types, 1.0)).products)
    return shop_with({kind: loads[kind] / 0.9 / (machines / len(types)) for kind in types})
