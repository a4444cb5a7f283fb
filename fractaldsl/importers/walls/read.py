"""A hall's outline and keep-outs, and the plan's background, from an architect's drawing."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import shapely
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.shapes import polygons_of, rings_of
from fractaldsl.importers.dxf_file import too_large
from fractaldsl.importers.walls.gaps import TooIntricateError, doors_shut
from fractaldsl.importers.walls.layer import Layer
from fractaldsl.importers.walls.linework import Floats
from fractaldsl.importers.walls.regions import THICKEST_WALL, Room, Walls
from fractaldsl.model import limits
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span
from fractaldsl.model.floor import Background, Keepout, Ring
from fractaldsl.model.spelling import listed
from fractaldsl.model.units import LengthUnit
from fractaldsl.model.wording import OutlineNote, counted, number, point

_PAIRS_FOR_A_HINT = 400_000
"""Wider gaps are tried several times, and only to word an error."""
_WIDEST_DOOR = 10.0
"""Metres. A wider opening is more likely a wall on another layer."""
_LARGER = 1.2
"""Times the room that was taken. An open region of that size may well be the hall."""
_SMALL_HALL = 100.0
"""Square metres. A smaller room that is a speck of its layer is an office or a shaft, and the hall lies open."""


@dataclass(frozen=True)
class Drawn:
    """What one statement takes from a drawing, in the shop's unit and the drawing's own coordinates."""

    keepouts: tuple[Keepout, ...]
    background: Background
    note: str
    warnings: tuple[Diagnostic, ...]
    outline: Ring = ()


def read_outline(
    path: Path,
    layers: Sequence[str],
    *,
    unit: LengthUnit,
    drawing_unit: LengthUnit | None,
    gap: float,
    hull: bool,
    span: Span,
) -> Drawn:
    """The largest region that the layer encloses, or its convex hull; what stands inside it is a keep-out."""
    source = Layer(path, layers, unit, drawing_unit, span, is_building=True)
    walls = _walls(source, doors_shut(source.lines, source.metre))
    warnings = source.warnings
    convex = walls.lines.convex_hull
    if not isinstance(convex, Polygon) or walls.width([convex])[0] <= THICKEST_WALL * source.metre:
        raise ShopError([*warnings, _not_enclosed(source, gap, None, None, has_hull=False)])
    if hull:
        outline = convex
        floor = walls.floor_within(convex)
        how = "the convex hull"
    else:
        room, doubts = _hall(source, walls, gap, convex)
        outline = Polygon(room.floor.exterior)
        floor = room.floor
        how = "the largest enclosed region"
        warnings = (*warnings, *doubts, *_island_warnings(source, floor))
    keepouts = _keepouts(source, source.names[0], outline.difference(floor).union(walls.loose_walls(floor)))
    ring = max(_rings(source, outline), key=lambda ring: Polygon(ring).area)
    west, south, east, north = Polygon(ring).bounds
    note = OutlineNote(
        f"{source.origin_of_lines}: the outline is {how}, {number(east - west)} x {number(north - south)} {unit} "
        f"from {point((west, south))}, {source.area(outline.area)}, with {_keepouts_in_words(source, keepouts)} inside."
        f"{source.left_out}"
    )
    return Drawn(keepouts, source.background(), note, warnings, ring)


def wider_gap(path: Path, layer: str, gap: float) -> str | None:
    """The `gap` clause that closes the hall, if doors of more than `gap` metres keep it open."""
    try:
        source = Layer(path, [layer], "m", None, Span(str(path)), is_building=True)
        walls = Walls(doors_shut(source.lines, source.metre), source.metre)
        room = walls.largest_room(gap)
        convex = walls.lines.convex_hull
    except (ShopError, TooIntricateError):  # `check` will say what is wrong
        return None
    larger = _room_with_wider_gaps(walls, gap, convex, source.metre, room) if isinstance(convex, Polygon) else None
    return _closing_gap(source, larger) if larger and larger.openings[0].width <= _WIDEST_DOOR else None


def read_keepouts(
    path: Path,
    layers: Sequence[str],
    *,
    name: str,
    unit: LengthUnit,
    drawing_unit: LengthUnit | None,
    span: Span,
    noun: str = "keep-out",
    is_area: bool = False,
) -> Drawn:
    """All that the layer encloses. Its other lines are thin walls, but no part of an area."""
    source = Layer(path, layers, unit, drawing_unit, span, is_building=False)
    gap = math.inf if is_area else 1.5 * source.metre  # an area along a wall is often drawn with three sides
    unclosed = [line for line in source.lines if len(line) > 3 and math.dist(line[0], line[-1]) <= gap]
    walls = _walls(source, [*source.lines, *(line[[-1, 0]] for line in unclosed)])
    solid = shapely.union_all(walls.faces) if walls.faces else Polygon()
    loose = walls.loose_walls(walls.lines.envelope.buffer(source.metre).difference(solid))
    keepouts = _keepouts(source, name, solid if is_area else solid.union(loose))
    if is_area and not keepouts:
        cure = f"Draw {name} as a closed polyline, or name another layer. {source.layers_in_use}"
        raise ShopError([Diagnostic("E413", f"{source.title} encloses no area", span, cure)])
    fate = "are left out" if is_area else "count as thin walls"
    thin = f"; lines that enclose nothing {fate}" if loose.area > 0 else ""
    note = f"{source.origin_of_lines}: {name} is {_keepouts_in_words(source, keepouts, noun)}{thin}.{source.left_out}"
    return Drawn(keepouts, source.background(), note, source.warnings)


def _walls(source: Layer, lines: list[Floats]) -> Walls:
    try:
        return Walls(lines, source.metre)
    except TooIntricateError:
        raise _too_intricate(source) from None


def _too_intricate(source: Layer) -> ShopError:
    limit = f"the limit is {limits.WALL_PIECES:,} straight pieces, and fewer where they crowd within one `gap`"
    return too_large(f"{source.title} has too many lines to be walls: {limit}", source.span)


def _hall(source: Layer, walls: Walls, gap: float, convex: Polygon) -> tuple[Room, list[Diagnostic]]:
    try:
        room = walls.largest_room(gap)
    except TooIntricateError:
        raise _too_intricate(source) from None
    if room is not None and walls.width([room.floor])[0] <= THICKEST_WALL * source.metre:
        room = None
    larger = _room_with_wider_gaps(walls, gap, convex, source.metre, room)
    if room is None or room.floor.area < min(convex.area / 20, _SMALL_HALL * source.metre**2):
        raise ShopError([*source.warnings, _not_enclosed(source, gap, room, larger, has_hull=True)])
    if larger is None:
        return room, []
    message = (
        f"the outline taken from {source.title} has only {source.area(room.floor.area)}, "
        f"while a region of {source.area(larger.floor.area)} is {_open_at(source, larger, gap)}"
    )
    return room, [
        Diagnostic("W414", message, source.span, f"If that is the hall, add `{_closing_gap(source, larger)}`.")
    ]


def _island_warnings(source: Layer, floor: Polygon) -> list[Diagnostic]:
    """A site's boundary on the layer of the walls would put the machines outdoors."""
    island = max((Polygon(ring).area for ring in floor.interiors), default=0.0)
    if island < max(2 * _SMALL_HALL * source.metre**2, floor.area / 12):
        return []
    message = f"a closed region of {source.area(island)} stands inside the outline from {source.title}, as a keep-out"
    cure = "If that is the hall and the outline is the site's boundary, move the boundary to another layer."
    return [Diagnostic("W416", message, source.span, cure)]


