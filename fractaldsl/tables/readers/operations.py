"""The machines and the times that a row of routings gives."""

import re

from fractaldsl.model.syntax import Name, Operation
from fractaldsl.tables.cells.basis import basis_in
from fractaldsl.tables.cells.column import SECONDS
from fractaldsl.tables.cells.numbers import LETTERED_STEP
from fractaldsl.tables.files.sheet import shown
from fractaldsl.tables.grid.table import Table

Order = tuple[float, str]
"""A step's number, and any letter after it."""


class Slot:
    """The fields of one of the steps that a row has room for."""

    def __init__(self, table: Table, suffix: str) -> None:
        self._table = table
        self._is_alone = not table.has("machine#2")
        self._orders: dict[str, Order] = {}
        self.machine, self.time, self.per, self.setup, self.scrap, self.basis, self.fixed = (
            keyword + suffix for keyword in ("machine", "time", "per", "setup", "scrap", "basis", "fixed")
        )
        self.step, self.transfer, self.by = (
            keyword + suffix * table.has(keyword + suffix) for keyword in ("step", "transfer", "by")
        )
        # A header's "per batch" counts only where the table itself says what a lot is.
        self._is_for_a_lot = table.has(self.time) and table.numbers[self.time].basis.for_a_lot and table.has("lot")

    def machine_in(self, row: int) -> Name | None:
        """With no column of machines, each column of times is headed by its machine."""
        table = self._table
        if self.machine in table.fields:
            is_used = self._is_alone or table.text(row, self.machine) or table.peek(row, self.time)
            return table.needed_name(row, self.machine) if is_used else None
        time = table.number(row, self.time)
        header = " ".join(re.sub(r"[(\[].*[)\]]$", "", table.header(table.columns[self.time])).split())
        return Name(header or f"column {table.columns[self.time] + 1}", time.span) if time and time.value else None

    def order_in(self, row: int) -> Order | None:
        """0010 and `Op 10` are step 10, and 10A comes after it."""
        table = self._table
        cell = table.text(row, self.step)
        if cell not in self._orders:
            if any(map(str.isalpha, cell)) and (lettered := LETTERED_STEP.fullmatch(cell.lower())):
                self._orders[cell] = float(lettered[1]), lettered[2]
            elif number := table.number(row, self.step):
                self._orders[cell] = number.value, ""
            elif not cell:
                cure = "Give every row a step number; or write `step none` to take the steps in the order of the rows."
                table.fault(row, self.step, "E312", "is empty", cure)
        return self._orders.get(cell)

    def operation_in(self, row: int, machine: Name) -> Operation:
        table = self._table
        cell = table.text(row, self.basis)
        basis = basis_in(cell) if cell else None
        if cell and basis is None:
            cure = "Write it as in per piece, per lot, pieces/hour or minutes/100 pieces."
            table.fault(row, self.basis, "E310", f"holds {shown(cell)}, which does not say what a time is for", cure)
        time = table.number(row, self.time, basis)
        per = None if basis and (basis.is_rate or basis.pieces > 1) else table.number(row, self.per)
        setup = table.number(row, self.setup)
        is_fixed = self.fixed in table.fields and table.flag(row, self.fixed)
        if time and (is_fixed or (per is None and (basis.for_a_lot if basis else self._is_for_a_lot))):
            more = setup.value * SECONDS[setup.unit or "s"] / SECONDS[time.unit or "s"] if setup else 0.0
            setup = time._replace(value=time.value + more)
            time = time._replace(value=0.0)
            per = None
        # A set-up of 0 is how a table says that there is none, and must not call for a lot size.
        return Operation(machine, time, per, setup if setup and setup.value else None, table.number(row, self.scrap))
