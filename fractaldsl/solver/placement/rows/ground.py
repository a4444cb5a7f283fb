"""One hall with its rows, as the kernels see it. A state's places are a (row, offset) for each body."""

import copy
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from shapely import Point
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.outfit import space_rings
from fractaldsl.geometry.shapes import region
from fractaldsl.model.floor import Pose
from fractaldsl.model.plan import Hall
from fractaldsl.solver.arrays import Flags, Floats, Ints, Singles
from fractaldsl.solver.jit.random_numbers import rng_from
from fractaldsl.solver.jit.records import table
from fractaldsl.solver.placement.gaps import INERTIA, copy_of
from fractaldsl.solver.placement.rows.aisles.draft import SIGNS, Frame
from fractaldsl.solver.placement.rows.blocks import blocks_of, in_pieces, with_members
from fractaldsl.solver.placement.rows.frontage import Frontage
from fractaldsl.solver.placement.rows.kernel.annealing import Cooling, cool
from fractaldsl.solver.placement.rows.kernel.board import (
    ANY_MACHINES,
    FIXED,
    GIVEN,
    HOME,
    LIKE_MACHINES,
    NO_MACHINES,
    OUT,
    Board,
    Link,
    Traffic,
)
from fractaldsl.solver.placement.rows.kernel.costs import measure
from fractaldsl.solver.placement.rows.kernel.interchange import best_swap
from fractaldsl.solver.placement.rows.kernel.moves import CENTRES
from fractaldsl.solver.placement.rows.kernel.packing import cram, pack
from fractaldsl.solver.placement.rows.polish import polish
from fractaldsl.solver.placement.rows.regions import rectangles
from fractaldsl.solver.placement.rows.strips import Stretch, merged
from fractaldsl.solver.placement.rows.tables import board_of, outlets_of
from fractaldsl.solver.placement.rows.tuning import ANNEAL, BLOCKS
from fractaldsl.solver.placement.rows.zoning import Zoning
from fractaldsl.solver.placement.site import Schedule, State
from fractaldsl.solver.placement.start import UNLIMITED
from fractaldsl.solver.portions.portions import Portions
from fractaldsl.solver.portions.reroute import Standing

_RIGID = 1e9
"""A firmness at which no rule may be broken at all."""
_TRICKLE = 5e-4
"""Of the mean trips into a machine."""
_SWAPS_AT_ONCE = 10_000
"""Where there are more, each step of a descent is the steepest of so many."""


class Allowance(NamedTuple):
    """What is left for taking machines from their homes."""

    moves: int = UNLIMITED
    money: float = math.inf


class Placing(NamedTuple):
    """A state that may still miss gaps, or have machines outside their blocks."""

    state: State
    sides: Floats | None = None
    """Of each cell's block. None: the box round its machines."""
    faults: int = 0


