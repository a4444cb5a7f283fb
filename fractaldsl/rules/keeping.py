"""Whether machines in given places keep the rules that depend on no other machine."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from fractaldsl.model.plan import Machine
from fractaldsl.rules.scene import HallShapes, Scene
from fractaldsl.rules.tables import HAIR, Rule, RuleTables


def keeping_to(
    tables: RuleTables, floor: HallShapes, placed: Sequence[tuple[int, Machine]]
) -> Iterator[tuple[Rule, NDArray[np.bool_]]]:
    """For each tether and for `escape`, which of these keep it. Each comes with its index in the tables."""
    if not (placed and (tables.tethers or tables.escape)):
        return
    scene, metre = Scene(floor, [machine for _, machine in placed]), floor.shop.metre
    for tether in tables.tethers:
        bound = np.array([index in tether.machines for index, _ in placed])
        holds = ~bound
        holds[bound] = tether.holds(floor.hall, scene.shapes[bound], metre)
        yield tether.rule, holds
    if tables.escape and scene.walks:
        yield tables.escape, np.array(scene.walks) <= tables.escape.length + HAIR * metre
