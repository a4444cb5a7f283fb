"""One hall with its rows, as the kernels see it. A placing is an array of (row, offset), one for each body."""

import copy
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from fractaldsl.model.floor import Pose
from fractaldsl.model.shop import Shop
from fractaldsl.solver.allocation import NO_CELL
from fractaldsl.solver.arrays import Flags, Floats, Ints, Singles
from fractaldsl.solver.jit.random_numbers import rng_from
from fractaldsl.solver.jit.records import table
from fractaldsl.solver.placement.gaps import copy_of
from fractaldsl.solver.placement.rows.frontage import Frontage
from fractaldsl.solver.placement.rows.kernel.annealing import Cooling, cool
from fractaldsl.solver.placement.rows.kernel.board import (
    HOME,
    OUT,
    SLOP,
    Board,
    Link,
    Traffic,
)
from fractaldsl.solver.placement.rows.kernel.costs import measure
from fractaldsl.solver.placement.rows.kernel.interchange import best_swap
from fractaldsl.solver.placement.rows.kernel.packing import cram, pack
from fractaldsl.solver.placement.rows.polish import polish
from fractaldsl.solver.placement.rows.strips import Stretch, merged
from fractaldsl.solver.placement.rows.tables import Rooms, board_of, outlets_of
from fractaldsl.solver.placement.site import Schedule
from fractaldsl.solver.placement.start import UNLIMITED
from fractaldsl.solver.portions.portions import Portions
from fractaldsl.solver.portions.reroute import Standing

_HOT, _COLD, _FROZEN = 0.8, 0.015, 1e-5
"""Temperatures, as multiples of the mean trips into a machine times the mean frontage of one."""
_HOT_FOR_PATHS, _PATHS_SET, _SETTLING = 2.0, 0.15, 0.15
"""Where work chooses among machines, a fresh layout takes shape at more heat. Below the second figure it only
settles, which gets this share of the sweeps."""
_FIRMNESS, _RIGID = 0.5, 1e9
"""Of the price of strain: in an anneal, and where no rule may be broken at all."""
_MENDING = 12_000
"""Moves, at the least, in an anneal that only mends the gaps."""
_TRICKLE = 5e-4
"""Of the mean trips into a machine."""
_WORTH_POLISHING = 5000
"""Moves in an anneal."""
_SWAPS_AT_ONCE = 10_000
"""Where there are more, each step of a descent is the steepest of so many."""


class Allowance(NamedTuple):
    """What is left for taking machines from their homes."""

    moves: int = UNLIMITED
    money: float = math.inf


class Pull(NamedTuple):
    """What draws each cell's machines together."""

    strength: float = 0.0
    """1 draws a machine at the rim of its cell inwards about as hard as an average one's work does."""
    harder: Mapping[int, float] = {}
    """Bodies that are pulled so many times as hard."""


_NO_PULL = Pull()


