"""`import routings`: a row for each step of each product, or for a whole route."""

from bisect import bisect_left

from fractaldsl.model.syntax import Name, Operation, Route, Statement
from fractaldsl.model.wording import counted
from fractaldsl.tables.cells.numbers import LETTERED_STEP, step_key
from fractaldsl.tables.grid.table import Table
from fractaldsl.tables.readers.operations import Slot
from fractaldsl.tables.readers.products import Fields, product, set_once, warn_of_twins
from fractaldsl.tables.readers.steps import Line, steps_of
from fractaldsl.tables.result import Declared


def read_routings(table: Table) -> Declared:
    names: dict[str, Name] = {}
    for name, rows in table.named_rows("product"):
        table.rows_of[names.setdefault(name.key, name).key] += rows
    warn_of_twins(table, names.values())
    keyword = "machine" if table.has("machine") else "time"
    slots = [Slot(table, field.removeprefix(keyword)) for field in table.family(keyword)]
    is_numbered = any(table.text(row, "step") for row in table.rows)
    statements = [statement for name in names.values() if (statement := _product(table, name, slots, is_numbered))]
    steps = sum(len(statement.body[-1].value(Route).steps) for statement in statements)
    return statements, f"{counted(steps, 'step')} of {counted(len(statements), 'product')}"


def _product(table: Table, name: Name, slots: list[Slot], is_numbered: bool) -> Statement | None:
    rows = table.rows_of[name.key]
    own = [field for field in ("demand", "lot", "coca", "cocv") if table.has(field)]
    fields: Fields = {}
    lines: list[Line] = []
    skipped = {}
    for row in rows:
        set_once(table, row, own, fields, "product")
        if not (table.text(row, "machine") or slots[1:]) and _is_heading(table, row, rows[-1]):
            set_once(table, row, ("by", "transfer"), fields, "product")
            continue
        for slot in slots:
            named = slot.machine_in(row)
            if machine := table.renamed(named, *[row] * (len(slots) == 1)):
                if order := slot.order_in(row) if is_numbered else (float(len(lines)), ""):
                    lines.append(Line(order, row, slot.operation_in(row, machine), slot))
            elif named and (found := LETTERED_STEP.fullmatch(table.text(row, slot.step).lower())):
                skipped[step_key(found[0])] = float(found[1]), found[2]
    if not lines:
        return None
    steps = steps_of(table, lines, is_numbered)
    numbers = (table.number(row, field) for field in table.family("transfer") for row in rows)
    transfers = {number.value: number for number in numbers if number}
    if len(transfers) == 1:  # or else each is for its own leg
        fields["transfer"] = transfers.popitem()[1]
    # What a skipped step would have taken goes to the next one.
    places = {key: bisect_left(steps[:-1], order, key=lambda step: step[0].order) for key, order in skipped.items()}
    places |= {step_key(cell): at for at, (it, *_) in enumerate(steps) if (cell := table.text(it.row, it.slot.step))}
    route = Route(tuple(_step(table, step, by_leg=bool(transfers)) for step in steps), places or None)
    return product(table, name, fields, Statement("route", name.span, (route,), imported=True))


def _is_heading(table: Table, row: int, last: int) -> bool:
    """Whether the row only names the product, before its steps or beside another list."""
    is_bare = not any(table.text(row, field) for field in ("step", "time", "setup", "scrap"))
    has_a_use = row != last or any(table.sheet.cell(row, at) for at in table.unread)
    return is_bare and has_a_use and bool(table.text(row, "product"))


def _step(table: Table, lines: list[Line], by_leg: bool) -> tuple[Operation, ...]:
    """Alternatives share their scrap and their leg, which the last of them carries."""
    if not (lines[1:] or by_leg or table.has("by")):
        return (lines[0].operation,)
    shared: Fields = {}
    for _, row, _, slot in lines:
        set_once(table, row, [slot.scrap, slot.by, *[slot.transfer] * by_leg], shared, "step")
    *others, last = (line.operation._replace(scrap=None) for line in lines)
    return (*others, last._replace(**shared))  # type: ignore[arg-type]
