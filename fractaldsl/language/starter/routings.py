"""The import of a table of routings."""

from fractaldsl.importers.tables.basis import basis_of
from fractaldsl.importers.tables.sheet import Sheet, printable, shown
from fractaldsl.importers.tables.words import NOTHING, mentioned_unit, stated_unit
from fractaldsl.language.imports.across import line_for, step_columns
from fractaldsl.language.imports.fields import OF_A_STEP
from fractaldsl.language.imports.headers import suggests
from fractaldsl.language.starter.guess import Guess, holds_its_own_unit, rivals_of_machine
from fractaldsl.model.spelling import in_quotes, listed

_FIELDS = ("product", "step", "machine", "time", "per", "setup", "scrap", "demand", "lot", "transfer")
_MISSING = {
    "product": "TODO: which column names the part? This one is only a guess",
    "machine": "TODO: which column names the machine or work centre? This one is only a guess",
    "step": "without it, the steps are taken in the order of the rows",
    "time": "TODO: without times nothing is loaded, and each type gets one machine",
}


def routings_text(sheet: Sheet, guess: Guess, source: str, *, demands_elsewhere: bool, lots_elsewhere: bool) -> str:
    across = {} if guess.header is None else step_columns(sheet, guess.header)
    if "machine" in guess.columns and "time" not in across:
        across = {}
    if across:
        kept = {field: column for field, column in guess.columns.items() if field not in OF_A_STEP}
        guess = guess._replace(columns=kept | {field: columns[0] for field, columns in across.items()})
    has_demands = demands_elsewhere or "demand" in guess.columns
    lacks_lots = has_demands and not lots_elsewhere and not {"lot", "transfer"} & guess.columns.keys()
    block = "".join(f"  {line}\n" for line in _import_lines(sheet, guess, across, lacks_lots, demands_elsewhere))
    return f"{_columns_left(sheet, guess, across)}import routings {source} {{\n{block}}}\n"


def _import_lines(
    sheet: Sheet, guess: Guess, across: dict[str, list[int]], lacks_lots: bool, demands_elsewhere: bool
) -> list[str]:
    lines = []
    spare = (column + 1 for column in range(len(guess.columns) + 2) if column not in guess.columns.values())
    for field in _FIELDS:
        if field == "demand" and field in guess.columns and demands_elsewhere:
            lines.append("demand none  # they come from the table of products, and would add up")
        elif field in guess.columns:
            lines.append(_field_line(sheet, guess, field, across.get(field, [guess.columns[field]]), lacks_lots))
        elif field in ("product", "machine"):
            lines.append(f"{field} {next(spare)}  # {_MISSING[field]}")
        elif field in _MISSING and not (across and field == "step"):
            example = "3" if guess.header is None else '"Column"'
            lines.append(f"# {field} {example}{' in min' * (field == 'time')}: {_MISSING[field]}")
    return lines


def _field_line(sheet: Sheet, guess: Guess, field: str, columns: list[int], lacks_lots: bool) -> str:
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
    if field == "setup" and lacks_lots:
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


def first_name(sheet: Sheet, guess: Guess, field: str) -> str:
    rows = range(guess.header + 1, len(sheet.rows)) if guess.header is not None and field in guess.columns else ()
    return in_quotes(printable(next(filter(None, (sheet.cell(row, guess.columns[field]) for row in rows)), "NAME")))


def untimed_stops(sheet: Sheet, guess: Guess) -> list[str]:
    """In a table with times, the machines that never have one: most likely the stores and the shipping bay."""
    if guess.header is None or not {"machine", "time"} <= guess.columns.keys() or step_columns(sheet, guess.header):
        return []
    times = [guess.columns[field] for field in ("time", "setup") if field in guess.columns]
    is_timed: dict[str, bool] = {}
    for row in range(guess.header + 1, len(sheet.rows)):
        if (name := sheet.cell(row, guess.columns["machine"])) not in NOTHING:
            cells = (sheet.cell(row, at) for at in times)
            is_timed[name] = is_timed.get(name) or any(cell not in NOTHING and cell.strip("0.,:") for cell in cells)
    return [in_quotes(printable(name)) for name, timed in is_timed.items() if not timed] * any(is_timed.values())
