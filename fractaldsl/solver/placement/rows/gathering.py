"""Finding the cells' regions: anneal without borders while each cell draws its machines together, then draw round them.

So the flows decide how the cells lie, pins attract their own cells, and every region is known to hold its machines.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from shapely.geometry.base import BaseGeometry

from fractaldsl.solver.arrays import Floats, Ints, transposed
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
_PRICE_OF_STRAYS, _PRICE_OF_HOLLOWS = 1.5, 0.7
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
    portions = idle._replace(flow=flow, both=flow + transposed(flow), product=idle.product[:0])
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


def price_of_gathering(regions: Regions, trial: Trial) -> float:
    """A rough guess at the factor by which `gathered` raises the travel."""
    strays = max(len(regions.strays()), len(regions.in_pieces())) / len(trial.placing)
    return 1 + _PRICE_OF_STRAYS * strays + _PRICE_OF_HOLLOWS * max(_WARM_PULLS[0][2] - regions.solidity(), 0.0)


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
    gathering = _Gathering(work, given, schedule, repinned)
    least, next_look = 0.0, 0
    for number, (pull, hot, solidity) in enumerate(_PULLS if pulled is None else _WARM_PULLS):
        hurried = bool(schedule.halt[0])
        if pull < least or 0 < pull < (pulled or 0.0):
            continue
        if hot:
            trial = gathering.step(trial, Pull(pull), hot, schedule.sweeps // (2 if hot < 0.5 else 1), number)
            trial = regroup(trial) if regroup else trial
        if number < next_look and pull < _FIRM and not hurried:
            continue
        regions, solidity = gathering.draw(trial), 0.0 if hurried else solidity
        broken = len(regions.in_pieces())
        if pulled is not None:
            regions = gathering.fetch_strays(max(pull, pulled, _LEAST_PULL), solidity, number)
        if not regions.in_pieces() and regions.solidity() >= solidity:
            return gathering.attempts[-1]
        if regroup and not hurried:  # drawing the regions takes longer than a step
            next_look = number + min(1 + broken // 3, 3)
        else:  # badly scattered cells need a firm pull, and the gentle ones are not worth their time
            least = min(max(3 * pull, 0.8), 20.0) if (broken > 4 and pull) or hurried else 0.0
    return min(gathering.attempts, key=lambda attempt: len(attempt[1].in_pieces()))


@dataclass
class _Gathering:
    work: Work
    given: Mapping[int, BaseGeometry]
    schedule: Schedule
    repinned: Collection[int]
    attempts: list[tuple[Trial, Regions]] = field(default_factory=list)

    def step(self, start: Trial, pull: Pull, hot: float, sweeps: int, *task: int) -> Trial:
        """A halt shortens it, but must not end it: the cells have to come together."""
        sweeps, seed = min(sweeps, 300) if self.schedule.halt[0] else sweeps, derived_seed(self.schedule.seed, *task)
        return tried(start, self.work, Schedule(sweeps, hot, seed, np.zeros(1, np.int64)), pull)

    def draw(self, trial: Trial) -> Regions:
        regions = Regions(trial.ground, trial.placing, self.given, self.repinned)
        self.attempts.append((trial, regions))
        return regions

    def fetch_strays(self, pull: float, solidity: float, task: int) -> Regions:
        """Where only a few machines of the last attempt stand apart from their cells, they alone are pulled hard."""
        strays = set[int]()
        for turn in range(2):
            trial, regions = self.attempts[-1]
            apart = regions.strays()
            if not 0 < len(apart) <= 2 + len(trial.placing) // 25 or regions.solidity() < solidity - 0.1:
                break
            strays |= apart
            fetch = Pull(pull, dict.fromkeys(strays, _FETCHING * (1 + turn)))
            self.draw(self.step(trial, fetch, _GENTLE, self.schedule.sweeps // 4, task, turn))
        return self.attempts[-1][1]
