"""The `cells` block and declared cells."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from fractaldsl.language.meaning.names import Names
from fractaldsl.language.meaning.shapes import read_shape
from fractaldsl.language.meaning.values import Fields, Values, given
from fractaldsl.language.report import Report, shown
from fractaldsl.model import limits
from fractaldsl.model.diagnostic import Span
from fractaldsl.model.floor import Floor
from fractaldsl.model.shop import DESIGNS, CellPolicy, DeclaredCell, Holding, MachineType
from fractaldsl.model.spelling import did_you_mean, listed
from fractaldsl.model.syntax import Number, Statement
from fractaldsl.model.units import name_key


def read_cells(
    block: Statement, statements: list[Statement], types: Sequence[MachineType], names: Names, values: Values
) -> CellPolicy:
    report = values.report
    fields = Fields(block, report)
    for target in ("coca", "cocv"):
        fields.exclude(
            "design", target, "A design stands for both targets: give either `design`, or `coca` and `cocv`."
        )
    coca, cocv = DESIGNS[fields.choice("design", "a").upper()]
    count: int | Literal["auto", "none"] | None = values.whole(fields.number("count"), "`count`")
    count = fields.choice("count", count)
    most = len(statements) or (count if isinstance(count, int) else 0)
    if most > limits.CELLS:
        span = statements[-1].span if statements else fields["count"].span
        raise report.limit(f"the shop has {most:,} cells", limits.CELLS, span, "Use fewer cells.")
    if statements and count not in (None, len(statements)):
        message = f"`count {count}` has no effect: the {len(statements)} declared cells replace it"
        report.add("W224", message, fields["count"].span, "Remove the count, or declare every cell.")
    has_cells = (count != "none" or statements) and fields.choice("organization", "fractal") in ("fractal", "group")
    if "overlap" in fields and not has_cells:
        cure = "Remove it, or give the shop cells. `compare` uses it for the designs that have them."
        report.add("W224", "`overlap` has no effect: lots overlap only inside cells", fields["overlap"].span, cure)
    errors = report.errors
    declared = _read_declared(statements, names, values)
    if report.errors == errors and not report.lost_words and not any(cell.damaged for cell in statements):
        _check_holdings(declared, types, report)
    default = CellPolicy()
    return CellPolicy(
        len(declared) or count,
        "duplicate" if "identical" in fields else fields.choice("policy", default.policy),
        given(values.fraction(fields.number("coca"), "`coca`"), coca),
        given(values.fraction(fields.number("cocv"), "`cocv`"), cocv),
        fields.choice("targets", default.targets),
        fields.choice("organization", default.organization),
        declared,
        "overlap" in fields,
        names.vehicle(fields.name("by")),
        "identical" in fields,
        span=block.span,
    )


def with_cells_spelt(floor: Floor, cells: CellPolicy, report: Report) -> Floor:
    """Each aisle names its cell as the shop does. One for a cell that the shop cannot have would serve nobody."""
    known = [cell.name for cell in cells.declared]
    if not known and isinstance(cells.count, int) and cells.organization == "fractal":
        known = [f"C{number + 1}" for number in range(cells.count)]
    spelling = {name_key(name): name for name in known}
    for aisle in floor.aisles if known else ():
        if aisle.cell and name_key(aisle.cell) not in spelling:
            message = f"aisle {shown(aisle.name)} is for cell {shown(aisle.cell)}, which the shop does not have"
            cure = did_you_mean(aisle.cell, known, f"The cells are {listed(known, most=6)}.")
            report.add("W227", message, aisle.span, cure)
    aisles = (replace(a, cell=spelling.get(name_key(a.cell), a.cell)) if a.cell else a for a in floor.aisles)
    return replace(floor, aisles=tuple(aisles))


def _read_declared(statements: list[Statement], names: Names, values: Values) -> tuple[DeclaredCell, ...]:
    report = values.report
    cells: dict[str, DeclaredCell] = {}
    held: dict[str, Span] = {}
    for statement in statements:
        fields, name = Fields(statement, report), statement.name
        fields.exclude("machines", "like", "A cell that is `like` another takes its machines from it: remove one.")
        machines = _read_holdings(fields["machines"], held, names, values) if "machines" in fields else None
        cells[name.key] = DeclaredCell(name.text, machines, read_shape(fields.get("area"), values), span=name.span)
    likes = {cell.name.key: field.name for cell in statements if (field := cell.field("like"))}
    for key, like in likes.items():
        if like.key not in cells:
            report.unknown("cell", like, [cell.name for cell in cells.values()], "Name a declared cell.")
            continue
        chain = [key, like.key]
        while chain[-1] in likes and chain[-1] not in chain[:-1]:
            chain.append(likes[chain[-1]].key)
        if chain[-1] == key == min(chain):
            circle = " is like ".join(shown(cells[link].name) for link in chain)
            report.add("E208", f"`like` runs in a circle: {circle}", like.span, "Remove one `like`.")
        elif chain[-1] in cells:
            copied = cells[chain[-1]].machines
            machines = None if copied is None else _merged([Holding(entry.type, entry.count) for entry in copied])
            cells[key] = replace(cells[key], machines=machines, like=cells[like.key].name)
    return tuple(cells.values())


def _read_holdings(field: Statement, held: dict[str, Span], names: Names, values: Values) -> tuple[Holding, ...]:
    holdings = []
    for entry in field.body:
        name, meaning = entry.name, names.type_or_machine(entry.name)
        count = given(values.whole(entry.find(Number), "a count"), 1)
        if meaning is None or meaning.type is None:
            continue
        if meaning.kind == "type":
            holdings.append(Holding(meaning.type, count))
            continue
        if count != 1:
            cure = f"Remove the count, or name the type: {count} {shown(meaning.type)}."
            values.report.add("E208", f"{shown(meaning.name)} is one machine, not {count}", name.span, cure)
        if held.setdefault(meaning.name, name.span) is not name.span:
            message, first = f"{shown(meaning.name)} is already in a cell", held[meaning.name]
            values.report.add("E214", message, name.span, "A machine belongs to one cell.", (first, "listed here"))
        holdings.append(Holding(meaning.type, 1, meaning.name))
    return _merged(holdings)


def _merged(holdings: list[Holding]) -> tuple[Holding, ...]:
    counts: Counter[tuple[str, str | None]] = Counter()
    for holding in holdings:
        counts[holding.type, holding.machine] += holding.count
    return tuple(Holding(type_name, count, machine) for (type_name, machine), count in counts.items())


def _check_holdings(cells: Sequence[DeclaredCell], types: Sequence[MachineType], report: Report) -> None:
    listing = [cell for cell in cells if cell.machines is not None]
    if not listing:
        return
    for cell in cells:
        if cell.machines is None and cell.like is None:
            message = f"cell {shown(cell.name)} has no `machines`, though cell {shown(listing[0].name)} has"
            cure = "Give `machines` or `like` for every cell, or `machines` for none."
            report.add("E204", message, cell.span, cure)
    counts: Counter[str] = Counter()
    for cell in listing:
        for holding in cell.machines or ():
            counts[holding.type] += holding.count
    if counts.total() > limits.MACHINES:
        what = f"the cells hold {counts.total():,} machines"
        raise report.limit(what, limits.MACHINES, listing[-1].span, "Check the counts.")
    for machine_type in types:
        held, count = counts[machine_type.name], machine_type.count
        if count is None or not held or held == count:
            continue
        if held > count or (len(listing) == len(cells) and not machine_type.common):
            message = f"{shown(machine_type.name)} has `count {count}`, but the cells hold {held}"
            last = next(cell for cell in listing[::-1] if any(h.type == machine_type.name for h in cell.machines or ()))
            cure = "Make the two agree, or leave the `count` out."
            report.add("E208", message, machine_type.span, cure, (last.span, "the last cell that holds it"))
