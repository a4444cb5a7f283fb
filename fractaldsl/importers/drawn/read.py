"""Reads a plan.dxf whose machines were moved, turned, mirrored or copied."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import shapely

from fractaldsl.geometry.shapes import region
from fractaldsl.importers.drawn.alignment import alignment_of
from fractaldsl.importers.drawn.contents import OWN_LAYERS, Contents, Stand, block_key, contents_of, index_of
from fractaldsl.importers.drawn.identity import Identifier, Identity
from fractaldsl.importers.drawn.lines import aisles_in, cells_in, outline_in, same_points
from fractaldsl.importers.dxf_file import damaged, open_dxf, quiet_library
from fractaldsl.model import limits
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span
from fractaldsl.model.drawing import INSUNITS, Index, block_name
from fractaldsl.model.floor import Aisle, Cell, Layout, Place, Point, Ring
from fractaldsl.model.spelling import listed
from fractaldsl.model.units import METRES, LengthUnit, name_key
from fractaldsl.model.wording import counted, point

_UNMOVED = 1e-5
"""In metres: what CAD programs lose in rounding is no move."""
_WALKWAY = 1.2
"""In metres: the width of one that was drawn without a label."""


@dataclass(frozen=True)
class DrawnLayout:
    layout: Layout
    warnings: tuple[Diagnostic, ...]
    note: str
    """What was read, in a sentence."""


def read_plan_dxf(
    path: Path,
    name: str,
    span: Span,
    *,
    unit: LengthUnit,
    types: Sequence[str],
    assets: Mapping[str, str],
    aisle_width: float,
) -> DrawnLayout:
    """The layout is in `unit`. `assets` gives the type of each asset, and `aisle_width` is for new aisles."""
    drawing = open_dxf(path, span, (*OWN_LAYERS, "SLOTS", "INDEX")).drawing
    try:
        with quiet_library():
            index = index_of(drawing)
            type_of = _block_types(index, types, [block.name for block in drawing.blocks])
            contents, declared = contents_of(drawing, type_of), drawing.units
    except Exception as error:  # the library meets damage with errors of every kind
        raise damaged(path, span, str(error) if isinstance(error, ValueError) else "") from error
    reading = _Reading(path.name, span, index, index.unit if index else unit)
    reading.check_size(contents)
    contents = reading.aligned(contents, declared)
    reading.check_fixtures(contents)
    floor = reading.floor(contents, name, aisle_width * (METRES[unit] / METRES[reading.unit]))
    identifier = Identifier(reading.recorded.places, types, assets, reading.tolerance)
    places = reading.places(contents, floor.cells, identifier, type_of)
    layout = _in_unit(replace(floor, places=places), METRES[reading.unit] / METRES[unit], span)
    return DrawnLayout(replace(layout, span=Span(str(path))), tuple(reading.warnings), reading.note(floor, places))


def _block_types(index: Index | None, types: Sequence[str], blocks: Sequence[str]) -> dict[str, str]:
    """The type of each machine block, by its key. The index knows; without it, the block's name tells."""
    named = {name_key(block_name(kind)): kind for kind in reversed(types)}
    stems = {key: key.rpartition(" (")[0] for key in map(block_key, blocks)}  # "lathe (2)" is a second size
    spelling = {name_key(kind): kind for kind in types}
    recorded = {name_key(s.block): spelling.get(name_key(s.type), s.type) for s in index.symbols} if index else {}
    return {key: named[stem] for key, stem in stems.items() if stem in named} | named | recorded


