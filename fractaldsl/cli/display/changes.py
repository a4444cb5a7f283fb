"""What differs between two written plans, as headed tables of text."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from fractaldsl.cli.display.wording import change, pose
from fractaldsl.cli.plan_file import StoredMachine, StoredPhase, WrittenPlan
from fractaldsl.model.units import METRES, name_key
from fractaldsl.model.wording import counted, figure

_SAME_PLACE_METRES = 1e-6
_SAME_LOAD_HOURS = 0.005


class Difference(NamedTuple):
    title: str
    header: tuple[str, ...]
    align: str
    rows: list[tuple[str, ...]]


class Changes(NamedTuple):
    headlines: list[str]
    sections: list[Difference]
    """Only those that have rows."""


def changes(old: WrittenPlan, new: WrittenPlan) -> Changes:
    pairs = [(old.machines[key], machine) for key, machine in new.machines.items() if key in old.machines]
    added = [_standing(machine) for key, machine in new.machines.items() if key not in old.machines]
    removed = [_standing(machine) for key, machine in old.machines.items() if key not in new.machines]
    tolerance = _SAME_PLACE_METRES / METRES[new.unit]
    moved = [_move(before, after) for before, after in pairs if _has_moved(before, after, tolerance)]
    regrouped: list[tuple[str, ...]] = [
        (after.id, before.cell or "none", after.cell or "none")
        for before, after in pairs
        if name_key(before.cell or "") != name_key(after.cell or "")
    ]
    sections = [
        Difference("Added", ("Machine", "Type", "Cell", "Place"), "llll", added),
        Difference("Removed", ("Machine", "Type", "Cell", "Place"), "llll", removed),
        Difference("Moved", ("Machine", "From", "To", f"Distance ({new.unit})"), "lllr", moved),
        Difference("Changed cell", ("Machine", "From", "To"), "lll", regrouped),
        Difference("Running", ("Figure", "Before", "After"), "lrr", list(_running(old, new))),
        Difference("Demands", ("Product", "Before", "After"), "lrr", list(_demands(old, new))),
        Difference(
            "Loads by type", ("Type", "Machines", "Load (h)", "Utilisation"), "lrrr", list(_type_loads(old, new))
        ),
        Difference("Loads by machine", ("Machine", "Load (h)", "Utilisation"), "lrr", list(_machine_loads(pairs))),
        Difference("Phases", ("Phase", "Periods", "Score", "Machines", "Moves"), "lrrrr", list(_phases(old, new))),
        Difference(
            "In later phases", ("Phase", "Machine", "Before", "After"), "llll", list(_later(old, new, tolerance))
        ),
    ]
    period = new.period if old.period == new.period else f"{old.period}, then per {new.period}"
    headlines = [
        f"Score ({new.unit} per {period}): {change(old.score, new.score)}",
        f"{counted(len(new.machines), 'machine')}: {len(added)} added, {len(removed)} removed, {len(moved)} moved",
    ]
    if old.total_cost is not None and new.total_cost is not None:
        headlines.append(f"Cost of all phases: {change(old.total_cost, new.total_cost)}")
    return Changes(headlines, [section for section in sections if section.rows])


def _running(old: WrittenPlan, new: WrittenPlan) -> Iterator[tuple[str, ...]]:
    for label in old.running | new.running if old.running else ():
        before, after = (figure(plan.running[label]) if label in plan.running else "none" for plan in (old, new))
        if before != after:
            yield label, before, after


def _phases(old: WrittenPlan, new: WrittenPlan) -> Iterator[tuple[str, ...]]:
    def figures(phase: StoredPhase | None) -> list[str]:
        return list(map(figure, (phase.periods, phase.score, len(phase.machines), phase.moves))) if phase else ["-"] * 4

    for key, phase in (old.phases | new.phases).items():
        before, after = figures(old.phases.get(key)), figures(new.phases.get(key))
        if before != after:
            yield phase.name, *map(_then, before, after)


def _later(old: WrittenPlan, new: WrittenPlan, tolerance: float) -> Iterator[tuple[str, ...]]:
    """Machines that the two plans place differently in a phase. Each is named where that begins."""
    told: set[tuple[str, str, str]] = set()
    for number, (key, phase) in enumerate(new.phases.items()):
        earlier = old.phases.get(key, phase).machines
        for name, machine in (earlier | phase.machines).items():
            before = earlier.get(name)
            after = phase.machines.get(name)
            row = (machine.id, _pose(before) if before else "none", _pose(after) if after else "none")
            if number and row not in told and (not (before and after) or _has_moved(before, after, tolerance)):
                yield phase.name, *row
            told.add(row)


def _has_moved(before: StoredMachine, after: StoredMachine, tolerance: float) -> bool:
    turn = (after.facing - before.facing + 180) % 360 - 180
    return math.dist(before.at, after.at) > tolerance or abs(turn) > 1e-6


def _pose(machine: StoredMachine) -> str:
    return pose(machine.at, machine.facing)


def _standing(machine: StoredMachine) -> tuple[str, ...]:
    return machine.id, machine.type, machine.cell or "none", _pose(machine)


def _move(before: StoredMachine, after: StoredMachine) -> tuple[str, ...]:
    return after.id, _pose(before), _pose(after), figure(math.dist(before.at, after.at))


def _demands(old: WrittenPlan, new: WrittenPlan) -> Iterator[tuple[str, ...]]:
    for key, (name, _) in (old.demands | new.demands).items():
        before, after = (f"{plan.demands[key][1]:,.9g}" if key in plan.demands else "none" for plan in (old, new))
        if before != after:
            yield name, before, after


def _type_loads(old: WrittenPlan, new: WrittenPlan) -> Iterator[tuple[str, ...]]:
    fleets: dict[str, tuple[list[StoredMachine], list[StoredMachine]]] = defaultdict(lambda: ([], []))
    for side, plan in enumerate((old, new)):
        for machine in plan.machines.values():
            fleets[name_key(machine.type)][side].append(machine)
    for before, after in fleets.values():
        if len(before) != len(after) or _load_differs(before, after):
            yield (after or before)[0].type, _then(str(len(before)), str(len(after))), *_load_columns(before, after)


def _machine_loads(pairs: list[tuple[StoredMachine, StoredMachine]]) -> Iterator[tuple[str, ...]]:
    for before, after in sorted(pairs, key=lambda pair: -abs(pair[1].load - pair[0].load)):
        if _load_differs([before], [after]):
            yield after.id, *_load_columns([before], [after])


def _load(machines: list[StoredMachine]) -> float:
    return sum(machine.load for machine in machines)


def _utilisation(machines: list[StoredMachine]) -> str:
    available = sum(machine.available for machine in machines)
    return f"{_load(machines) / available:.0%}" if 0 < available < math.inf else "-"


def _load_differs(before: list[StoredMachine], after: list[StoredMachine]) -> bool:
    same_hours = [machine.available for machine in before] == [machine.available for machine in after]
    return abs(_load(after) - _load(before)) > _SAME_LOAD_HOURS or not same_hours


def _load_columns(before: list[StoredMachine], after: list[StoredMachine]) -> tuple[str, str]:
    return _then(figure(_load(before)), figure(_load(after))), _then(_utilisation(before), _utilisation(after))


def _then(before: str, after: str) -> str:
    return after if before == after else f"{before} -> {after}"
