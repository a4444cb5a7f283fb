"""Runs a fixed plan with random arrivals and times, several times over, and estimates how it behaves."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np

from fractaldsl.model.bill import own_demands
from fractaldsl.model.diagnostic import Diagnostic, ShopError
from fractaldsl.model.outlook import Outlook
from fractaldsl.model.plan import Plan, SharedOutlook, Team, VehicleUse
from fractaldsl.model.spelling import listed, quoted
from fractaldsl.simulation.estimates import Estimate, estimate, estimate_ratio
from fractaldsl.simulation.outlook import unhindered_times
from fractaldsl.simulation.plant import PlannedPath, Plant
from fractaldsl.simulation.replication import Replication
from fractaldsl.simulation.steps import Steps
from fractaldsl.solver.evaluation.outlook import with_outlooks
from fractaldsl.studies.replications import SimulatedPlan, SimulationSettings
from fractaldsl.studies.runner import Runner

_USUAL_STEPS, _MOST_STEPS = 30_000, 1_000_000
"""Unless a length is given, the lots of one replication do about this many steps in the measured time."""
_SETTLING_STEPS = 200_000
"""Or up to this many, where the outlook says that its queues take longer to settle."""
_FEWEST_RELEASES = 1_000
"""It also sees this many lots released, for one lot of an assembly may set off thousands of steps."""
_FULL = 0.995
"""From this utilisation on, a queue does not settle in any run of reasonable length."""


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
    short: Estimate | None
    """The part of the flow time in which an assembly waits for components. None for any other product."""


@dataclass(frozen=True)
class MachineUse:
    """Of a machine, or the mean of a type's machines."""

    name: str
    type: str
    planned: float
    utilisation: Estimate
    queue: Estimate
    """Lots that wait there; for a type, at all its machines."""


@dataclass(frozen=True)
class FleetUse:
    """Of one kind of vehicle. Trips and distances are for a period."""

    name: str
    count: int
    planned: VehicleUse
    """At the demand that was released."""
    planned_utilisation: float
    trips: Estimate
    loaded: Estimate
    empty: Estimate
    utilisation: Estimate
    wait: Estimate | None
    """From a lot's call until a vehicle is there."""


@dataclass(frozen=True)
class TeamUse:
    """Of one team. Hours and distances are for a period."""

    planned: Team
    """With its hours and walking at the demand that was released."""
    hours: Estimate
    walking: Estimate
    wait: Estimate | None
    """Of a machine, for each lot."""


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
    vehicles: tuple[FleetUse, ...]
    operators: tuple[TeamUse, ...]
    outlook: Outlook | None
    """What the formulas give on planned paths, at the demand that was released."""
    shared_outlook: SharedOutlook | None
    warnings: tuple[Diagnostic, ...]
    """Why the figures are not those of a steady state, if they are not."""

    @property
    def demand(self) -> float:
        """Good units released in a period."""
        made = (product for product in self.plan.shop.products if product.route)
        return self.settings.demand * sum(own_demands(made).values())

    @property
    def planned_travel(self) -> float:
        return self.plan.score * self.settings.demand

    @property
    def expected(self) -> Outlook | None:
        """The outlook for the way in which the shop was run."""
        shared = self.shared_outlook.outlook if self.shared_outlook else None
        return self.outlook if self.settings.is_planned else shared

    @property
    def expected_travel(self) -> float | None:
        if self.settings.is_planned:
            return self.planned_travel
        return self.shared_outlook.travel * self.settings.demand if self.shared_outlook and self.expected else None


