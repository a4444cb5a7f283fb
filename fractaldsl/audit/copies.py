"""`identical`: every cell is a copy of the first, and common machines stand outside the copies."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import product

import shapely

from fractaldsl.audit.subject import Faults, Subject
from fractaldsl.geometry.shapes import region
from fractaldsl.model.plan import Machine


def alike(subject: Subject) -> Faults:
    plan, shop = subject.plan, subject.shop
    if not shop.cells.identical or plan.scored or len(subject.cell_names) < 2:
        return
    held: dict[str | None, list[Machine]] = defaultdict(list)
    for machine in plan.machines:
        held[machine.cell] += [machine] * (not shop.type_named[machine.type].common)
    first, *others = subject.cell_names
    for name in others:
        if not _is_copy(held[first], held[name], subject.tolerance):
            yield f"cell {name} is no copy of cell {first}"
    shapes = shapely.STRtree([region(cell.outlines) for cell in plan.cells])
    for machine, core in zip(plan.machines, subject.cores, strict=True):
        if shop.type_named[machine.type].common and machine.id not in subject.unmoved:
            yield from (
                f"{machine.id} is common, and stands in cell {plan.cells[n].name}"
                for n in shapes.query(core, "intersects")
            )
    if shop.floor.cell_aisle_width and shop.floor.placement == "rows" and subject.layout is None:
        served = {aisle.cell for aisle in plan.floor.aisles}
        yield from (f"cell {name} has no aisle of its own" for name in subject.cell_names if name not in served)


def _is_copy(original: Sequence[Machine], copy: Sequence[Machine], tolerance: float) -> bool:
    """Each is seen from its centre of gravity. A cell at a slanting aisle is turned with that aisle."""
    if len(original) != len(copy) or not copy:
        return len(original) == len(copy)
    turns = {(machine.facing, sign) for machine, sign in product(copy, (1, -1)) if machine.type == original[0].type}
    wanted = _seen(original, original[0].facing, 1)
    return any(
        all(
            any(
                one[:2] == other[:2]
                and math.dist(one[2], other[2]) <= tolerance
                and abs((one[3] - other[3] + 180) % 360 - 180) < 0.01
                for other in found
            )
            for one in wanted
        )
        for found in (_seen(copy, *turn) for turn in turns)
    )


def _seen(
    machines: Sequence[Machine], turn: float, sign: int
) -> list[tuple[str, list[float], tuple[float, float], float]]:
    """The type, size, place and facing of each, turned back by so many degrees. A sign of -1 mirrors them."""
    middle = [sum(machine.at[axis] for machine in machines) / len(machines) for axis in (0, 1)]
    cos, sin = math.cos(math.radians(turn)), math.sin(math.radians(turn))
    return [
        (m.type, sorted(m.size), (x * cos + y * sin, sign * (y * cos - x * sin)), sign * (m.facing - turn))
        for m in machines
        for x, y in [(m.at[0] - middle[0], m.at[1] - middle[1])]
    ]
