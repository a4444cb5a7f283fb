"""Putting the rows of one route in order, and telling alternatives from repeats."""

import re
from collections import Counter, defaultdict
from itertools import groupby, pairwise
from operator import attrgetter
from typing import NamedTuple

from fractaldsl.model.syntax import Number, Operation
from fractaldsl.tables.files.sheet import shown
from fractaldsl.tables.grid.table import Table
from fractaldsl.tables.readers.operations import Order, Slot

_ORDER_HEADER = r"(?:work|prod|production|shop|mfg)?order.*|[wm]o(?:no|number|id)?|job.*|.*auftrag.*|aufnr"
_IF_MEANT = "If they are alternatives, add `alternatives yes`."


class Line(NamedTuple):
    order: Order
    row: int
    operation: Operation
    slot: Slot

    @property
    def content(self) -> tuple[object, ...]:
        return self.operation.name.key, *(it[:2] if isinstance(it, Number) else None for it in self.operation)


def steps_of(table: Table, lines: list[Line], is_numbered: bool) -> list[list[Line]]:
    """In order, each with its alternatives."""
    lines = _as_outline(table, lines) if is_numbered else _by_work_order(table, lines)
    if len({line.order for line in lines}) < len(lines):
        lines = _without_repeats(table, lines)
        if table.family("machine") == ["machine"] and "alternatives" not in table.block.lines:
            _check_ties(table, lines)
    order = attrgetter("order")
    return [list(same) for _, same in groupby(sorted(lines, key=order), key=order)]


def _as_outline(table: Table, lines: list[Line]) -> list[Line]:
    """Where a route has both 1.1 and 1.10, the digits after the point count on: 1.10 follows 1.9."""
    if table.has("step#2") or all(line.order[0].is_integer() for line in lines):
        return lines
    parts = ((line, re.fullmatch(r"(\d{1,9})\.?(\d{0,9})", table.text(line.row, "step"))) for line in lines)
    outline = [line._replace(order=(float(part[1]), part[2].zfill(9))) for line, part in parts if part]
    has_more = len({line.order for line in outline}) > len({line.order for line in lines})
    return outline if has_more and len(outline) == len(lines) else lines


def _by_work_order(table: Table, lines: list[Line]) -> list[Line]:
    """Without step numbers, equal routes under several orders are numbered alike, and so seen to be repeats."""
    at = next((at for at in table.unread if re.fullmatch(_ORDER_HEADER, table.heading_of(at))), None)
    copies = (
        [] if at is None else [[*its] for _, its in groupby(lines, key=lambda line: table.sheet.cell(line.row, at))]
    )
    if len({tuple(line.content for line in copy) for copy in copies}) == 1 and copies[0][1:]:
        return [line._replace(order=(float(step), "")) for copy in copies for step, line in enumerate(copy)]
    return lines


def _without_repeats(table: Table, lines: list[Line]) -> list[Line]:
    """A list of work orders gives the same whole route once for each order, told apart by some other column.

    Any other second row for one step and machine is an error.
    """
    copies: dict[object, list[Line]] = defaultdict(list)
    for line in lines:
        copies[line.order, line.operation.name.key].append(line)

    def are_copies(same: list[Line]) -> bool:
        others = {tuple(table.sheet.cell(line.row, at) for at in table.unread) for line in same}
        legs = {(table.text(line.row, "transfer"), table.text(line.row, "by")) for line in same} - {("", "")}
        return len({line.content for line in same}) == 1 >= len(legs) and len(others) * len(copies) == len(lines)

    is_repeated = all(map(are_copies, copies.values()))
    for first, *others in copies.values():
        for _, row, operation, _ in others:
            table.skip(row, "a route repeated")
            if is_repeated:
                cure = "If the rows are work orders this is as it should be. Repeats add nothing to the demand."
                table.fault(row, "product", "W322", "repeats a whole route, which was read once", cure)
            else:
                cure = "Delete one row, or give it a step number of its own. Alternatives need different machines."
                problem = f"gives this step on {shown(operation.name.text)} a second time"
                table.fault(row, "step", "E314", problem, cure, see=first.row)
    return [same[0] for same in copies.values()]


def _check_ties(table: Table, lines: list[Line]) -> None:
    """Systems fill in 0, or one default, where nobody has numbered the steps. Two ways to do one step are usual."""
    machines = Counter(line.order for line in lines)
    ((order, most),) = machines.most_common(1)
    if machines[0, ""] > 1 or most > max(1, 2 * len(machines) - 2):
        row = next(line.row for line in lines if line.order == order)
        cure = f"To take the steps in the order of the rows, write `step none` in the import block. {_IF_MEANT}"
        code = "W332" if most == 2 and order[0] else "E332"
        table.fault(row, "step", code, f"has one number for {most} rows, which makes them alternatives", cure)
    start = next((at for at, (a, b) in enumerate(pairwise(lines), 1) if b.order == lines[0].order < a.order), 0)
    if len({line.order for line in lines[:start]} & {line.order for line in lines[start:]}) > 1:
        cure = f'Keep one with a line like `where "Version" is 2`. {_IF_MEANT}'
        table.fault(lines[start].row, "step", "E332", "begins again, as if it held two versions of a route", cure)
