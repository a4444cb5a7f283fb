"""Runs a fixed plan with random arrivals and times, several times over, and estimates how it behaves."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean

from fractaldsl.model.diagnostic import Diagnostic, ShopError
from fractaldsl.model.plan import Plan
from fractaldsl.model.spelling import listed, quoted
from fractaldsl.simulation.engine import Behaviour
from fractaldsl.simulation.guides import PlanGuide
from fractaldsl.simulation.plant import Plant, Stops
from fractaldsl.simulation.replication import Estimate, Replication, estimate, estimate_ratio, replicate
from fractaldsl.solver.control import Control
from fractaldsl.solver.routing.simulated import has_times, plant_of
from fractaldsl.solver.work import stop_names, work_of
from fractaldsl.studies.fixed_plan import fixed_plan
from fractaldsl.studies.runner import Runner

_USUAL_STEPS, _MOST_STEPS = 30_000, 1_000_000
"""Unless a length is given, the lots of one replication do about this many steps in the measured time."""
_FULL = 0.995
"""From this utilisation on, a queue does not settle in any run of reasonable length."""


@dataclass(frozen=True)
class SimulationSettings:
    rules: Behaviour
    replications: int
    seed: int
    periods: float | None = None
    """The measured length of a replication; None chooses one."""
    demand: float = 1.0
    """The share of each demand that is released."""


@dataclass(frozen=True)
class ProductResult:
    name: str
    lots: int
    """Finished, in all replications."""
    unhindered: float | None
    """The flow time on the planned paths if no lot ever waited."""
    flow_time: Estimate | None
    work_in_progress: Estimate
    """Lots."""


@dataclass(frozen=True)
class MachineUse:
    """Of a machine, or the mean of a type's machines."""

    name: str
    type: str
    planned: float
    utilisation: Estimate


@dataclass(frozen=True)
class Simulation:
    plan: Plan
    settings: SimulationSettings
    period: float
    warm_up: float
    hours: float
    """Like `period` and `warm_up`, in hours of the simulation's clock."""
    unhindered: float
    flow_time: Estimate | None
    work_in_progress: Estimate
    units_in_progress: Estimate
    output: Estimate
    """Good units in a period."""
    travel: Estimate
    diverted: Estimate | None
    course: tuple[float, ...]
    """Lots on the floor in each equal slice of the measured time."""
    products: tuple[ProductResult, ...]
    machines: tuple[MachineUse, ...]
    types: tuple[MachineUse, ...]
    warnings: tuple[Diagnostic, ...]
    """Why the figures are not those of a steady state, if they are not."""

    @property
    def demand(self) -> float:
        """Good units released in a period."""
        return self.settings.demand * sum(product.demand for product in self.plan.products)

    @property
    def planned_travel(self) -> float:
        return self.plan.score * self.settings.demand


class _Model:
    """A plan as the simulation takes it."""

    def __init__(self, plan: Plan, demand: float) -> None:
        fixed = fixed_plan(plan)
        work = work_of(plan.shop, fixed.allocation)
        if not has_times(work):
            message = "there is nothing to simulate: no product with a demand has a time on any step"
            cure = "Give the steps their times, like `lathe 9 min`, and the shop its `hours`."
            raise ShopError([Diagnostic("E560", message, plan.shop.span, cure)])
        self.plant: Plant = plant_of(plan.shop, work, fixed.distances, demand)
        names = stop_names(plan.shop, fixed.allocation)
        self.stop_named = {name: stop for stop, name in enumerate(names)}
        self.types = [unit.type for unit in fixed.allocation.machines] + names[len(fixed.allocation.machines) :]
        self.paths = [
            {tuple(self.stop_named[name] for name in path.stops): path.quantity for path in product.paths}
            for product in plan.products
        ]

    def unhindered(self, item: int) -> float | None:
        paths = self.paths[item]
        return fmean([self._hours_on(item, stops) for stops in paths], list(paths.values())) if paths else None

    def _hours_on(self, item: int, stops: Stops) -> float:
        working = sum(step.hours[stop] for step, stop in zip(self.plant.items[item].route, stops, strict=True))
        return working + sum(map(self.plant.moving_time, stops, stops[1:]))


