"""`import routings`: a row for each step of each product, or for a whole route."""

import re
from bisect import bisect_left
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from fractaldsl.importers.tables.numbers import spelt
from fractaldsl.importers.tables.sheet import shown
from fractaldsl.importers.tables.table import Table
from fractaldsl.language.imports.cells import NameAbove, Renaming, declaration, field_of, number_at
from fractaldsl.language.imports.fields import PRODUCT_NUMBERS, STEP_NUMBERS
from fractaldsl.language.imports.legs import leg_of, shared_transfer
from fractaldsl.language.imports.operations import machines_in, operation_at, slots_of
from fractaldsl.language.imports.products import same_vehicle, set_once, warn_of_twins
from fractaldsl.language.imports.step_numbers import LETTERED_STEP, step_key
from fractaldsl.language.imports.ties import Numbered, warn_of_ties
from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.syntax import Name, Number, Operation, Route, Statement
from fractaldsl.model.wording import counted

_DOTTED_STEP = re.compile(r"(\d{1,9})(?:\.(\d{1,9}))?")
_ORDER_HEADER = re.compile(r"(?:work|prod|production|shop|mfg)?order.*|[wm]o(?:no|number|id)?|job.*|.*auftrag.*|aufnr")

Order = tuple[float, str]


class _Line(NamedTuple):
    order: Order
    row: int
    operation: Operation
    slot: str
    """Tells the steps of one row apart."""


@dataclass
class _Routing:
    name: Name
    lines: list[_Line] = field(default_factory=list)
    numbers: dict[str, Number] = field(default_factory=dict)
    headings: list[int] = field(default_factory=list)
    """Rows that only name the product."""
    skipped: list[str] = field(default_factory=list)
    """The numbers of the steps that `skip` has left out."""


def read_routings(table: Table, renaming: Renaming, alternatives_are_meant: bool) -> tuple[list[Statement], str]:
    routings = _gather(table, renaming)
    if table.has("step") and not alternatives_are_meant and len(slots_of(table)) == 1:
        routes = {r.name: [Numbered(one.order, one.row, one.operation.name.key) for one in r.lines] for r in routings}
        warn_of_ties(table, routes)
    warn_of_twins(table, (routing.name for routing in routings))
    statements, steps, repeats = [], 0, []
    for routing in routings:
        if not routing.lines:
            continue
        lines, repeated = _without_repeats(table, routing)
        repeats += repeated
        route = _route(table, renaming, routing, lines)
        steps += len(route.steps)
        body = [field_of(keyword, number) for keyword, number in routing.numbers.items()]
        vehicles = (same_vehicle(table, renaming, (row, "by"), None, "product") for row in routing.headings)
        body += [field_of("by", vehicle) for vehicle in vehicles if vehicle][:1]
        body.append(Statement("route", routing.name.span, (route,), imported=True))
        statements.append(declaration("product", routing.name, body))
    _warn_of_repeats(table, repeats)
    result = f"{counted(steps, 'step')} of {counted(len(statements), 'product')}"
    if stepless := len(routings) - len(statements):
        result += f" ({stepless:,} more left with no step)"
    return statements, result


def _route(table: Table, renaming: Renaming, routing: _Routing, lines: list[_Line]) -> Route:
    """The product's own `transfer` joins its numbers."""
    transfer, by_leg = shared_transfer(table, table.rows_of[routing.name.key])
    if transfer := transfer or next((number_at(table, row, "transfer") for row in routing.headings), None):
        routing.numbers["transfer"] = transfer
    groups = [list(same) for _, same in groupby(lines, key=lambda line: line.order)]
    steps = [_step(table, same) for same in groups]
    for index, same in enumerate(groups if by_leg or table.has("by") else ()):
        transfer, vehicle = leg_of(table, renaming, [(line.row, line.slot) for line in same], by_leg)
        steps[index] = (*steps[index][:-1], steps[index][-1]._replace(transfer=transfer, by=vehicle))
    orders = [same[0].order for same in groups]
    # What a skipped step would have taken goes to the next one.
    numbers = {
        step_key(cell): min(bisect_left(orders, (float(found[1]), found[2])), len(steps) - 1)
        for cell in routing.skipped
        if (found := LETTERED_STEP.fullmatch(cell.lower()))
    }
    cells = (table.text(first.row, _step_field(table, first.slot)) for first, *_ in groups)
    numbers |= {step_key(cell): index for index, cell in enumerate(cells) if cell}
    return Route(tuple(steps), numbers or None)


def _step_field(table: Table, slot: str) -> str:
    return f"step{slot}" if table.has(f"step{slot}") else "step"


def _gather(table: Table, renaming: Renaming) -> list[_Routing]:
    routings: dict[str, _Routing] = {}
    products = NameAbove(table, "product")
    numbered = any(table.text(row, "step") for row in table.rows)
    slots = slots_of(table)
    product_numbers = [keyword for keyword in PRODUCT_NUMBERS if table.has(keyword) and keyword != "transfer"]
    for row, next_row in zip(table.rows, [*table.rows[1:], None], strict=True):
        product = products.at(row)
        if product is None:
            continue
        routing = routings.get(product.key) or routings.setdefault(product.key, _Routing(product))
        for keyword in product_numbers:
            set_once(table, row, keyword, routing.numbers)
        table.rows_of[product.key].append(row)
        if next_row is not None and not slots[1:] and _is_heading(table, row, next_row):
            routing.headings.append(row)
            continue
        for slot, named in machines_in(table, row, slots):
            machine, step = renaming.apply(named), _step_field(table, slot)
            if not machine:
                routing.skipped.append(table.text(row, step))
            if not machine and not slots[1:]:
                table.skip(row, "`skip`")
            elif machine and (order := _order(table, row, step) if numbered else (float(len(routing.lines)), "")):
                routing.lines.append(_Line(order, row, operation_at(table, row, slot, machine), slot))
    orders = [] if numbered else [at for at in table.unread_columns() if _ORDER_HEADER.fullmatch(table.heading_of(at))]
    for routing in routings.values():
        if numbered:
            routing.lines = _as_outline(table, routing.lines)
        elif orders:
            routing.lines = _by_work_order(table, routing.lines, orders[0])
    return list(routings.values())


