"""Whether machines in given places keep the rules that depend on no other machine."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from fractaldsl.geometry.clusters import setbacks_of
from fractaldsl.geometry.footpaths import footpaths_of
from fractaldsl.model.plan import Machine
from fractaldsl.rules.scene import HallShapes, Scene
from fractaldsl.rules.tables import HAIR, Rule, RuleTables


def keeping_to(
    tables: RuleTables, floor: HallShapes, placed: Sequence[tuple[int, Machine]]
) -> Iterator[tuple[Rule, NDArray[np.bool_]]]:
    """For each tether and for `escape`, which of these keep it. Each comes with its index in the tables."""
    if not (placed and (tables.tethers or tables.escape)):
        return
    shop, machines = floor.shop, [machine for _, machine in placed]
    shapes = Scene(floor, machines).shapes
    for tether in tables.tethers:
        bound = np.array([index in tether.machines for index, _ in placed])
        holds = ~bound
        holds[bound] = tether.holds(floor.hall, shapes[bound], shop.metre)
        yield tether.rule, holds
    if tables.escape and (paths := footpaths_of(floor.hall, shop.metre)):
        setbacks = setbacks_of(shop, machines) if any(each.space for each in machines) else [0.0] * len(machines)
        walks = paths.walks(paths.starts(machines, setbacks)).min(axis=1)
        yield tables.escape, walks <= tables.escape.length + HAIR * shop.metre
