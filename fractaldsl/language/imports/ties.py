"""Rows with one step number are alternatives. These are the signs that a table does not mean them so."""

from collections import Counter
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

from fractaldsl.importers.tables.sheet import shown
from fractaldsl.importers.tables.table import Table
from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.syntax import Name
from fractaldsl.model.wording import counted

_IF_MEANT = "If they are alternatives, add `alternatives yes`."


class Numbered(NamedTuple):
    order: tuple[float, str]
    row: int
    machine: str


def warn_of_ties(table: Table, routes: Mapping[Name, list[Numbered]]) -> None:
    """Once for each sign, at the first product that shows it."""
    machines = {
        name: Counter(order for order, _ in {(one.order, one.machine) for one in route})
        for name, route in routes.items()
    }
    tied = {name: routes[name] for name, steps in machines.items() if steps.total() > len(steps)}
    unordered = [name for name in tied if _gives_no_order(machines[name])]
    if unordered:
        name, *others = unordered
        order, rows = max(sorted(machines[name].items()), key=lambda step: step[1])
        row = next(one.row for one in routes[name] if one.order == order)
        how_many = "all rows" if len(machines[name]) == 1 else counted(rows, "row")
        message = (
            f"{how_many} of {shown(name.text)} have one sequence number, {shown(table.text(row, 'step'))}, so the "
            f"numbers do not give the order: these rows were read as alternatives for one step"
        )
        message += f"; likewise in {counted(len(others), 'more product')}" if others else ""
        cure = f"To take the steps in the order of the rows, write `step none` in the import block. {_IF_MEANT}"
        table.report(Diagnostic("W332", message, table.span(row, "step"), cure))
    for name, route in tied.items():
        if (again := _second_start(route)) is not None:
            message = (
                f"the step numbers of {shown(name.text)} begin again, as if the table held two versions of its route"
            )
            cure = f'The two were merged as alternatives. Keep one with a line like `where "Version" is 2`. {_IF_MEANT}'
            table.report(Diagnostic("W332", message, table.span(again, "step"), cure))
            return


def _gives_no_order(machines: Counter[tuple[float, str]]) -> bool:
    """Systems fill in 0, or one default, where nobody has numbered the steps."""
    most = max(machines.values())
    mostly_one = most > 2 * (len(machines) - 1)
    return machines[0.0, ""] > 1 or mostly_one


def _second_start(route: list[Numbered]) -> int | None:
    """The row at which the first number comes back, if another of the steps then comes back too."""
    pairs = pairwise(route)
    start = next((at for at, (a, b) in enumerate(pairs, 1) if b.order == route[0].order < a.order), None)
    if start is None:
        return None
    repeated = {one.order for one in route[:start]} & {one.order for one in route[start:]}
    return route[start].row if len(repeated) > 1 else None
