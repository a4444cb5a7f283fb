"""What was read from a table and what was not, in a sentence."""

from fractaldsl.importers.tables.choice import rows_in_words
from fractaldsl.importers.tables.sheet import shown
from fractaldsl.importers.tables.table import Table
from fractaldsl.model.spelling import listed
from fractaldsl.model.wording import counted


def account_of(table: Table, result: str, list_fields: bool) -> str:
    sheet, top, skipped = table.sheet, table.heading.row, table.skipped
    used = len(sheet.rows) - (top is not None) - sum(map(len, skipped.values()))
    header = "no header" if top is None else f"header in row {top + 1}"
    comma = ", decimal comma" if any(column.mark == "comma" for column in table.numbers.values()) else ""
    parts = [f"{sheet.path}: {result} from {counted(used, 'row')} ({sheet.form}, {header}{comma})"]
    if list_fields:
        parts.append("read " + listed([_field_in_words(table, name) for name in table.fields], most=20))
    if skipped:
        parts.append("skipped " + ", ".join(_skipped_in_words(kind, rows) for kind, rows in skipped.items()))
    looked_at, headers = {*table.read_columns, *table.tested_columns}, [] if top is None else sheet.rows[top]
    if unread := [shown(cell) for at, cell in enumerate(headers) if cell and at not in looked_at]:
        parts.append("did not use " + listed(unread))
    return "; ".join(parts) + "."


def _skipped_in_words(kind: str, rows: list[int]) -> str:
    return counted(len(rows), "blank row") if kind == "blank" else f"{rows_in_words(rows)} ({kind})"


def _field_in_words(table: Table, field: str) -> str:
    column, keyword = table.heading.columns[field], table.fields[field].keyword
    header, basis = table.header(column), table.basis(field)
    source = "" if header.lower() == field else f" {shown(header) if header else column + 1}"
    unit = table.numbers[field].unit if field in table.numbers else None
    how = f" in {unit}" if unit else ""
    if field in table.units.of_field:
        how = f" in the units of column {table.units.of_field[field] + 1}"
    if keyword == "time" and table.has(field.replace("time", "basis")):
        how = " as its basis says"
    elif basis.is_rate or basis.pieces > 1:
        how = f" as pieces per {unit}" if basis.is_rate else f"{how} per {basis.pieces:,}"
    empty = "" if any(table.text(row, field) for row in table.rows) else " (empty)"
    return f"{keyword}{source}{how}{empty}"
