"""plan.json: everything in a plan, for other programs."""

import json
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from fractaldsl import __version__
from fractaldsl.export.economics import (
    PhaseAccount,
    baseline_account,
    change_of,
    handling_of,
    move_cost_of,
    move_distance,
    phase_accounts,
    step_accounts,
    total_cost,
    type_summaries,
)
from fractaldsl.geometry.floor_use import aisle_area
from fractaldsl.model.account import Account
from fractaldsl.model.floor import Place, Point, Ring
from fractaldsl.model.plan import Hall, Lift, Machine, Path, PhasePlan, Plan, RoutedProduct, SharedOutlook, Traffic
from fractaldsl.model.pricing import account_of

Document = dict[str, Any]


def plan_document(plan: Plan) -> Document:
    """The content of plan.json, as plain lists and dicts."""
    shop, settings = plan.shop, plan.shop.settings
    document: Document = {
        "format": 1,
        "shop": shop.title,
        "units": {"length": shop.unit, "period": shop.period} | ({"currency": shop.currency} if shop.currency else {}),
        "made_with": {
            "version": __version__,
            "method": settings.method,
            "effort": settings.effort,
            "seed": settings.seed,
            "targets": shop.cells.targets,
        },
        "organization": shop.cells.organization,
        "placement": shop.floor.placement,
        "distance": shop.floor.distance,
        "score": plan.score,
        "routing_bound": plan.routing_bound,
        "trips": plan.trips,
        "floor": _floor(plan.floor, plan.traffic),
        "cells": [
            {"name": cell.name, "outlines": [_points(ring) for ring in cell.outlines]}
            | {"stations": [list(at) for name, at in plan.stations if name == cell.name]}
            for cell in plan.cells
        ],
        "machines": [_machine(machine) for machine in plan.machines],
        "products": [_product(product) for product in plan.products],
        "needs": [{"type": t.type, "load": t.load, "needed": t.needed, "used": t.used} for t in type_summaries(plan)],
        "additions": [asdict(addition) for addition in plan.additions],
        "history": [asdict(entry) for entry in plan.history],
    }
    document["outlook"] = plan.outlook and asdict(plan.outlook)
    document["shared_outlook"] = shared_outlook_document(plan.shared_outlook)
    document["account"] = _account(account_of(plan))
    document["operators"] = [asdict(team) for team in plan.operators]
    document["vehicles"] = [asdict(use) for use in plan.vehicles]
    document["rules"] = [asdict(rule) for rule in plan.rules]
    if goal := plan.objective:
        document["objective"] = {"total": goal.total, "unit": goal.unit, "bound": goal.bound, "terms": dict(goal.terms)}
    if handled := handling_of(plan):
        document["handling"] = asdict(handled)
    if baseline := _baseline(plan):
        document["baseline"] = baseline
    if plan.phase is not None:
        document["phase"] = plan.phase
    if plan.phases:
        document["phases"] = [_phase(*each) for each in zip(phase_accounts(plan), plan.phases, strict=True)]
        document["total_cost"] = total_cost(plan)
    if plan.scored is not None:
        document["scored_layout"] = plan.scored.name
    if plan.interrupted:
        document["interrupted"] = True
    return document


def shared_outlook_document(shared: SharedOutlook | None, demand: float = 1.0) -> Document | None:
    if shared is None:
        return None
    return {
        "flow_time": shared.flow_time,
        "work_in_progress": shared.work_in_progress,
        "travel": shared.travel * demand,
        "products": [asdict(product) for product in shared.outlook.products],
    }


def _account(account: Account | None) -> Document | None:
    return {"run": account.run, "terms": account.terms, "total": account.total} if account else None


def json_bytes(document: Any) -> bytes:
    """Strict JSON in UTF-8 with one record to a line, so that two files compare well. Infinity becomes null."""
    return (_json_text(_plain(document), "") + "\n").encode("utf-8", "backslashreplace")


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return None if not math.isfinite(value) else int(value) if value.is_integer() and abs(value) < 1e15 else value
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.item() if hasattr(value, "item") else value  # numpy's integers are not Python's


def _json_text(value: Any, indent: str) -> str:
    if not _holds_records(value) and (indent or not isinstance(value, dict)):
        return json.dumps(value, ensure_ascii=False, allow_nan=False)
    inner = indent + "  "
    if isinstance(value, list):
        return "[\n" + ",\n".join(inner + _json_text(item, inner) for item in value) + f"\n{indent}]"
    fields = (f"{inner}{json.dumps(key, ensure_ascii=False)}: {_json_text(item, inner)}" for key, item in value.items())
    return "{\n" + ",\n".join(fields) + f"\n{indent}}}"


