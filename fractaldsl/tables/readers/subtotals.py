"""Rows of a table of demands that only sum up others. Its rows add up, so each of these would count twice."""

import math
from typing import Literal

from fractaldsl.tables.cells.sums import adds_up
from fractaldsl.tables.cells.words import says_total
from fractaldsl.tables.grid.table import Table


def subtotals(table: Table) -> dict[int, Literal["above", "below"]]:
    """A sum stands below the rows that it adds up, or above them as in a pivot table. All are put down as skipped."""
    sheet = table.sheet
    rows = table.all_rows
    fields = table.family("demand")
    others = [*table.unread, *(at for name, at in table.columns.items() if name == "phase")]
    # These are columns such as the customer or the month, which a sum leaves empty.
    details = [at for at in others if 3 * sum(bool(sheet.cell(row, at)) for row in rows) >= len(rows)]

    def stated(row: int) -> float:
        return sum(table.peek(row, field) for field in fields)

    def is_barer(row: int, other: int) -> bool:
        return any(sheet.cell(other, at) and not sheet.cell(row, at) for at in details)

    def is_labelled(row: int) -> bool:
        return any(says_total(sheet.cell(row, at)) for at in others)

    demands = {row: 0.0 if (row, table.columns.get("demand")) in sheet.merged else stated(row) for row in rows}
    found: dict[int, Literal["above", "below"]] = {}
    total = 0.0
    for first, *rest in table.groups(table.parent):
        heads = rest and (is_labelled(first) or all(is_barer(first, row) for row in rest))
        if heads and adds_up(demands[first], map(demands.get, rest)):
            found[first] = "above"
        counted: list[int] = []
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

    shown = total - sum(demands.get(row, 0) for row in sheet.hidden)  # a total below a filter may be that
    for row in table.skipped.get("total", [])[:1]:
        if (
            row > rows[-1]
            and stated(row)
            and not any(math.isclose(stated(row), it, rel_tol=0.01) for it in (total, shown))
        ):
            message = f"the total in row {row + 1} is {stated(row):,.10g}, but the demands add up to {total:,.10g}"
            cure = "Look for subtotals among the rows, or for rows that the export lost. If only the total is wrong,"
            table.add(
                "E326",
                message,
                table.span(row, "demand"),
                (f"{cure} add `last_row {row}` to the import block."),
            )
    last = rows[-1]
    unnamed = [row for row in rows if not table.text(row, table.parent) and found.get(row) != "below"]
    if (
        unnamed == [last]
        and demands[last]
        and not any(sheet.cell(last, at) for at in details)
        and not table.block.text("last_row")
    ):
        message = f"row {last + 1} has no name, and is not the sum of the rows above it"
        cure = f"To leave it out, add `last_row {last}` to the import block; to read it, `last_row {last + 1}`."
        table.add("E326", message, table.span(last, "demand"), (cure))
    for row in found.keys() - table.left_out.keys():
        table.skip(row, "total")
    return found
