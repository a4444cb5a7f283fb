"""`identical`: every cell is a copy of the first. The search for such cells is in `solver/copies`."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.shapes import region
from fractaldsl.model.floor import Layout
from fractaldsl.model.plan import Hall, Machine
from fractaldsl.model.shop import Shop
from fractaldsl.model.violation import Kind, Violation
from fractaldsl.rules.scene import Scene
from fractaldsl.rules.tables import Barred, RuleTables

UNLIKE = Kind("unlike cells", "broken", "W525", "The layout is taken as it stands. Make each change in every cell.")


def constrain(shop: Shop, tables: RuleTables) -> None:
    """The copies of a start layout stay as they are, and common machines keep out of them."""
    start = shop.settings.start
    if shop.cells.identical and start and start.cell_names:
        places = start.by_machine()
        common = frozenset(n for n, machine in enumerate(tables.machines) if shop.type_named[machine.type].common)
        tables.fixed |= {n: places[m.id] for n, m in enumerate(tables.machines) if n not in common and m.id in places}
        tables.barred.append(Barred(partial(_copies, start), common))


def _copies(start: Layout, hall: Hall) -> BaseGeometry:
    return region(ring for cell in start.cells for ring in cell.outlines)


def violations(scene: Scene) -> Iterator[Violation]:
    held = defaultdict(list)
    for machine in scene.machines if scene.shop.cells.identical else ():
        if machine.cell and not scene.shop.type_named[machine.type].common:
            held[machine.cell].append(machine)
    for cell in list(held)[1:]:
        if not are_alike(held[first := next(iter(held))], held[cell], scene.tolerance):
            what = f"is in cell {cell}, which is no copy of cell {first}"
            yield Violation(UNLIKE, held[cell][0].id, what, ((scene.shop.cells.span, "`identical` is here"),))


def are_alike(one: Sequence[Machine], other: Sequence[Machine], tolerance: float) -> bool:
    """Whether a shift, turn and mirroring that takes the first machine to one of the other's does so for all."""
    if sorted(machine.type for machine in one) != sorted(machine.type for machine in other):
        return False
    same, wanted = np.array([[a.type == b.type for b in other] for a in one]), _seen_from(one[0], one)
    views = (_seen_from(anchor, other) for anchor in other if anchor.type == one[0].type)
    return any(
        (same & (np.abs(wanted[:, :, None] - each[:, None]) <= tolerance).all(axis=0)).any(axis=1).all()
        for view in views
        for each in (view, view.conj())
    )


def _seen_from(anchor: Machine, machines: Sequence[Machine]) -> NDArray[np.complex128]:
    """The centres, and a point ahead of each."""
    centres = np.array([complex(*machine.at) - complex(*anchor.at) for machine in machines])
    ahead = np.array([min(m.size) * np.exp(1j * np.radians(m.facing)) for m in machines])
    return np.asarray(np.array([centres, centres + ahead]) / np.exp(1j * np.radians(anchor.facing)))