@dataclass
class _Reading:
    file: str
    span: Span
    index: Index | None
    unit: LengthUnit
    """In which the drawing is read: that of the index, so that what was not edited compares equal."""
    warnings: list[Diagnostic] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    @property
    def recorded(self) -> Layout:
        return self.index.layout if self.index else Layout("", ())

    @property
    def tolerance(self) -> float:
        return _UNMOVED / METRES[self.unit]

    def _warn(self, code: str, message: str, cure: str) -> None:
        self.warnings.append(Diagnostic(code, f"{self.file}: {message}", self.span, cure))

    def _error(self, code: str, message: str, cure: str) -> ShopError:
        return ShopError([Diagnostic(code, f"{self.file} {message}", self.span, cure)])

    def check_size(self, contents: Contents) -> None:
        if contents.unshown and not contents.stands:
            raise self._error("E450", "shows no machine: all are hidden or clipped", "Have CAD show them, and save.")
        if contents.unshown:
            message = f"left out {counted(contents.unshown, 'machine')} that CAD does not show"
            cure = "If they belong to the layout, thaw or switch on their layer, or remove the clip from their block."
            self._warn("W460", message, cure)
        if not contents.stands:
            cure = "Start from the plan.dxf of a build, and keep its machines as blocks: do not explode them."
            raise self._error("E450", "holds no machine: there is no block on layer MACHINES", cure)
        for what, number, limit in (
            ("machines", len(contents.stands), limits.MACHINES),
            ("lines on layers FLOOR, CELLS and AISLES", len(contents.traces), limits.MACHINES),
            ("points in one line", max((len(set(t.points)) for t in contents.traces), default=0), limits.SHAPE_POINTS),
        ):
            if number > limit:
                cure = "Move what is not part of the layout to layers of your own."
                raise self._error("E452", f"has more than the limit of {limit:,} {what}", cure)

    def aligned(self, contents: Contents, declared: int) -> Contents:
        setting = next((unit for unit, code in INSUNITS.items() if code == declared), None)
        drawn, shift = alignment_of(contents, self.index) if self.index else (setting or self.unit, (0.0, 0.0))
        if drawn != setting:
            says = f"is set to {setting}" if setting else "is not set to mm, cm, m, in or ft"
            cure = f"If the coordinates are in {drawn}, set the drawing's unit to that; if not, scale the drawing."
            self._warn("W453", f"the drawing's unit {says}, and it is read in {drawn}", cure)
        if any(shift):
            self.remarks.append("the drawing was moved as a whole, and is read from its old origin")
        scale = METRES[drawn] / METRES[self.unit]
        digits = 9 if scale == 1 and not any(shift) else 7  # far from the origin the last ones are noise

        def move(at: Point) -> Point:
            return round(at[0] * scale - shift[0], digits) + 0.0, round(at[1] * scale - shift[1], digits) + 0.0

        return contents.mapped(move, scale)

    def check_fixtures(self, contents: Contents) -> None:
        if self.index is None:
            return
        for layer, what, keyword in (("DOCKS", "docks", "dock"), ("KEEPOUTS", "keep-outs", "keepout")):
            then, now = ([one.at for one in side.fixtures if one.layer == layer] for side in (self.index, contents))
            if changed := _unmatched(then, now, 100 * self.tolerance) or _unmatched(now, then, 100 * self.tolerance):
                message = f"the {what} were changed in CAD, first at {point(changed[0])}, which is not read"
                self._warn("W459", message, f"They come from the shop: change its `{keyword}` lines.")

    def floor(self, contents: Contents, name: str, aisle_width: float) -> Layout:
        recorded, outline = self.recorded, outline_in(contents)
        if recorded.outline and outline is None:
            cure = "Close the polyline on layer FLOOR if the walls are meant to change."
            self._warn("W454", "nothing on layer FLOOR encloses a floor, so the walls are taken as they were", cure)
        if recorded.outline and (outline is None or same_points(outline, recorded.outline, self.tolerance)):
            outline = recorded.outline
        cells = cells_in(contents, recorded.cells, self.tolerance)
        if gone := [cell.name for cell in recorded.cells if cell.name not in {kept.name for kept in cells}]:
            cure = "Draw a closed polyline on layer CELLS. Its machines stay in it unless another cell covers them."
            self._warn("W454", f"no outline is left of cell {listed(gone)}", cure)
        aisles = self._aisles(contents, "AISLES", recorded.aisles, aisle_width, recorded.walkways)
        walkways = self._aisles(contents, "WALKWAYS", recorded.walkways, _WALKWAY / METRES[self.unit], aisles)
        return Layout(
            name, (), cells, aisles, outline, tuple(replace(each, one_way=False, cell=None) for each in walkways)
        )

    def _aisles(
        self, contents: Contents, layer: str, recorded: Sequence[Aisle], width: float, others: Sequence[Aisle]
    ) -> tuple[Aisle, ...]:
        aisles, guessed = aisles_in(contents, layer, recorded, self.unit, width, self.tolerance, others)
        if guessed:
            message = f"no label gives the width of {listed(guessed)}, taken as two-way and {width:g} {self.unit} wide"
            texts = '"main, 3 m" or "main, 3 m, one way"' if layer == "AISLES" else '"path, 1.2 m"'
            self._warn("W455", message, f"Write a text like {texts} on it, on layer {layer}.")
        return aisles

    def places(
        self, contents: Contents, cells: Sequence[Cell], identifier: Identifier, type_of: Mapping[str, str]
    ) -> tuple[Place, ...]:
        stands = contents.stands
        types = [type_of.get(block_key(s.block)) or identifier.type_of(s.attribute) or "" for s in stands]
        if strangers := [stand.block for stand, kind in zip(stands, types, strict=True) if not kind]:
            message = f"has blocks on layer MACHINES that are no type of this shop: {listed(sorted(set(strangers)))}"
            cure = "Copy a machine that is there, name the block as its type, or move it to another layer."
            raise self._error("E451", message, cure)
        identities = identifier.identify(stands, types, contents.notes_on("LABELS"))
        self._warn_of(stands, identities)
        now, then = _Regions(cells), _Regions(self.recorded.cells)
        places = [self._place(*found, now, then) for found in zip(stands, types, identities, strict=True)]
        order = {place.machine: number for number, place in enumerate(self.recorded.places)}
        return tuple(sorted(places, key=lambda place: order.get(place.machine, len(order))))

    def _place(self, stand: Stand, kind: str, identity: Identity, now: "_Regions", then: "_Regions") -> Place:
        origin = identity.origin
        if origin is None:
            return Place(identity.id, kind, stand.at, stand.facing, now.at(stand.at, None))
        at = origin.at if math.dist(stand.at, origin.at) <= self.tolerance else stand.at
        facing = origin.facing if abs(math.remainder(stand.facing - origin.facing, 360)) < 1e-4 else stand.facing
        # A machine changes cell only by coming to stand in a region other than the one it stood in.
        entered = now.at(at, origin.cell)
        cell = origin.cell if entered in (None, then.at(origin.at, origin.cell)) else entered
        return Place(identity.id, kind, at, facing, cell)

    def _warn_of(self, stands: Sequence[Stand], identities: Sequence[Identity]) -> None:
        present = {identity.id for identity in identities}
        if gone := [place.machine for place in self.recorded.places if place.machine not in present]:
            cure = "The layout goes without them. If they were exploded and not deleted, undo that in CAD."
            self._warn("W456", f"no block is left of {listed(gone)}", cure)
        if guesses := [identity.id for identity in identities if identity.is_guess]:
            message = f"nothing tells {listed(guesses)} apart, so each is taken as the one nearest to its old place"
            self._warn("W457", message, "Move each machine's label onto it.")
        sizes = {name_key(symbol.block): symbol.size for symbol in self.index.symbols} if self.index else {}
        stretched = [
            identity.id
            for stand, identity in zip(stands, identities, strict=True)
            if stand.size and (size := sizes.get(block_key(stand.block)))
            if math.dist(stand.size, size) > 0.01 * min(size)
        ]
        if stretched:
            cure = "Sizes come from the shop: change `size` there, or give the machine an `asset` with its own."
            self._warn("W458", f"the size of {listed(stretched)} was changed in CAD, which is not read", cure)
        if new := [identity.id for identity in identities if identity.is_new]:
            self.remarks.append(f"new: {listed(new)}")

    def note(self, floor: Layout, places: Sequence[Place]) -> str:
        before = {place.machine: (place.at, place.facing) for place in self.recorded.places}
        moved = sum(before.get(place.machine, (place.at, place.facing)) != (place.at, place.facing) for place in places)
        counts = (
            ("machine", len(places)),
            ("cell", len(floor.cells)),
            ("aisle", len(floor.aisles)),
            ("walkway", len(floor.walkways)),
        )
        found = listed([counted(number, what) for what, number in counts if number])
        return "; ".join([f"{self.file}: {found}", *[f"{moved:,} moved or turned"] * bool(before), *self.remarks]) + "."


