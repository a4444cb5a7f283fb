"""Which machines a design has, and which cell each belongs to."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from fractaldsl.model.plan import Addition, Need, Unplaced

NO_CELL = -1
"""The cell of a machine in none: a path through it is never intracell."""
ANY_CELL = -2
"""To routing, the cell of a `common` machine, a dock or an outside step: a visit leaves no cell."""


@dataclass(frozen=True)
class Unit(Unplaced):
    """One machine of an allocation."""

    common: bool
    cell: int
    """An index into `Allocation.cells`, or NO_CELL. A common machine is dealt to a cell too, so that it has room."""
    bound: bool = False
    """Whether it must stay in that cell. One that is not bound may leave it: a common machine for any
    cell, another only as the odd machine of its type, so that the type's counts still differ by at most one."""


@dataclass(frozen=True)
class Allocation:
    machines: tuple[Unit, ...]
    """In the order of `Plan.machines`."""
    cells: tuple[str, ...]
    """Names; empty where any machine stands anywhere. In `function` they are the departments."""
    needs: tuple[Need, ...] = ()
    additions: tuple[Addition, ...] = ()
    families: tuple[int, ...] | None = None
    """In `group`, the cell that each product may not leave."""
    limits: tuple[float, ...] = ()
    """The hours that the search may put on each machine. Empty: all that are plannable."""

    @cached_property
    def index_of(self) -> dict[str, int]:
        return {unit.id: index for index, unit in enumerate(self.machines)}

    def with_cells(self, cells: Sequence[int]) -> "Allocation":
        units = zip(self.machines, cells, strict=True)
        return replace(self, machines=tuple(replace(unit, cell=cell) for unit, cell in units))
