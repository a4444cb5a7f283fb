"""What was read from a table and what was not, in a sentence."""

from fractaldsl.model.spelling import listed
from fractaldsl.model.wording import counted
from fractaldsl.tables.files.sheet import Rows, shown
from fractaldsl.tables.grid.table import Table


def account_of(table: Table, result: str) -> str:
    sheet = table.sheet
    top = table.heading.row
    used = len(sheet.rows) - (top is not None) - sum(map(len, table.skipped.values()))
    header = "no header" if top is None else f"header in row {top + 1}"
    comma = ", decimal comma" * any(column.mark == "comma" for column in table.numbers.values())
    read = [] if table.is_chart else [_field_in_words(table, name) for name in table.fields]
    skipped = [_rows_in_words(kind, rows) for kind, rows in table.skipped.items()]
    unread = [shown(table.header(at)) for at in table.unread if table.header(at) and at not in table.tested]
    parts = {
        "read": listed(read, most=20),
        "skipped": ", ".join(skipped),
        "did not use": listed(unread),
    }
    details = "".join(f"; {verb} {words}" for verb, words in parts.items() if words)
    return f"{sheet.path}: {result} from {counted(used, 'row')} ({sheet.form}, {header}{comma}){details}."


def _rows_in_words(kind: str, rows: Rows) -> str:
    numbers = listed([str(row + 1) for row in sorted(rows)], most=5)
    return counted(len(rows), "blank row") if kind == "blank" else f"row{'s' * (len(rows) > 1)} {numbers} ({kind})"


def _field_in_words(table: Table, name: str) -> str:
    at = table.columns[name]
    words = table.fields[name].keyword + f" {table.as_source(at)}" * (table.header(at).lower() != name)
    if not any(table.text(row, name) for row in table.rows):
        return f"{words} (empty)"
    if name in table.unit_columns or (name == "time" and table.has("basis")):
        return f"{words} as column {table.unit_columns.get(name, table.columns.get('basis', 0)) + 1} says"
    if column := table.numbers.get(name):
        pieces, is_rate, *_ = column.basis
        unit = column.unit or column.usual_unit
        words += f" {'as pieces per' if is_rate else 'in'} {unit}" * bool(unit) + f" per {pieces:,}" * (pieces > 1)
    return words + " (once for each parent)" * any(
        table.text(row, name) > table.sheet.cell(row, at) for row in table.rows[:100]
    )