def _unmatched(points: Sequence[Point], others: Sequence[Point], tolerance: float) -> list[Point]:
    if not points or not others:
        return list(points)
    near, _ = shapely.STRtree(shapely.points(others)).query(shapely.points(points), "dwithin", tolerance).tolist()
    return [points[number] for number in sorted(set(range(len(points))).difference(near))]


class _Regions:
    def __init__(self, cells: Sequence[Cell]) -> None:
        self.names = [cell.name for cell in cells]
        self.tree = shapely.STRtree([region(cell.outlines) for cell in cells])

    def at(self, point: Point, preferred: str | None) -> str | None:
        """The cell whose region holds the point; on a border, the preferred one."""
        names = [self.names[n] for n in sorted(self.tree.query(shapely.Point(point), predicate="intersects").tolist())]
        return preferred if preferred in names else next(iter(names), None)


def _in_unit(layout: Layout, scale: float, span: Span) -> Layout:
    def length(value: float) -> float:
        return value if scale == 1 else float(f"{value * scale:.15g}")

    def scaled(at: Point) -> Point:
        return length(at[0]), length(at[1])

    def line(points: Ring) -> Ring:
        return tuple(map(scaled, points))

    def aisles(drawn: Sequence[Aisle]) -> tuple[Aisle, ...]:
        return tuple(replace(aisle, width=length(aisle.width), path=line(aisle.path), span=span) for aisle in drawn)

    return Layout(
        layout.name,
        tuple(replace(place, at=scaled(place.at), span=span) for place in layout.places),
        tuple(Cell(cell.name, tuple(map(line, cell.outlines))) for cell in layout.cells),
        aisles(layout.aisles),
        layout.outline and line(layout.outline),
        aisles(layout.walkways),
    )
