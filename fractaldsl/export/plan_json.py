"""plan.json: everything in a plan, for other programs."""

import json
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, fields, is_dataclass
from typing import Any

from fractaldsl import __version__
from fractaldsl.export.economics import (
    PhaseAccount,
    baseline_account,
    change_of,
    handling_of,
    move_cost_of,
    phase_accounts,
    step_accounts,
    total_cost,
    type_summaries,
)
from fractaldsl.geometry.floor_use import aisle_area
from fractaldsl.model.account import Account
from fractaldsl.model.floor import Place
from fractaldsl.model.plan import Hall, Lift, Machine, Path, PhasePlan, Plan, RoutedProduct, SharedOutlook, Traffic
from fractaldsl.model.pricing import account_of

Document = dict[str, Any]


def plan_document(plan: Plan) -> Document:
    """The content of plan.json, for `json_bytes`."""
    shop = plan.shop
    document: Document = {
        "format": 1,
        "shop": shop.title,
        "units": {"length": shop.unit, "period": shop.period} | _if_any(shop, "currency"),
        "made_with": {
            "version": __version__,
            **_fields(shop.settings, "method effort seed"),
            "targets": shop.cells.targets,
        },
        "organization": shop.cells.organization,
        **_fields(shop.floor, "placement distance"),
        **_fields(plan, "score routing_bound trips"),
        "floor": _floor(plan.floor, plan.traffic),
        "cells": [
            asdict(cell) | {"stations": [at for name, at in plan.stations if name == cell.name]} for cell in plan.cells
        ],
        "machines": [_machine(machine) for machine in plan.machines],
        "products": [_product(product) for product in plan.products],
        "needs": [_fields(summary, "type load needed used") for summary in type_summaries(plan)],
        **_fields(plan, "additions history outlook"),
        "shared_outlook": shared_outlook_document(plan.shared_outlook),
        "account": _account(account_of(plan)),
        **_fields(plan, "operators vehicles rules"),
    }
    if goal := plan.objective:
        document["objective"] = _fields(goal, "total unit bound") | {"terms": dict(goal.terms)}
    if handled := handling_of(plan):
        document["handling"] = handled
    if baseline := _baseline(plan):
        document["baseline"] = baseline
    document |= _if_any(plan, "phase")
    if plan.phases:
        document["phases"] = [_phase(*each) for each in zip(phase_accounts(plan), plan.phases, strict=True)]
        document["total_cost"] = total_cost(plan)
    if plan.scored is not None:
        document["scored_layout"] = plan.scored.name
    return document | _if_any(plan, "interrupted")


def _fields(record: object, names: str) -> Document:
    """Those that the file has under their own names."""
    return {name: getattr(record, name) for name in names.split()}


def _if_any(record: object, names: str) -> Document:
    return {name: value for name, value in _fields(record, names).items() if value}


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
    return _fields(account, "run terms total") if account else None


def json_bytes(document: Any) -> bytes:
    """Strict JSON in UTF-8 with one record to a line, so that two files compare well. Infinity becomes null."""
    return (_json_text(_plain(document), "") + "\n").encode("utf-8", "backslashreplace")


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return None if not math.isfinite(value) else int(value) if value.is_integer() and abs(value) < 1e15 else value
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if is_dataclass(value):
        return {each.name: _plain(getattr(value, each.name)) for each in fields(value)}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.item() if hasattr(value, "item") else value  # numpy's integers are not Python's


def _json_text(value: Any, indent: str) -> str:
    if not _holds_records(value) and (indent or not isinstance(value, dict)):
        return json.dumps(value, ensure_ascii=False, allow_nan=False)
    inner = indent + "  "
    if isinstance(value, list):
        return "[\n" + ",\n".join(inner + _json_text(item, inner) for item in value) + f"\n{indent}]"
    lines = (f"{inner}{json.dumps(key, ensure_ascii=False)}: {_json_text(item, inner)}" for key, item in value.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def _holds_records(value: Any) -> bool:
    if isinstance(value, list):
        return bool(value) and isinstance(value[0], dict)
    return isinstance(value, dict) and any(_holds_records(item) for item in value.values())


def _floor(hall: Hall, traffic: Sequence[Traffic]) -> Document:
    busiest: dict[str, float] = defaultdict(float)
    for stretch in traffic:
        busiest[stretch.aisle] = max(busiest[stretch.aisle], stretch.trips)
    return {
        "outline": hall.outline,
        "keepouts": [_fields(keepout, "name outline") for keepout in hall.keepouts],
        "aisles": [
            _fields(aisle, "name width path one_way cell")
            | {"walkway": aisle in hall.walkways, "busiest": busiest[aisle.name]}
            for aisle in (*hall.aisles, *hall.walkways)
        ],
        "zones": [_fields(zone, "name outlines") for zone in hall.zones],
        "exits": [_fields(door, "name at width") | _if_any(door, "access") for door in hall.exits],
        "aisle_area": aisle_area(hall),
        "docks": [
            _fields(dock, "name at") | _if_any(dock, "access") | {"staging": hall.staging.get(dock.name)}
            for dock in hall.docks
        ],
    }


def _machine(machine: Machine) -> Document:
    return {
        **_fields(machine, "id type cell at size facing clearance available load limit"),
        **_if_any(machine, "holds access access_out"),
        "space": machine.space,
        "pallets": machine.pallet_places,
        "escape": machine.escape,
    }


def _product(product: RoutedProduct) -> Document:
    return _fields(product, "name demand used coca cocv intracell") | {"paths": [_path(path) for path in product.paths]}


def _path(path: Path) -> Document:
    into = {"into": {"product": path.into[0], "step": path.into[1]}} if path.into else {}
    return _fields(path, "quantity stops trips") | into


def _place(place: Place) -> Document:
    return _fields(place, "at facing cell")


def _baseline(plan: Plan) -> Document | None:
    baseline, change = plan.baseline, change_of(plan)
    if baseline is None or change is None:
        return None
    return {
        **_fields(baseline, "name score"),
        "moved": [move.machine for move in baseline.moves],
        **_fields(baseline, "added removed trips"),
        "account": _account(baseline_account(plan)),
        "change": _fields(change, "score share hours cost"),
        "moves": [
            {
                "machine": move.machine,
                "from": _place(move.before),
                "to": _place(move.after),
                "distance": move.distance,
                "cost": move_cost_of(plan, move),
            }
            for move in baseline.moves
        ],
        **_fields(change, "move_cost payback investment investment_payback"),
        "steps": [
            {
                "score": step.score,
                **asdict(account),
                "moves": [_lift(lift, baseline.added) for lift in step.lifts],
                "completes": step.completes,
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
    return asdict(account) | {"places": places}
