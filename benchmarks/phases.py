"""Phases: published problems beside their references, and the time that five phases take beside one."""

import random
import statistics
import time
from collections.abc import Iterator

import fractaldsl
from benchmarks.row_shops import invented_hall
from benchmarks.support import SHARED, Figure, table
from fractaldsl.export.economics import total_cost

_FOLDER = SHARED / "data" / "dflp"


def run(quick: bool) -> list[Figure]:
    return [*published(quick), five_against_one(quick)]


def published(quick: bool) -> Iterator[Figure]:
    ratios = []
    for name, row in table(_FOLDER / "index.csv", "name").items():
        plan = fractaldsl.solve(fractaldsl.load(_FOLDER / name), effort="quick" if quick else "normal")
        cost, reference, is_small = total_cost(plan) or 0.0, float(row["reference"]), int(row["machines"]) == 6
        goal, met = ("reached", cost <= reference + 1e-6) if is_small else ("see the mean", True)
        yield Figure(f"phases, {name.removesuffix('.shop')}", cost, reference, "reference", "cost", goal, met)
        ratios += [cost / reference] * (not is_small)
    mean = 100 * statistics.mean(ratios)
    yield Figure("phases, mean of 15 and 30 machines", mean, 100.0, "reference", "%", "at most 100.1", mean <= 100.1)


def phased_hall(machines: int, phases: int) -> str:
    """Half of the products at a time shrink, so that the work shifts and still fits the machines."""
    chance = random.Random(1)
    text = invented_hall(machines).replace("clearance 0.8", "clearance 0.8; move_cost 400")
    lines = [text, "handling { speed 50 m/min; cost 55 }"]
    for number in range(phases):
        changes = (f"demand p{product} {chance.choice((10, 100))}%" for product in range(machines // 2))
        lines.append(f"phase year{number} {{ periods 52; {'; '.join(changes)} }}")
    return "\n".join(lines)


def five_against_one(quick: bool) -> Figure:
    def seconds(machines: int, phases: int, is_quick: bool) -> float:
        shop, began = fractaldsl.make(phased_hall(machines, phases)), time.process_time()
        fractaldsl.solve(shop, effort="quick" if is_quick else "normal", jobs=1)
        return time.process_time() - began

    seconds(20, 2, True)  # compiling is not what is measured
    one, five = seconds(100, 0, quick), seconds(100, 5, quick)
    return Figure("100 machines, five phases", five, one, "no phases", "s", "at most 5 times", five <= 5 * one)
