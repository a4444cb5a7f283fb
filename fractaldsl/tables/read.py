"""One `import` of a table, from its file to its declarations."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from fractaldsl.model.diagnostic import ShopError
from fractaldsl.model.spelling import did_you_mean, in_quotes, listed
from fractaldsl.model.syntax import Statement
from fractaldsl.model.units import name_key
from fractaldsl.tables.block import Block
from fractaldsl.tables.doubts import report_doubts
from fractaldsl.tables.files.opening import read_sheets
from fractaldsl.tables.files.sheet import Sheet, fail, shown
from fractaldsl.tables.grid.account import account_of
from fractaldsl.tables.grid.across import route_lines
from fractaldsl.tables.grid.extent import side_by_side
from fractaldsl.tables.grid.header import Heading, find_heading, likeliest_header, under
from fractaldsl.tables.grid.table import Table
from fractaldsl.tables.readers.components import read_components
from fractaldsl.tables.readers.equipment import read_operators, read_places, read_things
from fractaldsl.tables.readers.flows import find_chart, read_flows
from fractaldsl.tables.readers.products import read_names, read_phases, read_products
from fractaldsl.tables.readers.routings import read_routings
from fractaldsl.tables.result import Declared, Imported, RowRead

_READERS: dict[str, Callable[[Table], Declared]] = {
    "routings": read_routings,
    "products": read_products,
    "components": read_components,
    "machines": partial(read_things, keyword="machine", noun="machine type"),
    "assets": partial(read_things, keyword="asset", noun="asset"),
    "operators": read_operators,
    "flows": read_flows,
    "layout": read_places,
    "names": read_names,
    "phases": read_phases,
}


def read_table(statement: Statement, path: Path, text: str | Sheet | None, time_unit: str | None) -> Imported:
    """`text` stands in for the file. Raises ShopError if the import block or any row is at fault."""
    block = Block(statement, time_unit)
    headers = [header for field in block.named for header in field.headers]
    sheets = read_sheets(path, block.span, headers, block.text("sheet"), block.text("encoding"), text)
    table = Table(*_table_among(sheets, block), block)
    if not table.is_chart:
        report_doubts(table)
    statements, result = _READERS[block.kind](table)
    for key, (old, _) in block.renames.items():
        if key not in table.names_met:
            cure = did_you_mean(old.text, table.names_met.values(), "Remove it, if the table no longer has that name.")
            table.add("W323", f"no row of the table names {shown(old.text)}", old.span, cure)
    if block.kind == "layout":
        statements = [Statement("layout", block.span, (statement.name,), statements, imported=True)]
    read = (statements, table.finish(), account_of(table, result), partial(_rows_of, table))
    return Imported(block.kind, str(path), *read, block.lines, table.source_of)


def _table_among(sheets: list[Sheet], block: Block) -> tuple[Sheet, Heading]:
    """The one table that has the block's columns. If none has, the faults of the fullest sheet say the most."""

    def fitting(tables: list[Sheet]) -> Iterator[tuple[Sheet, Heading]]:
        for table in tables:
            with suppress(ShopError):
                yield table, _heading(table, block)

    by_header = not any(isinstance(field.column, int) for field in block.named)
    found: list[tuple[Sheet, Heading]] = []
    for sheet in sheets:
        parts = [*fitting(side_by_side(sheet) if by_header else [])]
        parts = [part for part in parts if all(len(part[1].columns) >= len(other.columns) for _, other in parts)]
        found += parts if len(parts) == 1 else fitting([sheet])
    if found[1:]:
        names = [in_quotes(sheet.name) for sheet, _ in found]
        cure = f"Say which one is meant in the import block: `sheet {names[0]}`."
        fail("E321", f"the sheets {listed(names)} all have these columns", block.span, cure)
    fullest = max(sheets, key=lambda sheet: len(sheet.rows))
    return found[0] if found else (fullest, _heading(fullest, block))


def _heading(sheet: Sheet, block: Block) -> Heading:
    may_be_a_chart = block.kind == "flows" and all(field.column is None for field in block.fields.values())
    try:
        heading = (may_be_a_chart and find_chart(sheet)) or find_heading(sheet, block)
    except ShopError as error:
        may_be_wide = block.kind == "routings" and sheet.rows and not {"machine#2", "time#2"} & block.fields.keys()
        if not may_be_wide or not (lines := route_lines(sheet, likeliest_header(sheet))):
            raise
        *others, last = error.diagnostics
        cure = f"Each row seems to hold a whole route: add `{lines}` to the import block. If not: {last.cure}"
        raise ShopError([*others, replace(last, cure=cure)]) from None
    return heading._replace(
        known={field: under(sheet, {"": field}, heading.row or 0).columns[""] for field in block.known}
    )


def _rows_of(table: Table, product: str) -> list[RowRead]:
    headers = {at: table.header(at) or f"column {at + 1}" for at in sorted(table.read_columns)}
    return [
        RowRead(
            table.sheet.path, row + 1, [(name, it) for at, name in headers.items() if (it := table.sheet.cell(row, at))]
        )
        for row in table.rows_of.get(name_key(product)) or table.rows_of.get(product.lstrip("0"), [])
    ]
