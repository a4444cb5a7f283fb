"""Which cell's area a place lies in, and how many slots an area has. Plain Python, so that `check` starts fast."""

import math
from collections.abc import Iterable, Sequence

from fractaldsl.geometry.rings import covers
from fractaldsl.model import limits
from fractaldsl.model.floor import Floor, Layout, Point, Ring
from fractaldsl.model.shop import CellPolicy, Shop
from fractaldsl.model.units import name_key


def declared_areas(policy: CellPolicy) -> list[tuple[str, Ring]]:
    return [(cell.name, cell.area) for cell in policy.declared if cell.area is not None]


def cell_at(areas: Iterable[tuple[str, Ring]], point: Point) -> str | None:
    return next((name for name, ring in areas if covers(ring, point)), None)


def cells_of_places(shop: Shop, layout: Layout) -> dict[str, str | None]:
    """The cell of each machine of a layout: the one on its line, else the one whose shape or area it stands in."""
    shapes = [(cell.name, ring) for cell in layout.cells for ring in cell.outlines]
    # Where lines name cells, as in every build's layout, a line without one means no cell.
    areas = [] if any(place.cell is not None for place in layout.places) else shapes or declared_areas(shop.cells)
    return {place.machine: place.cell or cell_at(areas, place.at) for place in layout.places}


def indices_by_key(cells: Sequence[str]) -> dict[str, int]:
    return {name_key(name): index for index, name in enumerate(cells)}


def slots_in(floor: Floor, area: Ring | None) -> float:
    """The free slots of a grid whose centres lie in an area; infinite where that sets no limit."""
    if area is None or floor.placement != "grid":
        return math.inf
    spans = []
    for axis, pitch in enumerate(floor.slot):
        first = math.floor(min(point[axis] for point in area) / pitch)
        last = math.ceil(max(point[axis] for point in area) / pitch)
        spans.append(range(first, last) if floor.grid is None else range(max(first, 0), min(last, floor.grid[axis])))
    if len(spans[0]) * len(spans[1]) > limits.SLOTS:
        return math.inf
    centres = (((x + 0.5) * floor.slot[0], (y + 0.5) * floor.slot[1]) for x in spans[0] for y in spans[1])
    return sum(
        covers(area, centre)
        and (floor.outline is None or covers(floor.outline, centre))
        and not any(covers(keepout.outline, centre) for keepout in floor.keepouts)
        for centre in centres
    )


def cell_shapes(policy: CellPolicy, layout: Layout | None) -> dict[str, tuple[Ring, ...]]:
    """By the key of a cell's name: its shapes in the layout, else its declared area."""
    drawn = {name_key(cell.name): cell.outlines for cell in (layout.cells if layout else ()) if cell.outlines}
    return {name_key(name): (area,) for name, area in declared_areas(policy)} | drawn
