"""Where a pattern can stand in a hall."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product

import numpy as np
import shapely
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.network import Access, AisleNetwork
from fractaldsl.geometry.shapes import paved, region
from fractaldsl.model.plan import Hall
from fractaldsl.model.shop import Shop
from fractaldsl.rules.tables import Barred, RuleTables, barred_floor
from fractaldsl.solver.arrays import Flags, Floats, Ints
from fractaldsl.solver.copies.pattern import Pattern, Points, point, points
from fractaldsl.solver.placement.grid.tiles import tiles_within
from fractaldsl.solver.placement.rows.aisles.draft import Frame
from fractaldsl.solver.placement.rows.strips import grown

_STEP = 0.5
"""Metres between the origins that are tried along an aisle."""
_MOST_ORIGINS, _MOST_SPOTS = 1_200, 300
_FAR = 1e9


class Room:
    """A hall with the origins that a pattern may take, and rough distances between some spots of it."""

    def __init__(self, shop: Shop, tables: RuleTables, hall: Hall, frame: Frame) -> None:
        self.shop, self.tables, self.hall, self.frame = shop, tables, hall, frame
        self.touch, floor, docks = 1e-5 * shop.metre, shop.floor, [dock.at for dock in hall.docks]
        self.floor: BaseGeometry = region([hall.outline])
        self.paving = shapely.union_all([paved(aisle) for aisle in hall.aisles if not aisle.cell])
        """Of the main aisles."""
        self._free: dict[tuple[Barred, ...], tuple[BaseGeometry, BaseGeometry]] = {}
        self.main, lengths = None, None
        if floor.placement == "grid":
            tiles = tiles_within(shop, tables, hall.outline, floor.grid if hall.outline == floor.outline else None)
            self.floor, self.origins = tiles.shape_of(tiles.usable), tiles.centres[tiles.usable] @ [1, 1j]
            self.ways, self.halves = np.ones_like(self.origins), np.zeros(len(self.origins))
            spots = [*docks, *map(point, self.origins[:: 1 + len(self.origins) // (4 * _MOST_SPOTS)])]
        else:
            self.main = AisleNetwork(replace(hall, aisles=tuple(a for a in hall.aisles if not a.cell)), shop.metre)
            accesses = [*map(self.main.access, docks), *self._along(self.main)]
            ways_in = [shapely.LineString([each.origin, each.at]) for each in accesses[: len(docks)]]
            self.floor -= shapely.union_all(shapely.buffer(ways_in, shop.metre / 2, cap_style="flat")) - self.paving
            spots = [access.origin for access in accesses]
            lengths = np.minimum(self.main.distances(accesses), _FAR) if floor.distance == "aisle" else None
        places = np.reshape(spots, (-1, 2))
        if lengths is None:
            lengths = cdist(places, places, "euclidean" if floor.distance == "euclidean" else "cityblock")
        self.lengths: Floats = (lengths + lengths.T) / 2
        """The docks come first."""
        self.spots = KDTree(places)
        shapely.prepare(self.paving)

    def _along(self, main: AisleNetwork) -> list[Access]:
        """Sets the origins, and returns the spots."""
        length, step = sum(piece.length for piece in main.pieces), _STEP * self.shop.metre
        step *= 1 + length // (step * _MOST_ORIGINS)
        found, spots = [], []
        for number, piece in enumerate(main.pieces):
            start, end = points(piece.ends)
            way, offsets = (end - start) / piece.length, [*np.arange(0.0, piece.length, step), piece.length]
            found += [(start + way * offset, way, piece.aisle.width / 2) for offset in offsets]
            for offset in offsets[:: 1 + int(length / step) // _MOST_SPOTS]:
                spots.append(Access(point(start + way * offset), point(start + way * offset), number, offset))
        self.origins, self.ways, halves = np.array(found).T
        self.halves = halves.real
        return spots

    def free_for(self, machine: int) -> tuple[BaseGeometry, BaseGeometry]:
        """The floor for its clearance, and that for its claims."""
        barred = tuple(each for each in self.tables.barred if each.bars(machine))
        if barred not in self._free:
            clear = self.floor - barred_floor(barred, self.hall, with_gap=True)
            free = clear - barred_floor(barred, self.hall, with_gap=False)
            self._free[barred] = grown(clear, self.touch), grown(free, self.touch)
            shapely.prepare(self._free[barred])
        return self._free[barred]


class Stands:
    """Each is an origin, a turn, and whether the pattern is mirrored. Those that plainly do not fit are left out."""

    def __init__(self, room: Room, pattern: Pattern, machines: Sequence[int] | None) -> None:
        """Without `machines`, whose rules it has to keep, its one stand is where the pattern stood."""
        self.room, self.pattern, self._machines = room, pattern, machines or ()
        self.origins, self.turns = np.array([pattern.origin]), np.array([pattern.turn])
        self.mirrored = np.array([False])
        if machines is not None:
            self._try_everywhere(machines)
        own = [
            np.array([path[-1] + side * aisle.width / 2 * 1j * _way(path) for side in (1, -1)])
            for aisle, path in pattern.aisles
        ]
        claims = np.concatenate([pattern.claims.ravel(), *own])
        self.boxes = self._boxes(claims)
        self.reaches = self._boxes(np.append(claims, pattern.cleared)) - room.touch
        """Boxes are east, north, minus west and minus south, in the hall's frame. These take in the clearances."""
        self.crowded = np.zeros(len(self.origins), np.int64)
        """By how many of the patterns that have been set down."""
        self._fits = np.full(len(self.origins), -1 if machines is not None else 1)

    def _try_everywhere(self, machines: Sequence[int]) -> None:
        room, pattern, (width, depth) = self.room, self.pattern, self.room.shop.floor.slot
        is_square = width == depth and all(not u.size or u.size[0] == u.size[1] for u in room.tables.machines)
        turns = (1, -1, 1j, -1j) if is_square and not room.main else (1, -1)
        is_lone = len(pattern.centres) == 1
        forms = list(
            product(
                turns[: 1 if is_lone and not room.main else None],
                (False, True)[: 1 + (pattern.is_symmetric and not is_lone)],
            )
        )
        self.turns = np.concatenate([room.ways * turn for turn, _ in forms])
        self.mirrored = np.repeat([mirrored for _, mirrored in forms], len(room.ways))
        aside = np.tile(room.halves - pattern.half_width, len(forms)) * bool(pattern.half_width)
        self.origins = np.tile(room.origins, len(forms)) + 1j * self.turns * aside
        probes = [
            (room.free_for(machines[owner])[1], ring.mean(keepdims=True), True)
            for owner, ring in zip(pattern.owners, pattern.claims, strict=True)
        ]
        probes += [(room.paving, pattern.edges[:, 0], True), (room.paving, pattern.edges[:, 1], False)]
        for shape, local, is_inside in probes:
            at = self.placed(local)
            kept = (shapely.contains_xy(shape, at.real, at.imag) == is_inside).all(axis=1)
            self.origins, self.turns, self.mirrored = self.origins[kept], self.turns[kept], self.mirrored[kept]

    def placed(self, local: Points, stands: Ints | slice = slice(None)) -> Points:
        """For each stand, these points of the pattern."""
        flat = np.where(self.mirrored[stands, None], -local.ravel().conj(), local.ravel())
        return np.asarray(self.origins[stands, None] + self.turns[stands, None] * flat).reshape(len(flat), *local.shape)

    def shapes(self, rings: Points, stands: Ints) -> np.ndarray:
        at = self.placed(rings, stands)
        return np.asarray(shapely.polygons(np.stack([at.real, at.imag], axis=-1)))

    def _boxes(self, local: Points) -> Floats:
        hull = shapely.get_coordinates(shapely.MultiPoint(np.column_stack([local.real, local.imag])).convex_hull)
        at = (self.placed(points(hull.tolist())) - complex(*self.room.frame.origin)) / complex(*self.room.frame.east)
        return np.column_stack([each.max(axis=1) for each in (at.real, at.imag, -at.real, -at.imag)])

    @cached_property
    def spots(self) -> Ints:
        """For each stand and machine."""
        feet = self.placed(self.pattern.feet)
        return np.asarray(self.room.spots.query(np.stack([feet.real, feet.imag], axis=-1))[1])

    @property
    def open(self) -> Ints:
        return np.flatnonzero((self.crowded == 0) & (self._fits != 0))

    def fitting(self, stands: Ints) -> Ints:
        """Those that keep every rule which depends on no other machine. It is slow, so each is tried once at most."""
        room, pattern, left = self.room, self.pattern, stands[self._fits[stands] < 0]
        self._fits[left] = 0
        for number, machine in enumerate(self._machines):
            if len(left):
                left = left[self._holds(number, machine, left)]
        for aisle, path in pattern.aisles:
            at = self.placed(path, left)
            lines = shapely.linestrings(np.stack([at.real, at.imag], axis=-1))
            paving = shapely.buffer(lines, aisle.width / 2, cap_style="flat")
            # It meets the main aisles only at its mouth.
            mouths = shapely.area(shapely.intersection(paving, room.paving)) <= 1.01 * aisle.width * room.halves.max()
            left = left[shapely.covers(room.free_for(self._machines[0])[0], paving) & mouths]
        self._fits[left] = 1
        return np.asarray(stands[self._fits[stands] == 1])

    def _holds(self, number: int, machine: int, stands: Ints) -> Flags:
        room, pattern = self.room, self.pattern
        clear, free = room.free_for(machine)
        holds = shapely.covers(clear, self.shapes(pattern.cleared[number], stands))
        holds &= shapely.covers(free, self.shapes(pattern.claims[pattern.owners == number], stands)).all(axis=1)
        if margin := room.shop.floor.margin:
            holds &= ~shapely.dwithin(room.paving, self.shapes(pattern.footprints[number], stands), margin - room.touch)
        for tether in (each for each in room.tables.tethers if machine in each.machines):
            holds &= tether.holds(room.hall, self.shapes(pattern.footprints[number], stands), room.shop.metre)
        if (escape := room.tables.escape) and room.hall.exits:
            # Walks follow the aisles, so none is much shorter than this.
            ways = self.placed(pattern.centres[number : number + 1], stands) - points([e.at for e in room.hall.exits])
            ways /= complex(*room.frame.east)
            holds &= (np.abs(ways.real) + np.abs(ways.imag)).min(axis=1) <= escape.length
        return np.asarray(holds)


def _way(path: Points) -> complex:
    return complex((path[-1] - path[-2]) / abs(path[-1] - path[-2]))