def _room_with_wider_gaps(walls: Walls, gap: float, convex: Polygon, metre: float, taken: Room | None) -> Room | None:
    """The room that the user may have meant: a larger one that somewhat wider openings keep open."""
    wider = max(gap, metre / 2)
    least = max(_LARGER * taken.floor.area if taken else 0, convex.area / 4)
    areas = [face.area for face in walls.faces]
    if max([convex.area - sum(areas), *areas]) <= least:  # closing gaps only cuts up what is there
        return None
    while wider < convex.length / 2:
        wider *= 2
        try:
            room = walls.largest_room(wider, _PAIRS_FOR_A_HINT)
        except TooIntricateError:
            return None
        if room is not None and room.openings and room.floor.area > least:
            return room
    return None


def _open_at(source: Layer, room: Room, gap: float) -> str:
    wide = {opening.ends: opening.width for opening in room.openings if opening.width > gap}
    places = [
        f"from {source.place(start)} to {source.place(end)} ({number(width)} {source.unit})"
        for (start, end), width in wide.items()
    ]
    return f"open {listed(places, most=3)}"


def _closing_gap(source: Layer, room: Room) -> str:
    step = 10.0 ** round(math.log10(source.metre) - 1)
    return f"gap {number(math.ceil(room.openings[0].width / step - 1e-3) * step)} {source.unit}"


def _not_enclosed(source: Layer, gap: float, room: Room | None, larger: Room | None, *, has_hull: bool) -> Diagnostic:
    what = f"nothing larger than {source.area(room.floor.area)}" if room else "no room"
    message = f"{source.title} encloses {what} once gaps up to {number(gap)} {source.unit} are closed"
    cures = ["Close the walls in the drawing"]
    if larger is not None:
        message += f": it is {_open_at(source, larger, gap)}"
        cures.append(f"add `{_closing_gap(source, larger)}`")
    if clause := source.with_one_more(gap):
        cures.append(f"name every layer that has walls (`{clause}`)")
    cures += ["add `hull` to take the convex hull"] * has_hull + ["name another layer"]
    return Diagnostic("E413", message, source.span, f"{listed(cures, 'or')}. {source.layers_in_use}")


def _rings(source: Layer, shape: BaseGeometry) -> list[Ring]:
    """Back in the drawing's coordinates, without the corners that only cut a straight wall."""
    grain = 10.0 ** round(math.log10(source.metre) - 5)
    parts = (part.simplify(20 * grain) for part in polygons_of(shape) if part.area > (1000 * grain) ** 2)
    digits = round(-math.log10(grain))
    moved = [
        tuple((round(x + source.shift[0], digits), round(y + source.shift[1], digits)) for x, y in ring)
        for part in parts
        for ring in rings_of(part)
    ]
    return sorted(ring for rounded in moved for ring in rings_of(shapely.make_valid(Polygon(rounded))))


def _keepouts(source: Layer, name: str, shape: BaseGeometry) -> tuple[Keepout, ...]:
    return tuple(Keepout(name, ring, span=source.span) for ring in _rings(source, shape))


def _keepouts_in_words(source: Layer, keepouts: tuple[Keepout, ...], noun: str = "keep-out") -> str:
    if not keepouts:
        return f"no {noun}"
    area = source.area(sum(Polygon(keepout.outline).area for keepout in keepouts))
    return f"{counted(len(keepouts), noun)} of {area}"
