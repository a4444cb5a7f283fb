"""On a grid, a copy's work may be shorter through its neighbours. Only routing can tell, so it judges each change."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from fractaldsl.geometry.shapes import region
from fractaldsl.geometry.travel import measure
from fractaldsl.model.floor import Pose
from fractaldsl.rules.scene import HallShapes
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.control import Control
from fractaldsl.solver.copies.pieces import members_of
from fractaldsl.solver.placement.rows.bodies import tidy
from fractaldsl.solver.placement.site import Arranged
from fractaldsl.solver.routing.parts import RouterInParts
from fractaldsl.solver.work import Work, stop_cells

_WARMTH = 0.006
"""The share of the score by which an early step may be worse."""


def traded(
    hall: HallShapes,
    allocation: Allocation,
    work: Work,
    arranged: Arranged,
    holds: Callable[[Sequence[Pose]], bool],
    steps: int,
    control: Control,
) -> Arranged:
    """A step mirrors one copy in its box, or lets two machines change places in all copies. `holds` asks the rules."""
    (arrangement, cells), shop, members = arranged, hall.shop, members_of(allocation)
    router, stops = RouterInParts(work, control.stop), stop_cells(work, np.array(cells))
    random, boxes = (
        np.random.default_rng(shop.settings.seed),
        [region(cell.outlines).bounds for cell in arrangement.cells],
    )

    def score(poses: Sequence[Pose]) -> float:
        machines = [unit.placed(*pose, shop.floor.slot) for unit, pose in zip(allocation.machines, poses, strict=True)]
        return router.route(measure(shop, hall.hall, machines, hall.network).lengths, stops, rough=True).score

    def changed(poses: list[Pose]) -> list[Pose]:
        if random.random() < 0.7:
            one, other = random.choice(len(members[0]), 2, replace=len(members[0]) < 2)
            for own in members:
                poses[own[one]], poses[own[other]] = poses[own[other]], poses[own[one]]
            return poses
        cell, (across, up) = random.integers(len(members)), random.choice([(1, 0), (0, 1), (1, 1)])
        west, south, east, north = boxes[cell]
        for machine in members[cell]:
            (x, y), facing = poses[machine]
            facing = (180 - facing if across else facing) * (-1 if up else 1) % 360
            poses[machine] = (tidy(west + east - x) if across else x, tidy(south + north - y) if up else y), facing
        return poses

    best = now = score(arrangement.poses), list(arrangement.poses)
    for step in range(steps):
        if control.is_over():
            break
        poses = changed(list(now[1]))
        if (travel := score(poses)) < now[0] * (1 + _WARMTH * (1 - step / steps) * random.exponential()) and holds(
            poses
        ):
            now = travel, poses
            best = min(best, now)
    return replace(arrangement, poses=tuple(best[1])), cells
