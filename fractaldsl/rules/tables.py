"""What rules compile to. The grid and the rows read these tables, and know no rule by name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.model.floor import Place
from fractaldsl.model.plan import Hall, Unplaced


@dataclass(frozen=True, eq=False)
class Barred:
    """Floor that footprints keep off. Halls are tried in turn, so the shape is a function of one; it must pickle."""

    shape: Callable[[Hall], BaseGeometry]
    machines: frozenset[int] | None = None
    """None: all of them."""
    with_gap: bool = False
    """Whether a machine also keeps its `gap` from it."""
    evicts: str | None = None
    """Why a machine of a start layout that stands there has to move. None: it may stay."""

    def bars(self, machine: int) -> bool:
        return self.machines is None or machine in self.machines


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


def barred_floor(barred: Sequence[Barred], hall: Hall, *, with_gap: bool) -> BaseGeometry:
    shapes = [each.shape(hall) for each in barred if each.with_gap == with_gap]
    return shapes[0] if len(shapes) == 1 else shapely.union_all(shapes)
