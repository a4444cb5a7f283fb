"""Rows of a table of demands that only sum up others. Its rows add up, so each of these would count twice."""

import math

from fractaldsl.tables.cells.sums import adds_up
from fractaldsl.tables.cells.words import says_total
from fractaldsl.tables.files.sheet import Rows
from fractaldsl.tables.grid.table import Table


def subtotals(table: Table) -> dict[int, str]:
    """A sum stands `below` the rows that it adds up, or `above` them as in a pivot table. All count as skipped."""
    sheet = table.sheet
    rows = table.all_rows
    fields = table.family("demand")
    others = [*table.unread, *(table.columns[name] for name in table.family("phase"))]
    # These are columns such as the customer or the month, which a sum leaves empty.
    details = [at for at in others if 3 * sum(bool(sheet.cell(row, at)) for row in rows) >= len(rows)]

    def stated(row: int) -> float:
        return sum(table.peek(row, field) for field in fields)

    def is_barer(row: int, other: int) -> bool:
        return any(sheet.cell(other, at) and not sheet.cell(row, at) for at in details)

    def is_labelled(row: int) -> bool:
        return any(says_total(sheet.cell(row, at)) for at in others)

    demands = {row: 0.0 if (row, table.columns.get("demand")) in sheet.merged else stated(row) for row in rows}
    found: dict[int, str] = {}
    total = 0.0
    for first, *rest in table.groups(table.parent):
        heads = rest and (is_labelled(first) or all(is_barer(first, row) for row in rest))
        if heads and adds_up(demands[first], map(demands.get, rest)):
            found[first] = "above"
        counted: Rows = []
        own = 0.0
        for row in rest if first in found else (first, *rest):
            of_its_own = bool(counted) and adds_up(demands[row], [own])
            if of_its_own or (counted and adds_up(demands[row], [total])):
                # Two of three signs, since equal demands and empty cells are common enough alone.
                barer = is_barer(row, counted[-1])
                signs = (not table.text(row, table.parent)) + barer + (len(counted) > 1 or not of_its_own)
                if is_labelled(row) or (signs >= 2 and (barer or not details)):
                    found[row] = "below"
                    continue
            counted.append(row)
            own += demands[row]
            total += demands[row]

    # A table's only total comes last, with a label or no name. Below a filter it may sum the rows that show.
    last = rows[-1]
    unnamed = [row for row in rows if not table.text(row, table.parent) and found.get(row) != "below"]
    is_bare = unnamed == [last] and not any(sheet.cell(last, at) for at in details)
    row = last if is_bare else table.skipped.get("total", [0])[0]
    sums = () if is_bare else (total, total - sum(demands.get(other, 0) for other in sheet.hidden))
    if (is_bare or row > last) and stated(row) and not any(math.isclose(stated(row), it, rel_tol=0.01) for it in sums):
        problem = f"looks like a total, but the demands above it add up to {total - demands.get(row, 0):,.10g}"
        cure = "Look for subtotals among the rows, or for lost rows or names. If only this row is wrong,"
        table.fault(row, "demand", "E326", problem, f"{cure} add `last_row {row}` to the import block.")
    for row in found.keys() - table.left_out.keys():
        table.skip(row, "total")
    return found
