"""From the floor as declared to a hall with nothing left open."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

from fractaldsl.geometry.rings import rectangle
from fractaldsl.model import limits
from fractaldsl.model.diagnostic import Diagnostic, ShopError
from fractaldsl.model.floor import Aisle, ColumnLattice, Dock, Floor, Keepout, Layout, Ring
from fractaldsl.model.plan import Hall

COLUMN = "column"
"""The name of every keep-out that is a building column."""


def hall_of(floor: Floor, outline: Ring, aisles: Iterable[Aisle], layout: Layout | None = None) -> Hall:
    """All that the floor declares, within these walls and with these aisles. A layout's walkways replace its own."""
    columns = [column for lattice in floor.columns for column in _columns(lattice, outline)]
    walkways = (layout.walkways if layout else ()) or floor.walkways
    docks = tuple(_with_staging(dock, outline, floor.keepouts) for dock in floor.docks)
    return Hall(
        outline, (*floor.keepouts, *columns), tuple(aisles), docks, walkways, floor.zones, floor.exits, floor.margin
    )


def _with_staging(dock: Dock, outline: Ring, keepouts: Sequence[Keepout]) -> Dock:
    """Along the nearest wall, or the edge of a keep-out that the dock lies on, and from the dock into the hall."""
    if dock.staging is None or dock.staging.size is None:
        return dock
    at, (width, depth), sides = complex(*dock.at), dock.staging.size, []
    for ring in (outline, *(keepout.outline for keepout in keepouts)):
        edges = [(a, b) for a, b in pairwise(complex(*point) for point in (*ring, ring[0])) if a != b]
        has_floor_on_the_left = (sum((a.conjugate() * b).imag for a, b in edges) > 0) == (ring is outline)
        for start, end in edges:
            along = (end - start) / abs(end - start)
            offset = ((at - start) / along).real
            gap = round(abs(start + along * min(max(offset, 0.0), abs(end - start)) - at) / width, 4)
            if ring is outline or not gap:
                room = min(offset, abs(end - start) - offset)
                sides.append((gap, -room, along if has_floor_on_the_left else -along))
    along = min(sides, key=lambda side: side[:2])[2]
    corners = (
        at + along * complex(side * width / 2, back * depth) for side, back in ((-1, 0), (1, 0), (1, 1), (-1, 1))
    )
    ring = tuple((round(corner.real, 9) + 0.0, round(corner.imag, 9) + 0.0) for corner in corners)
    return replace(dock, staging=replace(dock.staging, outline=ring))


def column_rings(lattice: ColumnLattice, outline: Ring) -> list[Ring]:
    """All columns of a counted lattice; of any other, those within the bounds of the walls."""
    across, up = (_lattice_lines(lattice, outline, axis) for axis in (0, 1))
    count = (across.stop - across.start) * (up.stop - up.start)
    if count > limits.COLUMNS:
        message = f"this gives {count:,} building columns, and the limit is {limits.COLUMNS:,}"
        raise ShopError([Diagnostic("E600", message, lattice.span, "Check the unit of the spacing after `every`.")])
    return [_column(lattice, column, row) for row in up for column in across] if count else []


def _columns(lattice: ColumnLattice, outline: Ring) -> list[Keepout]:
    rings = column_rings(lattice, outline)
    if rings and lattice.count is None:
        import shapely

        walls = shapely.make_valid(shapely.Polygon(outline))
        inside = shapely.area(shapely.intersection(shapely.polygons(rings), walls))
        least = 1e-6 * lattice.size[0] * lattice.size[1]
        rings = [ring for ring, area in zip(rings, inside, strict=True) if area > least]
    return [Keepout(COLUMN, ring, span=lattice.span) for ring in rings]


def _lattice_lines(lattice: ColumnLattice, outline: Ring, axis: int) -> range:
    if lattice.count is not None:
        return range(lattice.count[axis])
    reach, pitch = lattice.size[axis] / 2, lattice.pitch[axis]
    walls = [corner[axis] - lattice.origin[axis] for corner in outline]
    first = max(0, math.ceil((min(walls) - reach) / pitch))
    return range(first, max(first, math.floor((max(walls) + reach) / pitch) + 1))


def _column(lattice: ColumnLattice, column: int, row: int) -> Ring:
    x, y = lattice.origin[0] + column * lattice.pitch[0], lattice.origin[1] + row * lattice.pitch[1]
    dx, dy = lattice.size[0] / 2, lattice.size[1] / 2
    return rectangle(x - dx, y - dy, x + dx, y + dy)
