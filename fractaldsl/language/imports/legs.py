"""The carrier and the transfer quantity that a table of routings gives for the leg that leaves a step."""

from collections.abc import Sequence
from dataclasses import replace

from fractaldsl.importers.tables.sheet import shown
from fractaldsl.importers.tables.table import Table
from fractaldsl.language.imports.cells import Renaming, number_at
from fractaldsl.language.imports.products import same_vehicle, set_once
from fractaldsl.language.report import Report
from fractaldsl.model.syntax import Name, Number, Operation, Route, Statement


def shared_transfer(table: Table, rows: Sequence[int]) -> tuple[Number | None, bool]:
    """The product's, if its filled cells agree; and whether they differ, so that each is for one leg."""
    cells = [(row, field) for field in table.family("transfer") for row in rows]
    numbers = [number for row, field in cells if (number := number_at(table, row, field))]
    differ = len({number.value for number in numbers}) > 1
    return (None if differ else next(iter(numbers), None)), differ


def leg_of(
    table: Table, renaming: Renaming, cells: Sequence[tuple[int, str]], with_transfer: bool
) -> tuple[Number | None, Name | None]:
    """`cells` has the row and the slot of each of a step's alternatives, which share the leg."""
    numbers: dict[str, Number] = {}
    vehicle = None
    for row, slot in cells:
        transfer, by = (field + slot if table.has(field + slot) else field for field in ("transfer", "by"))
        if with_transfer:
            set_once(table, row, transfer, numbers, "step")
        vehicle = same_vehicle(table, renaming, (row, by), vehicle, "step")
    return numbers.get("transfer"), vehicle


def with_legs_checked(product: Statement, is_component: bool, report: Report) -> Statement:
    """A table fills its last row like the others, though only a component travels on from there."""
    field = product.field("route")
    if field is None or not field.imported:
        return product
    route = field.value(Route)
    legs = [step[-1] for step in (route.steps if is_component else route.steps[:-1])]
    if not product.field("transfer") and any(step[-1].transfer for step in route.steps):
        _warn_of_single_pieces(product.name, [leg for leg in legs if not leg.transfer], report)
    *others, last = route.steps[-1]
    if is_component or not (last.transfer or last.by):
        return product
    steps = (*route.steps[:-1], (*others, last._replace(transfer=None, by=None)))
    shorter = replace(field, values=(route._replace(steps=steps),))
    return replace(product, body=[shorter if each is field else each for each in product.body])


def _warn_of_single_pieces(product: Name, legs: list[Operation], report: Report) -> None:
    for leg in legs[:1]:
        message = f"the other legs of {shown(product.text)} have a `transfer`, but from here each piece travels alone"
        cure = "Fill in the cell, or give the product a `transfer` for the legs that have none."
        report.add("W337", message, leg.name.span, cure)