def simulate(plan: Plan, settings: SimulationSettings, runner: Runner) -> Simulation:
    """Raises ShopError if no step has a time, or if a run would see hardly a lot."""
    model = SimulatedPlan(plan, settings)
    if not model.timed.has_times:
        message = "there is nothing to simulate: no product with a demand has a time on any step"
        cure = "Give the steps their times, like `lathe 9 min`, and the shop its `hours`."
        raise ShopError([Diagnostic("E560", message, plan.shop.span, cure)])
    plant = model.plant
    _refuse_an_avalanche(plan, plant)
    usual, unhindered = _unhindered(plant, model.paths)
    foreseen = plan if settings.demand == 1 else with_outlooks(plan, model.timed, model.carriage)
    outlook = foreseen.outlook
    settling = _settling_time(plan, outlook, settings) if outlook and settings.is_planned else 0.0
    warm_up, hours = _run_length(plant, usual, settling, settings.periods)
    tasks = [(warm_up, hours, number) for number in range(settings.replications)]
    runs = [run for run in runner.run("simulating", model.run, tasks) if run]
    sizes = [item.lot for item in plant.items]
    machines, types, pools = _usages(model, runs)
    diverted = [run.diverted for run in runs if run.diverted is not None]
    vehicles = tuple(_fleet_uses(plan, plant, runs, settings.demand))
    saturated = [
        *_saturated(plan, machines if settings.is_planned else pools if settings.within == "pool" else types, settings),
        *_too_few(plan, vehicles),
        *_short_of_people(plan, settings.demand),
    ]
    return Simulation(
        plan=plan,
        settings=settings,
        period=plant.period,
        warm_up=warm_up,
        hours=hours,
        unhindered=usual,
        flow_time=estimate_ratio([run.sold_hours for run in runs], [sum(run.sold) for run in runs]),
        work_in_progress=estimate([sum(run.present) for run in runs]),
        units_in_progress=estimate([np.dot(run.present, sizes) for run in runs]),
        output=estimate([np.dot(run.sold, sizes) * plant.period / hours for run in runs]),
        # Adding only the detours to the plan's score leaves out the noise of how many lots happened to come.
        travel=estimate([plan.score * settings.demand + run.detours * plant.period for run in runs]),
        diverted=estimate(diverted) if diverted else None,
        course=tuple(map(fmean, zip(*(run.course for run in runs), strict=True))),
        products=tuple(_product_result(plan, plant, item, unhindered[item], runs) for item in range(len(sizes))),
        machines=machines,
        types=types,
        vehicles=vehicles,
        operators=tuple(_team_uses(plan, plant, runs, settings.demand)),
        outlook=outlook,
        shared_outlook=foreseen.shared_outlook,
        warnings=tuple(saturated or _unsettled(plan, runs, hours / plant.period)),
    )


def _unhindered(plant: Plant, paths: Sequence[PlannedPath]) -> tuple[float, list[float | None]]:
    """The mean flow time if no lot queued: of all that no assembly ordered, and of each item."""
    hours = unhindered_times(plant, Steps(plant, paths))
    lots = np.array([path.lots_per_hour for path in paths])
    items = [path.item for path in paths]
    total, made = (np.bincount(items, each, len(plant.items)).tolist() for each in (lots * hours, lots))
    usual = np.average(hours, weights=lots * [path.into is None for path in paths])
    return float(usual), [time / count if count else None for time, count in zip(total, made, strict=True)]


def _settling_time(plan: Plan, outlook: Outlook, settings: SimulationSettings) -> float:
    """The hours that an empty floor takes to fill. A queue's length is forgotten in about wait / (1 - utilisation)."""
    memory = max(
        queue.wait / (1 - settings.demand * machine.utilisation)
        for machine, queue in zip(plan.machines, outlook.machines, strict=True)
    )
    return 5 * memory + 2 * outlook.flow_time


def _run_length(plant: Plant, unhindered: float, settling: float, periods: float | None) -> tuple[float, float]:
    """Hours of warm-up and of measuring. A long route needs time for its first lots to come through."""
    longest = _MOST_STEPS / plant.events_per_hour
    usual = max(_USUAL_STEPS / plant.steps_per_hour, 10 * unhindered)
    usual = max(usual, min(2 * settling, _SETTLING_STEPS / plant.steps_per_hour))
    if any(item.takes for item in plant.items):
        usual = max(usual, _FEWEST_RELEASES / sum(item.released for item in plant.items))
    hours = periods * plant.period if periods else min(usual, longest)
    return max(hours / 2, min(4 * unhindered, longest)), hours


def _refuse_an_avalanche(plan: Plan, plant: Plant) -> None:
    steps = plant.events_per_hour / sum(item.released for item in plant.items)
    if steps > _MOST_STEPS / 10:
        message = f"the lots are too unequal to simulate: one of them sets off {steps:,.0f} steps and trips on average"
        cure = "State the `transfer` of each product and component: it is one unit by default."
        raise ShopError([Diagnostic("E564", message, plan.shop.span, cure)])


def _product_result(
    plan: Plan, plant: Plant, item: int, unhindered: float | None, runs: list[Replication]
) -> ProductResult:
    lots = [run.lots[item] for run in runs]
    flow_time = estimate_ratio([run.flow_hours[item] for run in runs], lots)
    present = estimate([run.present[item] for run in runs])
    short = estimate_ratio([run.short_hours[item] for run in runs], lots) if plant.items[item].takes else None
    return ProductResult(plan.products[item].name, sum(lots), unhindered, flow_time, present, short)