def _holds_records(value: Any) -> bool:
    if isinstance(value, list):
        return bool(value) and isinstance(value[0], dict)
    return isinstance(value, dict) and any(_holds_records(item) for item in value.values())


def _points(points: Ring) -> list[list[float]]:
    return [list(point) for point in points]


def _access(point: Point | None) -> Document:
    return {} if point is None else {"access": list(point)}


def _floor(hall: Hall, traffic: Sequence[Traffic]) -> Document:
    busiest: dict[str, float] = defaultdict(float)
    for stretch in traffic:
        busiest[stretch.aisle] = max(busiest[stretch.aisle], stretch.trips)
    return {
        "outline": _points(hall.outline),
        "keepouts": [{"name": keepout.name, "outline": _points(keepout.outline)} for keepout in hall.keepouts],
        "aisles": [
            {"name": aisle.name, "width": aisle.width, "path": _points(aisle.path), "one_way": aisle.one_way}
            | {"cell": aisle.cell, "walkway": aisle in hall.walkways, "busiest": busiest[aisle.name]}
            for aisle in (*hall.aisles, *hall.walkways)
        ],
        "zones": [{"name": zone.name, "outlines": [_points(ring) for ring in zone.outlines]} for zone in hall.zones],
        "exits": [
            {"name": door.name, "at": list(door.at), "width": door.width, **_access(door.access)} for door in hall.exits
        ],
        "aisle_area": aisle_area(hall),
        "docks": [
            {"name": dock.name, "at": list(dock.at), **_access(dock.access)}
            | {"staging": _points(hall.staging[dock.name]) if dock.name in hall.staging else None}
            for dock in hall.docks
        ],
    }


def _machine(machine: Machine) -> Document:
    return {
        "id": machine.id,
        "type": machine.type,
        "cell": machine.cell,
        "at": list(machine.at),
        "size": list(machine.size),
        "facing": machine.facing,
        "clearance": machine.clearance,
        "available": machine.available if math.isfinite(machine.available) else None,
        "load": machine.load,
        "limit": machine.limit if math.isfinite(machine.limit) else None,
        **({"holds": machine.holds} if machine.holds else {}),
        **_access(machine.access),
        **({"access_out": list(machine.access_out)} if machine.access_out else {}),
        "space": asdict(machine.space),
        "pallets": [_points(ring) for ring in machine.pallet_places],
        "escape": machine.escape,
    }


def _product(product: RoutedProduct) -> Document:
    return {
        "name": product.name,
        "demand": product.demand,
        "used": product.used,
        "coca": product.coca,
        "cocv": product.cocv,
        "intracell": product.intracell,
        "paths": [_path(path) for path in product.paths],
    }


def _path(path: Path) -> Document:
    into = {"into": {"product": path.into[0], "step": path.into[1]}} if path.into else {}
    return {"quantity": path.quantity, "stops": list(path.stops), "trips": list(path.trips), **into}


def _place(place: Place) -> Document:
    return {"at": list(place.at), "facing": place.facing, "cell": place.cell}


def _baseline(plan: Plan) -> Document | None:
    baseline, change = plan.baseline, change_of(plan)
    if baseline is None or change is None:
        return None
    return {
        "name": baseline.name,
        "score": baseline.score,
        "moved": [move.machine for move in baseline.moves],
        "added": list(baseline.added),
        "removed": list(baseline.removed),
        "trips": baseline.trips,
        "account": _account(baseline_account(plan)),
        "change": {"score": change.score, "share": change.share, "hours": change.hours, "cost": change.cost},
        "moves": [
            {
                "machine": move.machine,
                "from": _place(move.before),
                "to": _place(move.after),
                "distance": move_distance(move),
                "cost": move_cost_of(plan, move),
            }
            for move in baseline.moves
        ],
        "move_cost": change.move_cost,
        "payback": change.payback,
        "investment": change.investment,
        "investment_payback": change.investment_payback,
        "steps": [
            {
                "score": step.score,
                **asdict(account),
                "moves": [_lift(lift, baseline.added) for lift in step.lifts],
                "completes": list(step.completes),
            }
            for step, account in zip(baseline.steps, step_accounts(plan), strict=True)
        ],
    }


def _lift(lift: Lift, added: Sequence[str]) -> Document:
    machine = lift.to.machine
    return {"machine": machine, "to": _place(lift.to), "parked": lift.parked, "bought": machine in added}


def _phase(account: PhaseAccount, phase: PhasePlan) -> Document:
    """With every place, so that one file is enough to compare two plans."""
    places = [{"machine": place.machine, **_place(place)} for place in phase.plan.as_layout().places]
    return {**asdict(account), "moved": list(account.moved), "added": list(account.added), "places": places}