class Ground:
    def __init__(self, frontage: Frontage, zoning: Zoning, frame: Frame, budget: Allowance) -> None:
        """Blocks are square to the frame."""
        self.frontage, self.bodies, self.zoning, self.frame = frontage, frontage.bodies, zoning, frame
        self.pitch = float(np.mean([body.frontage for body in self.bodies] or [frontage.metre]))
        self.zones = zoning.zones(self.bodies, zoning.cells)
        """Each body's cell at first, or -1 if it may stand in any."""
        rooms = [zoning.rooms.get(zone) for zone in self.zones.tolist()]
        self._board = board_of(
            frontage, rooms, blocks_of(frontage, zoning, self.zones, frame, self.pitch), zoning.allocation.cells
        )
        self._board.tally["budget"], self._board.tally["money"] = budget
        self.tick = float(self._board.tally["tick"][0])
        self.movable = [index for index, body in enumerate(self.bodies) if not body.pinned]
        self.waiting = [index for index, body in enumerate(self.bodies) if not body.home]
        self.body_of = np.zeros(sum(len(body.machines) for body in self.bodies), np.int64)
        for index, body in enumerate(self.bodies):
            self.body_of[list(body.machines)] = index
        dock = {dock.name: len(self.bodies) + number for number, dock in enumerate(frontage.hall.docks)}
        outside = frontage.conventions.outside
        stops = [*self.body_of.tolist(), *dock.values()]
        self._arrive = np.array(stops + [dock[step.leave] for step in outside], np.int64)
        outlets = outlets_of(frontage)
        self._leave = np.array(
            [outlets.get(item, item) for item in stops] + [dock[step.back] for step in outside], np.int64
        )
        self._firsts = np.array([body.machines[0] for body in self.bodies], np.int64)

    def within(self, budget: Allowance) -> "Ground":
        other = copy.copy(self)
        other._board = self._board._replace(tally=self._board.tally.copy())
        other._board.tally["budget"], other._board.tally["money"] = budget
        return other

    @property
    def leaders(self) -> Ints:
        """For each stop, the first machine of its cluster, or itself."""
        leaders = np.arange(len(self._arrive))
        leaders[: len(self.body_of)] = self._firsts[self.body_of]
        return leaders

    @property
    def homes(self) -> Ints:
        return self.places_on(self._board)

    def spans_of(self, index: int) -> Any:
        board = self._board
        first = board.items["first_span"][index]
        return board.spans[board.first_span[first] : board.first_span[first + len(board.rows)]]

    def load(self, placing: Ints, cells: Ints | None = None, sides: Floats | None = None) -> Board:
        """Fresh tables for one task. Without `sides`, each block is the box round its machines."""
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
        zones = self.zones if cells is None else np.where(self.zones < 0, -1, cells[self._firsts])
        board = board._replace(gaps=copy_of(board.gaps), blocks=with_members(board.blocks, zones, sides))
        links = table(Link, (count, count))
        return board._replace(items=items, rows=rows, order=order, spots=board.spots.copy(), links=links, tally=tally)

    def _placing_on(self, board: Board, cells: Ints) -> Placing:
        zones, count = board.blocks.cells[self.body_of], len(self.zoning.allocation.cells)
        state = State(self.places_on(board), np.where(zones < 0, cells, zones))
        blocks = self._cell_boxes(board)[list(self.zoning.blocks if board.blocks.tally["in_use"][0] else ())]
        faults = board.gaps.ledger["broken"][0] + in_pieces(self.frontage.hall.outline, self.frame, blocks)
        return Placing(state, board.blocks.sides[:count], int(faults))

    def traffic(self) -> Traffic:
        return Traffic(self._leave, self._arrive, np.zeros((len(self._board.items),) * 2, np.float32))

    def boxes(self, state: State) -> tuple[Floats, Floats]:
        """Round each body, and round each cell's bodies, as `kernel/blocks.py` writes a rectangle."""
        board = self.load(*state)
        measure(board, self.traffic(), np.zeros((0, 0)))
        return board.blocks.boxes[:-1], self._cell_boxes(board)

    def rectangles(self, state: State, hall: Hall) -> dict[int, BaseGeometry]:
        """The regions of the cells that have blocks, in the hall with its aisles cut back."""
        boxes, zoning = self.boxes(state)[1], self.zoning
        if hall.margin:
            boxes = np.minimum(boxes, self._boxes_in_use(state))
        if zoning.cell_aisles:
            boxes = np.maximum(boxes, zoning.cell_aisles.cores(hall.aisles, self.frame))
        own = {cell: boxes[cell] for cell in sorted(zoning.blocks) if np.isfinite(boxes[cell]).all()}
        fixed = self._board.blocks.sides[self._board.blocks.kinds == FIXED]
        return rectangles(self.frontage.hall, self.frame, own, fixed, zoning.shapes, self.frontage.metre)

    def _boxes_in_use(self, state: State) -> Floats:
        """Round each cell's machines with their spaces and pallets, but without the margin before them."""
        boxes = np.full((len(self.zoning.allocation.cells) + 1, 4), -np.inf)
        for index, (body, poses) in enumerate(zip(self.bodies, self.poses(state.places), strict=True)):
            row, cell = state.places[index, 0], state.cells[body.machines[0]] if self.zones[index] >= 0 else -1
            is_inside = row >= 0 and self.frontage.rows[row].line.cell
            pallets = replace(body, bays=body.inner_bays or body.bays) if is_inside else body
            rings = self.frontage.pallets[index] if row < 0 else pallets.usual_pallets(poses)
            rings = [*rings, *(ring for each in body.as_machines(poses) for ring in space_rings(each).values())]
            boxes[cell] = np.maximum(boxes[cell], self.frame.turned(body.covered(poses) | region(rings)).bounds * SIGNS)
        return boxes[:-1]

    def _cell_boxes(self, board: Board) -> Floats:
        boxes = np.full((len(self.zoning.allocation.cells) + 1, 4), -np.inf)
        np.maximum.at(boxes, board.blocks.cells, board.blocks.boxes[:-1])
        return boxes[:-1]

    def away(self, placing: Ints) -> Flags:
        """Which bodies do not stand at home."""
        homes = self.homes
        return np.asarray((placing[:, 0] != HOME) & ((placing != homes).any(axis=1) | (homes[:, 0] == OUT)))

    def places_on(self, board: Board) -> Ints:
        items = board.items[: len(self.bodies)]
        return np.column_stack([items["row"], np.where(items["row"] >= 0, items["offset"], 0)])

    def _stretches_for(self, bodies: Sequence[int]) -> list[float]:
        rows: dict[int, list[Stretch]] = defaultdict(list)
        for index in {int(self._board.items["first_span"][index]): index for index in bodies}.values():
            half = self.bodies[index].width / 2
            for row, low, high in self.spans_of(index).tolist():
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
        return self.places_on(board) if fits else None

    def crammed(self, seed: int, wanted: Ints | None = None, patience: int = 0) -> tuple[Ints, float]:
        """With as many bodies as will go, near where they are `wanted`; and the share of their floor that is lacking.

        Those that rules hold go first, and then the deepest, so that they share rows.
         `patience` is the exchanges to try for each body.
        """
        board, bodies = self.load(self.homes), self.bodies
        bulk = np.array([body.frontage * (body.depth + self.pitch / 2) for body in bodies])
        waiting = sorted(self.waiting, key=lambda i: (not any(bodies[i].tethers), -bodies[i].depth, -bodies[i].width))
        wanted = np.ascontiguousarray(self.homes if wanted is None else wanted)
        cram(board, np.array(waiting, np.int64), wanted, bulk, patience * len(waiting), rng_from(seed))
        placing = self.places_on(board)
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

    def shuffled(self, state: State, idle: Portions, seed: int) -> State:
        """After many moves made blindly, none of which takes another machine from its home."""
        board = self.load(*state)
        board.tally["budget"], board.tally["money"] = board.tally["moved"], board.tally["spent"] * (1 + 1e-12)
        self._cool_idly(board, idle, Cooling(60, 1.0, 1.0, 0.0, 0.0, _RIGID / self.pitch), seed)
        after = self._placing_on(board, state.cells)
        return state if after.faults else after.state

    def mended(self, start: Placing, idle: Portions, seed: int, effort: float = 1) -> Placing:
        """Changed, if a way is found, so that every gap is kept and every machine is in its block.

        At first as little is changed as comes easily. That stays so if the blocks have no sides to start from.
        """
        board = self.load(*start.state, start.sides)
        board.blocks.tally["exchanges"] = ANY_MACHINES if self.zoning.may_exchange else LIKE_MACHINES
        sweeps = int(effort * (200 + ANNEAL.mending // max(len(self.movable), 4)))
        for hot, inertia in zip(ANNEAL.mending_heats, (INERTIA, *[INERTIA * (start.sides is None)] * 2), strict=True):
            cooling = Cooling(sweeps, hot, 0.3, 0.5, 0.0, 1.5 / self.pitch, True, inertia)
            self._cool_idly(board, idle, cooling, seed := seed + 1)
        return self._placing_on(board, start.state.cells)

    def _cool_idly(self, board: Board, idle: Portions, cooling: Cooling, seed: int) -> None:
        board.items["charge"] = 0.0
        still = idle._replace(flow=idle.flow[:0], product=idle.product[:0])
        standing = Standing(np.zeros((1, 1), np.float32), self._leave, self.body_of)
        cool(board, self.traffic(), still, standing, cooling, rng_from(seed), np.zeros(1, np.int64))

    def annealed(self, start: Placing, portions: Portions, schedule: Schedule, *, polished: bool = True) -> Placing:
        """A start with no faults is kept, if the anneal ends with some that cannot be mended."""
        state = start.state
        board, traffic, rng = self.load(*state, start.sides), self.traffic(), rng_from(schedule.seed)
        board.blocks.tally["exchanges"] = ANY_MACHINES if self.zoning.may_exchange else NO_MACHINES
        is_fresh = len(self.waiting) == len(self.movable)
        if is_fresh:  # from a start, blocks can only move by giving way
            board.blocks.tally["firmness"] = BLOCKS.firmness
        trips = float(portions.flow.sum()) / max(int(np.count_nonzero(portions.flow.sum(axis=0) > 0)), 1) or 1.0
        heat, sweeps = trips * self.pitch, schedule.sweeps
        standing = Standing(np.zeros_like(portions.flow), np.arange(len(self._leave)), state.cells)
        is_open = len(portions.product) > 0 and is_fresh
        hot = max((ANNEAL.hot_for_paths if is_open else ANNEAL.hot) * schedule.hot, ANNEAL.cold) * heat
        least = 1e-5 * trips if len(portions.product) else 0.0
        cooling = Cooling(sweeps, hot, ANNEAL.cold * heat, 1e-3 * heat, least, ANNEAL.firmness * heat * trips)
        if is_open and hot > (warm := ANNEAL.paths_set * heat):
            settling = int(ANNEAL.settling * sweeps)
            shaping = cooling._replace(sweeps=sweeps - settling, cold=warm)
            cool(board, traffic, portions, standing, shaping, rng, schedule.halt)
            cooling = cooling._replace(sweeps=settling, hot=warm)
        cool(board, traffic, portions, standing, cooling, rng, schedule.halt)
        if (end := self._placing_on(board, state.cells)).faults and not start.faults:
            end = self.mended(end, portions, schedule.seed)
            board = self.load(*(state if end.faults else end.state))
        # Far colder, machines with little or no work close up too.
        still = portions._replace(flow=self._tethered(board, portions, trips), product=portions.product[:0])
        cooling = cooling._replace(sweeps=20 + sweeps // 16, hot=cooling.cold, cold=ANNEAL.frozen * heat)
        cool(board, traffic, still, standing, cooling._replace(firmness=_RIGID * cooling.firmness), rng, schedule.halt)
        adrift = len(self.bodies) == len(self.movable) and not self.frontage.docks
        polished = polished and not board.gaps.ledger["broken"][0]
        if polished and (adrift or sweeps * len(self.movable) >= ANNEAL.worth_polishing) and not schedule.halt[0]:
            polish(board, traffic.trips.astype(np.float64) / trips, self.away(self.places_on(board)))
        end = self._placing_on(board, state.cells)
        return start if end.faults and not start.faults else end

    def _tethered(self, board: Board, portions: Portions, trips: float) -> Singles:
        """The flows, and a trickle from each idle body to the busiest of its cell, so that none is left stranded."""
        flow, leaders, zones = portions.flow.copy(), self._firsts, board.blocks.cells
        work = portions.both.sum(axis=1)[leaders]
        for index in np.flatnonzero(work < _TRICKLE * trips).tolist():
            hub = np.where((zones == zones[index]) | (zones[index] < 0), work, -1.0).argmax()
            flow[leaders[index], leaders[hub if work[hub] >= _TRICKLE * trips else work.argmax()]] += _TRICKLE * trips
        return flow

    @cached_property
    def _strays(self) -> set[int]:
        """The bodies that may stand in any cell, and those whose homes are outside their own."""
        homes = {index: body.home for index, body in enumerate(self.bodies) if body.home and not self.zoning.blocks}
        rooms = {index: self.zoning.rooms.get(int(self.zones[index])) for index in homes}
        return {index for index, room in rooms.items() if room is None or not room.covers(Point(homes[index][0][0]))}

    def _swaps(self, cells: Ints) -> Ints:
        """(body, body, edge) for the bodies of each cell. Unequal widths can be lined up in three ways."""
        cell, half = cells[self._firsts].tolist(), self._board.items["half"].tolist()
        strays = self._strays
        edges = [0, -1, 1] if len(self.movable) <= 80 else [0]
        if len(self.waiting) < len(self.movable):  # from a start, each machine that shifts is a move
            edges.append(CENTRES)
        pairs = [
            (one, other, edge)
            for one, other in combinations(self.movable, 2)
            if cell[one] == cell[other] or one in strays or other in strays
            for edge in (edges if half[one] != half[other] else (0,))
        ]
        return np.array(pairs, np.int64).reshape(-1, 3)

    def descended(self, state: State, flows: Floats) -> Ints:
        board, traffic, pairs = self.load(*state), self.traffic(), self._swaps(state.cells)
        flow, gain = flows.astype(np.float32), 1e-7 * float(flows.max(initial=0.0)) * self.pitch
        batches = np.array_split(pairs, 1 + len(pairs) // _SWAPS_AT_ONCE)
        while sum(best_swap(board, traffic, flow, batch, -gain, rng_from(0)) for batch in batches):
            pass
        return self.places_on(board)

    def swapped(self, state: State) -> Iterator[Ints]:
        """After each possible swap."""
        traffic, flow, seen = self.traffic(), np.zeros((0, 0), np.float32), set()
        for pair in self._swaps(state.cells):
            board = self.load(*state)
            if best_swap(board, traffic, flow, pair.reshape(1, 3), np.inf, rng_from(0)):
                after = self.places_on(board)
                if after.tobytes() not in seen:
                    seen.add(after.tobytes())
                    yield after

    def distances(self, placing: Ints) -> Floats:
        """As `Site.distances` gives them."""
        squares = len(self._board.items) // int(self._board.tally["originals"][0])
        matrix = np.empty((len(self._leave), squares * len(self._leave)))
        measure(self.load(placing), self.traffic(), matrix)
        return matrix

    def junctions_round(self, rows: Ints, offsets: Floats) -> tuple[Floats, Any]:
        """The ways among the docks' nearest junctions and then all, and the cut that each of these points lies on."""
        board, lines = self._board, self.frontage.lines
        begins = np.cumsum([0.0, *(2 * line.length for line in lines)])
        highs = [begin + cut[2] for begin, line in zip(begins, lines, strict=False) for cut in line.cuts]
        docks = board.spots[3 * len(self.bodies) + GIVEN :: 3][: len(self.frontage.docks)]
        nearest = np.where(docks["out_low"] < docks["out_high"], docks["low_junction"], docks["high_junction"])
        order = [*nearest.tolist(), *range(len(self.frontage.network.junctions))]
        between = board.between[np.ix_(order, order)]
        between = np.minimum(between, between.T).clip(0, 10 * begins[-1])
        return between, board.cuts[np.searchsorted(highs, begins[rows // 2] + offsets).clip(0, len(highs) - 1)]

    def seeds_of_blocks(self, state: State) -> Floats:
        """For each cell the footprint of one of its machines, so that none overlaps another. Homes come first."""
        sides, poses = np.full((len(self.zoning.allocation.cells) + 1, 4), np.inf), self.poses(state.places)
        for index in sorted(range(len(self.bodies)), key=lambda index: bool(self.bodies[index].home)):
            sides[self.zones[index]] = self.frame.turned(self.bodies[index].covered(poses[index])).bounds * SIGNS
        return sides[:-1]

    def poses(self, placing: Ints) -> list[tuple[Pose, ...]]:
        """For each body."""
        poses = []
        for body, (number, offset), away in zip(self.bodies, placing.tolist(), self.away(placing), strict=True):
            row = self.frontage.rows[max(number, 0)]
            poses.append(body.home if body.home and not away else row.poses(body, offset * self.tick))
        return poses
