"""`identical`: every cell is a copy of the first, and common machines stand outside the copies."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import shapely

from fractaldsl.audit.subject import Faults, Subject
from fractaldsl.model.plan import Machine


def alike(subject: Subject) -> Faults:
    plan, shop = subject.plan, subject.shop
    if not shop.cells.identical or plan.scored or len(subject.cell_names) < 2:
        return
    first, *others = subject.cell_names
    for name in others:
        if not _is_copy(subject.members[first], subject.members[name], subject.tolerance):
            yield f"cell {name} is no copy of cell {first}"
    shapes = shapely.STRtree(list(subject.cell_floors.values()))
    for machine, core in zip(plan.machines, subject.cores, strict=True):
        if subject.is_common(machine) and machine.id not in subject.unmoved:
            yield from (
                f"{machine.id} is common, and stands in cell {plan.cells[n].name}"
                for n in shapes.query(core, "intersects")
            )
    if shop.floor.cell_aisle_width and subject.in_rows and subject.layout is None:
        served = {aisle.cell for aisle in plan.floor.aisles}
        yield from (f"cell {name} has no aisle of its own" for name in subject.cell_names if name not in served)


def _is_copy(original: Sequence[Machine], copy: Sequence[Machine], tolerance: float) -> bool:
    """Each is seen from its centre of gravity. A cell at a slanting aisle is turned with that aisle."""
    if len(original) != len(copy) or not copy:
        return len(original) == len(copy)
    turns = {(machine.facing, sign) for machine, sign in product(copy, (1, -1)) if machine.type == original[0].type}
    wanted = _seen(original, original[0].facing, 1)
    return any(
        all(any(_is_alike(one, other, tolerance) for other in found) for one in wanted)
        for found in (_seen(copy, *turn) for turn in turns)
    )


def _is_alike(one: Machine, other: Machine, tolerance: float) -> bool:
    return (
        (one.type, sorted(one.size)) == (other.type, sorted(other.size))
        and math.dist(one.at, other.at) <= tolerance
        and abs(math.remainder(one.facing - other.facing, 360)) < 0.01
    )


def _seen(machines: Sequence[Machine], turn: float, sign: int) -> list[Machine]:
    """Turned back by so many degrees. A sign of -1 mirrors them."""
    middle = sum(complex(*machine.at) for machine in machines) / len(machines)
    places = ((complex(*machine.at) - middle) * cmath.rect(1, -math.radians(turn)) for machine in machines)
    return [
        replace(machine, at=(at.real, sign * at.imag), facing=sign * (machine.facing - turn))
        for machine, at in zip(machines, places, strict=True)
    ]
