"""Reading back the parts of a plan.json that say what a build decided."""

import json
import math
import os
import stat
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fractaldsl.model import limits
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span
from fractaldsl.model.floor import Point
from fractaldsl.model.phases import folder_names
from fractaldsl.model.spelling import listed
from fractaldsl.model.units import METRES, LengthUnit, name_key


@dataclass(frozen=True)
class StoredMachine:
    """One machine of a written plan."""

    id: str
    type: str
    cell: str | None
    at: Point
    facing: float
    load: float
    available: float


@dataclass(frozen=True)
class StoredPhase:
    name: str
    periods: float
    score: float
    moves: int
    machines: dict[str, StoredMachine]
    """Their places alone."""


@dataclass(frozen=True)
class WrittenPlan:
    title: str
    unit: LengthUnit
    period: str
    score: float
    machines: dict[str, StoredMachine]
    """By the key of the id, so that a change of letter case is no change of machine."""
    demands: dict[str, tuple[str, float]]
    """The name and demand of each product, by the key of its name."""
    phases: dict[str, StoredPhase]
    total_cost: float | None
    running: dict[str, float]
    """The account and what goes with it, by label. A plan of an earlier release has none."""


def read_plan(path: Path, unit: LengthUnit | None = None, phase: str | None = None) -> WrittenPlan:
    """Read a plan.json, or the one in a folder, with lengths in `unit` if that is given."""
    if path.is_dir():
        path /= "plan.json"
    if phase is not None:
        phases = read_plan(path).phases
        folders = dict(zip(phases, folder_names([each.name for each in phases.values()]), strict=True))
        if name_key(phase) not in folders:
            cure = f"It has {listed([each.name for each in phases.values()])}." if phases else "Leave out --phase."
            raise ShopError([Diagnostic("E203", f"this plan has no phase `{phase}`", Span(str(path)), cure)])
        path = path.parent / "phases" / folders[name_key(phase)] / "plan.json"
    try:
        document = json.loads(_content(path))
    except json.JSONDecodeError as error:
        raise _refusal(Span(str(path), error.lineno, error.colno), f"this is not JSON: {error.msg}") from None
    except (ValueError, RecursionError):
        raise _refusal(Span(str(path)), "this is not JSON") from None
    try:
        if document["format"] != 1:
            raise _refusal(Span(str(path)), f"this plan has format {document['format']}; this version reads format 1")
        return _plan(document, unit)
    except KeyError as error:
        raise _refusal(Span(str(path)), f"this is not a plan: it has no {error}") from None
    except (TypeError, ValueError, AttributeError, OverflowError):
        raise _refusal(Span(str(path)), "this is not a plan: a value is of the wrong kind") from None


def _content(path: Path) -> bytes:
    try:
        # A pipe may be `<(git show ...)`. Opening must not wait for a writer that never comes.
        with open(path, "rb", opener=lambda name, flags: os.open(name, flags | getattr(os, "O_NONBLOCK", 0))) as file:
            mode = os.fstat(file.fileno()).st_mode
            if stat.S_ISFIFO(mode):
                os.set_blocking(file.fileno(), True)
            elif not stat.S_ISREG(mode):
                raise _refusal(Span(str(path)), "this is a device, not a file")
            content = file.read(limits.TABLE_BYTES + 1)
    except OSError as error:
        raise _refusal(Span(str(path)), f"cannot read this file: {error.strerror}") from None
    if len(content) > limits.TABLE_BYTES:
        raise _refusal(Span(str(path)), f"this file is over the limit of {limits.TABLE_BYTES // limits.MEGABYTE} MB")
    return content


def _plan(document: Any, unit: LengthUnit | None) -> WrittenPlan:
    written_in = document["units"]["length"]
    if written_in not in METRES:
        raise ValueError(written_in)
    unit = unit or written_in
    scale = METRES[written_in] / METRES[unit]
    machines = [_stand(machine, scale) for machine in document["machines"]]
    return WrittenPlan(
        str(document["shop"]),
        unit,
        str(document["units"]["period"]),
        _number(document["score"]) * scale,
        {name_key(machine.id): machine for machine in machines},
        {name_key(entry["name"]): (entry["name"], _number(entry["demand"])) for entry in document["products"]},
        {name_key(phase["name"]): _phase(phase, scale) for phase in document.get("phases", ())},
        None if document.get("total_cost") is None else _number(document["total_cost"]),
        _running(document, scale),
    )


def _running(document: Any, scale: float) -> dict[str, float]:
    account = document.get("account") or {}
    shared = document.get("shared_outlook") or {}
    teams = [team["needed"] or 0 for team in document.get("operators", ())]
    figures = {
        "Cost of a period": account.get("total"),
        **{f"Of that, {name}": cost for name, cost in account.get("terms", {}).items()},
        "Operators needed": sum(teams) if teams else None,
        "Flow time with shared queues (h)": shared.get("flow_time"),
        "Travel with shared queues": shared["travel"] * scale if shared else None,
    }
    return {label: _number(value) for label, value in figures.items() if value is not None}


def _phase(phase: Any, scale: float) -> StoredPhase:
    unknown = {"type": "", "load": 0, "available": None}
    machines = [_stand({"id": place["machine"], **place, **unknown}, scale) for place in phase["places"]]
    periods = _number(phase["periods"])
    score = _number(phase["score"]) * scale
    return StoredPhase(str(phase["name"]), periods, score, len(phase["moved"]), {name_key(m.id): m for m in machines})


def _stand(machine: Any, scale: float) -> StoredMachine:
    x, y = (_number(value) * scale for value in machine["at"])
    cell = None if machine["cell"] is None else str(machine["cell"])
    available = math.inf if machine["available"] is None else _number(machine["available"])
    facing = _number(machine["facing"])
    load = _number(machine["load"])
    return StoredMachine(str(machine["id"]), str(machine["type"]), cell, (x, y), facing, load, available)


def _number(value: Any) -> float:
    if not math.isfinite(value):
        raise ValueError(value)
    return float(value)


def _refusal(span: Span, message: str) -> ShopError:
    return ShopError(
        [Diagnostic("E833", message, span, "Give a plan.json that `fractaldsl build` wrote, or its folder.")]
    )
