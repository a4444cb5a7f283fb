"""The text of a new shop."""

import os
from importlib import resources
from pathlib import Path

from fractaldsl.importers.tables.basis import basis_of
from fractaldsl.importers.tables.files import read_sheets
from fractaldsl.importers.tables.sheet import Sheet, fail, printable, shown
from fractaldsl.importers.tables.words import mentioned_unit, stated_unit
from fractaldsl.language.formatter import format_source
from fractaldsl.language.imports.across import line_for, step_columns
from fractaldsl.language.imports.fields import OF_A_STEP
from fractaldsl.language.imports.headers import suggests
from fractaldsl.language.starter.guess import Guess, guess_columns, holds_its_own_unit, rivals_of_machine
from fractaldsl.language.starter.hall import floor_text, is_drawing
from fractaldsl.language.starter.kinds import other_import
from fractaldsl.model.diagnostic import Span
from fractaldsl.model.spelling import in_quotes, listed

_FIELDS = ("product", "step", "machine", "time", "per", "setup", "scrap", "demand", "lot", "transfer")
_MISSING = {
    "product": "TODO: which column names the part? This one is only a guess",
    "machine": "TODO: which column names the machine or work centre? This one is only a guess",
    "step": "without it, the steps are taken in the order of the rows",
    "time": "TODO: without times nothing is loaded, and each type gets one machine",
}
_SHOP = """\
language 1

# Started from {file}. Each line marked TODO needs something that the file does not say.
# `fractaldsl check` then tells what was read from it.

shop {title} {{
  period week  # TODO: the period that your demands are for
  hours 40 h  # TODO: the working time of one machine in that period
}}
"""
_DEMANDS = """\
# TODO: the table has no demands, and a product without one is left out. Import them:
#   import products "demand.csv" {{ name "Part"; demand "Quantity"{lot} }}
# or type them, a line for each product:
#   product {product} {{ demand 100{typed_lot} }}
"""
_MACHINES = """\
# The machine types are those that the table names, and their counts follow from the load.
# To fix a count, or to get real footprints along aisles (then every type needs a size):
#   machine {machine} {{ count 2; size 3 x 2 m }}
"""


def starter_shop(table: Path | None, folder: Path) -> str:
    """A small shop that builds; or one that reads the table or drawing from where the file will stand."""
    if table is None:
        return resources.files(__package__).joinpath("first.shop").read_text(encoding="utf-8")
    top = _SHOP.format(file=printable(table.name), title=in_quotes(printable(table.stem)))
    source = in_quotes(_relative(table, folder))
    rest = floor_text(table, source) if is_drawing(table) else _table_text(table, source)
    return format_source(f"{top}\n{rest}", str(table))


def _table_text(table: Path, source: str) -> str:
    span = Span(str(table))
    sheets = read_sheets(table, span)
    filled = [sheet for sheet in sheets if any(map(any, sheet.rows[:100]))]
    if not filled:
        fail("E305", "the table is empty", span, "Export it again.")
    sheet, guess = max(((sheet, guess_columns(sheet)) for sheet in filled), key=lambda pair: len(pair[1].columns))
    source += f" sheet {in_quotes(sheet.name or '')}" if len(sheets) > 1 else ""
    if other := other_import(sheet, guess, source):
        return other
    across = {} if guess.header is None else step_columns(sheet, guess.header)
    if "machine" in guess.columns and "time" not in across:
        across = {}
    if across:
        kept = {field: column for field, column in guess.columns.items() if field not in OF_A_STEP}
        guess = guess._replace(columns=kept | {field: columns[0] for field, columns in across.items()})
    block = "".join(f"  {line}\n" for line in _import_lines(sheet, guess, across))
    parts = [f"{_columns_left(sheet, guess, across)}import routings {source} {{\n{block}}}\n"]
    if "demand" not in guess.columns:
        lot = "setup" in guess.columns and not {"lot", "transfer"} & guess.columns.keys()
        product = _first_name(sheet, guess, "product")
        parts.append(_DEMANDS.format(product=product, lot='; lot "Lot size"' * lot, typed_lot="; lot 20" * lot))
    parts.append(_MACHINES.format(machine=_first_name(sheet, guess, "machine")))
    return "\n".join(parts)


def _relative(table: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(table.parent.resolve() / table.name, folder.resolve())).as_posix()
    except ValueError:  # another drive
        return table.resolve().as_posix()


def _import_lines(sheet: Sheet, guess: Guess, across: dict[str, list[int]]) -> list[str]:
    lines = []
    spare = (column + 1 for column in range(len(guess.columns) + 2) if column not in guess.columns.values())
    for field in _FIELDS:
        if field in guess.columns:
            lines.append(_field_line(sheet, guess, field, across.get(field, [guess.columns[field]])))
        elif field in ("product", "machine"):
            lines.append(f"{field} {next(spare)}  # {_MISSING[field]}")
        elif field in _MISSING and not (across and field == "step"):
            example = "3" if guess.header is None else '"Column"'
            lines.append(f"# {field} {example}{' in min' * (field == 'time')}: {_MISSING[field]}")
    return lines


def _field_line(sheet: Sheet, guess: Guess, field: str, columns: list[int]) -> str:
    row, column = guess.header or 0, columns[0]
    header, line = sheet.cell(row, column), line_for(sheet, row, field, columns)
    if field == "machine" and not columns[1:] and (rivals := rivals_of_machine(sheet, row, column)) is not None:
        others = f", or is it {listed([shown(sheet.cell(row, at)) for at in rivals], 'or')}" if rivals else ""
        return f"{line}  # TODO: does this column name the machine or work centre{others}?"
    if field == "lot" and suggests(header, "batch") is not None:
        return f"{line}  # TODO: is each time for a piece? If it is for a batch, write `per` for `lot`"
    if field == "scrap":
        return f"{line} in %" if mentioned_unit(header, "fraction") else f"{line}  # TODO: add `in %` if 3 means 3%"
    if field not in ("time", "setup"):
        return line
    unit = basis_of(header).unit or stated_unit(header, "time") or mentioned_unit(header, "time")
    if field == "setup" and "demand" in guess.columns and not {"lot", "transfer"} & guess.columns.keys():
        return f"setup none  # TODO: give each product a `lot`, then write: {line} in {unit or 'min'}"
    if unit:
        return f"{line} in {unit}"
    return line if holds_its_own_unit(sheet, row, column) else f"{line} in min  # TODO: is the unit s, min or h?"


def _columns_left(sheet: Sheet, guess: Guess, across: dict[str, list[int]]) -> str:
    if guess.header is None:
        row = max(sheet.rows[:20], key=lambda cells: sum(map(bool, cells)))
        lines = "".join(f"#   {column}: {shown(cell)}\n" for column, cell in enumerate(row[:40], 1))
        return f"# The table has no header, so its columns go by number. One of its rows holds:\n{lines}"
    cells = enumerate(sheet.rows[guess.header])
    used = {*guess.columns.values(), *(column for columns in across.values() for column in columns)}
    left = [shown(cell) for column, cell in cells if cell and column not in used]
    return f"# Columns that are not used: {listed(left, most=30)}.\n" if left else ""


def _first_name(sheet: Sheet, guess: Guess, field: str) -> str:
    rows = range(guess.header + 1, len(sheet.rows)) if guess.header is not None and field in guess.columns else ()
    return in_quotes(printable(next(filter(None, (sheet.cell(row, guess.columns[field]) for row in rows)), "NAME")))
