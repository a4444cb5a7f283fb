"""Finding the cells' regions: anneal without borders while each cell draws its machines together, then draw round them.

So the flows decide how the cells lie, pins attract their own cells, and every region is known to hold its machines.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
from shapely.geometry.base import BaseGeometry

from fractaldsl.solver.arrays import Floats, Ints
from fractaldsl.solver.jit.random_numbers import derived_seed
from fractaldsl.solver.placement.rows.ground import Ground, Pull
from fractaldsl.solver.placement.rows.regions import Regions
from fractaldsl.solver.placement.site import Schedule
from fractaldsl.solver.portions.portions import Portions
from fractaldsl.solver.portions.reroute import settled_portions
from fractaldsl.solver.work import Work

_PULLS = ((0.3, 1.0, 0.85), (0.8, 1.0, 0.8), (2.0, 2.0, 0.74), (6.0, 6.0, 0.65), (20.0, 20.0, 0.0), (200.0, 200.0, 0.0))
"""Tried in turn: the pull, the heat to start from, and the solidity that the regions must have."""
_WARM_PULLS = (
    (0.0, 0.0, 0.72),
    (0.1, 0.3, 0.72),
    (0.15, 0.3, 0.7),
    (0.25, 0.3, 0.7),
    (0.4, 0.3, 0.7),
    (0.6, 0.3, 0.7),
    (0.9, 0.3, 0.68),
    (1.5, 0.35, 0.68),
    (3.0, 0.5, 0.65),
    (6.0, 1.0, 0.6),
    (20.0, 10.0, 0.0),
)
"""For machines that are well placed already. At first they are left where they are. Where they can be dealt to the
cells afresh after each step, small steps cost far less travel than one firm pull."""
_FIRM = 3.0
"""From this pull on, the regions are drawn after every step."""
_FETCHING, _LEAST_PULL, _GENTLE = 12.0, 0.15, 0.12
"""To fetch the last strays: how many times as hard as the others they are pulled, the others' pull, and the heat."""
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


def tried(start: Trial, work: Work, schedule: Schedule, pull: Pull) -> Trial:
    ground = start.ground
    portions = settled_portions(
        work, ground.leaders, ground.distances(start.placing), start.cells, _GRAIN, schedule.seed
    )
    return replace(start, placing=_annealed(start, portions, schedule, pull, polished=True))


def settled(start: Trial, idle: Portions, flows: Floats, schedule: Schedule, pull: Pull) -> Trial:
    """For fixed trips between the stops, and without the last centimetres."""
    flow = flows.astype(np.float32)
    portions = idle._replace(flow=flow, both=flow + flow.T, product=idle.product[:0])
    return replace(start, placing=_annealed(start, portions, schedule, pull, polished=False))


def _annealed(start: Trial, portions: Portions, schedule: Schedule, pull: Pull, *, polished: bool) -> Ints:
    ground = start.ground
    if pull.strength:
        # Some trips between all machines of a cell keep it together along the aisles, and not only back to back.
        zones, leaders = np.array(ground.zones), [body.machines[0] for body in ground.bodies]
        mates = (zones[:, None] == zones) & (zones >= 0) & ~np.eye(len(zones), dtype=np.bool_)
        trips = _FELLOWSHIP * min(pull.strength, 1.0) * portions.flow.sum() / len(zones)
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

    def step(start: Trial, pull: Pull, hot: float, sweeps: int, *task: int) -> Trial:
        sweeps = min(sweeps, 300) if schedule.halt[0] else sweeps
        return tried(
            start, work, Schedule(sweeps, hot, derived_seed(schedule.seed, *task), np.zeros(1, np.int64)), pull
        )

    def drawn(trial: Trial) -> Regions:
        attempts.append((trial, Regions(trial.ground, trial.placing, given, repinned)))
        return attempts[-1][1]

    least, next_look = 0.0, 0
    for number, (pull, hot, solidity) in enumerate(_PULLS if pulled is None else _WARM_PULLS):
        hurried = bool(schedule.halt[0])
        if pull < least or 0 < pull < (pulled or 0.0):
            continue
        if hot:
            trial = step(trial, Pull(pull), hot, schedule.sweeps // (2 if hot < 0.5 else 1), number)
            trial = regroup(trial) if regroup else trial
        if number < next_look and pull < _FIRM and not hurried:
            continue
        regions, solidity = drawn(trial), 0.0 if hurried else solidity
        broken, strays = len(regions.in_pieces()), set[int]()
        for turn in range(2 if pulled is not None else 0):
            apart = regions.strays()
            if not 0 < len(apart) <= 2 + len(trial.placing) // 25 or regions.solidity() < solidity - 0.1:
                break
            strays |= apart
            fetch = Pull(max(pull, pulled or 0.0, _LEAST_PULL), dict.fromkeys(strays, _FETCHING * (1 + turn)))
            regions = drawn(step(attempts[-1][0], fetch, _GENTLE, schedule.sweeps // 4, number, turn))
        if not regions.in_pieces() and regions.solidity() >= solidity:
            return attempts[-1]
        if regroup and not hurried:  # drawing the regions takes longer than a step
            next_look = number + min(1 + broken // 3, 3)
        else:  # badly scattered cells need a firm pull, and the gentle ones are not worth their time
            least = min(max(3 * pull, 0.8), 20.0) if (broken > 4 and pull) or hurried else 0.0
    return min(attempts, key=lambda attempt: len(attempt[1].in_pieces()))
