"""What rules compile to. The grid and the rows read these tables, and know no rule by name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from fractaldsl.model.floor import Escape, Place
from fractaldsl.model.plan import Hall, Unplaced
from fractaldsl.model.shop import Keep, Shop
from fractaldsl.model.wording import number

HAIR = 1e-5
"""Metres by which a rule's length may be missed, for rounding."""

Rule = Keep | Escape
Shapes = Callable[[Hall], Sequence[BaseGeometry]]


def text_of(rule: Rule, shop: Shop) -> str:
    return rule.text if isinstance(rule, Keep) else f"escape {number(rule.length)} {shop.unit}"


@dataclass(frozen=True, eq=False)
class Barred:
    """Floor that machines, their spaces and their pallets keep off.

    Halls are tried in turn, so the shape is a function of one; it must pickle.
    """

    shape: Callable[[Hall], BaseGeometry]
    machines: frozenset[int] | None = None
    """None: all of them."""
    with_gap: bool = False
    """Whether a machine also keeps its `gap` from it."""
    evicts: str | None = None
    """Why a machine of a start layout that stands there has to move. None: it may stay."""

    def bars(self, machine: int) -> bool:
        return self.machines is None or machine in self.machines


@dataclass(frozen=True, eq=False)
class Tether:
    """Holds footprints to things that never move, as its rule's `kind` and `length` say.

    One of the shapes is enough for `in` and `near`; `out` and `apart` hold for all of them.
    """

    rule: Keep
    shapes: Shapes
    machines: frozenset[int]

    def holds(self, hall: Hall, footprints: NDArray[np.object_], metre: float) -> NDArray[np.bool_]:
        shapes, hair = np.array(self.shapes(hall), dtype=object)[:, None], HAIR * metre
        if self.rule.kind in ("in", "out"):
            cores = shapely.buffer(footprints, -hair, join_style="mitre")
            found = shapely.covers(shapes, cores) if self.rule.kind == "in" else shapely.intersects(shapes, cores)
        else:
            found = shapely.dwithin(
                shapes, footprints, self.rule.length + (hair if self.rule.kind == "near" else -hair)
            )
        return np.asarray(np.any(found, axis=0) == (self.rule.kind in ("in", "near")))


@dataclass(frozen=True, eq=False)
class Gap:
    """The least or the greatest length, edge to edge, from a machine to the nearest of some others."""

    machine: int
    others: tuple[int, ...]
    length: float
    is_least: bool
    rule: Keep
    places: Shapes | None = None
    """Things that never move, which count among the others."""


@dataclass
class RuleTables:
    """A machine is its index in `machines`. Every machine also stands inside the walls, its `gap` from them."""

    machines: Sequence[Unplaced]
    gap: list[float]
    """The least gap round each machine. Between two machines the larger counts."""
    barred: list[Barred] = field(default_factory=list)
    fixed: dict[int, Place] = field(default_factory=dict)
    together: list[tuple[int, ...]] = field(default_factory=list)
    """Machines that are placed as one, in this order."""
    tethers: list[Tether] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    escape: Escape | None = None
    """The longest walk from any front to an exit."""

    @property
    def index_of(self) -> dict[str, int]:
        return {machine.id: index for index, machine in enumerate(self.machines)}

    @property
    def restricts(self) -> bool:
        """Whether a placing has to be searched for, and not only packed."""
        return bool(self.tethers or self.gaps or self.escape)


def barred_floor(barred: Sequence[Barred], hall: Hall, *, with_gap: bool) -> BaseGeometry:
    shapes = [each.shape(hall) for each in barred if each.with_gap == with_gap]
    return shapes[0] if len(shapes) == 1 else shapely.union_all(shapes)
