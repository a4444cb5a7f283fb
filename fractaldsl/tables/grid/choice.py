"""The rows that an import block chooses: `last_row`, `where` and `hidden`."""

from difflib import get_close_matches
from typing import TYPE_CHECKING

from fractaldsl.model.wording import counted
from fractaldsl.tables.cells.column import value_key
from fractaldsl.tables.files.sheet import shown
from fractaldsl.tables.grid.extent import lower_tables

if TYPE_CHECKING:
    from fractaldsl.tables.grid.table import Table


def end_of(table: "Table") -> tuple[int, str]:
    """The first row that is not the table's, and why."""
    sheet = table.sheet
    end = len(sheet.rows)
    if last := table.block.text("last_row"):
        return min(int(last), end), "`last_row`"
    lower = list(lower_tables(sheet, table.heading))
    end, header, _ = next((each for each in lower if each.header), (end, 0, False))
    if header and not table.block.text("header"):
        cure = f"Choose one in the import block: `header {table.heading.first}`, or `header {header + 1}`."
        table.add("W330", f"another table begins at row {end + 1}, and was not read", sheet.span(end), cure)
    if alike := [each for each in lower if each.start < end]:
        start, _, repeats = max(alike, key=lambda each: each.repeats_names)
        ours = max(row for row in range(start) if sheet.fullness[row]) + 1
        message = f"another table with the same {'names' if repeats else 'columns'} seems to begin at row {start + 1}"
        cure = f"To leave it out, add `last_row {ours}` to the import block; to read it as more rows, `last_row {end}`."
        table.add("E330" if repeats else "W330", message, sheet.span(start), cure)
    return end, "another table"


def left_out(table: "Table") -> dict[int, str]:
    """The rows that are not wanted, each with the reason."""
    dropped: dict[int, str] = {}
    for (_, values, negated), at in zip(table.block.conditions, table.tested, strict=True):
        is_sought = values and not negated
        cells = table.cells(
            at, "sought" if is_sought else "anywhere" * bool(values or at != table.columns[table.parent])
        )
        wanted = {value_key(value.text) for value in values} or {""}
        dropped |= {row: "`where`" for row in table.all_rows if (value_key(cells[row]) in wanted) == negated}
        present = set(map(value_key, cells))
        for text, span in values:
            # A value that this export lacks is no fault, unless it is a slip away from another. `Inactive` is none.
            alike = [other for other in present - wanted if abs(len(other) - len(text)) < 2 and len(present) < 1000]
            if value_key(text) not in present and get_close_matches(value_key(text), alike, cutoff=0.8):
                table.add("W323", f"no row of the table has {shown(text)} there", span, table.holds(at))
    hidden = sorted(table.sheet.hidden.intersection(table.all_rows).difference(dropped))
    if hidden and not table.block.text("hidden"):
        message = f"the sheet has {counted(len(hidden), 'row')} hidden by a filter or by hand, from this one on"
        cure = "Add `hidden skip` to the import block to read only what the sheet shows, or `hidden read`."
        table.add("E331", message, table.sheet.span(hidden[0]), cure)
    dropped |= dict.fromkeys(hidden if table.block.word("hidden") == "skip" else (), "hidden")
    for row, why in dropped.items():
        table.skip(row, why)
    return dropped
