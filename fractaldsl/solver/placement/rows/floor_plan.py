"""A hall with its machines in place, whose aisles and cells the search may still change."""

import math
import threading
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from random import Random

import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.network import AisleNetwork
from fractaldsl.geometry.shapes import paved, region
from fractaldsl.model.diagnostic import Diagnostic, ShopError
from fractaldsl.model.plan import Hall
from fractaldsl.solver.arrays import Floats, Ints
from fractaldsl.solver.placement.hardest import UnmetError
from fractaldsl.solver.placement.rows.aisles.skeleton import Skeleton
from fractaldsl.solver.placement.rows.frontage import Line, lines_of
from fractaldsl.solver.placement.rows.gathering import Trial, gathered, price_of_gathering, settled, tried
from fractaldsl.solver.placement.rows.ground import Allowance, Pull
from fractaldsl.solver.placement.rows.halls import Tenants
from fractaldsl.solver.placement.rows.regions import Regions
from fractaldsl.solver.placement.rows.regrouping import regrouped
from fractaldsl.solver.placement.rows.shortfall import in_pieces
from fractaldsl.solver.placement.rows.site import RowsSite, site_of
from fractaldsl.solver.placement.rows.zoning import zones_of
from fractaldsl.solver.placement.site import Joining, Schedule, State
from fractaldsl.solver.portions.portions import Portions
from fractaldsl.solver.work import Work

_PRICE_OF_PAVING = 0.05
"""The score is multiplied by the aisles' area to this power: a tenth more must save 0.5%."""
_PRICE_OF_AN_AISLE = 0.015
"""And by the number of straight aisles and dead ends to this one: twice as many must save 1%."""
_PRICE_OF_AN_OVERLAP = 0.15
_PRICE_OF_A_DOCK_ASIDE = 0.01
_PULL = 0.6
"""The least on a cell's machines while aisles are compared, if they are pulled at all."""

_SURVEYING = threading.Lock()
"""Floor plans share shapes that GEOS has prepared, and only one thread at a time may ask those."""


