"""The floor that goes with a machine: its working spaces and its usual places for pallets."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

from fractaldsl.geometry.rings import front_middle, heading
from fractaldsl.model.floor import Point, Ring, Size
from fractaldsl.model.plan import Machine
from fractaldsl.model.shop import Space, Traits

PALLET_TO_AISLE, PALLET_TO_MACHINE = 1.0, 3.0
"""The most metres between them."""


class Patch(NamedTuple):
    """A rectangle as seen by someone who looks at a front: to the right of its middle, and back from it."""

    left: float
    right: float
    near: float
    far: float

    def ring(self, at: Point, size: Size, facing: float) -> Ring:
        """Beside a machine that stands so. Counter-clockwise."""
        (x, y), (east, north) = front_middle(at, size, facing), heading(facing)
        local = (self.left, self.near), (self.right, self.near), (self.right, self.far), (self.left, self.far)
        return tuple(
            (round(x - side * north - back * east, 9) + 0.0, round(y + side * east - back * north, 9) + 0.0)
            for side, back in local
        )


def patch_round(patches: Sequence[Patch]) -> Patch:
    lefts, rights, nears, fars = zip(*patches, strict=True)
    return Patch(min(lefts), max(rights), min(nears), max(fars))


def spaces_of(size: Size, space: Space) -> dict[str, Patch]:
    """By side, those that have a depth."""
    half, depth = size[0] / 2, size[1]
    sides = {
        "front": Patch(-half, half, -space.front, 0.0),
        "back": Patch(-half, half, depth, depth + space.back),
        "left": Patch(-half - space.left, -half, 0.0, depth),
        "right": Patch(half, half + space.right, 0.0, depth),
    }
    return {side: patch for side, patch in sides.items() if getattr(space, side) > 0}


def space_rings(machine: Machine) -> dict[str, Ring]:
    pose = machine.at, machine.size, machine.facing
    return {side: patch.ring(*pose) for side, patch in spaces_of(machine.size, machine.space).items()}


def feed_sides(machine: Traits) -> tuple[float, float]:
    """How far to the right of the middle of its front work enters, and leaves."""
    if not (machine.feed and machine.size):
        return 0.0, 0.0
    side = machine.size[0] / 2 * (1 if machine.feed == "right" else -1)
    return side, -side


def pallet_bays(machine: Traits, setback: float, pallet: Size, metre: float) -> tuple[Patch, ...]:
    """Beside a machine that stands `setback` from its aisle's edge. Empty if so many cannot be near enough."""
    if not (machine.pallets and machine.size):
        return ()
    return _bays(machine.pallets, machine.size[0], machine.space, bool(machine.feed), setback, pallet, metre)


@cache
def _bays(
    count: int, width: float, space: Space, both_sides: bool, setback: float, pallet: Size, metre: float
) -> tuple[Patch, ...]:
    """Each on the aisle's edge if that can be, and on as little of it as can be."""
    options = []
    for on_the_left in range(count + 1):
        lefts = _piles(on_the_left, space.left, setback, pallet, metre)
        rights = _piles(count - on_the_left, space.right, setback, pallet, metre)
        for left, right in product(lefts, rights):
            hidden = sum(patch.near > -setback for patch in (*left, *right))
            uneven = abs(len(left) - len(right)) if both_sides else 0
            taken = max([space.left, *(p.right for p in left)]) + max([space.right, *(p.right for p in right)])
            patches = [p._replace(left=-width / 2 - p.right, right=-width / 2 - p.left) for p in left]
            patches += [p._replace(left=width / 2 + p.left, right=width / 2 + p.right) for p in right]
            options.append(((hidden, uneven, round(taken / metre, 6), on_the_left), tuple(patches)))
    return min(options)[1] if options else ()


def _piles(count: int, space: float, setback: float, pallet: Size, metre: float) -> Iterator[list[Patch]]:
    """The ways to set so many on one side, measured outwards from that side of the machine."""
    for (along, deep), tiers in product((pallet, pallet[::-1]), (1, 2, 3)):
        # Before the space at the side if they are shallow enough, else beyond it.
        start = 0.0 if tiers * deep <= setback * (1 + 1e-9) else space
        corners = [(start + n // tiers * along, n % tiers * deep - setback) for n in range(count)]
        if (tiers - 1) * deep <= PALLET_TO_AISLE * metre and all(
            math.hypot(side, min(back + deep, 0.0)) <= PALLET_TO_MACHINE * metre for side, back in corners
        ):
            yield [Patch(side, side + along, back, back + deep) for side, back in corners]