def _as_outline(table: Table, lines: list[_Line]) -> list[_Line]:
    """Where a route has both 1.1 and 1.10, the digits after the point count on: 1.10 follows 1.9."""
    if table.has("step#2") or all(line.order[0].is_integer() for line in lines):
        return lines
    parts = [found for line in lines if (found := _DOTTED_STEP.fullmatch(table.text(line.row, "step")))]
    orders = [(float(part[1]), f"{int(part[2] or 0):09}") for part in parts]
    if len(parts) < len(lines) or len(set(orders)) <= len({line.order for line in lines}):
        return lines
    return [line._replace(order=order) for line, order in zip(lines, orders, strict=True)]


def _by_work_order(table: Table, lines: list[_Line], column: int) -> list[_Line]:
    """Without step numbers, equal routes under several orders are numbered alike, and so seen to be repeats."""
    copies = [list(same) for _, same in groupby(lines, key=lambda line: table.sheet.cell(line.row, column))]
    routes = [[(line.operation.name.key, _values(line.operation)) for line in copy] for copy in copies]
    if len(copies) < 2 or len(copies[0]) < 2 or any(route != routes[0] for route in routes):
        return lines
    return [line._replace(order=(float(step), "")) for copy in copies for step, line in enumerate(copy)]


def _is_heading(table: Table, row: int, next_row: int) -> bool:
    """Whether the row only names the product whose steps follow."""
    bare = not any(table.text(row, keyword) for keyword in ("machine", "step", *STEP_NUMBERS))
    return (
        bare
        and bool(table.text(row, "product"))
        and table.text(next_row, "product") in ("", table.text(row, "product"))
    )


def _order(table: Table, row: int, field: str) -> Order | None:
    """0010 and `Op 10` are step 10, and 10A comes after it."""
    cell = table.text(row, field)
    number = spelt(cell)
    if (number is None or number.suffix) and (lettered := LETTERED_STEP.fullmatch(cell.lower())):
        return float(lettered[1]), lettered[2]
    if not cell:
        cure = "Give every row a step number; or write `step none` to take the steps in the order of the rows."
        table.fault(row, field, "E312", "is empty", cure)
    quantity = table.quantity(row, field)
    return None if quantity is None else (quantity.value, "")


def _values(operation: Operation) -> list[tuple[float, str | None] | None]:
    numbers = (operation.time, operation.per, operation.setup, operation.scrap)
    return [number and (number.value, number.unit) for number in numbers]


def _without_repeats(table: Table, routing: _Routing) -> tuple[list[_Line], list[int]]:
    """The lines in order, and the rows that only repeat them.

    A list of work orders gives the same whole route once for each order, told apart by some other column.
    Any other second row for one step and machine is an error.
    """
    copies: dict[tuple[Order, str], list[_Line]] = {}
    for line in sorted(routing.lines, key=lambda line: line.order):
        copies.setdefault((line.order, line.operation.name.key), []).append(line)
    lines = [same[0] for same in copies.values()]
    if len(lines) == len(routing.lines):
        return lines, []
    unread = [at for at in range(len(table.sheet.rows[lines[0].row])) if at not in table.heading.columns.values()]

    def are_copies(same: list[_Line]) -> bool:
        others = {tuple(table.sheet.cell(line.row, column) for column in unread) for line in same}
        alike = all(_values(line.operation) == _values(same[0].operation) for line in same)
        alike &= len({(table.text(line.row, "transfer"), table.text(line.row, "by")) for line in same} - {("", "")}) < 2
        return alike and len(others) == len(same) == len(routing.lines) // len(lines)

    if all(are_copies(same) for same in copies.values()):
        return lines, [line.row for same in copies.values() for line in same[1:]]
    for first, second, *_ in (same for same in copies.values() if len(same) > 1):
        problem = f"gives {shown(routing.name.text)} this step on {shown(first.operation.name.text)} a second time"
        cure = "Delete one of the rows, or give it a step number of its own. Alternatives need different machines."
        table.fault(second.row, "step", "E314", problem, cure, see=first.row)
    return lines, []


def _step(table: Table, lines: list[_Line]) -> tuple[Operation, ...]:
    """Alternatives share their scrap, which the last of them carries."""
    if len(lines) == 1:
        return (lines[0].operation,)
    scraps: dict[str, Number] = {}
    for line in lines:
        if line.operation.scrap:
            set_once(table, line.row, f"scrap{line.slot}", scraps, "step")
    *others, last = (line.operation._replace(scrap=None) for line in lines)
    return (*others, last._replace(scrap=scraps.get("scrap")))


def _warn_of_repeats(table: Table, rows: list[int]) -> None:
    for row in rows:
        table.skip(row, "a route repeated")
    if rows:
        message = (
            f"whole routes are repeated, in {counted(len(rows), 'row')} from this one on; each route was read once"
        )
        cure = "If the rows are work orders this is as it should be. Repeats add nothing to the demand."
        table.report(Diagnostic("W322", message, table.span(min(rows), "product"), cure))