class Ground:
    def __init__(self, shop: Shop, frontage: Frontage, zones: Sequence[int], rooms: Rooms, budget: Allowance) -> None:
        """`zones` has each body's cell, or -1 if it may stand in any."""
        self.frontage, self.bodies, self.zones = frontage, frontage.bodies, zones
        self._board = board_of(shop, frontage, zones, rooms)
        self._board.tally["budget"], self._board.tally["money"] = budget
        self.tick = float(self._board.tally["tick"][0])
        self.movable = [index for index, body in enumerate(self.bodies) if not body.pinned]
        self.waiting = [index for index, body in enumerate(self.bodies) if not body.home]
        self.pitch = float(np.mean([body.frontage for body in self.bodies] or [shop.metre]))
        self.body_of = np.zeros(sum(len(body.machines) for body in self.bodies), np.int64)
        for index, body in enumerate(self.bodies):
            self.body_of[list(body.machines)] = index
        dock = {dock.name: len(self.bodies) + number for number, dock in enumerate(shop.floor.docks)}
        stops = [*self.body_of.tolist(), *dock.values()]
        self._arrive = np.array(stops + [dock[step.leave] for step in shop.floor.outside], np.int64)
        outlets = outlets_of(shop, frontage)
        self._leave = np.array(
            [outlets.get(item, item) for item in stops] + [dock[step.back] for step in shop.floor.outside], np.int64
        )

    def with_zones(self, zones: Sequence[int]) -> "Ground":
        """With the bodies drawn to other cells. Where they may stand does not change."""
        ground = copy.copy(self)
        ground.zones = zones
        return ground

    @property
    def leaders(self) -> Ints:
        """For each stop, the first machine of its cluster, or itself."""
        leaders = np.arange(len(self._arrive))
        leaders[: len(self.body_of)] = [self.bodies[index].machines[0] for index in self.body_of.tolist()]
        return leaders

    @property
    def homes(self) -> Ints:
        return self.placing_on(self._board)

    @property
    def nearest_places(self) -> Ints:
        """For each body that has a home, the place on a row that is nearest to it."""
        items = self._board.items[: len(self.bodies)]
        return np.column_stack([items["home_row"], items["home_offset"]])

    def spans_of(self, index: int) -> Any:
        board = self._board
        first = board.items["first_span"][index]
        return board.spans[board.first_span[first] : board.first_span[first + len(board.rows)]]

    def load(self, placing: Ints) -> Board:
        """Fresh tables for one task."""
        board, count = self._board, len(self._board.items)
        items, rows, tally = board.items.copy(), board.rows.copy(), board.tally.copy()
        items["row"][: len(placing)], items["offset"][: len(placing)] = placing.T
        standing = np.lexsort((items["offset"], items["row"]))
        standing = standing[items["row"][standing] >= 0]
        on = items["row"][standing]
        rows["count"] = np.bincount(on, minlength=len(rows))
        order = np.empty((2 * len(rows), len(self.movable) + 1), np.int64)
        order[on, np.arange(len(on)) - np.searchsorted(on, on)] = standing
        tally["moved"] = items["weight"][: len(placing)][self.away(placing)].sum()
        tally["spent"] = items["cost"][: len(placing)][self.away(placing)].sum()
        board = board._replace(gaps=copy_of(board.gaps))
        links = table(Link, (count, count))
        return board._replace(items=items, rows=rows, order=order, spots=board.spots.copy(), links=links, tally=tally)

    def traffic(self, ties: Singles | None = None) -> Traffic:
        shape = (len(self._board.items),) * 2
        ties = np.zeros(shape, np.float32) if ties is None else ties
        return Traffic(self._leave, self._arrive, ties, np.zeros(shape, np.float32))

    def away(self, placing: Ints) -> Flags:
        """Which bodies do not stand at home."""
        homes = self.homes
        return np.asarray((placing[:, 0] != HOME) & ((placing != homes).any(axis=1) | (homes[:, 0] == OUT)))

    def placing_on(self, board: Board) -> Ints:
        items = board.items[: len(self.bodies)]
        return np.column_stack([items["row"], np.where(items["row"] >= 0, items["offset"], 0)])

    def _stretches_for(self, bodies: Sequence[int]) -> list[float]:
        rows: dict[int, list[Stretch]] = defaultdict(list)
        for index in {int(self._board.items["first_span"][index]): index for index in bodies}.values():
            half = self.bodies[index].width / 2
            for row, low, high, _ in self.spans_of(index).tolist():
                rows[row].append((low * self.tick - half, high * self.tick + half))
        return [high - low for stretches in rows.values() for low, high in merged(stretches, 0.0)]

    def frontage_for(self, bodies: Sequence[int]) -> float:
        """The length of aisle edge on which at least one of these bodies can stand."""
        return sum(self._stretches_for(bodies))

    def _might_fit(self, bodies: Sequence[int]) -> bool:
        """By length alone. The first body in each stretch needs no clearance before it."""
        stretches = self._stretches_for(bodies)
        gaps = sorted(self.bodies[index].clearance for index in bodies)[: max(len(bodies) - len(stretches), 0)]
        return (sum(self.bodies[index].width for index in bodies) + sum(gaps)) * (1 - 1e-5) <= sum(stretches)

    def packed(self, seed: int, *, only: Sequence[int] | None = None) -> Ints | None:
        """Every body without a home (or only some) placed anyhow; None if no way is found."""
        waiting = list(self.waiting if only is None else only)
        room = {index: float(np.sum((spans := self.spans_of(index))["high"] - spans["low"] + 1)) for index in waiting}
        if not all(room.values()) or not self._might_fit(waiting):
            return None
        waiting.sort(key=lambda index: -room[index])
        queue = np.array(waiting + [0] * (len(self.bodies) + 8), np.int64)
        board = self.load(self.homes)
        fits = pack(board, queue, len(waiting), min(500 * len(waiting), 2000 + 60 * len(waiting)), rng_from(seed))
        return self.placing_on(board) if fits else None

    def crammed(self, seed: int, wanted: Ints | None = None, patience: int = 0) -> tuple[Ints, float]:
        """With as many bodies as will go, near where they are `wanted`; and the share of their floor that is lacking.

        The deepest go first, so that they share rows. `patience` is the exchanges to try for each body.
        """
        board, bodies = self.load(self.homes), self.bodies
        bulk = np.array([body.frontage * (body.depth + self.pitch / 2) for body in bodies])
        waiting = sorted(self.waiting, key=lambda index: (-bodies[index].depth, -bodies[index].width))
        wanted = np.ascontiguousarray(self.homes if wanted is None else wanted)
        cram(board, np.array(waiting, np.int64), wanted, bulk, patience * len(waiting), rng_from(seed))
        placing = self.placing_on(board)
        return placing, float(bulk[placing[:, 0] == OUT].sum() / bulk.sum())

    def places_like(self, other: "Ground", placing: Ints) -> Ints:
        """For a placing in another hall, the nearest places in this one, facing the same way if that is near."""
        old, rows = other._board.rows[placing[:, 0].clip(0)], self._board.rows
        along = placing[:, 1] * other.tick
        east = (old["x"] + old["ux"] * along)[:, None] - rows["x"]
        north = (old["y"] + old["uy"] * along)[:, None] - rows["y"]
        offsets = (east * rows["ux"] + north * rows["uy"]).clip(0, [row.line.length for row in self.frontage.rows])
        turned = 1 - np.outer(old["nx"], rows["nx"]) - np.outer(old["ny"], rows["ny"])
        gaps = np.hypot(east - offsets * rows["ux"], north - offsets * rows["uy"]) + self.pitch * turned
        nearest = gaps.argmin(axis=1)
        places = np.column_stack([nearest, np.rint(offsets[np.arange(len(nearest)), nearest] / self.tick)])
        return np.where(placing[:, :1] < 0, placing, places.astype(np.int64))

    def shuffled(self, placing: Ints, portions: Portions, seed: int) -> Ints:
        """After many moves made blindly, none of which takes another machine from its home."""
        board = self.load(placing)
        board.tally["budget"], board.tally["money"] = board.tally["moved"], board.tally["spent"] * (1 + 1e-12)
        board.items["charge"] = 0.0
        self._cool_idly(board, portions, Cooling(60, 1.0, 1.0, 1.0, 1.0, 0.0, 0.0, _RIGID / self.pitch), seed)
        return self.placing_on(board)

    def mended(self, placing: Ints, portions: Portions, seed: int, effort: int = 1) -> Ints | None:
        """Changed as little as comes easily, so that every gap is kept. None if no way is found."""
        if not len(self._board.gaps.bonds):
            return placing
        board, sweeps = self.load(placing), effort * (200 + _MENDING // max(len(self.movable), 4))
        measure(board, self.traffic(), np.zeros((0, 0)))
        board.items["charge"] = 0.0
        for hot in (0.7, 1.5):
            if board.gaps.ledger["broken"][0]:
                cooling = Cooling(sweeps, hot, 0.3, 1.0, 1.0, 0.5, 0.0, 1.5 / self.pitch, True)
                self._cool_idly(board, portions, cooling, seed := seed + 1)
        return None if board.gaps.ledger["broken"][0] else self.placing_on(board)

    def _cool_idly(self, board: Board, portions: Portions, cooling: Cooling, seed: int) -> None:
        still = portions._replace(flow=np.zeros_like(portions.flow), product=portions.product[:0])
        standing = Standing(np.zeros((1, 1), np.float32), self._leave, self.body_of)
        cool(board, self.traffic(), still, standing, cooling, rng_from(seed), np.zeros(1, np.int64))

    def annealed(
        self,
        placing: Ints,
        cells: Ints,
        portions: Portions,
        schedule: Schedule,
        *,
        pull: Pull = _NO_PULL,
        polished: bool = True,
    ) -> Ints:
        board, strength = self.load(placing), pull.strength
        trips = float(portions.flow.sum()) / max(int(np.count_nonzero(portions.flow.sum(axis=0) > 0)), 1) or 1.0
        heat, sweeps = trips * self.pitch, schedule.sweeps
        traffic, stops = self.traffic(self._cohesion(pull.harder) if strength else None), len(self._leave)
        standing = Standing(np.zeros_like(portions.flow), np.arange(stops), cells)
        rng, least = rng_from(schedule.seed), 1e-5 * trips if len(portions.product) else 0.0
        is_open = len(portions.product) > 0 and len(self.waiting) == len(self.movable)
        hot = max((_HOT_FOR_PATHS if is_open else _HOT) * schedule.hot, _COLD) * heat
        cold, last_pull = _COLD * heat, strength * heat or 1.0
        firmness = _FIRMNESS * (1 + strength) * heat * trips
        cooling = Cooling(
            sweeps, hot, cold, last_pull / (4 if strength else 1), last_pull, 1e-3 * heat, least, firmness
        )
        if is_open and hot > (warm := _PATHS_SET * heat):
            settling = int(_SETTLING * sweeps)
            shaping = cooling._replace(sweeps=sweeps - settling, cold=warm)
            cool(board, traffic, portions, standing, shaping, rng, schedule.halt)
            cooling = cooling._replace(sweeps=settling, hot=warm, first_pull=last_pull)
        cool(board, traffic, portions, standing, cooling, rng, schedule.halt)
        if board.gaps.ledger["broken"][0]:
            mended = self.mended(self.placing_on(board), portions, schedule.seed)
            board = self.load(placing if mended is None else mended)
        # Far colder, machines with little or no work close up too.
        still = portions._replace(flow=self._tethered(portions, trips), product=portions.product[:0])
        cooling = cooling._replace(sweeps=20 + sweeps // 16, hot=cold, cold=_FROZEN * heat, first_pull=last_pull)
        cooling = cooling._replace(firmness=_RIGID * firmness)
        cool(board, traffic, still, standing, cooling, rng, schedule.halt)
        adrift = len(self.bodies) == len(self.movable) and not self.frontage.docks
        if polished and (adrift or sweeps * len(self.movable) >= _WORTH_POLISHING) and not schedule.halt[0]:
            weights = traffic.trips + traffic.ties * (last_pull * self.pitch)
            polish(board, weights.astype(np.float64) / trips, self.away(self.placing_on(board)))
        return self.placing_on(board)

    def _cohesion(self, harder: Mapping[int, float]) -> Singles:
        zones = np.array([*self.zones, *[-1] * (len(self._board.items) - len(self.zones))])
        together = (zones[:, None] == zones) & (zones >= 0)
        size = np.maximum(together.sum(axis=1), 1)
        weight = np.ones(len(zones))
        weight[list(harder)] = list(harder.values())
        return np.asarray(together * np.maximum.outer(weight, weight) / (size**1.5 * self.pitch**2 / 2), np.float32)

    def _tethered(self, portions: Portions, trips: float) -> Singles:
        """The flows, and a trickle from each idle body to the busiest of its cell, so that none is left stranded."""
        flow, leaders = portions.flow.copy(), [body.machines[0] for body in self.bodies]
        zones, work = np.array(self.zones), portions.both.sum(axis=1)[leaders]
        for index in np.flatnonzero(work < _TRICKLE * trips).tolist():
            hub = np.where((zones == zones[index]) | (zones[index] < 0), work, -1.0).argmax()
            flow[leaders[index], leaders[hub if work[hub] >= _TRICKLE * trips else work.argmax()]] += _TRICKLE * trips
        return flow

    def _swaps(self, cells: Ints) -> Ints:
        """(body, body, edge) for the bodies of each cell. Unequal widths can be lined up in three ways."""
        cell, half = [cells[body.machines[0]] for body in self.bodies], self._board.items["half"].tolist()
        edges = (0, -1, 1) if len(self.movable) <= 80 else (0,)
        pairs = [
            (one, other, edge)
            for one, other in combinations(self.movable, 2)
            if cell[one] == cell[other]
            for edge in (edges if half[one] != half[other] else (0,))
        ]
        return np.array(pairs, np.int64).reshape(-1, 3)

    def descended(self, placing: Ints, cells: Ints, flows: Floats) -> Ints:
        board, traffic, pairs = self.load(placing), self.traffic(), self._swaps(cells)
        flow, gain = flows.astype(np.float32), 1e-7 * float(flows.max(initial=0.0)) * self.pitch
        batches = np.array_split(pairs, 1 + len(pairs) // _SWAPS_AT_ONCE)
        while sum(best_swap(board, traffic, flow, batch, -gain) for batch in batches):
            pass
        return self.placing_on(board)

    def swapped(self, placing: Ints, cells: Ints) -> Iterator[Ints]:
        """After each possible swap."""
        traffic, flow, seen = self.traffic(), np.zeros((0, 0), np.float32), set()
        for pair in self._swaps(cells):
            board = self.load(placing)
            if best_swap(board, traffic, flow, pair.reshape(1, 3), np.inf):
                after = self.placing_on(board)
                if after.tobytes() not in seen:
                    seen.add(after.tobytes())
                    yield after

    def distances(self, placing: Ints) -> Floats:
        """As `Site.distances` gives them."""
        squares = len(self._board.items) // int(self._board.tally["originals"][0])
        matrix = np.empty((len(self._leave), squares * len(self._leave)))
        measure(self.load(placing), self.traffic(), matrix)
        return matrix

    def cell_under(self, index: int, row: int, offset: int) -> int:
        spans = self.spans_of(index)
        here = spans["cell"][(spans["row"] == row) & (spans["low"] - SLOP <= offset) & (offset <= spans["high"] + SLOP)]
        return int(here[0]) if len(here) else NO_CELL

    def poses(self, placing: Ints) -> list[tuple[Pose, ...]]:
        """For each body."""
        poses = []
        for body, (number, offset), away in zip(self.bodies, placing.tolist(), self.away(placing), strict=True):
            row = self.frontage.rows[max(number, 0)]
            poses.append(body.home if body.home and not away else body.poses(row.point(offset * self.tick), row.facing))
        return poses
