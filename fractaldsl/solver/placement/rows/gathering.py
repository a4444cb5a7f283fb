"""Finding the cells' regions: anneal without borders while each cell draws its machines together, then draw round them.

So the flows decide how the cells lie, pins attract their own cells, and every region is known to hold its machines.
"""

import threading
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
from shapely.geometry.base import BaseGeometry

from fractaldsl.solver.arrays import Ints
from fractaldsl.solver.jit.random_numbers import derived_seed
from fractaldsl.solver.placement.rows.ground import Ground
from fractaldsl.solver.placement.rows.regions import Regions
from fractaldsl.solver.placement.site import Schedule
from fractaldsl.solver.portions.reroute import settled_portions
from fractaldsl.solver.work import Work

_PULLS = ((0.3, 1.0, 0.85), (0.8, 1.0, 0.8), (2.0, 2.0, 0.74), (6.0, 6.0, 0.65), (20.0, 20.0, 0.0), (200.0, 200.0, 0.0))
"""Tried in turn: the pull, the heat to start from, and the solidity that the regions must have."""

_FIRM = 20.0
"""A pull that outweighs any flow."""
_FELLOWSHIP = 0.15
"""Of the mean trips from a machine."""


@dataclass(frozen=True)
class Trial:
    """A placing after a short search, and about what it scores."""

    ground: Ground
    placing: Ints
    cost: float


def tried(
    ground: Ground, placing: Ints, work: Work, cells: Ints, schedule: Schedule, pull: float = 0.0, spare: float = 0.0
) -> Trial:
    portions = settled_portions(work, ground.leaders, ground.distances(placing), cells, 0.3, schedule.seed)
    # Some trips between all machines of a cell keep it together along the aisles, and not only back to back.
    zones, leaders = np.array(ground.zones), [body.machines[0] for body in ground.bodies]
    mates = (zones[:, None] == zones) & (zones >= 0) & ~np.eye(len(zones), dtype=np.bool_) & (pull > 0)
    trips = portions.flow.sum() / len(zones)
    portions.flow[np.ix_(leaders, leaders)] += _FELLOWSHIP * trips * mates / np.maximum(mates.sum(axis=1), 1)
    placing = ground.annealed(placing, cells, portions, schedule, pull=pull, spare=spare)
    return Trial(ground, placing, float((portions.flow * ground.distances(placing)).sum()))


def gathered(
    start: Trial,
    work: Work,
    cells: Ints,
    given: Mapping[int, BaseGeometry],
    schedule: Schedule,
    *,
    spare: float = 0.0,
    repinned: Collection[int] = (),
    stop: threading.Event | None = None,
) -> tuple[Trial, Regions]:
    """With the gentlest pull that gives whole and compact regions; failing that, the attempt that came nearest.

    `spare` widens the machines meanwhile, so that each region gets room to move in.
    """
    ground = start.ground
    attempts: list[tuple[Trial, Regions]] = []
    roomy = ground.packed(schedule.seed, spare=spare) if spare else None
    placing, spare = (start.placing, 0.0) if roomy is None else (roomy, spare)
    # Many large cells, and badly scattered ones, need a firm pull; the gentle ones are not worth their time.
    sizes = Counter(zone for zone in ground.zones if zone >= 0 and zone not in given)
    least = min(0.1 * sum(size >= 5 for size in sizes.values()) - 0.1, 5.0)
    for number, (pull, hot, solidity) in enumerate(_PULLS):
        hurried = stop is not None and stop.is_set()
        if pull < (_FIRM if hurried else least):
            continue
        step = Schedule(
            min(schedule.sweeps, 300) if hurried else schedule.sweeps,
            hot,
            derived_seed(schedule.seed, number),
            np.zeros(1, np.int64),
        )
        trial = tried(ground, placing, work, cells, step, pull, spare)
        placing = trial.placing
        regions = Regions(ground, placing, given, repinned)
        attempts.append((trial, regions))
        if not regions.in_pieces() and regions.solidity() >= solidity:
            return trial, regions
        least = min(5 * pull, _FIRM) if len(regions.in_pieces()) > 4 else 0.0
    return min(attempts, key=lambda attempt: len(attempt[1].in_pieces()))
