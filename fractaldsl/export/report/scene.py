"""What the plan viewer draws, in the floor's coordinates. `viewer/types.d.ts` names its parts."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict, astuple

from fractaldsl.export.drawing.machines import bodies_of
from fractaldsl.export.palette import cell_colours
from fractaldsl.geometry.floor_use import extent_of
from fractaldsl.geometry.pieces import along
from fractaldsl.geometry.rings import bounds_of, corners_of, front_middle, overlap
from fractaldsl.model.floor import Aisle, Point
from fractaldsl.model.plan import Plan
from fractaldsl.model.shop import Shop
from fractaldsl.model.violation import Violation

_MOST_ARCS = 400
"""Without aisles each pair of stops has a line of its own, and more would blacken the plan."""


def short(value: float) -> float:
    return float(f"{value:.6g}")


def flat(shop: Shop, points: Iterable[Point]) -> list[float]:
    """x, y, x, y and so on, to about a centimetre."""
    digits = {"mm": None, "cm": 1}.get(shop.unit, 2)
    return [round(value, digits) for point in points for value in point]


def floor_of(plan: Plan) -> dict[str, object]:
    """What stays when machines move."""
    shop, hall, bounds = plan.shop, plan.floor, extent_of(plan)
    background, colours = shop.floor.background, cell_colours(plan)
    return {
        "unit": shop.unit,
        "period": shop.period,
        "metre": shop.metre,
        "bounds": bounds,
        "alongAisles": shop.floor.distance == "aisle",
        "outline": flat(shop, hall.outline),
        "lines": [flat(shop, line) for line in background.lines if line and overlap(bounds_of(line), bounds)],
        "captions": [asdict(caption) for caption in background.captions if overlap((*caption.at, *caption.at), bounds)],
        "keepouts": [{"name": each.name, "outline": flat(shop, each.outline)} for each in hall.keepouts],
        "aisles": [_aisle(shop, aisle) for aisle in hall.aisles],
        "walkways": [_aisle(shop, walkway) for walkway in hall.walkways],
        "zones": [{"name": zone.name, "outlines": [flat(shop, ring) for ring in zone.outlines]} for zone in hall.zones],
        "staging": [flat(shop, ring) for ring in hall.staging.values()],
        "stations": [{"cell": cell, "at": at} for cell, at in plan.stations],
        "exits": [
            {"name": door.name, "at": door.at, "width": door.width, "access": door.access or door.at}
            for door in hall.exits
        ],
        "docks": [{"name": dock.name, "at": dock.at} for dock in hall.docks],
        "cells": [
            {
                "name": cell.name,
                "outlines": [flat(shop, ring) for ring in cell.outlines],
                **colours[cell.name]._asdict(),
            }
            for cell in plan.cells
        ],
    }


def scene_of(plan: Plan) -> dict[str, object]:
    """The machines, with their flows, moves and broken rules."""
    baseline = plan.baseline
    return {
        "machines": [
            {
                "id": machine.id,
                "at": machine.at,
                "facing": machine.facing,
                "size": size,
                "cell": machine.cell,
                "clearance": machine.clearance,
                "space": astuple(machine.space) if machine.space else None,
                "use": round(machine.utilisation, 4) if machine.available < math.inf else None,
            }
            for machine, size in bodies_of(plan)
        ],
        "flows": _stretches(plan) if plan.shop.floor.distance == "aisle" else _arcs(plan),
        "moves": [
            {"id": move.machine, "at": move.before.at, "facing": move.before.facing}
            for move in (baseline.moves if baseline else ())
        ],
        "added": baseline.added if baseline else (),
        "pallets": [flat(plan.shop, ring) for machine in plan.machines for ring in machine.pallet_places],
        "escape": flat(plan.shop, plan.longest_escape),
        "faults": [_fault(plan, violation) for violation in plan.violations],
    }


def _aisle(shop: Shop, aisle: Aisle) -> dict[str, object]:
    name = f"{aisle.name} of cell {aisle.cell}" if aisle.cell else aisle.name
    return {"name": name, "width": aisle.width, "path": flat(shop, aisle.path), "oneWay": aisle.one_way}


def _fault(plan: Plan, violation: Violation) -> dict[str, object]:
    """One that concerns no machine is marked on the aisle or exit whose line it names."""
    machines, hall = [name for name in (violation.name, violation.other) if name in plan.machine_named], plan.floor
    at = None
    if not machines:
        spots = {door.span: door.at for door in hall.exits}
        spots |= {aisle.span: along((aisle.path[0], aisle.path[1]), 0.5) for aisle in (*hall.aisles, *hall.walkways)}
        at = spots.get(violation.span)
    return {"text": f"{violation.name} {violation.what}", "machines": machines, "at": at}


def _stretches(plan: Plan) -> list[list[float]]:
    """The traffic along the aisles, and between each machine and its aisle."""
    leaving: dict[str, float] = defaultdict(float)
    arriving: dict[str, float] = defaultdict(float)
    for (source, target), trips in plan.trips_between.items():
        leaving[source] += trips
        arriving[target] += trips
    lines = [(each.trips, each.ends) for each in plan.traffic]
    for m in plan.machines:
        if m.access and m.access_out:
            left, right, *_ = corners_of(m)
            way_in, way_out = (left, right) if m.feed == "left" else (right, left)
            lines += [(arriving[m.id], (way_in, m.access)), (leaving[m.id], (way_out, m.access_out))]
        elif m.access:
            lines.append((arriving[m.id] + leaving[m.id], (front_middle(m.at, m.size, m.facing), m.access)))
    lines += [(arriving[d.name] + leaving[d.name], (d.at, d.access)) for d in plan.floor.docks if d.access]
    return [[round(trips, 3), *flat(plan.shop, ends)] for trips, ends in lines if trips]


def _arcs(plan: Plan) -> list[list[float]]:
    docks = {dock.name: dock.at for dock in plan.floor.docks}
    centres = docks | {machine.id: machine.at for machine in plan.machines}
    leaving = centres | {step.name: docks[step.back] for step in plan.shop.floor.outside}
    arriving = centres | {step.name: docks[step.leave] for step in plan.shop.floor.outside}
    busiest = heapq.nlargest(_MOST_ARCS, plan.trips_between.items(), key=lambda flow: flow[1])
    return [[round(trips, 3), *flat(plan.shop, (leaving[a], arriving[b]))] for (a, b), trips in busiest]
