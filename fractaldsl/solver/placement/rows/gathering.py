"""Finding the cells' regions: anneal without borders while each cell draws its machines together, then draw round them.

So the flows decide how the cells lie, pins attract their own cells, and every region is known to hold its machines.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
from shapely.geometry.base import BaseGeometry

from fractaldsl.solver.arrays import Floats, Ints
from fractaldsl.solver.jit.random_numbers import derived_seed
from fractaldsl.solver.placement.rows.ground import Ground
from fractaldsl.solver.placement.rows.regions import Regions
from fractaldsl.solver.placement.site import Schedule
from fractaldsl.solver.portions.portions import Portions
from fractaldsl.solver.portions.reroute import settled_portions
from fractaldsl.solver.work import Work

_PULLS = ((0.3, 1.0, 0.85), (0.8, 1.0, 0.8), (2.0, 2.0, 0.74), (6.0, 6.0, 0.65), (20.0, 20.0, 0.0), (200.0, 200.0, 0.0))
"""Tried in turn: the pull, the heat to start from, and the solidity that the regions must have."""
_WARM_PULLS = (
    (0.0, 0.0, 0.72),
    (0.1, 0.1, 0.72),
    (0.3, 0.17, 0.72),
    (0.8, 0.25, 0.72),
    (2.0, 0.5, 0.68),
    (6.0, 2.0, 0.6),
    (20.0, 20.0, 0.0),
)
"""For machines that are well placed already. At first they are left where they are."""
_GRAIN = 0.15
"""The most of a machine that one portion loads."""
_FELLOWSHIP = 0.15
"""Of the mean trips from a machine."""


@dataclass(frozen=True)
class Trial:
    """Machines in their places and dealt to cells, with no borders between the cells."""

    ground: Ground
    placing: Ints
    cells: Ints


def tried(start: Trial, work: Work, schedule: Schedule, pull: float) -> Trial:
    ground = start.ground
    portions = settled_portions(
        work, ground.leaders, ground.distances(start.placing), start.cells, _GRAIN, schedule.seed
    )
    return replace(start, placing=_annealed(start, portions, schedule, pull, polished=True))


def settled(start: Trial, idle: Portions, flows: Floats, schedule: Schedule, pull: float) -> Trial:
    """For fixed trips between the stops, and without the last centimetres."""
    flow = flows.astype(np.float32)
    portions = idle._replace(flow=flow, both=flow + flow.T, product=idle.product[:0])
    return replace(start, placing=_annealed(start, portions, schedule, pull, polished=False))


def _annealed(start: Trial, portions: Portions, schedule: Schedule, pull: float, *, polished: bool) -> Ints:
    ground = start.ground
    # Some trips between all machines of a cell keep it together along the aisles, and not only back to back.
    zones, leaders = np.array(ground.zones), [body.machines[0] for body in ground.bodies]
    mates = (zones[:, None] == zones) & (zones >= 0) & ~np.eye(len(zones), dtype=np.bool_)
    trips = _FELLOWSHIP * min(pull, 1.0) * portions.flow.sum() / len(zones)
    portions.flow[np.ix_(leaders, leaders)] += trips * mates / np.maximum(mates.sum(axis=1), 1)
    return ground.annealed(start.placing, start.cells, portions, schedule, pull=pull, polished=polished)


def gathered(
    trial: Trial,
    work: Work,
    given: Mapping[int, BaseGeometry],
    schedule: Schedule,
    *,
    repinned: Collection[int] = (),
    regroup: Callable[[Trial], Trial] | None = None,
    pulled: float | None = None,
) -> tuple[Trial, Regions]:
    """With the gentlest pull that gives whole and compact regions; failing that, the attempt that came nearest.

    `pulled` is the pull under which the machines have been annealed already, if they have.
    """
    attempts: list[tuple[Trial, Regions]] = []
    least = 0.0
    for number, (pull, hot, solidity) in enumerate(_PULLS if pulled is None else _WARM_PULLS):
        hurried = bool(schedule.halt[0])
        if pull < least or 0 < pull < (pulled or 0.0):
            continue
        if hot:
            sweeps = min(schedule.sweeps, 300) if hurried else schedule.sweeps
            step = Schedule(sweeps, hot, derived_seed(schedule.seed, number), np.zeros(1, np.int64))
            trial = tried(trial, work, step, pull)
            trial = regroup(trial) if regroup else trial
        regions = Regions(trial.ground, trial.placing, given, repinned)
        attempts.append((trial, regions))
        broken = len(regions.in_pieces())
        if not broken and (hurried or regions.solidity() >= solidity):
            return trial, regions
        # Badly scattered cells need a firm pull; the gentle ones are not worth their time.
        least = min(max(3 * pull, 0.8), 20.0) if (broken > 4 and pull) or hurried else 0.0
    return min(attempts, key=lambda attempt: len(attempt[1].in_pieces()))
