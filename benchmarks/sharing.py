"""The outlook with shared queues against the default simulation, and its time beside a build's."""

import random
import statistics
import sys
import time
from collections import defaultdict
from dataclasses import replace

import fractaldsl
from benchmarks.queues import loaded
from benchmarks.support import SHARED, Figure
from fractaldsl.model.bill import own_demands, with_demands
from fractaldsl.model.plan import Plan
from fractaldsl.simulation.engine import Behaviour
from fractaldsl.solver.control import Control
from fractaldsl.solver.evaluation.evaluator import Evaluator
from fractaldsl.solver.evaluation.outlook import with_outlooks
from fractaldsl.solver.routing.simulated import TimedShop
from fractaldsl.studies.replications import SimulationSettings
from fractaldsl.studies.runner import Runner
from fractaldsl.studies.simulate import simulate

_CELLS = ("count 2; design D", "organization function", "count none")
_FIRST_SEED = 1000
"""The formulas were worked out on seeds below this."""
_STEPS = 40_000
"""In each of the replications, and half as many with overlap."""


def run(quick: bool) -> list[Figure]:
    figures = accuracy("plain", 6 if quick else 30, 10)
    for kind in ("overlap", "operators", "overlap and operators", "assemblies"):
        figures += accuracy(kind, 3 if quick else 9, 15)
    return [*figures, speed(100 if quick else 1000)]


def generated(seed: int, kind: str) -> str:
    """On a grid, with cells, departments or neither in turn."""
    rng = random.Random(seed)
    types = [f"t{number}" for number in range(rng.randint(3, 6))]
    cells = f"count {1 + seed % 3}; design D; overlap" if "overlap" in kind else _CELLS[seed % 3]
    lines = ['shop "Generated" { hours 80 h; max_load 90% }', "handling { speed 300 m/h; pickup 1 min }"]
    lines += [f"machine {name} {{ attended {rng.randint(10, 60)}% }}" for name in types] + [f"cells {{ {cells} }}"]
    if "operators" in kind:
        lines.append(f"operator worker {{ tends {', '.join(types)}; speed 300 m/h; max_load 75% }}")
    count = rng.randint(5, 9)
    for number in range(count):
        route = rng.choices(types, k=rng.randint(3, 6)) if number else types
        steps = [f"{name} {rng.lognormvariate(1.5, 0.6):.2f} min setup {rng.choice((0, 10, 45))} min" for name in route]
        if kind == "assemblies" and number < 2:
            steps[-1] += f" with p{count - 1 - number}, 2 p{count - 3}"
        lot, demand = rng.choice((10, 20, 40)), rng.randint(200, 700)
        sizes = f"lot {lot}; transfer {lot // 5 if 'overlap' in kind else lot}"
        lines.append(f"product p{number} {{ demand {demand}; {sizes}; route {' -> '.join(steps)} }}")
    return "\n".join(lines)


def at_load(plan: Plan, busiest: float) -> Plan:
    """The same layout with so much work that its busiest pool is about that full."""
    pools = defaultdict(list)
    for machine in plan.machines:
        pools[machine.type, machine.cell].append(machine.utilisation)
    scale = busiest / max(map(statistics.mean, pools.values()))
    demands = {name: demand * scale for name, demand in own_demands(plan.shop.products).items()}
    return fractaldsl.score(replace(plan.shop, products=with_demands(plan.shop.products, demands)), plan)


def errors_of(seed: int, kind: str) -> tuple[float, float] | None:
    """Of flow time and of travel. None where the outlook says that the queues never settle."""
    plan = fractaldsl.solve(loaded(generated(seed, kind)), method="paper", effort="quick", jobs=1)
    plan = at_load(plan, 0.75 + 0.15 * random.Random(seed).random())
    if (shared := plan.shared_outlook) is None:
        print(f"{kind} {seed}: never settles", file=sys.stderr)
        return None
    steps = sum(product.demand / product.lot * len(product.route) for product in plan.shop.products)
    with Runner(Control(1)) as runner:
        study = simulate(
            plan, SimulationSettings(Behaviour(), 3, 1, _STEPS / steps / (1 + ("overlap" in kind))), runner
        )
    assert study.flow_time
    errors = 100 * (shared.flow_time / study.flow_time.mean - 1), 100 * (shared.travel / study.travel.mean - 1)
    print(f"{kind} {seed}: flow time {errors[0]:+.1f}%, travel {errors[1]:+.1f}%", file=sys.stderr)
    return errors


def accuracy(kind: str, count: int, goal: float) -> list[Figure]:
    found = list(filter(None, (errors_of(_FIRST_SEED + number, kind) for number in range(count))))
    times, travels = ([abs(error) for error in errors] for errors in zip(*found, strict=True))
    measures = [("flow time, mean", statistics.mean(times), goal), ("travel, mean", statistics.mean(travels), 10)]
    measures += [("flow time, worst", max(times), 25), ("travel, worst", max(travels), 10)] * (kind == "plain")
    return [
        Figure(f"{len(found)} shops, {kind}: {name} error", error, most, "the goal", "%", "at most 1", error <= most)
        for name, error, most in measures
    ]


def speed(size: int) -> Figure:
    shop, began = fractaldsl.load(SHARED / "shops" / f"generated-{size}.shop"), time.perf_counter()
    plan = fractaldsl.solve(shop)
    build = time.perf_counter() - began
    evaluator = Evaluator.of_layout(shop, plan.as_layout())
    carriage, began = evaluator.carriage(plan.machines), time.perf_counter()
    assert with_outlooks(plan, TimedShop(shop, evaluator.allocation), carriage).shared_outlook
    ours = time.perf_counter() - began
    return Figure(
        f"both outlooks of {size:,} machines", ours, build, "the build", "s", "at most 0.05", ours <= build / 20
    )
