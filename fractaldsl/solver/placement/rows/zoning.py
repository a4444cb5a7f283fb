"""Which cell each body belongs to, and which floor that leaves it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.hall import hall_of
from fractaldsl.geometry.shapes import nearer_to, region
from fractaldsl.model.floor import Aisle, Ring
from fractaldsl.model.shop import CellPolicy, Shop
from fractaldsl.model.units import name_key
from fractaldsl.rules.clashes import room_for
from fractaldsl.solver.allocation import NO_CELL, Allocation
from fractaldsl.solver.arrays import Ints
from fractaldsl.solver.placement.balance import balance_of, may_trade
from fractaldsl.solver.placement.rows.aisles.cells import CellAisles
from fractaldsl.solver.placement.rows.bodies import Body
from fractaldsl.solver.planning.areas import cell_shapes
from fractaldsl.solver.work import dealt_cells, names_in_routes


def given_outlines(shop: Shop, allocation: Allocation) -> dict[int, tuple[Ring, ...]]:
    """By cell: its shapes in the start layout, else its declared area."""
    policy = shop.cells if shop.cells.organization == "fractal" else CellPolicy()
    outlines = cell_shapes(policy, shop.settings.start)
    return {cell: outlines[name_key(name)] for cell, name in enumerate(allocation.cells) if name_key(name) in outlines}


@dataclass(frozen=True)
class Zoning:
    """What the cells ask of a placing."""

    allocation: Allocation
    cells: Ints
    """The cell of each machine at first."""
    shapes: Mapping[int, BaseGeometry]
    """Of the cells whose floor is settled."""
    rooms: Mapping[int, BaseGeometry]
    """For some cells, the floor that their bodies must stand wholly inside."""
    blocks: frozenset[int]
    """The cells that the search makes rectangles for."""
    alike: Ints
    """Equal for machines that may exchange their cells, whatever the targets are."""
    is_fractal: bool
    may_exchange: bool = False
    """Whether others may too, if the deal stays as even."""
    one_aisle: bool = True
    """Whether a block may lie on both sides of only one aisle in each direction."""
    marked: tuple[Aisle, ...] = ()
    """The aisles that the user has given to cells."""
    reach: float = 0.0
    """The depth of the deepest body."""
    cell_aisles: CellAisles | None = None
    """Those that the tool lays."""

    def zones(self, bodies: Sequence[Body], cells: Ints) -> Ints:
        """Each body's cell, or -1 if it may stand in any. Common machines stay in a cell that has no others."""
        firsts = [body.machines[0] for body in bodies]
        roams = np.array([_roams(body) for body in bodies], np.bool_)
        return np.where(roams & np.isin(self.cells[firsts], self.cells[firsts][~roams]), -1, cells[firsts])

    def without_cells(self) -> "Zoning":
        cells, allocation = np.full_like(self.cells, NO_CELL), replace(self.allocation, cells=())
        return replace(self, allocation=allocation, cells=cells, shapes={}, blocks=frozenset())

    def within(self, outline: Ring) -> "Zoning":
        """A cell with a shape keeps to it, and one with a block keeps out of the others' shapes."""
        shapes = {cell: shape for cell, shape in self.shapes.items() if cell not in self.blocks}
        rest = region([outline]).difference(shapely.union_all(list(shapes.values()))) if shapes else None
        rooms = shapes | (dict.fromkeys(self.blocks, rest) if rest is not None else {})
        for cell in self.blocks if self.marked else ():  # and it stays round its own aisles, rather than another's
            own = [a.path for a in self.marked if name_key(a.cell or "") == name_key(self.allocation.cells[cell])]
            if own and (others := [aisle.path for aisle in self.marked if aisle.path not in own]):
                near = nearer_to(own, others, self.reach / 4, outline).buffer(self.reach, join_style="bevel")
                rooms[cell] = near if rest is None else near & rest
        return replace(self, rooms=rooms)


def zoning_of(shop: Shop, allocation: Allocation, bodies: Sequence[Body], has_targets: bool) -> Zoning:
    """With a block for each cell that has no shape yet."""
    cells = dealt_cells(allocation)
    for body in bodies:
        cells[list(body.machines)] = cells[body.machines[0]]
    shapes = {cell: region(rings) for cell, rings in given_outlines(shop, allocation).items()}
    blocks = frozenset(range(len(allocation.cells))) - shapes.keys()
    is_listed = any(cell.machines is not None for cell in shop.cells.declared)
    # Only a cell's own machines stand at its aisles, so none can change cell once there are such aisles.
    marked, laid = tuple(aisle for aisle in shop.floor.aisles if aisle.cell), CellAisles.of(shop, allocation.cells)
    is_open = shop.cells.organization == "fractal" and not (is_listed or marked or laid or shop.settings.start)
    alike, named, firsts = np.arange(len(cells)), names_in_routes(shop), dict[object, int]()
    for body in bodies if is_open else ():
        if len(body.units) == 1 and (unit := body.units[0]).id not in named:
            alike[body.machines] = firsts.setdefault((unit.type, unit.plannable), body.machines[0])
    return Zoning(
        allocation,
        cells,
        shapes,
        {},
        blocks,
        alike,
        shop.cells.organization == "fractal",
        may_exchange=is_open and not has_targets,
        marked=() if shop.settings.start else marked,
        reach=max((body.depth for body in bodies), default=shop.metre),
        cell_aisles=laid,
    )


def dealt_within_the_rules(shop: Shop, zoning: Zoning, bodies: Sequence[Body], has_targets: bool) -> Ints:
    """A machine that its tethers keep out of its cell's area changes cell: with its like, or as the deal allows."""
    allocation, cells, areas = zoning.allocation, zoning.cells, zoning.shapes
    if not (areas and shop.floor.outline and any(any(body.tethers) for body in bodies)):
        return cells
    hall, cells, named = hall_of(shop.floor, shop.floor.outline, ()), cells.copy(), names_in_routes(shop)
    rest = region([hall.outline]).difference(shapely.union_all(list(areas.values())))
    lone = [b for b in bodies if len(b.units) == 1 and not (b.pinned or b.units[0].bound or _roams(b))]

    def fits(body: Body, cell: int) -> bool:
        return room_for(areas.get(cell, rest), hall, shop.metre, body.sizes[0], body.tethers[0]) is not None

    def partners(body: Body) -> Iterator[tuple[int, int]]:
        """Each is a machine to change with, or -1, and the cell that this leads to."""
        unit, own = body.units[0], int(cells[body.machines[0]])
        good = [cell for cell in range(len(allocation.cells)) if fits(body, cell)]
        others = [other for other in lone if cells[other.machines[0]] in good and fits(other, own)]
        for other in (other for other in others if not {unit.id, other.units[0].id} & named):
            if (other.units[0].type, other.units[0].plannable) == (unit.type, unit.plannable):
                yield other.machines[0], int(cells[other.machines[0]])
        trades = [(other.machines[0], int(cells[other.machines[0]])) for other in others] + [
            (-1, cell) for cell in good
        ]
        balance = balance_of(allocation, cells)
        yield from (each for each in trades if not has_targets and may_trade(balance, cells, body.machines[0], *each))

    for body in (body for body in lone if any(body.tethers) and not fits(body, int(cells[body.machines[0]]))):
        for other, cell in islice(partners(body), 1):
            cells[[other] if other >= 0 else []], cells[body.machines[0]] = cells[body.machines[0]], cell
    return cells


def _roams(body: Body) -> bool:
    return all(unit.common and not unit.bound for unit in body.units)