def _usages(model: SimulatedPlan, runs: list[Replication]) -> tuple[tuple[MachineUse, ...], ...]:
    """For each machine, each type and each pool, with its machines weighed by their hours."""
    plan = model.plan

    def usage(name: str, ids: list[int]) -> MachineUse:
        machines = [plan.machines[index] for index in ids]
        stops = [model.timed.stop_named[machine.id] for machine in machines]
        weights = [machine.available if 0 < machine.available < math.inf else 1.0 for machine in machines]
        busy = [fmean([run.utilisation[stop] for stop in stops], weights) for run in runs]
        planned = model.settings.demand * fmean([machine.utilisation for machine in machines], weights)
        queue = estimate([sum(run.queues[stop] for stop in stops) for run in runs])
        return MachineUse(name, machines[0].type, planned, estimate(busy), queue)

    of_type: dict[str, list[int]] = {}
    of_pool: dict[object, list[int]] = {}
    for index, machine in enumerate(plan.machines):
        of_type.setdefault(machine.type, []).append(index)
        of_pool.setdefault(model.plant.pools[index], []).append(index)

    def pool(ids: list[int]) -> MachineUse:
        first = plan.machines[ids[0]]
        return usage(first.type + f" in {first.cell or 'no cell'}" * (ids != of_type[first.type]), ids)

    machines = tuple(usage(machine.id, [index]) for index, machine in enumerate(plan.machines))
    return machines, tuple(usage(name, ids) for name, ids in of_type.items()), tuple(map(pool, of_pool.values()))


def _team_uses(plan: Plan, plant: Plant, runs: list[Replication], demand: float) -> Iterator[TeamUse]:
    for number, (fleet, team) in enumerate(zip(plant.teams, plan.operators, strict=True), len(plant.fleets)):
        if present := fleet.count:
            driven = [run.driven[number] for run in runs]
            yield TeamUse(
                replace(team, walking=team.walking * demand, hours=team.hours * demand),
                hours=estimate([each.busy * present * plant.period / fleet.pace for each in driven]),
                walking=estimate([each.empty * plant.period for each in driven]),
                wait=estimate_ratio([each.waited for each in driven], [each.calls for each in driven]),
            )


def _fleet_uses(plan: Plan, plant: Plant, runs: list[Replication], demand: float) -> Iterator[FleetUse]:
    for number, (fleet, use) in enumerate(zip(plant.fleets, plan.vehicles, strict=True)):
        if (count := fleet.count) and use.trips:
            use = replace(use, trips=use.trips * demand, loaded=use.loaded * demand, empty=use.empty * demand)
            driven = [run.driven[number] for run in runs]
            yield FleetUse(
                name=fleet.name,
                count=count,
                planned=use,
                planned_utilisation=fleet.handling.hours(use.loaded + use.empty, use.trips) / plant.period / count,
                trips=estimate([each.trips * plant.period for each in driven]),
                loaded=estimate([each.loaded * plant.period for each in driven]),
                empty=estimate([each.empty * plant.period for each in driven]),
                utilisation=estimate([each.busy for each in driven]),
                wait=estimate_ratio([each.waited for each in driven], [each.calls for each in driven]),
            )


def _too_few(plan: Plan, fleets: Sequence[FleetUse]) -> Iterator[Diagnostic]:
    declared = {vehicle.name: vehicle.span for vehicle in plan.shop.vehicles}
    for fleet in fleets:
        if fleet.planned_utilisation >= _FULL:
            named = f"{quoted(fleet.name)} ({fleet.planned_utilisation:.1%})"
            message = f"the queue for vehicle {named} does not settle, so flow time depends on the length of the run"
            enough = math.ceil(fleet.planned_utilisation * fleet.count / 0.9)
            yield Diagnostic("W561", message, declared[fleet.name], f"Give it `count {enough}`, or larger loads.")


def _short_of_people(plan: Plan, demand: float) -> Iterator[Diagnostic]:
    for operator in plan.shop.operators:
        for team in (team for team in plan.operators if team.name == operator.name and team.needed):
            people = demand * team.hours / operator.available
            if people >= _FULL * (operator.count or team.needed or 0):
                message = f"the queue for {team.label} does not settle, so flow time grows with the run"
                yield Diagnostic("W561", message, operator.span, f"Give it `count {math.ceil(people / 0.8)}`.")


def _saturated(plan: Plan, usages: Sequence[MachineUse], settings: SimulationSettings) -> Iterator[Diagnostic]:
    full = sorted((usage for usage in usages if usage.planned >= _FULL), key=lambda usage: -round(usage.planned, 6))
    if full:
        named = listed([f"{usage.name} ({usage.planned:.1%})" for usage in full], most=4)
        message = f"queues do not settle at {named}, so flow time depends on the length of the run"
        share = math.floor(90 * settings.demand / full[0].planned) / 100
        cure = f"Random arrivals need spare hours: add a machine, or try less work with `--demand {share:g}`."
        if settings.is_planned:
            balance = ", and `loads balanced` plans for that" * (plan.shop.loads == "free")
            cure += f" A finite --patience lets lots use the other machines of a type{balance}."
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
