"""What is placed as one piece: a machine, or a cluster side by side."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.outfit import Patch, feed_sides, pallet_bays, patch_round, space_rings
from fractaldsl.geometry.shapes import enclosing, footprint, heading
from fractaldsl.model.floor import Point, Pose, Ring, Size
from fractaldsl.model.plan import Machine
from fractaldsl.model.shop import Shop, Space
from fractaldsl.rules.tables import Barred, Gap, RuleTables, Tether
from fractaldsl.solver.allocation import Allocation, Unit


class Toll(NamedTuple):
    """What it takes to leave home, for all the machines of a body."""

    cost: float = 0.0
    """Money, which counts against the budget."""
    charge: float = 0.0
    """As trips times length, which the search adds to the score."""
    nudge: float = 0.0
    """How much it weighs among moves that are worth the same."""


@dataclass(frozen=True)
class Body:
    machines: tuple[int, ...]
    """Indices into the allocation, in the order in which they stand."""
    units: tuple[Unit, ...]
    gaps: tuple[float, ...]
    """The least gap round each."""
    barred: tuple[Barred, ...] = ()
    home: tuple[Pose, ...] | None = None
    """Where a pin or a start layout has each of them."""
    pinned: bool = False
    bays: tuple[tuple[Patch, ...], ...] = ()
    """For each, the usual places of its pallets."""
    tethers: tuple[tuple[Tether, ...], ...] = ()
    """For each."""
    bonds: tuple[Gap, ...] = ()
    escape: float = math.inf
    toll: Toll = field(default_factory=Toll)
    margin: float = 0.0
    inner_bays: tuple[tuple[Patch, ...], ...] = ()
    """In place of `bays` at a cell's aisle, if the margin makes a difference."""

    @cached_property
    def sizes(self) -> tuple[Size, ...]:
        return tuple(unit.size or (1.0, 1.0) for unit in self.units)

    @cached_property
    def setback(self) -> float:
        """From a main aisle's edge to the fronts."""
        return max(self.margin, *(unit.space.front for unit in self.units))

    @cached_property
    def pull(self) -> float:
        """How much nearer it stands to a cell's aisle, which has no margin. All else here is for a main aisle."""
        return self.setback - max(unit.space.front for unit in self.units)

    @cached_property
    def _solids(self) -> list[Patch]:
        """Round each machine, the floor before it and its pallets. Nothing else may use that floor."""
        bare = [Patch(-width / 2, width / 2, -self.setback, depth) for width, depth in self.sizes]
        patches = zip(bare, self.bays, self.inner_bays or self.bays, strict=True)
        return [patch_round([patch, *bays, *inner]) for patch, bays, inner in patches]

    @cached_property
    def _side_spaces(self) -> list[tuple[float, float]]:
        """How far each machine's spaces reach beyond that, to the left and to the right."""
        return [
            (
                max(unit.space.left + (width / 2 + solid.left), 0.0),
                max(unit.space.right + (width / 2 - solid.right), 0.0),
            )
            for unit, (width, _), solid in zip(self.units, self.sizes, self._solids, strict=True)
        ]

    def _lined_up(self, way: int) -> tuple[list[float], float]:
        """How far to the right of the body's middle each machine's is, and the width of them all."""
        solids, sides = self._solids, [each[::way] for each in self._side_spaces]
        gaps = [
            max(*pair, one[1], other[0])
            for pair, (one, other) in zip(pairwise(self.gaps), pairwise(sides), strict=True)
        ]
        lefts = list(accumulate((s.right - s.left + gap for s, gap in zip(solids, gaps, strict=False)), initial=0.0))
        width = lefts[-1] + (solids[-1].right - solids[-1].left)
        insets = [-solid.left if way > 0 else solid.right for solid in solids]
        return [way * (left + inset - width / 2) for left, inset in zip(lefts, insets, strict=True)], width

    @cached_property
    def width(self) -> float:
        """With its pallets."""
        return self._lined_up(1)[1]

    @cached_property
    def depth(self) -> float:
        """From the aisle's edge."""
        return self.setback + max(solid.far for solid in self._solids)

    @cached_property
    def patches(self) -> tuple[Patch, ...]:
        """Each footprint, from the middle of the body's width on the aisle's edge."""
        return tuple(
            Patch(side - width / 2, side + width / 2, self.setback, self.setback + depth)
            for side, (width, depth) in zip(self._lined_up(1)[0], self.sizes, strict=True)
        )

    @cached_property
    def middle(self) -> tuple[float, float]:
        """Measured so too, to the right and back: the centre of all its footprints."""
        whole = patch_round(self.patches)
        return tidy((whole.left + whole.right) / 2), (whole.near + whole.far) / 2

    @cached_property
    def ports(self) -> tuple[float, float]:
        """And to the right: where work enters, and where it leaves, with aisle distances."""
        enter, leave = feed_sides(self.units[0]) if len(self.units) == 1 else (0.0, 0.0)
        return self.middle[0] + enter, self.middle[0] + leave

    @cached_property
    def halo(self) -> Space:
        """How far its spaces reach beyond its width and depth. Other spaces may share that floor."""
        back = max(patch.far + unit.space.back for patch, unit in zip(self.patches, self.units, strict=True))
        return Space(0.0, max(back - self.depth, 0.0), self._side_spaces[0][0], self._side_spaces[-1][1])

    @cached_property
    def clearance(self) -> float:
        return max(self.gaps)

    @property
    def beside_it(self) -> float:
        """The usual gap to a neighbour in its row."""
        return max(self.clearance, self.halo.left, self.halo.right)

    @property
    def behind_it(self) -> float:
        return max(self.clearance, self.halo.back)

    @property
    def frontage(self) -> float:
        """The length of aisle edge that it takes up."""
        return self.width + self.beside_it

    @property
    def name(self) -> str:
        return self.units[0].id if len(self.units) == 1 else f"the cluster of {self.units[0].id}"

    def poses(self, front: Point, facing: float, way: int = 1) -> tuple[Pose, ...]:
        """With its middle on an aisle's edge here: left to right as seen from there, or (way -1) right to left."""
        east, north = heading(facing)
        backs = [self.setback + depth / 2 for _, depth in self.sizes]
        return tuple(
            ((tidy(front[0] - side * north - back * east), tidy(front[1] + side * east - back * north)), facing)
            for side, back in zip(self._lined_up(way)[0], backs, strict=True)
        )

    def beside(self, member: int, pose: Pose, way: int) -> tuple[Pose, ...]:
        """The poses that leave one member exactly where it is."""
        (x, y), facing = pose
        at_origin = self.poses((0.0, 0.0), facing, way)
        dx, dy = x - at_origin[member][0][0], y - at_origin[member][0][1]
        return tuple(
            pose if index == member else ((tidy(at[0] + dx), tidy(at[1] + dy)), facing)
            for index, (at, _) in enumerate(at_origin)
        )

    def footprints(self, poses: Sequence[Pose]) -> list[shapely.Polygon]:
        return [footprint(at, size, facing) for (at, facing), size in zip(poses, self.sizes, strict=True)]

    def covered(self, poses: Sequence[Pose]) -> BaseGeometry:
        return shapely.union_all(self.footprints(poses))

    def usual_pallets(self, poses: Sequence[Pose]) -> list[Ring]:
        placed = zip(poses, self.sizes, self.bays, strict=True)
        return [bay.ring(at, size, facing) for (at, facing), size, bays in placed for bay in bays]

    def aprons(self, poses: Sequence[Pose]) -> list[Ring]:
        """The floor between each machine and its aisle."""
        placed = zip(poses, self.sizes, strict=True) if self.setback else ()
        return [
            Patch(-size[0] / 2, size[0] / 2, -self.setback, 0.0).ring(at, size, facing) for (at, facing), size in placed
        ]

    def shared_spaces(self, poses: Sequence[Pose]) -> list[Ring]:
        """Those at its sides and behind it."""
        machines = self.as_machines(poses) if any(unit.space for unit in self.units) else []
        return [ring for machine in machines for side, ring in space_rings(machine).items() if side != "front"]

    def claimed(self, poses: Sequence[Pose]) -> BaseGeometry:
        """With its spaces and its usual pallets."""
        rings = [*self.aprons(poses), *self.shared_spaces(poses), *self.usual_pallets(poses)]
        return shapely.union_all([*self.footprints(poses), *map(shapely.Polygon, rings)])

    def shunned(self, poses: Sequence[Pose]) -> BaseGeometry:
        """What a main aisle keeps off: that, and the margin round its footprints."""
        claimed = self.claimed(poses)
        return claimed.union(self.covered(poses).buffer(self.margin, join_style="mitre")) if self.margin else claimed

    def served(self, poses: Sequence[Pose]) -> tuple[Point, Size, float]:
        """As `whole`, but grown all round so that an aisle along its front passes its space and its pallets."""
        at, (width, depth), facing = self.whole(poses)
        wider = self.width + 2 * abs(self.middle[0]) if any(self.bays) else 0.0
        return at, (max(width, wider), depth + 2 * self.setback), facing

    def whole(self, poses: Sequence[Pose]) -> tuple[Point, Size, float]:
        """The centre, size and facing of the rectangle that distances are measured to."""
        rectangles = [(at, size, facing) for (at, facing), size in zip(poses, self.sizes, strict=True)]
        return enclosing(rectangles) if len(poses) > 1 else rectangles[0]

    def as_machines(self, poses: Sequence[Pose]) -> list[Machine]:
        return [unit.placed(*pose, (1.0, 1.0)) for unit, pose in zip(self.units, poses, strict=True)]

    def fixed_at(self, poses: tuple[Pose, ...]) -> "Body":
        return replace(self, home=poses, pinned=True)


