"""One `import` of a table, from its file to its declarations."""

from collections.abc import Callable
from functools import partial

from fractaldsl.importers.tables.account import account_of
from fractaldsl.importers.tables.files import read_sheets, sheet_that_fits
from fractaldsl.importers.tables.header import Field, Heading, column_of, find_heading
from fractaldsl.importers.tables.sheet import Sheet
from fractaldsl.importers.tables.table import Conventions, Table
from fractaldsl.language.imports.across import with_hint_of_steps
from fractaldsl.language.imports.block import block_of
from fractaldsl.language.imports.cells import Renaming
from fractaldsl.language.imports.components import read_components
from fractaldsl.language.imports.doubts import warn_of_doubts
from fractaldsl.language.imports.equipment import read_assets, read_machines, read_places
from fractaldsl.language.imports.flows import find_matrix, read_flows
from fractaldsl.language.imports.naming import read_names
from fractaldsl.language.imports.phases import read_phases
from fractaldsl.language.imports.products import read_products
from fractaldsl.language.imports.request import Imported, RowRead, TableImport
from fractaldsl.language.imports.routings import read_routings
from fractaldsl.model.diagnostic import ShopError
from fractaldsl.model.syntax import Name, Statement
from fractaldsl.model.units import name_key

_READERS: dict[str, Callable[[Table, Renaming], tuple[list[Statement], str]]] = {
    "products": read_products,
    "machines": read_machines,
    "assets": read_assets,
    "flows": read_flows,
    "layout": read_places,
    "names": read_names,
    "phases": read_phases,
}


def read_table(request: TableImport, text: str | None = None) -> Imported:
    """`text` stands in for the file. Raises ShopError if the block or any row is at fault."""
    block = block_of(request)
    may_be_matrix = request.kind == "flows" and all(field.column is None for field in block.fields)

    def columns_of(sheet: Sheet) -> tuple[Heading, list[Field]]:
        matrix = find_matrix(sheet, request.span) if may_be_matrix else None
        return matrix or (find_heading(sheet, block.fields, block.header, request.span), block.fields)

    sheets = read_sheets(
        request.path, request.span, block.headers, request.sheet and request.sheet.text, block.encoding, text
    )
    sheet = sheet_that_fits(sheets, columns_of, request.span)
    try:
        heading, fields = columns_of(sheet)
    except ShopError as error:
        raise with_hint_of_steps(error, sheet, block.fields) if request.kind == "routings" else error from None
    table = Table(sheet, heading, fields, Conventions(request.decimal, request.time_unit), block.rows)
    if fields is block.fields:
        ignored = {column_of(sheet, heading, field) for field in block.ignored}
        warn_of_doubts(table, request.kind, {*ignored, *table.tested_columns}, block.declined)
    renaming = Renaming(request, table)
    readers = _READERS | {
        "routings": partial(read_routings, alternatives_are_meant=block.alternatives_are_meant),
        "components": partial(read_components, block=block),
    }
    statements, result = readers[request.kind](table, renaming)
    renaming.warn_of_unused()
    if request.kind == "layout":
        name = request.name or Name(request.path.stem, request.span)
        statements = [Statement("layout", request.span, (name,), statements, imported=True)]
    warnings, note = table.finish(), account_of(table, result, list_fields=fields is block.fields)
    has_routes, rows_of = request.kind == "routings", partial(_rows_of, table)
    return Imported(sheet.path, statements, warnings, note, rows_of, has_routes, block.alternatives_are_meant)


def _rows_of(table: Table, product: str) -> list[RowRead]:
    key = name_key(product)
    rows = table.rows_of.get(key) or next(
        (rows for other, rows in table.rows_of.items() if key.isdecimal() and other.lstrip("0") == key.lstrip("0")), []
    )
    return [
        RowRead(
            table.sheet.path,
            row + 1,
            tuple((table.header(at) or f"column {at + 1}", cell) for at, cell in table.cells_read(row).items()),
        )
        for row in rows
    ]
