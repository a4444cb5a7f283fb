"""Invented drawings of factories, made as architects make them."""

from itertools import pairwise

import ezdxf
import shapely
from shapely import affinity

from fractaldsl.geometry.shapes import region
from fractaldsl.importers.walls.read import read_keepouts, read_outline
from fractaldsl.model.diagnostic import Span

SPAN = Span("works.shop", 3, 5)
WALLS = {"layer": "WALLS"}
L_SHAPE = shapely.Polygon([(0, 0), (60, 0), (60, 20), (36, 20), (30, 36), (0, 36)])
OFFICE = shapely.box(0, 28, 10, 36)
COLUMNS = shapely.union_all([shapely.box(x, y, x + 0.4, y + 0.4) for x in (12, 24, 36, 48) for y in (1, 10)])
FACTORY_FLOOR = L_SHAPE.difference(OFFICE)


def drawing(units=6, version="R2013"):
    document = ezdxf.new(version, units=units)
    return document, document.modelspace()


def add_lines(space, shape, attributes=WALLS):
    """The shape's edges as loose lines."""
    for line in shapely.get_parts(shape.boundary if shape.area else shape):
        for start, end in pairwise(line.coords):
            space.add_line(start, end, attributes)


def factory_walls(door=1.2, *, capped=True):
    """Double walls round an L with a slanted side, three doors, an office in one corner and eight columns."""
    walls = L_SHAPE.buffer(0.3, join_style="mitre").difference(L_SHAPE)
    walls = walls.union(OFFICE.difference(shapely.box(0, 28.15, 9.85, 36)))
    doors = [shapely.box(20, -1, 20 + door, 0.5), shapely.box(59, 8, 61, 9), shapely.box(4, 27, 4.9, 29)]
    lines = (
        walls.difference(shapely.union_all(doors)).boundary
        if capped
        else walls.boundary.difference(shapely.union_all(doors))
    )
    return lines.union(COLUMNS.boundary)


def placed(shape, degrees=0, east=0, north=0, scale=1):
    turned = affinity.translate(affinity.rotate(shape, degrees, (0, 0)), east, north)
    return affinity.scale(turned, scale, scale, origin=(0, 0))


def saved(document, folder, name="hall.dxf", **options):
    document.saveas(folder / name, **options)
    return folder / name


def factory_file(folder, door=1.2, units=4):
    document, space = drawing(units)
    add_lines(space, placed(factory_walls(door), scale=1000))
    add_lines(space, placed(shapely.box(40, 4, 44, 7), scale=1000), {"layer": "PITS"})
    space.add_text("Office", height=400, dxfattribs={"insert": (2000, 32000), "layer": "NOTES"})
    return saved(document, folder)


def outline_of(path, layer="WALLS", unit="m", drawing_unit=None, gap=1.5, hull=False):
    return read_outline(path, [layer], unit=unit, drawing_unit=drawing_unit, gap=gap, hull=hull, span=SPAN)


def keepouts_of(path, layer="WALLS", drawing_unit=None):
    return read_keepouts(path, [layer], name="pit", unit="m", drawing_unit=drawing_unit, span=SPAN)


def blocked(drawn):
    return region(keepout.outline for keepout in drawn.keepouts)


def differ(one, other):
    """The farthest that either shape's edge is from the other's."""
    return shapely.hausdorff_distance(one.boundary, other.boundary)