def tidy(value: float) -> float:
    """Without the noise of binary fractions."""
    return round(value, 9) + 0.0


def rounded_up(length: float, metre: float) -> float:
    """To a round number of the shop's unit, about a tenth of a metre."""
    step = 10.0 ** round(math.log10(0.1 * metre))
    return tidy(math.ceil(length / step) * step)


def bodies_of(shop: Shop, allocation: Allocation, tables: RuleTables) -> list[Body]:
    """In the order of their first machines, with no homes yet."""
    groups = {members[0]: members for members in tables.together}
    followers = {member for members in tables.together for member in members[1:]}
    given = (shop.settings.start.aisles if shop.settings.start else ()) or shop.floor.aisles
    has_cell_aisles = shop.floor.cell_aisle_width or any(aisle.cell for aisle in given)

    def body(members: tuple[int, ...]) -> Body:
        units = tuple(allocation.machines[m] for m in members)
        front, floor = max(unit.space.front for unit in units), shop.floor
        bays, inner_bays = (
            tuple(pallet_bays(unit, setback, floor.pallet, shop.metre) for unit in units)
            for setback in (max(front, floor.margin), front)
        )
        return Body(
            members,
            units,
            tuple(tables.gap[m] for m in members),
            tuple(each for each in tables.barred if any(map(each.bars, members))),
            bays=bays,
            inner_bays=inner_bays if has_cell_aisles else (),
            margin=floor.margin,
            tethers=tuple(tuple(each for each in tables.tethers if m in each.machines) for m in members),
            bonds=tuple(gap for gap in tables.gaps if gap.machine in members),
            escape=tables.escape.length if tables.escape else math.inf,
        )

    return [body(groups.get(index, (index,))) for index in range(len(allocation.machines)) if index not in followers]
