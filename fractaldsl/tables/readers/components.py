"""`import components`: a row for each line of a bill of materials."""

import re
from collections import Counter, defaultdict
from itertools import chain
from typing import NamedTuple

from fractaldsl.model.syntax import Choice, Name, Number, Statement, tabled
from fractaldsl.model.wording import counted
from fractaldsl.tables.cells.headers import ID
from fractaldsl.tables.cells.numbers import step_key
from fractaldsl.tables.files.sheet import shown
from fractaldsl.tables.grid.table import Table
from fractaldsl.tables.readers.parents import Link, is_indented, links_by_level, links_by_parent
from fractaldsl.tables.readers.products import warn_of_twins
from fractaldsl.tables.result import Declared

_POSITION = rf"(?:bom)?(?:pos|position|posnr|find|line|item|balloon|repère|ref(?:erence)?des.*){ID}"
_OF_THE_END_ITEM = r".*(?:total|extended|cumul|kumul|gesamt|rolled|exploded).*|ext(?:qty|quantity)"


class _Line(NamedTuple):
    row: int
    parent: Name
    component: Name
    under: int | None
    quantity: Number
    step: str

    @property
    def content(self) -> tuple[str, str, str]:
        return self.component.key, self.step, f"{self.quantity.value:.6g}"


def read_components(table: Table) -> Declared:
    indented = is_indented(table)
    top = Name(text, table.block.span) if (text := table.block.text("top")) else None
    bills: dict[str, list[_Line]] = defaultdict(list)
    for link in links_by_level(table, top) if indented else links_by_parent(table):
        parent = table.renamed(link.parent, link.row)
        if parent and (component := table.renamed(link.component, link.row)):
            step = step_key(table.text(link.row, "step"))
            bills[parent.key].append(_Line(link.row, parent, component, link.under, _quantity(table, link), step))
    if not bills and "`skip`" not in table.skipped:
        cure = 'Check its columns. If an indented list has no row for its end item, name that: `top "gearbox"`.'
        table.add("E305", "no row of the table goes into an assembly", table.span(table.rows[0], "component"), cure)
    repeats = table.block.word("repeats")
    for key, lines in bills.items():
        once = lines if repeats == "add" and not indented else _first_listing(table, lines, indented)
        bills[key] = list({line.content: line for line in reversed(once)}.values())[::-1] if repeats == "once" else once
        table.rows_of[key] = [line.row for line in bills[key]]
        for row in {line.row for line in lines}.difference(table.rows_of[key]):
            table.skip(row, "listed before")
    kept = list(chain(*bills.values()))
    warn_of_twins(table, {name.key: name for line in kept for name in line[1:3]}.values())
    if not repeats:
        _warn_of_repeats(table, kept)
    is_open = (
        table.has("quantity")
        and "quantities" not in table.block.lines
        and any(it.component.key in bills for it in kept)
    )
    if is_open and re.fullmatch(_OF_THE_END_ITEM, table.heading_of(table.columns["quantity"])):
        cure = "If it is for one end item, add `quantities total` to the import block; if not, `quantities each`."
        table.fault(table.top, "quantity", "E334", "is headed as a total, not as the quantity for one parent", cure)
    result = f"{counted(len(kept), 'line')} in {counted(len(bills), 'bill')}{' by level' * indented}"
    return [_declaration(table, lines) for lines in bills.values()], result


def _quantity(table: Table, link: Link) -> Number:
    """For one of the parent."""
    row, _, component, under = link
    if table.has("quantity"):
        table.need(row, "quantity")
    quantity = table.number(row, "quantity") or Number(1.0, None, component.span)
    per = table.number(row, "per")
    if per and per.value <= 0:
        table.fault(row, "per", "E205", "must be above zero", "Write 1, or nothing.")
    parents = under is not None and table.block.word("quantities") == "total" and table.peek(under, "quantity")
    return quantity._replace(value=quantity.value / ((per and per.value) or 1) / (parents or 1))


def _first_listing(table: Table, lines: list[_Line], indented: bool) -> list[_Line]:
    """An exploded list gives an assembly's lines again wherever the assembly is used."""
    listings: dict[int | None, list[_Line]] = defaultdict(list)
    for line in lines:
        listings[line.under].append(line)
    shortest = min(listings.values(), key=len)
    for listing in (listing for listing in listings.values() if listing is not shortest):
        copies = 1 if indented else len(listing) // len(shortest)
        if Counter(line.content for line in listing) != Counter(line.content for line in shortest * copies):
            if indented:
                first, second = sorted((shortest[0].row, listing[0].row))
                problem = (
                    f"begins a second list of what {shown(lines[0].parent.text)} takes, which differs from the first"
                )
                cure = (
                    "An assembly has one bill: keep one version with `where`. If the quantities are for one end item, "
                    "and not for one of the assembly above, add `quantities total` to the import block."
                )
                table.fault(second, "component", "E337", problem, cure, see=first)
            return shortest if indented else lines
    return shortest


def _warn_of_repeats(table: Table, lines: list[_Line]) -> None:
    """One part at two positions is usual; without a position to tell them apart, one row may be an old version."""
    positions = [table.sheet.column(at) for at in table.unread if re.fullmatch(_POSITION, table.heading_of(at))]
    first_rows: dict[object, int] = {}
    for row, parent, component, _, _, step in lines:
        first = first_rows.setdefault((parent.key, component.key, step, *(its[row] for its in positions)), row)
        if first != row:
            problem = f"gives {shown(parent.text)} this component a second time; such rows were added up"
            cure = "If one is obsolete, leave it out with `where`. Else add `repeats add` to the import block,"
            table.fault(row, "component", "W339", problem, f"{cure} or `repeats once` to read equal rows once.", first)


def _declaration(table: Table, lines: list[_Line]) -> Statement:
    """A step is given as the routings' numbers are."""
    holdings = []
    for row, _, component, _, quantity, step in lines:
        clause = [tabled("step", Choice(step, table.span(row, "step")))] if step else []
        holdings.append(Statement("holding", component.span, (component, quantity), clause, imported=True))
    return tabled("product", lines[0].parent, Statement("components", holdings[0].span, body=holdings, imported=True))
