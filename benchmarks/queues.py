"""The outlook and the vehicles of plans against the simulation, and what `loads balanced` does to flow time."""

import math
import random
import statistics
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import fractaldsl
from benchmarks.support import ROOT, SHARED, Figure
from fractaldsl.model.plan import Plan
from fractaldsl.model.shop import Loads, Shop
from fractaldsl.simulation.engine import Behaviour
from fractaldsl.solver.control import Control
from fractaldsl.solver.evaluation.evaluator import Evaluator
from fractaldsl.solver.evaluation.outlook import with_outlooks
from fractaldsl.solver.planning.allocations import plan_allocations
from fractaldsl.solver.routing.simulated import TimedShop
from fractaldsl.studies.replications import SimulationSettings
from fractaldsl.studies.runner import Runner
from fractaldsl.studies.simulate import Simulation, simulate

_SHOPS, _HALL = SHARED / "shops", ROOT / "examples" / "hall.shop"
_BUSIEST = 0.9


def run(quick: bool) -> list[Figure]:
    return [*accuracy(5 if quick else 20), *settling(), *vehicles(), *speed((100,) if quick else (100, 1000))]


def loaded(text: str) -> Shop:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "works.shop").write_text(text, encoding="utf-8")
        return fractaldsl.load(path)


def as_planned(plan: Plan, runs: int = 10, periods: float | None = None, demand: float = 1.0) -> Simulation:
    settings = SimulationSettings(Behaviour(patience=math.inf), runs, 1, periods, demand)
    with Runner(Control(1)) as runner:
        return simulate(plan, settings, runner)


def generated(seed: int) -> Shop:
    """Lots take from minutes to many hours on one machine, and routes may come back to a type."""
    rng = random.Random(seed)
    types = [f"t{number}" for number in range(rng.randint(3, 6))]
    lines = ['shop "Generated" { hours 80 h; max_load 90% }', "handling { speed 30 m/h; pickup 1 min }"]
    lines += [f"machine {name}" for name in types] + ["cells { count none }"]
    for number in range(rng.randint(4, 8)):
        route = rng.choices(types, k=rng.randint(3, 6)) if number else types
        steps = (f"{name} {rng.lognormvariate(1.3, 0.8):.2f} min setup {rng.choice((0, 10, 45))} min" for name in route)
        lot, demand = rng.choice((5, 10, 20, 50)), rng.randint(100, 500)
        lines.append(f"product p{number} {{ demand {demand}; transfer {lot}; route {' -> '.join(steps)} }}")
    return loaded("\n".join(lines))


def accuracy(count: int) -> list[Figure]:
    errors = []
    for seed in range(count):
        plan = fractaldsl.solve(generated(seed), method="paper", jobs=1)
        assert any(len(product.paths) > 1 for product in plan.products)
        busiest = 0.8 + 0.1 * seed / (count - 1)
        demand = busiest / max(machine.utilisation for machine in plan.machines)
        steps = demand * sum(product.demand / product.lot * len(product.route) for product in plan.shop.products)
        study = as_planned(plan, 4, 60_000 / steps, demand)
        assert study.outlook and study.flow_time
        errors.append(100 * abs(study.outlook.flow_time / study.flow_time.mean - 1))
        print(f"shop {seed}: outlook {study.outlook.flow_time:.1f} h, simulated {study.flow_time}", file=sys.stderr)
    mean, worst, name = statistics.mean(errors), max(errors), f"outlook against simulation, {count} shops"
    return [
        Figure(f"{name}, mean error", mean, 10, "the goal", "%", "at most 1", mean <= 10),
        Figure(f"{name}, worst error", worst, 25, "the goal", "%", "at most 1", worst <= 25),
    ]


def at_ninety(shop: Shop) -> Shop:
    (allocation,) = plan_allocations(shop, 1)
    busiest = max(
        need.load / sum(unit.available for unit in allocation.machines if unit.type == need.type)
        for need in allocation.needs
    )
    return replace(shop, products=tuple(replace(p, demand=p.demand * _BUSIEST / busiest) for p in shop.products))


def settling() -> list[Figure]:
    """Under free loads the queues grow for as long as the run lasts, so both runs are equally long."""
    shops = {path.stem: at_ninety(fractaldsl.load(path)) for path in sorted(_SHOPS.glob("fixed-*.shop"))}
    figures = []
    for name, shop in {"hall": fractaldsl.load(_HALL), **shops}.items():
        kinds: tuple[Loads, ...] = ("balanced", "free")
        plans = [fractaldsl.solve(replace(shop, loads=each), effort="quick", jobs=1) for each in kinds]
        level = as_planned(plans[0])
        free = as_planned(plans[1], 2, level.hours / level.period)
        assert level.flow_time and free.flow_time
        ours, peer = level.flow_time.mean, free.flow_time.mean
        print(
            f"{name}: outlook {level.outlook and level.outlook.flow_time}",
            f"simulated {ours:.1f}, free {peer:.1f}",
            *level.warnings,
            file=sys.stderr,
        )
        met = not level.warnings and (name == "hall" or ours <= peer / 2)
        goal = "settles" if name == "hall" else "settles, at most 0.5"
        figures.append(Figure(f"flow time of {name}, balanced", ours, peer, "free loads", "h", goal, met))
    return figures


def vehicles() -> list[Figure]:
    text = _HALL.read_text(encoding="utf-8").replace("route in ->", "by cart; route in by forklift ->")
    text += "vehicle forklift { speed 3 m/min; pickup 3 min }\nvehicle cart { speed 1 m/min; pickup 2 min }\n"
    figures = []
    for fleet in as_planned(fractaldsl.solve(loaded(text), method="paper", jobs=1), 4, 30).vehicles:
        for name, planned, found in (
            ("loaded travel", fleet.planned.loaded, fleet.loaded.mean),
            ("empty travel", fleet.planned.empty, fleet.empty.mean),
            ("number at work", fleet.planned_utilisation * fleet.count, fleet.utilisation.mean * fleet.count),
        ):
            met = abs(planned / found - 1) <= 0.05
            figures.append(Figure(f"{fleet.name}, {name}", planned, found, "simulated", "", "0.95 to 1.05", met))
    return figures


def speed(sizes: tuple[int, ...]) -> list[Figure]:
    """The outlook beside the whole of a warm Evaluator's work, of which it is a part."""
    figures = []
    for size in sizes:
        shop = fractaldsl.load(_SHOPS / f"generated-{size}.shop")
        layout = fractaldsl.solve(shop, method="paper", jobs=1, time_limit=5).as_layout()
        evaluator = Evaluator.of_layout(shop, layout)
        plan, timed = evaluator.score(layout), TimedShop(shop, evaluator.allocation)
        carriage, began = evaluator.carriage(plan.machines), time.process_time()
        for _ in range(10):
            assert with_outlooks(plan, timed, carriage).outlook
        between = time.process_time()
        evaluator.score(layout)
        ours, peer = 100 * (between - began), 1000 * (time.process_time() - between)
        figures.append(
            Figure(f"outlook of {size:,} machines", ours, peer, "scoring", "ms", "at most 0.25", ours <= peer / 4)
        )
    return figures
