"""`import components`: a row for each line of a bill of materials."""

import re
from collections import Counter, defaultdict
from typing import NamedTuple

from fractaldsl.importers.tables.sheet import BlockCure, shown
from fractaldsl.importers.tables.table import Table
from fractaldsl.language.imports.block import Block
from fractaldsl.language.imports.cells import Renaming, declaration, field_of, number_at, report_empty
from fractaldsl.language.imports.headers import ID
from fractaldsl.language.imports.parents import Link, is_indented, links_by_level, links_by_parent
from fractaldsl.language.imports.products import warn_of_twins
from fractaldsl.language.imports.step_numbers import step_key
from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.syntax import Name, Number, Statement
from fractaldsl.model.wording import counted

_POSITION = re.compile(rf"(?:bom)?(?:pos|position|posnr|find|line|item|balloon|repère|ref(?:erence)?des.*){ID}")
_OF_THE_END_ITEM = re.compile(r".*(?:total|extended|cumul|kumul|gesamt|rolled|exploded).*|ext(?:qty|quantity)")


class _Line(NamedTuple):
    link: Link
    quantity: Number | None
    step: Name | None

    @property
    def place(self) -> tuple[str, str]:
        return self.link.component.key, step_key(self.step.text) if self.step else ""

    @property
    def content(self) -> tuple[str, str, str]:
        return *self.place, f"{self.quantity.value:.6g}" if self.quantity else "1"


def read_components(table: Table, renaming: Renaming, block: Block) -> tuple[list[Statement], str]:
    indented = is_indented(table)
    bills: dict[str, list[_Line]] = defaultdict(list)
    for link in links_by_level(table, block.top) if indented else links_by_parent(table):
        parent, component = renaming.apply(link.parent), renaming.apply(link.component)
        if parent and component:
            step = Name(cell, table.span(link.row, "step")) if (cell := table.text(link.row, "step")) else None
            quantity = _quantity(table, link, block.words.get("quantities") == "total")
            bills[parent.key].append(_Line(link._replace(parent=parent, component=component), quantity, step))
        else:
            table.skip(link.row, "`skip`")
    if not bills and "`skip`" not in table.skipped:
        cure = 'Check its columns. If an indented list has no row for its end item, name that: `top "gearbox"`.'
        table.report(
            Diagnostic(
                "E305", "no row of the table goes into an assembly", table.span(table.rows[0], "component"), cure
            )
        )
    names = {
        name.key: name for lines in bills.values() for line in lines for name in (line.link.parent, line.link.component)
    }
    warn_of_twins(table, names.values())
    repeats = block.words.get("repeats")
    for key, lines in bills.items():
        once = lines if repeats == "add" and not indented else _first_listing(table, lines, indented)
        bills[key] = list({line.content: line for line in reversed(once)}.values())[::-1] if repeats == "once" else once
        table.rows_of[key] = [line.link.row for line in bills[key]]
        for row in sorted({line.link.row for line in lines}.difference(table.rows_of[key])):
            table.skip(row, "listed before")
    if not repeats:
        _warn_of_repeats(table, list(bills.values()))
    if "quantities" not in block.words:
        _warn_of_totals(table, bills)
    lines_read = counted(sum(map(len, bills.values())), "line")
    result = f"{lines_read} in {counted(len(bills), 'bill')}{' by level' * indented}"
    return [_declaration(lines) for lines in bills.values()], result


def _quantity(table: Table, link: Link, is_total: bool) -> Number | None:
    """For one of the parent."""
    if table.has("quantity") and not table.text(link.row, "quantity"):
        report_empty(table, link.row, "quantity")
    quantity, per = number_at(table, link.row, "quantity"), number_at(table, link.row, "per")
    if quantity and quantity.value < 0:
        cure = "A bill lists what goes in. Correct it, or leave by-products out with `where` or `skip`."
        table.fault(link.row, "quantity", "E205", f"holds {quantity.value:g}, but a quantity cannot be negative", cure)
    if per and per.value <= 0:
        table.fault(link.row, "per", "E205", f"holds {per.value:g}, but must be above zero", "Write 1, or nothing.")
        per = None
    parents = table.value_if_any(link.under, "quantity") if quantity and is_total and link.under is not None else None
    return quantity and quantity._replace(value=quantity.value / (per.value if per else 1) / (parents or 1))


def _first_listing(table: Table, lines: list[_Line], indented: bool) -> list[_Line]:
    """An exploded list gives an assembly's lines again wherever the assembly is used."""
    listings: dict[int | None, list[_Line]] = defaultdict(list)
    for line in lines:
        listings[line.link.under].append(line)
    shortest = min(listings.values(), key=len)
    wanted = Counter(line.content for line in shortest)

    def agrees(listing: list[_Line]) -> bool:
        copies = 1 if indented else len(listing) // len(shortest)
        return Counter(line.content for line in listing) == {key: copies * count for key, count in wanted.items()}

    other = next((listing for listing in listings.values() if not agrees(listing)), None)
    if other and indented:
        first, second = sorted((shortest[0].link.row, other[0].link.row))
        problem = f"begins a second list of what {shown(lines[0].link.parent.text)} takes, which differs from the first"
        cure = (
            "An assembly has one bill: keep one version with `where`. If the quantities are for one end item, "
            "and not for one of the assembly above, add `quantities total` to the import block."
        )
        table.fault(second, "component", "E337", problem, cure, see=first)
    return lines if other and not indented else shortest


def _warn_of_repeats(table: Table, bills: list[list[_Line]]) -> None:
    """One part at two positions is usual; without a position to tell them apart, one row may be an old version."""
    positions = [at for at in table.unread_columns() if _POSITION.fullmatch(table.heading_of(at))]
    first_rows: dict[object, int] = {}
    found = []
    for link, place in ((line.link, line.place) for lines in bills for line in lines):
        key = (link.parent.key, place, *(table.sheet.cell(link.row, at) for at in positions))
        if first_rows.setdefault(key, link.row) != link.row:
            found.append((link, first_rows[key]))
    for link, first in found[:1]:
        message = f"{shown(link.parent.text)} takes {shown(link.component.text)} in two rows, which were added up"
        message += f"; likewise {counted(len(found) - 1, 'more row')}" if found[1:] else ""
        cure = BlockCure(
            "If one is obsolete, leave it out with `where`. Else add `repeats add` to the import block, or "
            "`repeats once` to read equal rows once."
        )
        earlier = ((table.span(first, "component"), "the earlier row"),)
        table.report(Diagnostic("W339", message, table.span(link.row, "component"), cure, earlier))


def _warn_of_totals(table: Table, bills: dict[str, list[_Line]]) -> None:
    column = table.heading.columns.get("quantity")
    has_levels = any(line.link.component.key in bills for lines in bills.values() for line in lines)
    if column is not None and has_levels and _OF_THE_END_ITEM.fullmatch(table.heading_of(column)):
        message = f"column {table.as_source(column)} is headed as a total, but was read as the quantity for one parent"
        cure = "If it is for one end item, add `quantities total` to the import block; if not, `quantities each`."
        table.report(Diagnostic("W334", message, table.span(table.heading.row or 0, "quantity"), BlockCure(cure)))


def _declaration(lines: list[_Line]) -> Statement:
    holdings = [
        Statement(
            "holding",
            link.component.span,
            (link.component, quantity) if quantity else (link.component,),
            [field_of("step", step)] if step else [],
            imported=True,
        )
        for link, quantity, step in lines
    ]
    bill = Statement("components", holdings[0].span, body=holdings, imported=True)
    return declaration("product", lines[0].link.parent, [bill])