@dataclass(frozen=True)
class RowsFloorPlan:
    tenants: Tenants
    skeleton: Skeleton | None
    trial: Trial
    work: Work
    idle: Portions

    @property
    def site(self) -> RowsSite:
        shop, trial = self.tenants.shop, self.trial
        return RowsSite(self.tenants.allocation, trial.ground, (), self.state, shop.floor.aisles, self.idle)

    @property
    def state(self) -> State:
        return State(self.trial.placing, self.trial.cells)

    @property
    def has_open_aisles(self) -> bool:
        return self.skeleton is not None

    @property
    def has_open_cells(self) -> bool:
        return len(self.tenants.allocation.cells) > 1 and not set(self.trial.ground.zones) <= {-1, *self.tenants.areas}

    @property
    def is_pulled(self) -> bool:
        return self.has_open_cells and not may_regroup(self.tenants, self.work)

    @property
    def _pull(self) -> float:
        """Many large cells need a firm one."""
        sizes = Counter(zone for zone in self.trial.ground.zones if zone >= 0 and zone not in self.tenants.areas)
        return min(max(0.08 * sum(size >= 5 for size in sizes.values()), _PULL), 4.0) if self.is_pulled else 0.0

    def altered(self, seed: int) -> "RowsFloorPlan | None":
        ground, placing, chance = self.trial.ground, self.trial.placing, Random(seed)
        points = [at for poses in ground.poses(placing) for at, _ in poses]
        for _ in range(4):
            with _SURVEYING:
                skeleton = self.skeleton.altered(chance, points) if self.skeleton else None
            if skeleton is None:
                break
            try:
                new = self.tenants.ground_in(skeleton.hall).with_zones(ground.zones)
            except (ShopError, UnmetError):  # a dock, an exit or a pin has lost its way to the aisles
                continue
            places, left_out = new.crammed(seed, new.places_like(ground, placing), patience=5)
            if not left_out and (lawful := new.mended(places, self.idle, seed)) is not None:
                return replace(self, skeleton=skeleton, trial=Trial(new, lawful, self.trial.cells))
        return None

    def annealed(self, schedule: Schedule) -> "RowsFloorPlan":
        return replace(self, trial=tried(self.trial, self.work, schedule, Pull(self._pull)))

    def settled(self, flows: Floats, schedule: Schedule) -> "RowsFloorPlan":
        return replace(self, trial=settled(self.trial, self.idle, flows, schedule, Pull(self._pull)))

    def surcharge(self) -> float:
        if self.skeleton is None:
            return 1.0
        with _SURVEYING:
            hall = self.site.hall_for(self.state)
        return _surcharge(hall, self.tenants.shop.metre) * (1 + self.trial.ground.frontage.blocked_ways())

    def scatter(self) -> float:
        return price_of_gathering(Regions(self.trial.ground, self.trial.placing, self.tenants.areas), self.trial)

    def enclosed(self, schedule: Schedule, joining: Joining = "gathered") -> RowsSite | Diagnostic:
        tenants, trial, insist = self.tenants, self.trial, joining != "gathered"
        shapes: Mapping[int, BaseGeometry] = tenants.areas or dict.fromkeys(
            range(len(tenants.allocation.cells)), region([trial.ground.frontage.hall.outline])
        )
        if self.has_open_cells:
            regroup = self._regrouping(schedule.seed)
            trial = regroup(trial) if regroup else trial
            trial, regions = gathered(
                trial, self.work, tenants.areas, schedule, regroup=regroup, pulled=None if insist else self._pull
            )
            if insist:
                drawn = dict(regions.shapes)
                with _SURVEYING:
                    regions.join_by_aisles(regions.in_pieces())
                if regions.in_pieces(thin=True):  # a strip has cut another cell
                    regions.shapes = drawn
                    regions.join_by_corridors(thin=joining == "by any gap")
            if pieces := regions.in_pieces(thin=insist):
                return in_pieces(tenants.shop, tenants.allocation, trial.ground, pieces[0])
            shapes = regions.shapes
        shop, ground, state = tenants.shop, trial.ground, State(trial.placing, trial.cells)
        return site_of(
            shop,
            tenants.allocation,
            self.work,
            ground.frontage,
            ground.zones,
            shapes,
            state,
            Allowance(),
            shop.floor.aisles,
        )

    def _regrouping(self, seed: int) -> Callable[[Trial], Trial] | None:
        """None where it matters to the work, or to the user, which machines a cell has."""
        tenants = self.tenants
        if not may_regroup(tenants, self.work):
            return None

        def regroup(trial: Trial) -> Trial:
            cells: Ints = regrouped(tenants.allocation, trial.ground, trial.placing, trial.cells, seed)
            return Trial(trial.ground.with_zones(zones_of(tenants.bodies, cells)), trial.placing, cells)

        return regroup


def may_regroup(tenants: Tenants, work: Work) -> bool:
    cells = tenants.shop.cells
    return cells.organization == "fractal" and not (cells.declared or work.coca.any() or work.band)


def _surcharge(hall: Hall, metre: float) -> float:
    """For the aisles' floor, each straight aisle and dead end, for overlaps, and for docks off the centre lines."""
    network = AisleNetwork(hall, metre)
    lines = lines_of(network, [True] * len(network.pieces), metre)
    docks = [network.access(dock.at) for dock in hall.docks]
    docked = {access.piece for access in docks}
    aside = sum(min(access.stub / network.pieces[access.piece].aisle.width, 1.0) for access in docks)
    dead_ends = sum(
        network.graph.degree(junction) <= 2 and piece.length > piece.aisle.width and number not in docked
        for number, piece in enumerate(network.pieces)
        for junction in (piece.start, piece.end)
    )
    aisles = len(lines) + max(dead_ends - max(2 - len(docked), 0), 0)
    overlaps = sum(_overlap(one, other) for one, other in combinations(lines, 2))
    paving = shapely.union_all([paved(aisle) for aisle in hall.aisles]).area / metre**2
    flaws = _PRICE_OF_AN_OVERLAP * overlaps + _PRICE_OF_A_DOCK_ASIDE * aside
    return float(paving**_PRICE_OF_PAVING * aisles**_PRICE_OF_AN_AISLE * (1 + flaws))


def _overlap(one: Line, other: Line) -> bool:
    """Whether two aisles run side by side with next to nothing between them."""
    ends = [other.point(offset) for offset in (0.0, other.length)]
    low, high = sorted(one.offset_of(end) for end in ends)
    aside = max(math.dist(one.point(one.offset_of(end)), end) for end in ends)
    return aside < 3 * one.half_width and min(high, one.length) - max(low, 0.0) > one.half_width
