"""One `import` of a table, from its file to its declarations."""

from fractaldsl.importers.tables.files import read_sheets, sheet_that_fits
from fractaldsl.importers.tables.header import Field, Heading, find_heading
from fractaldsl.importers.tables.sheet import Sheet
from fractaldsl.importers.tables.table import Conventions, Table
from fractaldsl.language.imports.block import block_of
from fractaldsl.language.imports.cells import Renaming
from fractaldsl.language.imports.equipment import read_assets, read_machines, read_places
from fractaldsl.language.imports.flows import find_matrix, read_flows
from fractaldsl.language.imports.products import read_products
from fractaldsl.language.imports.request import Imported, TableImport
from fractaldsl.language.imports.routings import read_routings
from fractaldsl.language.syntax import Name, Statement

_READERS = {
    "routings": read_routings,
    "products": read_products,
    "machines": read_machines,
    "assets": read_assets,
    "flows": read_flows,
    "layout": read_places,
}


def read_table(request: TableImport) -> Imported:
    """Raises ShopError if the block or any row is at fault."""
    block = block_of(request)
    may_be_matrix = request.kind == "flows" and all(field.column is None for field in block.fields)

    def columns_of(sheet: Sheet) -> tuple[Heading, list[Field]]:
        matrix = find_matrix(sheet, request.span) if may_be_matrix else None
        return matrix or (find_heading(sheet, block.fields, block.header, request.span), block.fields)

    headers = [header for field in block.fields for header in field.headers]
    sheets = read_sheets(request.path, request.span, headers, request.sheet and request.sheet.text, block.encoding)
    sheet = sheet_that_fits(sheets, columns_of, request.span)
    heading, fields = columns_of(sheet)
    table = Table(sheet, heading, fields, Conventions(request.decimal, request.time_unit))
    renaming = Renaming(request, table)
    statements, result = _READERS[request.kind](table, renaming)
    renaming.warn_of_unused()
    if request.kind == "layout":
        name = request.name or Name(request.path.stem, request.span)
        statements = [Statement("layout", request.span, (name,), statements, imported=True)]
    return Imported(statements, table.finish(), table.account(result, list_fields=fields is block.fields))
