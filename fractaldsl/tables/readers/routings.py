"""`import routings`: a row for each step of each product, or for a whole route."""

import re
from bisect import bisect_left
from collections import defaultdict
from itertools import groupby, pairwise
from operator import itemgetter
from typing import NamedTuple

from fractaldsl.model.syntax import Name, Number, Operation, Route, Statement
from fractaldsl.model.wording import counted
from fractaldsl.tables.cells.numbers import LETTERED_STEP, spelt, step_key
from fractaldsl.tables.files.sheet import shown
from fractaldsl.tables.grid.table import Table
from fractaldsl.tables.readers.operations import Slot, slots_of
from fractaldsl.tables.readers.products import Fields, product, set_once, warn_of_twins

_ORDER_HEADER = re.compile(r"(?:work|prod|production|shop|mfg)?order.*|[wm]o(?:no|number|id)?|job.*|.*auftrag.*|aufnr")
_OF_A_PRODUCT = ("demand", "lot", "coca", "cocv")
_IF_MEANT = "If they are alternatives, add `alternatives yes`."

_Order = tuple[float, str]


class _Line(NamedTuple):
    order: _Order
    row: int
    operation: Operation
    slot: Slot


def read_routings(table: Table) -> tuple[list[Statement], str]:
    names: dict[str, Name] = {}
    for name, rows in table.named_rows("product"):
        table.rows_of[names.setdefault(name.key, name).key] += rows
    warn_of_twins(table, names.values())
    reader = _Reader(table)
    statements = [statement for name in names.values() if (statement := reader.product(name))]
    reader.report(len(statements))
    steps = sum(len(statement.body[-1].value(Route).steps) for statement in statements)
    stepless = f" ({len(names) - len(statements):,} more left with no step)" * (len(names) > len(statements))
    return statements, f"{counted(steps, 'step')} of {counted(len(statements), 'product')}{stepless}"


