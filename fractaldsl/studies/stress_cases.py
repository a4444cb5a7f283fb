"""The changes of work that a plan is put through."""

import random
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Literal, get_args

from fractaldsl.model.bill import changed, own_demands
from fractaldsl.model.diagnostic import Diagnostic, raise_errors
from fractaldsl.model.plan import Machine, Plan
from fractaldsl.model.shop import Scenario, Shop
from fractaldsl.model.spelling import listed, quoted
from fractaldsl.model.units import name_key

Kind = Literal["scenario", "machine", "cell", "mix"]
KINDS: tuple[Kind, ...] = get_args(Kind)

_LARGE_SHOP, _MACHINES_OF_A_LARGE_SHOP = 300, 20
"""Past that many machines one routing takes seconds, and one for each machine would take hours."""


@dataclass(frozen=True)
class Case:
    kind: Kind | Literal["plan"]
    name: str
    down: tuple[str, ...] = ()
    """Machine ids."""
    demands: tuple[float, ...] | None = None
    """Each product's own, without what assemblies take; None leaves them as they are."""
    to_come: tuple[str, ...] = ()
    """Machines that a scenario takes down, and that the phase does not have yet."""


@dataclass(frozen=True)
class StressSettings:
    kinds: Collection[Kind]
    mixes: int
    swing: float
    """In a mix, each demand is first scaled by up to this share either way."""
    seed: int
    machines: float | None = None
    """The most machines that go down in turn; None suits that to the size of the shop."""


def cases_of(plan: Plan, settings: StressSettings) -> list[Case]:
    """Raises ShopError if a scenario takes down a machine or cell that the plan lacks."""
    cases: list[Case] = []
    if "scenario" in settings.kinds:
        raise_errors(fault for scenario in plan.shop.scenarios for fault in _strangers(plan, scenario))
        cases += [_scenario_case(plan, scenario) for scenario in plan.shop.scenarios]
    if "machine" in settings.kinds:
        cases += [Case("machine", machine.id, (machine.id,)) for machine in _busiest(plan, settings.machines)]
    if "cell" in settings.kinds:
        cases += [Case("cell", cell.name, _machines_down(plan, (), (cell.name,))) for cell in plan.cells]
    if "mix" in settings.kinds and sum(map(bool, own_demands(plan.shop.products).values())) > 1:
        cases += [_mix(plan.shop, number, settings) for number in range(1, settings.mixes + 1)]
    return cases


def _busiest(plan: Plan, most: float | None) -> list[Machine]:
    """In the plan's order. Every type's busiest machine is chosen before any type's second."""
    if most is None:
        most = len(plan.machines) if len(plan.machines) <= _LARGE_SHOP else _MACHINES_OF_A_LARGE_SHOP
    seen: Counter[str] = Counter()
    turn = {}
    for machine in sorted(plan.machines, key=lambda machine: -round(machine.load, 6)):
        seen[machine.type] += 1
        turn[machine.id] = seen[machine.type]
    chosen = {name for rank, name in enumerate(sorted(turn, key=turn.__getitem__)) if rank < most}
    return [machine for machine in plan.machines if machine.id in chosen]


def _machines_down(plan: Plan, machines: Collection[str], cells: Collection[str]) -> tuple[str, ...]:
    ids = set(map(name_key, machines))
    names = set(map(name_key, cells))
    return tuple(m.id for m in plan.machines if name_key(m.id) in ids or (m.cell and name_key(m.cell) in names))


def _scenario_case(plan: Plan, scenario: Scenario) -> Case:
    demands = own_demands(changed(plan.shop.products, scenario.demands))
    down = _machines_down(plan, scenario.machines_down, scenario.cells_down)
    absent = tuple(name for name in scenario.machines_down if name_key(name) not in map(name_key, down))
    return Case("scenario", scenario.name, down, tuple(demands.values()), absent)


def _mix(shop: Shop, number: int, settings: StressSettings) -> Case:
    """The same number of units in all, so that only the mix changes."""
    rng = random.Random(f"mix {settings.seed} {number}")
    usual = own_demands(shop.products).values()
    drawn = [demand * rng.uniform(1 - settings.swing, 1 + settings.swing) for demand in usual]
    scale = sum(usual) / sum(drawn)
    return Case("mix", f"mix {number}", demands=tuple(demand * scale for demand in drawn))


def _strangers(plan: Plan, scenario: Scenario) -> Iterator[Diagnostic]:
    ids = [machine.id for machine in plan.machines]
    cells = [cell.name for cell in plan.cells]
    whole = plan.shop.whole
    machines = () if whole and whole.phases[-1].name != plan.phase else scenario.machines_down  # they may come later
    for noun, named, known in (("machine", machines, ids), ("cell", scenario.cells_down, cells)):
        for name in named:
            if name_key(name) not in map(name_key, known):
                message = f"scenario {quoted(scenario.name)} takes down {noun} {quoted(name)}, which this plan lacks"
                like = [each for each in known if each.rpartition("-")[0] == name.rpartition("-")[0]] or known
                names = listed([quoted(each) for each in like], "or")
                cure = f"Name one that it has: {names}." if like else f"Remove it: the plan has no {noun}s."
                yield Diagnostic("E563", message, scenario.span, cure)
