"""Pins and docks that a designed plan serves badly, which only the planner can cure."""

import math
from collections.abc import Iterator

from fractaldsl.geometry.shapes import front_middle, heading
from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.plan import Plan
from fractaldsl.model.wording import figure, point

_FAR = 2.0
"""In aisle widths."""


def reach_warnings(plan: Plan) -> Iterator[Diagnostic]:
    shop, machines = plan.shop, {machine.id: machine for machine in plan.machines}
    clustered = {name for cluster in shop.clusters for name in cluster.machines}
    for pin in shop.pins:
        machine = machines.get(pin.machine)
        if machine is None or machine.access is None or machine.id in clustered:
            continue
        (x, y), (east, north) = front_middle(machine.at, machine.size, machine.facing), heading(machine.facing)
        if (machine.access[0] - x) * east + (machine.access[1] - y) * north < -0.01 * shop.metre:
            message = f"the nearest aisle lies behind the front of {machine.id}, so its travel is measured through it"
            cure = "Pin it facing an aisle, with room for one before it."
            yield Diagnostic("W637", message, pin.span, cure)
    for dock in () if shop.floor.aisles or shop.settings.start else plan.floor.docks:
        if dock.access and (gap := math.dist(dock.at, dock.access)) > _FAR * shop.floor.aisle_width:
            width, end = f"{figure(shop.floor.aisle_width)} {shop.unit}", point(dock.access)
            message = f"no aisle {width} wide could be led to dock {dock.name}: the nearest is at {end}, "
            cure = "If a door or passage is narrower than that, lower `aisles`, or draw the aisles yourself."
            yield Diagnostic("W638", f"{message}{figure(gap)} {shop.unit} away", dock.span, cure)