def simulate(plan: Plan, settings: SimulationSettings, runner: Runner) -> Simulation:
    """Raises ShopError if no step has a time."""
    model = _Model(plan, settings.demand)
    plant = model.plant
    unhindered = [model.unhindered(item) for item in range(len(plant.items))]
    usual = fmean([hours or 0.0 for hours in unhindered], [item.lots_per_hour for item in plant.items])
    warm_up, hours = _run_length(plant, usual, settings.periods)
    tasks = [
        (plan, settings.rules, settings.demand, warm_up, hours, f"{settings.seed} {number}")
        for number in range(settings.replications)
    ]
    runs = [run for run in runner.run("simulating", _replicate, tasks) if run]
    sizes = [item.lot for item in plant.items]
    machines, types = _usages(plan, model, runs, settings.demand)
    diverted = [run.diverted for run in runs if run.diverted is not None]
    saturated = list(_saturated(plan, machines if settings.rules.patience == math.inf else types, settings))
    return Simulation(
        plan=plan,
        settings=settings,
        period=plant.period,
        warm_up=warm_up,
        hours=hours,
        unhindered=usual,
        flow_time=estimate_ratio([sum(run.flow_hours) for run in runs], [sum(run.lots) for run in runs]),
        work_in_progress=estimate([sum(run.present) for run in runs]),
        units_in_progress=estimate([_dot(run.present, sizes) for run in runs]),
        output=estimate([_dot(run.lots, sizes) * plant.period / hours for run in runs]),
        # Adding only the detours to the plan's score leaves out the noise of how many lots happened to come.
        travel=estimate([plan.score * settings.demand + run.detours * plant.period for run in runs]),
        diverted=estimate(diverted) if diverted else None,
        course=tuple(map(fmean, zip(*(run.course for run in runs), strict=True))),
        products=tuple(_product_result(plan, item, unhindered[item], runs) for item in range(len(sizes))),
        machines=machines,
        types=types,
        warnings=tuple(saturated or _unsettled(plan, runs, hours / plant.period)),
    )


def _run_length(plant: Plant, unhindered: float, periods: float | None) -> tuple[float, float]:
    """Hours of warm-up and of measuring. A long route needs time for its first lots to come through."""
    step = 1 / plant.steps_per_hour
    hours = periods * plant.period if periods else min(max(_USUAL_STEPS * step, 10 * unhindered), _MOST_STEPS * step)
    return max(hours / 2, min(4 * unhindered, _MOST_STEPS * step)), hours


def _replicate(task: tuple[Plan, Behaviour, float, float, float, str], control: Control) -> Replication | None:
    plan, rules, demand, warm_up, hours, seed = task
    model = _Model(plan, demand)
    guide = PlanGuide(model.plant, model.paths, model.types)
    return replicate(model.plant, guide, rules, warm_up, hours, seed, control.stop)


def _dot(amounts: Sequence[float], sizes: Sequence[float]) -> float:
    return sum(amount * size for amount, size in zip(amounts, sizes, strict=True))


def _product_result(plan: Plan, item: int, unhindered: float | None, runs: list[Replication]) -> ProductResult:
    lots = [run.lots[item] for run in runs]
    flow_time = estimate_ratio([run.flow_hours[item] for run in runs], lots)
    present = estimate([run.present[item] for run in runs])
    return ProductResult(plan.products[item].name, sum(lots), unhindered, flow_time, present)


def _usages(
    plan: Plan, model: _Model, runs: list[Replication], demand: float
) -> tuple[tuple[MachineUse, ...], tuple[MachineUse, ...]]:
    """For each machine, and for each type with its machines weighed by their hours."""

    def usage(name: str, ids: list[int]) -> MachineUse:
        machines = [plan.machines[index] for index in ids]
        stops = [model.stop_named[machine.id] for machine in machines]
        weights = [machine.available if 0 < machine.available < math.inf else 1.0 for machine in machines]
        busy = [fmean([run.utilisation[stop] for stop in stops], weights) for run in runs]
        return MachineUse(
            name, machines[0].type, demand * fmean([m.utilisation for m in machines], weights), estimate(busy)
        )

    of_type: dict[str, list[int]] = {}
    for index, machine in enumerate(plan.machines):
        of_type.setdefault(machine.type, []).append(index)
    machines = tuple(usage(machine.id, [index]) for index, machine in enumerate(plan.machines))
    return machines, tuple(usage(name, ids) for name, ids in of_type.items())


def _saturated(plan: Plan, usages: Sequence[MachineUse], settings: SimulationSettings) -> Iterator[Diagnostic]:
    full = sorted((usage for usage in usages if usage.planned >= _FULL), key=lambda usage: -round(usage.planned, 6))
    if full:
        named = listed([f"{quoted(usage.name)} ({usage.planned:.1%})" for usage in full], most=4)
        message = f"queues do not settle at {named}, so flow time depends on the length of the run"
        share = math.floor(90 * settings.demand / full[0].planned) / 100
        cure = f"Random arrivals need spare hours: add a machine, or try less work with `--demand {share:g}`."
        if settings.rules.patience == math.inf:
            cure += " A finite --patience lets lots use the other machines of a type."
        yield Diagnostic("W561", message, plan.shop.type_named[full[0].type].span, cure)


def _unsettled(plan: Plan, runs: list[Replication], periods: float) -> Iterator[Diagnostic]:
    half = len(runs[0].course) // 2
    early, late = ([fmean(run.course[part]) for run in runs] for part in (slice(half), slice(half, None)))
    growth = estimate([after - before for before, after in zip(early, late, strict=True)])
    if growth.low > 0 and growth.mean > 0.1 * fmean(early):
        message = f"work in progress was still growing, from {fmean(early):,.1f} to {fmean(late):,.1f} lots"
        longer = float(f"{4 * periods:.2g}")
        cure = f"The figures are too low for the long run. Run longer, as with `--periods {longer:g}`."
        yield Diagnostic("W562", message, plan.shop.span, cure)
