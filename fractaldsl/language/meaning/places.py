"""Pins, clusters and layouts."""

from collections.abc import Sequence
from dataclasses import replace

from fractaldsl.language.meaning.floor import read_aisles
from fractaldsl.language.meaning.names import Meaning, Names, check_name
from fractaldsl.language.meaning.shapes import read_shape
from fractaldsl.language.meaning.values import Fields, Values, given
from fractaldsl.language.report import Report, shown
from fractaldsl.model import limits
from fractaldsl.model.diagnostic import Span
from fractaldsl.model.floor import SOUTH, Cell, Floor, Layout, Place, Ring
from fractaldsl.model.shop import CellPolicy, Cluster, Named
from fractaldsl.model.spelling import did_you_mean
from fractaldsl.model.syntax import Name, Statement
from fractaldsl.model.units import name_key


def read_pins(statements: list[Statement], names: Names, values: Values) -> tuple[tuple[Place, ...], tuple[Named, ...]]:
    """Those with a place, then the bare ones."""
    pins: list[Place] = []
    held: list[Named] = []
    seen: dict[str, Span] = {}
    for statement in statements:
        place, meaning = _read_place(statement, values) if statement.body else None, names.machine(statement.name)
        if meaning is not None and _is_first(meaning, statement.name.span, seen, "pinned", values.report):
            if place is None:
                held.append(Named("machine", meaning.name, span=statement.name.span))
            else:
                pins.append(replace(place, machine=meaning.name, type=meaning.type or ""))
    return tuple(pins), tuple(held)


def read_clusters(statements: list[Statement], names: Names, report: Report) -> tuple[Cluster, ...]:
    clusters = []
    seen: dict[str, Span] = {}
    for statement in statements:
        written = [name for line in statement.body for name in line.names]
        if not written and not statement.damaged:
            message = f"cluster {shown(statement.name.text)} has no machines"
            report.add("E204", message, statement.name.span, "List them, like `{ lathe-1, lathe-2 }`.")
        meanings = [(names.machine(name), name.span) for name in written]
        members = [one for one, span in meanings if one and _is_first(one, span, seen, "in a cluster", report)]
        machines, types = tuple(one.name for one in members), tuple(one.type or "" for one in members)
        clusters.append(Cluster(statement.name.text, machines, types, span=statement.name.span))
    return tuple(clusters)


def check_pinned_clusters(clusters: Sequence[Cluster], pins: Sequence[Place], floor: Floor, report: Report) -> None:
    pin_of = {pin.machine: pin for pin in pins}
    for cluster in clusters if floor.placement == "grid" else ():
        pinned = [pin_of[machine] for machine in cluster.machines if machine in pin_of]
        if apart := next((pin for pin in pinned if pin.at != pinned[0].at), None):
            message = f"the machines of cluster {shown(cluster.name)} share one slot, but are pinned apart"
            report.add("E208", message, apart.span, "Pin only one of them.", (pinned[0].span, "the other pin"))


def _read_place(statement: Statement, values: Values) -> Place:
    """With the machine's name as written, and no type yet."""
    fields, name = Fields(statement, values.report), statement.name
    fields.require("at", "at (4, 2.5)")
    at, facing = values.point(fields.pair("at")), values.facing(fields.get("facing"))
    cell = fields.name("cell")
    if cell is not None:
        check_name(cell, values.report)
    return Place(name.text, "", given(at, (0.0, 0.0)), given(facing, SOUTH), cell and cell.text, span=name.span)


def _is_first(machine: Meaning, span: Span, seen: dict[str, Span], state: str, report: Report) -> bool:
    if machine.name in seen:
        message = f"{shown(machine.name)} is already {state}"
        report.add("E214", message, span, "Remove one of the two, or correct its id.", (seen[machine.name], "here"))
        return False
    seen[machine.name] = span
    return True


def written_layout(statement: Statement, values: Values) -> Layout:
    """A layout with its names as written; `resolve_layout` finishes it."""
    report = values.report
    fields = Fields(statement, report, ("place", "cell", "aisle"))
    regions: dict[str, tuple[str, list[Ring]]] = {}
    for line in statement.fields("cell"):
        check_name(line.name, report)
        if ring := read_shape(line, values):
            regions.setdefault(line.name.key, (line.name.text, []))[1].append(ring)
    places = tuple(_read_place(line, values) for line in statement.fields("place"))
    if not (places or statement.damaged or fields.get("outline")):  # a first phase may have an empty hall
        message = f"layout {shown(statement.name.text)} places no machine"
        report.add("E204", message, statement.name.span, "List every machine, like `lathe-1 at (4, 2.5)`.")
    cells = tuple(Cell(name, tuple(rings)) for name, rings in regions.values())
    outline = read_shape(fields.get("outline"), values)
    aisles, walkways = read_aisles(statement, values)
    return Layout(statement.name.text, places, cells, aisles, outline, walkways, span=statement.name.span)


def resolve_layout(layout: Layout, names: Names, cells: CellPolicy, report: Report, *, by_type: bool = False) -> Layout:
    """Spell each machine and cell as the shop does. With `by_type`, a type's name stands for its next machine."""
    if len(layout.places) > limits.MACHINES:
        what = f"this layout has {len(layout.places):,} machines"
        raise report.limit(what, limits.MACHINES, layout.span, "Plan one hall at a time.")
    look_up = names.type_or_machine if by_type else names.machine
    meanings = [look_up(Name(place.machine, place.span), any_number=True) for place in layout.places]
    taken = {meaning.name for meaning in meanings if meaning is not None}
    spelling = _cell_spellings(layout, cells, report)
    seen: dict[str, Span] = {}
    places = []
    for place, meaning in zip(layout.places, meanings, strict=True):
        if meaning is not None and meaning.kind == "type":
            meaning = Meaning("machine", names.free_id(meaning.name, taken), meaning.name)
            taken.add(meaning.name)
        if meaning is not None and _is_first(meaning, place.span, seen, "placed", report):
            cell = None if place.cell is None else spelling[name_key(place.cell)]
            places.append(replace(place, machine=meaning.name, type=meaning.type or "", cell=cell))
    regions = tuple(Cell(spelling[name_key(cell.name)], cell.outlines) for cell in layout.cells)
    aisles = tuple(replace(a, cell=spelling.get(name_key(a.cell), a.cell)) if a.cell else a for a in layout.aisles)
    return replace(layout, places=tuple(places), cells=regions, aisles=aisles)


def _cell_spellings(layout: Layout, cells: CellPolicy, report: Report) -> dict[str, str]:
    """An old layout may have cells that the shop has no longer, so an unknown cell is only a warning."""
    known = [cell.name for cell in cells.declared] + [cell.name for cell in layout.cells]
    spelling = {name_key(name): name for name in reversed(known)}
    for place in layout.places:
        if place.cell is None or name_key(place.cell) in spelling:
            continue
        numbered = place.cell[:1] == "c" and place.cell[1:].isdecimal()
        spelling[name_key(place.cell)] = place.cell.upper() if numbered else place.cell
        if known:
            message = f"cell {shown(place.cell)} is neither declared nor given a region in this layout"
            cure = did_you_mean(place.cell, known, "It counts as one more cell. Declare it, or correct the name.")
            report.add("W227", message, place.span, cure)
    return spelling