class _Reader:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._slots = list(slots_of(table))
        self._is_numbered = any(table.text(row, "step") for row in table.rows)
        self._orders: dict[str, _Order | None] = {}
        self._own = [field for field in _OF_A_PRODUCT if table.has(field)]
        self._work_orders = [at for at in table.unread if _ORDER_HEADER.fullmatch(table.heading_of(at))]
        self._unordered: list[tuple[Name, list[_Line]]] = []
        """The products whose step numbers seem to give no order, each with its largest step."""
        self._second_starts: list[tuple[Name, int]] = []

    def product(self, name: Name) -> Statement | None:
        table = self._table
        rows = table.rows_of[name.key]
        fields: Fields = {}
        lines: list[_Line] = []
        skipped = []
        for row in rows:
            set_once(table, row, self._own, fields, "product")
            if not table.text(row, "machine") and self._is_heading(row, rows[-1]):
                set_once(table, row, ("by", "transfer"), fields, "product")
                continue
            for slot in self._slots:
                named = slot.machine_in(row)
                if machine := table.renamed(named, *[row] * (len(self._slots) == 1)):
                    order = self._order(row, slot.step) if self._is_numbered else (float(len(lines)), "")
                    lines += [_Line(order, row, slot.operation_in(row, machine), slot)] if order else []
                elif named:
                    skipped.append(table.text(row, slot.step))
        if not lines:
            return None
        steps = self._steps(name, self._as_outline(lines) if self._is_numbered else self._by_work_order(lines))
        cells = [(row, field) for field in table.family("transfer") for row in rows]
        transfers = {number.value: number for cell in reversed(cells) if (number := table.number(*cell))}
        if len(transfers) == 1:
            fields["transfer"] = transfers.popitem()[1]
        # What a skipped step would have taken goes to the next one.
        numbers = {
            step_key(cell): min(
                bisect_left([step[0].order for step in steps], (float(found[1]), found[2])), len(steps) - 1
            )
            for cell in skipped
            if (found := LETTERED_STEP.fullmatch(cell.lower()))
        }
        numbers |= {
            step_key(cell): at for at, step in enumerate(steps) if (cell := table.text(step[0].row, step[0].slot.step))
        }
        route = Route(tuple(self._step(step, by_leg=bool(transfers)) for step in steps), numbers or None)
        return product(table, name, fields, Statement("route", name.span, (route,), imported=True))

    def _is_heading(self, row: int, last: int) -> bool:
        """Whether the row only names the product, before its steps or beside another list."""
        table = self._table
        is_bare = len(self._slots) == 1 and not any(
            table.text(row, field) for field in ("step", "time", "setup", "scrap")
        )
        has_a_use = row != last or any(table.sheet.cell(row, at) for at in table.unread)
        return is_bare and has_a_use and bool(table.text(row, "product"))

    def _order(self, row: int, field: str) -> _Order | None:
        """0010 and `Op 10` are step 10, and 10A comes after it."""
        cell = self._table.text(row, field)
        if known := self._orders.get(cell):
            return known
        number = spelt(cell)
        if (number is None or number.suffix) and (lettered := LETTERED_STEP.fullmatch(cell.lower())):
            self._orders[cell] = float(lettered[1]), lettered[2]
        elif read := self._table.number(row, field):
            self._orders[cell] = read.value, ""
        elif not cell:
            cure = "Give every row a step number; or write `step none` to take the steps in the order of the rows."
            self._table.fault(row, field, "E312", "is empty", cure)
        return self._orders.get(cell)

    def _as_outline(self, lines: list[_Line]) -> list[_Line]:
        """Where a route has both 1.1 and 1.10, the digits after the point count on: 1.10 follows 1.9."""
        if self._table.has("step#2") or all(line.order[0].is_integer() for line in lines):
            return lines
        parts = (re.fullmatch(r"(\d{1,9})(?:\.(\d{1,9}))?", self._table.text(line.row, "step")) for line in lines)
        orders = [(float(part[1]), f"{int(part[2] or 0):09}") for part in parts if part]
        if len(orders) < len(lines) or len(set(orders)) <= len({line.order for line in lines}):
            return lines
        return [line._replace(order=order) for line, order in zip(lines, orders, strict=True)]

    def _by_work_order(self, lines: list[_Line]) -> list[_Line]:
        """Without step numbers, equal routes under several orders are numbered alike, and so seen to be repeats."""
        for column in map(self._table.sheet.column, self._work_orders[:1]):
            copies = [list(same) for _, same in groupby(lines, key=lambda line: column[line.row])]
            if copies[0][1:] and len({tuple(map(_content, copy)) for copy in copies}) == 1:
                return [line._replace(order=(float(step), "")) for copy in copies for step, line in enumerate(copy)]
        return lines

    def _steps(self, name: Name, lines: list[_Line]) -> list[list[_Line]]:
        """In order, each with its alternatives."""
        steps = [list(same) for _, same in groupby(sorted(lines, key=itemgetter(0)), key=itemgetter(0))]
        if len(steps) == len(lines):
            return steps
        steps = self._without_repeats(name, steps)
        most = max(steps, key=len)
        if most[1:] and len(self._slots) == 1 and "alternatives" not in self._table.block.lines:
            # Systems fill in 0, or one default, where nobody has numbered the steps.
            if len(most) > 2 * (len(steps) - 1) or (steps[0][1:] and steps[0][0].order == (0, "")):
                self._unordered.append((name, most))
            start = next((at for at, (a, b) in enumerate(pairwise(lines), 1) if b.order == lines[0].order < a.order), 0)
            if len({line.order for line in lines[:start]} & {line.order for line in lines[start:]}) > 1:
                self._second_starts.append((name, lines[start].row))
        return steps

    def _without_repeats(self, name: Name, steps: list[list[_Line]]) -> list[list[_Line]]:
        """A list of work orders gives the same whole route once for each order, told apart by some other column.

        Any other second row for one step and machine is an error.
        """
        table = self._table
        copies: dict[tuple[int, str], list[_Line]] = defaultdict(list)
        for at, line in ((at, line) for at, step in enumerate(steps) for line in step):
            copies[at, line.operation.name.key].append(line)

        def are_copies(same: list[_Line]) -> bool:
            others = {tuple(table.sheet.cell(line.row, at) for at in table.unread) for line in same}
            legs = {(table.text(line.row, "transfer"), table.text(line.row, "by")) for line in same} - {("", "")}
            return len({*map(_content, same)}) == 1 >= len(legs) and len(others) == len(same) == len(
                copies[0, steps[0][0].operation.name.key]
            )

        is_repeated = all(map(are_copies, copies.values()))
        for first, *others in copies.values():
            if is_repeated:
                for line in others:
                    table.skip(line.row, "a route repeated")
            elif others:
                problem = f"gives {shown(name.text)} this step on {shown(first.operation.name.text)} a second time"
                cure = (
                    "Delete one of the rows, or give it a step number of its own. Alternatives need different machines."
                )
                table.fault(others[0].row, "step", "E314", problem, cure, see=first.row)
        return [
            [line for line in step if copies[at, line.operation.name.key][0] is line] for at, step in enumerate(steps)
        ]

    def _step(self, lines: list[_Line], by_leg: bool) -> tuple[Operation, ...]:
        """Alternatives share their scrap and their leg, which the last of them carries."""
        if len(lines) == 1 and not by_leg and "by" not in self._table.fields:
            return (lines[0].operation,)
        shared: Fields = {}
        for _, row, _, slot in lines:
            set_once(self._table, row, [slot.scrap, slot.by, *[slot.transfer] * by_leg], shared, "step")
        *others, last = (line.operation._replace(scrap=None) for line in lines)
        return (*others, last._replace(**shared))  # type: ignore[arg-type]

    def report(self, products: int) -> None:
        """Once for each sign, at the first product that shows it."""
        table = self._table
        if rows := table.skipped.get("a route repeated"):
            message = (
                f"whole routes are repeated, in {counted(len(rows), 'row')} from this one on; each route was read once"
            )
            cure = "If the rows are work orders this is as it should be. Repeats add nothing to the demand."
            table.add("W322", message, table.span(min(rows), "product"), cure)
        for name, (first, *others) in self._unordered[:1]:
            message = (
                f"{counted(len(others) + 1, 'row')} of {shown(name.text)} have one sequence number, "
                f"{shown(table.text(first.row, 'step'))}, which makes them alternatives for one step"
            )
            message += f"; likewise in {counted(len(self._unordered) - 1, 'more product')}" * bool(self._unordered[1:])
            cure = f"To take the steps in the order of the rows, write `step none` in the import block. {_IF_MEANT}"
            # A part of one step on either of two machines is usual, as long as the table numbers its other parts.
            is_usual = not others[1:] and first.order[0] and 2 * len(self._unordered) <= max(products, 2)
            table.add("W332" if is_usual else "E332", message, table.span(first.row, "step"), (cure))
        for name, row in self._second_starts[:1]:
            message = (
                f"the step numbers of {shown(name.text)} begin again, as if the table held two versions of its route"
            )
            cure = f'Keep one with a line like `where "Version" is 2`. {_IF_MEANT}'
            table.add("E332", message, table.span(row, "step"), (cure))


def _content(line: _Line) -> tuple[object, ...]:
    return line.operation.name.key, *(value[:2] if isinstance(value, Number) else None for value in line.operation)
