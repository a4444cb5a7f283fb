"""How each column of numbers is to be read: its unit, its basis and its decimal mark."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, cast

from fractaldsl.tables.cells.basis import Basis, basis_of
from fractaldsl.tables.cells.column import CONVERT, NumberColumn
from fractaldsl.tables.cells.numbers import Mark, mark_of_whole_numbers, marks_proven, spelt
from fractaldsl.tables.cells.words import NUMERIC, mentioned_unit, stated_unit
from fractaldsl.tables.grid.units import clock_in, unread_unit

if TYPE_CHECKING:
    from fractaldsl.tables.grid.table import Table


def number_columns(table: "Table") -> Iterator[tuple[str, NumberColumn]]:
    """A decimal mark is shown by a column's own cells, else by the other columns that are read, else by the rest."""
    numeric = {name: field for name, field in table.fields.items() if field.measure in NUMERIC}
    cells = {name: table.values(table.columns[name], table.all_rows) for name in numeric}
    # Step 10.1 is no decimal, and proves nothing.
    own = {name: marks_proven(cells[name]) for name, field in numeric.items() if field.measure != "step"}
    unread = (filter(None, table.samples[at]) for at in table.unread)
    bare = (its for its in map(list, unread) if all((number := spelt(cell)) and not number.suffix for cell in its))
    others = set().union(*own.values()) or set().union(*map(marks_proven, bare))
    stated = cast(Mark, table.block.word("decimal"))
    for name, field in numeric.items():
        marks = own.get(name) or others
        mark = min(marks) if len(marks) == 1 else None
        is_amount = field.measure in ("amount", "money")
        if is_amount and not marks:
            mark = mark_of_whole_numbers(
                (cell for each in table.family(field.keyword) for cell in cells[each]), table.sheet.separator
            )
        header = table.header(table.columns[name])
        below = "".join(table.text(row, name) for row in table.skipped.get("units", ()))
        basis = basis_of(header) if field.keyword == "time" else Basis()
        if table.has(name.replace("time", "per")):
            basis = Basis(for_a_lot=basis.for_a_lot)
        in_brackets = stated_unit(header, field.measure) if {"(", "["} & {*header} else None
        in_table = stated_unit(below, field.measure) or basis.unit or in_brackets
        mentioned = mentioned_unit(header, field.measure)
        if unknown := unread_unit(header, field.measure):
            table.fault(table.top, name, "E308", f"is in {unknown}, which is no unit that can be read", CONVERT)
        elif field.unit and in_table and in_table != field.unit:
            problem = f"is in {in_table}, but the import block says `in {field.unit}`"
            table.fault(table.top, name, "E308", problem, "Correct whichever of the two is wrong.")
        unit = field.unit or in_table or mentioned
        usual = {"time": table.block.time_unit, "hours": "h", "angle": "deg"}.get(field.measure)
        # Between commas a point is a decimal mark, unless the column is one where thousands are usual.
        runs_to_thousands = is_amount or field.measure == "hours" or (unit or usual) in ("mm", "s")
        column = NumberColumn(
            line=f"{field.keyword} {table.source_of(field.keyword)}",
            measure=field.measure,
            unit=unit,
            is_binding=bool(field.unit or mentioned),
            usual_unit=usual,
            basis=basis,
            clock_header=clock_in(f"{header} {below}"),
            mark=stated or mark,
            mark_is_stated=bool(stated),
            point_is_likely=table.sheet.separator == "," and not marks and not runs_to_thousands,
        )
        yield name, column
