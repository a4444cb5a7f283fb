"""The 1997 paper's experiment: seven designs on seven shops of its sizes, and its two sweeps.

`python -m benchmarks.experiment [effort]` prints the tables of docs/experiment.md.
"""

import random
import sys
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import geometric_mean

import fractaldsl
from benchmarks.support import SHARED, Figure
from fractaldsl.api import configured
from fractaldsl.model.plan import Plan
from fractaldsl.model.shop import MachineType, Option, Product, Shop, Step
from fractaldsl.solver.control import Control
from fractaldsl.solver.planning.capacity import needs_of
from fractaldsl.studies.axes import Axes
from fractaldsl.studies.compare import NAMES, compare
from fractaldsl.studies.runner import Runner
from fractaldsl.studies.sweep import sweep

Designs = dict[str, Plan]

# Machines and products are rows of the paper's Table 7. The counts of types and families are ours.
GENERATED = ((33, 15, 10, 0), (31, 32, 12, 3), (27, 21, 10, 3), (16, 22, 8, 2), (16, 20, 7, 0))
STEPS = [step / 5 for step in range(6)]


def shops() -> list[Shop]:
    ft10 = with_hours_for(44, fractaldsl.load(SHARED / "shops" / "ft10.shop"))
    real = fractaldsl.load(SHARED / "shops" / "machine-shop.shop")
    made = [generated(seed, *size) for seed, size in enumerate(GENERATED, start=1)]
    cases = [replace(ft10, title="ft10"), replace(real, title="machine shop"), *made]
    return [replace(shop, loads="free") for shop in cases]


