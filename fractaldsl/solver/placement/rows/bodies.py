"""What is placed as one piece: a machine, or a cluster side by side."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise

import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.shapes import enclosing, footprint, heading
from fractaldsl.model.floor import Point, Pose, Size
from fractaldsl.model.plan import Machine
from fractaldsl.rules.tables import Barred, RuleTables
from fractaldsl.solver.allocation import Allocation, Unit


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

    @cached_property
    def sizes(self) -> tuple[Size, ...]:
        return tuple(unit.size or (1.0, 1.0) for unit in self.units)

    @cached_property
    def _lefts(self) -> tuple[float, ...]:
        gaps = map(max, pairwise(self.gaps))
        return tuple(accumulate((size[0] + gap for size, gap in zip(self.sizes, gaps, strict=False)), initial=0.0))

    @cached_property
    def width(self) -> float:
        return self._lefts[-1] + self.sizes[-1][0]

    @cached_property
    def depth(self) -> float:
        return max(depth for _, depth in self.sizes)

    @cached_property
    def clearance(self) -> float:
        return max(self.gaps)

    @property
    def frontage(self) -> float:
        """The length of aisle edge that it takes up."""
        return self.width + self.clearance

    @property
    def name(self) -> str:
        return self.units[0].id if len(self.units) == 1 else f"the cluster of {self.units[0].id}"

    def poses(self, front: Point, facing: float, way: int = 1) -> tuple[Pose, ...]:
        """With the middle of its front here: left to right as seen from the aisle, or (way -1) right to left."""
        east, north = heading(facing)
        sideways = [
            way * (left + size[0] / 2 - self.width / 2) for left, size in zip(self._lefts, self.sizes, strict=True)
        ]
        return tuple(
            (
                (tidy(front[0] - side * north - depth / 2 * east), tidy(front[1] + side * east - depth / 2 * north)),
                facing,
            )
            for side, (_, depth) in zip(sideways, self.sizes, strict=True)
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


def bodies_of(allocation: Allocation, tables: RuleTables) -> list[Body]:
    """In the order of their first machines, with no homes yet."""
    groups = {members[0]: members for members in tables.together}
    followers = {member for members in tables.together for member in members[1:]}

    def body(members: tuple[int, ...]) -> Body:
        barred = tuple(each for each in tables.barred if any(map(each.bars, members)))
        return Body(
            members, tuple(allocation.machines[m] for m in members), tuple(tables.gap[m] for m in members), barred
        )

    return [body(groups.get(index, (index,))) for index in range(len(allocation.machines)) if index not in followers]
