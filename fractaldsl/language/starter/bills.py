"""The import of a table that looks like a bill of materials, or like the names that go with one."""

import re
from graphlib import CycleError, TopologicalSorter
from itertools import islice, permutations

from fractaldsl.importers.tables.numbers import is_number
from fractaldsl.importers.tables.sheet import Sheet
from fractaldsl.language.imports.across import line_for
from fractaldsl.language.imports.headers import cells_below, suggests
from fractaldsl.language.starter.guess import Guess, guess_columns

_FIELDS = ("parent", "component", "level", "usage", "quantity", "product", "joins", "per")
_DATE = re.compile(r"\d{1,4}([-./])\d\d?\1\d{2,4}\b")
_ROWS, _COLUMNS = 5000, 12
"""How much of a table without a header is looked at."""


def bill_lines(sheet: Sheet, routings: Guess) -> list[str] | None:
    """The lines of the block; None if the table is no bill."""
    header, found = guess_columns(sheet, _FIELDS)
    if header is None:
        return _without_a_header(sheet)
    if {"machine", "time"} <= routings.columns.keys():
        return None
    if "level" not in found and (outline := _outline(sheet, header)) is not None:
        names = (at for at, cell in enumerate(sheet.rows[header]) if at != outline and suggests(cell, "product") == 0)
        found["level"] = outline
        found["product"] = next(names, outline + 1)
    if "component" not in found and "product" in found:
        found["component"] = found.pop("product")
    elif "product" in found and not {"parent", "level"} & found.keys():
        found["parent"] = found.pop("product")
    if "component" not in found or not {"parent", "level"} & found.keys():
        return None
    columns = {field: found.get(field) for field in ("parent", "level", "component")}
    columns |= {"quantity": found.get("usage", found.get("quantity")), "per": found.get("per")}
    lines = [line_for(sheet, header, field, [at]) for field, at in columns.items() if at is not None]
    if columns["quantity"] is None:
        lines.append('# quantity "Column": TODO: without it, an assembly takes one of each')
    if "joins" in found:
        lines.append(f"{line_for(sheet, header, 'step', [found['joins']])}  # the parent's step that takes it")
    if "parent" not in found and not _has_end_item(cells_below(sheet, header, found["level"])):
        lines.append('# top "NAME": TODO: if the list has no row for its end item, name that here')
    return lines


def _without_a_header(sheet: Sheet) -> list[str] | None:
    """Two columns make a bill if their pairs form a hierarchy of several levels."""
    rows = [row for row in range(min(len(sheet.rows), _ROWS)) if any(sheet.rows[row])]
    columns = [[sheet.cell(row, at) for row in rows] for at in range(min(len(sheet.rows[rows[0]]), _COLUMNS))]
    dates = [at for at, cells in enumerate(columns) if any(map(_DATE.match, cells))]
    others = [at for at, cells in enumerate(columns) if at not in dates and len(set(cells)) < len(cells)]
    pairs = (pair for pair in permutations(others, 2) if _is_a_hierarchy(columns[pair[0]], columns[pair[1]]))
    found = max(pairs, key=lambda pair: len(set(columns[pair[0]])), default=None)
    if found is None:
        return None
    guess = "  # TODO: the table has no header, so each of these columns is only a guess"
    lines = [f"parent {found[0] + 1}{guess}", f"component {found[1] + 1}"]
    amounts = (at for at in others if at not in found and all(is_number(c) and c.strip("0.,") for c in columns[at]))
    lines += [f"quantity {at + 1}" for at in islice(amounts, 1)] or ["# quantity 3: without it, one of each"]
    ends = [at for at in dates if 2 * columns[at].count("") > len(rows)]
    return lines + [f"where {at + 1} is empty  # TODO: does a date there mark an obsolete row?" for at in ends[:1]]


def _is_a_hierarchy(parents: list[str], components: list[str]) -> bool:
    assemblies, parts = set(parents) - {""}, set(components)
    pairs = set(zip(parents, components, strict=True))
    # The longer the table, the more numbers two columns share by chance; and in a log the pairs come again and again.
    shares_enough = len(assemblies & parts) >= max(2, len(assemblies) / 5, len(parents) ** 0.5 / 2)
    if "" in parts or len(assemblies) > len(parts) or not shares_enough or 2 * len(pairs) < len(parents):
        return False
    tree: TopologicalSorter[str] = TopologicalSorter()
    for parent, component in pairs:
        tree.add(parent, component)
    try:
        tree.prepare()
    except CycleError:
        return False
    return True


def _outline(sheet: Sheet, header: int) -> int | None:
    """A column that counts 1, 1.1, 1.2, 2, as the parts lists of CAD do."""
    for column, cell in enumerate(sheet.rows[header]):
        if re.fullmatch(r"(?i)(?:item|pos)\W*(?:no|nr|number)?\W*", cell):
            cells = cells_below(sheet, header, column)
            if any(f"{number}.1" in cells for number in cells):
                return column
    return None


def _has_end_item(levels: list[str]) -> bool:
    return levels[:1] == ["0"] or (bool(levels) and levels.count(levels[0]) == 1 and "2" not in levels[1:2])


def name_lines(sheet: Sheet) -> list[str] | None:
    """Ids that each come once, with their names."""
    header, found = guess_columns(sheet, ("label", "product", "code"))
    code = found.get("code", found.get("product"))
    if header is None or code is None or "label" not in found:
        return None
    codes = cells_below(sheet, header, code)
    lines = [line_for(sheet, header, "id", [code]), line_for(sheet, header, "name", [found["label"]])]
    return lines if len(set(codes)) == len(codes) else None
