"""The machine and the times that a row of routings gives for one step."""

import re
from collections.abc import Iterator

from fractaldsl.importers.tables.basis import Basis, basis_in
from fractaldsl.importers.tables.column import SECONDS
from fractaldsl.importers.tables.sheet import shown
from fractaldsl.importers.tables.table import Table
from fractaldsl.language.imports.cells import flag_at, needed_name, number_at
from fractaldsl.language.imports.fields import STEP_NUMBERS
from fractaldsl.model.syntax import Name, Number, Operation

_BASES = "Write it as in per piece, per lot, pieces/hour or minutes/100 pieces."


def slots_of(table: Table) -> list[str]:
    """For each step that a row has room for, what ends the names of its fields."""
    keyword = "machine" if table.has("machine") else "time"
    return [field.removeprefix(keyword) for field in table.family(keyword)]


def machines_in(table: Table, row: int, slots: list[str]) -> Iterator[tuple[str, Name]]:
    """With no column of machines, each column of times is headed by its machine."""
    for slot in slots:
        name = None
        if not table.has("machine"):
            if table.text(row, f"time{slot}") and table.value_if_any(row, f"time{slot}") != 0:
                header = table.header(table.heading.columns[f"time{slot}"])
                text = " ".join(re.sub(r"[(\[].*[)\]]$", "", header).split())
                name = Name(
                    text or f"column {table.heading.columns[f'time{slot}'] + 1}", table.span(row, f"time{slot}")
                )
        elif not slots[1:] or table.text(row, f"machine{slot}") or _has_numbers(table, row, slot):
            name = needed_name(table, row, f"machine{slot}")
        if name:
            yield slot, name


def _has_numbers(table: Table, row: int, slot: str) -> bool:
    return any(table.has(field + slot) and table.value_if_any(row, field + slot) for field in STEP_NUMBERS)


def operation_at(table: Table, row: int, slot: str, machine: Name) -> Operation:
    own = _basis(table, row, f"basis{slot}")
    quantity = table.quantity(row, f"time{slot}", own)
    time = quantity and Number(*quantity, table.span(row, f"time{slot}"))
    per, setup, scrap = (number_at(table, row, keyword + slot) for keyword in ("per", "setup", "scrap"))
    # A header's "per batch" is left to a warning unless the table itself says what a lot is.
    for_a_lot = own.for_a_lot if own else table.basis(f"time{slot}").for_a_lot and table.has("lot")
    if own and not own.for_a_lot and (own.is_rate or own.pieces > 1):
        per = None
    is_fixed = table.has(f"fixed{slot}") and flag_at(table, row, f"fixed{slot}")
    if time and (is_fixed or (for_a_lot and per is None)):
        time, per, setup = time._replace(value=0.0), None, _sum(time, setup)
    # A set-up of 0 is how a table says that there is none, and must not call for a lot size.
    return Operation(machine, time, per, setup if setup and setup.value else None, scrap)


def _basis(table: Table, row: int, field: str) -> Basis | None:
    cell = table.text(row, field)
    basis = basis_in(cell) if cell else None
    if cell and basis is None:
        table.fault(row, field, "E310", f"holds {shown(cell)}, which does not say what a time is for", _BASES)
    return basis


def _sum(time: Number, setup: Number | None) -> Number:
    """A time without a unit is already reported."""
    if setup is None or setup.unit is None or time.unit is None:
        return time
    return time._replace(value=time.value + setup.value * SECONDS[setup.unit] / SECONDS[time.unit])
