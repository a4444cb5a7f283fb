"""A finished plan back in the solver's terms, for the studies that change the work and never the plan."""

from dataclasses import dataclass
from functools import cached_property

from fractaldsl import api
from fractaldsl.geometry.carriage import Carriage
from fractaldsl.model.diagnostic import Diagnostic, ShopError
from fractaldsl.model.floor import Layout
from fractaldsl.model.plan import Plan
from fractaldsl.model.shop import Shop
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.control import Control
from fractaldsl.solver.planning.allocations import allocation_of_layout
from fractaldsl.studies.runner import Runner, SetUp


@dataclass(frozen=True)
class FixedPlan(SetUp):
    plan: Plan

    @cached_property
    def allocation(self) -> Allocation:
        return allocation_of_layout(self.plan.shop, self.plan.scored or self.plan.as_layout())

    @cached_property
    def carriage(self) -> Carriage:
        return Carriage.of(self.plan)


def designed_layout(runner: Runner, shop: Shop) -> Layout:
    """The layout that a build would give, with those of its later phases."""
    (found,) = runner.run("designing", _layout_of, [shop.with_settings(keep=1)])
    if not isinstance(found, Layout):
        raise ShopError(found)
    return found


def _layout_of(shop: Shop, control: Control) -> Layout | tuple[Diagnostic, ...]:
    try:
        return api.designed(shop, control).as_layout()
    except ShopError as error:
        return tuple(error.diagnostics)