def generated(seed: int, machines: int, products: int, types: int, families: int) -> Shop:
    """Random routes of three to six steps. With families, four steps in five stay among the family's types."""
    chance, names = random.Random(seed), [f"m{number}" for number in range(1, types + 1)]
    favourites = [chance.sample(names, types // 2) for _ in range(families)] or [names]

    def route(own: list[str]) -> tuple[Step, ...]:
        visits, length = [chance.choice(own)], chance.randint(3, 6)
        while len(visits) < length:
            name = chance.choice(own if chance.random() < 0.8 else names)
            visits += [name] * (name != visits[-1])
        return tuple(Step((Option("type", name, name, chance.randint(2, 30) / 60),)) for name in visits)

    made = tuple(
        Product(f"p{number + 1}", chance.randint(20, 200), route(favourites[number % len(favourites)]))
        for number in range(products)
    )
    title = f"{'families' if families else 'random'}-{machines}"
    return with_hours_for(machines, Shop(title, tuple(map(MachineType, names)), made))


def with_hours_for(machines: int, shop: Shop) -> Shop:
    """As the paper did: the fewest hours, in tenths, with which so many machines are enough."""

    def timed(tenths: int) -> Shop:
        return replace(shop, types=tuple(replace(kind, available=tenths / 10) for kind in shop.types))

    def suffice(tenths: int) -> bool:
        return sum(need.needed for need in needs_of(timed(tenths))) <= machines

    return timed(bisect_left(range(100_000), True, lo=1, key=suffice))


def compared(cases: Sequence[Shop], effort: str, runner: Runner) -> dict[str, Designs]:
    results = {shop.title: compare(configured(shop, effort=effort), runner, [shop.settings.seed]) for shop in cases}
    return {
        title: {name: d.shown.plan for name, d in designs.items() if d.shown.plan} for title, designs in results.items()
    }


def run(quick: bool) -> list[Figure]:
    with Runner(Control()) as runner:
        results = compared(shops()[-2:] if quick else shops(), "quick", runner)
    return [
        Figure(f"{title}: score of fractal A", ours, peer, "departments", "trips x slots", "lower", ours < peer)
        for title, designs in results.items()
        for ours, peer in [(designs["fractal-A"].score, designs["function"].score)]
    ]


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines) + "\n"


def designs_table(results: dict[str, Designs]) -> str:
    def cell(designs: Designs, name: str) -> str:
        if name not in designs:
            return "not met"
        mark = "**" * _is_best(designs, name)
        return f"{mark}{designs[name].score:,.0f}{mark} ({len(designs[name].machines)})"

    rows: list[list[object]] = [
        [title, len(designs["function"].products), len(designs["fractal-A"].cells), *(cell(designs, n) for n in NAMES)]
        for title, designs in results.items()
    ]
    for label, measure in (("score", lambda plan: plan.score), ("machines", lambda plan: len(plan.machines))):
        ratios = [[measure(d[name]) / measure(d["function"]) for d in results.values() if name in d] for name in NAMES]
        rows.append([f"{label} / function's", "", "", *(f"{geometric_mean(each):.2f}" for each in ratios)])
    return table(["shop", "products", "cells", *NAMES], rows)


def _is_best(designs: Designs, name: str) -> bool:
    return designs[name].score <= min(plan.score for plan in designs.values()) * (1 + 1e-9)


def findings_table(results: dict[str, Designs]) -> str:
    rows = []
    for finding, paper, holds in _findings():
        met = {title: designs for title, designs in results.items() if len(designs) == len(NAMES)}
        misses = [title for title, designs in met.items() if not holds(designs)]
        rows.append([finding, paper, f"{len(met) - len(misses)} of {len(met)}", ", ".join(misses) or "-"])
    return table(["finding", "paper", "here", "not in"], rows)


def _findings() -> Iterator[tuple[str, str, Callable[[Designs], bool]]]:
    def size(designs: Designs, name: str) -> int:
        return len(designs[name].machines)

    def fractals(designs: Designs) -> list[float]:
        return [designs[f"fractal-{letter}"].score for letter in "ABCD"]

    yield (
        "function and holographic use the fewest machines",
        "7 of 7",
        lambda d: size(d, "function") == size(d, "holographic") == min(size(d, name) for name in d),
    )
    yield "function travels most", "7 of 7", lambda d: d["function"].score == max(p.score for p in d.values())
    yield (
        "group uses more machines than any other design",
        "7 of 7",
        lambda d: all(size(d, "group") > size(d, name) for name in d if name != "group"),
    )
    yield "fractal A travels least of all", "5 of 7", lambda d: _is_best(d, "fractal-A")
    yield "fractal A travels less than group", "4 of 7", lambda d: d["fractal-A"].score < d["group"].score
    yield "holographic travels less than function", "yes", lambda d: d["holographic"].score < d["function"].score
    yield "holographic travels more than fractal D", "most", lambda d: d["holographic"].score > d["fractal-D"].score
    yield "A is the best of the fractal designs", "yes", lambda d: fractals(d)[0] == min(fractals(d))
    yield "travel rises at each step from A to D", "6 of 7", lambda d: all(a <= b for a, b in pairwise(fractals(d)))
    yield (
        "A to B costs more travel than B to D",
        "it appears so",
        lambda d: fractals(d)[1] - fractals(d)[0] > fractals(d)[3] - fractals(d)[1],
    )


def sweeps_table(shop: Shop, runner: Runner) -> str:
    lines = {"COCA, at COCV 0": Axes(coca=STEPS, cocv=[0.0]), "COCV, at COCA 1": Axes(coca=[1.0], cocv=STEPS)}
    rows = [
        [name, *(f"{outcome.score:,.0f}" for outcome in sweep(shop, axes, runner).outcomes.values())]
        for name, axes in lines.items()
    ]
    return table(["score by", *(f"{step:g}" for step in STEPS)], rows)


def main(effort: str = "normal") -> None:
    cases = shops()
    with Runner(Control()) as runner:
        results = compared(cases, effort, runner)
        print(designs_table(results), findings_table(results), sep="\n")
        print(sweeps_table(configured(cases[2], effort=effort), runner))


if __name__ == "__main__":
    main(*sys.argv[1:])
