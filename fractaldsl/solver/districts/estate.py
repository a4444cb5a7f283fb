"""What the search by districts needs from a floor. The grid and the rows each provide it."""

from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np
from shapely.geometry.base import BaseGeometry

from fractaldsl.model.floor import Floor, Point
from fractaldsl.model.plan import Hall
from fractaldsl.model.shop import Shop
from fractaldsl.solver.allocation import Allocation
from fractaldsl.solver.placement.site import Site
from fractaldsl.solver.work import Work


class Estate(Protocol):
    """The whole floor, with its walls and aisles settled. A plot is the part of it that one district gets."""

    @property
    def hall(self) -> Hall: ...

    def plots(self, order: Sequence[int], random: np.random.Generator) -> list[BaseGeometry] | None:
        """For each district. Those that are near in the order are near on the floor. None if they do not fit."""

    def floor_of(self, plot: BaseGeometry, gates: Mapping[str, Point]) -> Floor:
        """With a dock for each gate, at its point or as near to it as the plot's search can reach."""

    def has_room(self, shop: Shop, allocation: Allocation) -> bool:
        """Whether its machines go onto the shop's floor."""

    def region_of(self, parts: Sequence[BaseGeometry]) -> BaseGeometry:
        """Of a cell, from its region in each district that it lies in."""

    def sites_on(self, plot: BaseGeometry, shop: Shop, allocation: Allocation, work: Work, seed: int) -> list[Site]:
        """Empty if the floor alone tells the search where to stay."""
