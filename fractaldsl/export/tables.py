"""The tables of a plan, and their form as CSV."""

import codecs
import csv
import io
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple

from fractaldsl.export.economics import baseline_account, move_cost_of, step_accounts
from fractaldsl.export.layout_source import natural_order
from fractaldsl.export.setting_out.grid import grid_of
from fractaldsl.export.setting_out.schedule import chalk_lines
from fractaldsl.geometry.floor_use import is_to_scale
from fractaldsl.model.floor import Place
from fractaldsl.model.plan import Baseline, Move, Plan
from fractaldsl.model.pricing import account_of

Value = str | float | None
Rows = Iterator[Sequence[Value]]
Table = tuple[Sequence[str], Sequence[Sequence[Value]]]
"""A header and its rows."""

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def plan_tables(plan: Plan) -> dict[str, Table]:
    tables: dict[str, Table] = {
        "machines": (_MACHINES, list(_machines(plan))),
        "routes": (_ROUTES, list(_routes(plan))),
        "from_to": (("from", "to", "trips"), list(_from_to(plan))),
    }
    if plan.baseline is not None:
        tables["moves"] = (_MOVES, list(_moves(plan, plan.baseline)))
    if plan.vehicles:
        tables["vehicles"] = (_VEHICLES, list(_vehicles(plan)))
    if plan.operators:
        counts = {operator.name: operator.count for operator in plan.shop.operators}
        tables["operators"] = (_OPERATORS, [(*astuple(team), counts[team.name]) for team in plan.operators])
    if account_of(plan).total is not None:
        tables["account"] = (_ACCOUNT, list(_accounts(plan)))
    if is_to_scale(plan):
        tables["setting_out"] = (_SETTING_OUT, list(_setting_out(plan)))
    return tables


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[Value]]) -> bytes:
    """A table in which no text runs as a formula. None and infinity are empty cells."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    content = text.getvalue().encode("utf-8", "replace")
    # Excel needs the mark to read UTF-8, and simple scripts trip over it: so it is there only when it matters.
    return content if content.isascii() else codecs.BOM_UTF8 + content


def _cell(value: Value) -> str:
    if isinstance(value, str):
        return f"'{value}" if value.lstrip().startswith(_FORMULA_STARTS) or value.startswith(("\t", "\r")) else value
    return "" if value is None or not math.isfinite(value) else f"{value + 0.0:.15g}"


_MACHINES = (
    "machine",
    "type",
    "cell",
    "x",
    "y",
    "facing",
    "width",
    "depth",
    "available",
    "load",
    "utilisation",
    "limit",
)


def _machines(plan: Plan) -> Rows:
    for m in sorted(plan.machines, key=lambda machine: natural_order(machine.id)):
        utilisation = m.utilisation if math.isfinite(m.available) else None
        yield (m.id, m.type, m.cell, *m.at, m.facing, *m.size, m.available, m.load, utilisation, m.limit)


_ROUTES = ("product", "path", "quantity", "step", "stop", "cell", "trips_to_next", "into", "into_step")


def _routes(plan: Plan) -> Rows:
    cell_of = {machine.id: machine.cell for machine in plan.machines}
    for product in plan.products:
        for number, path in enumerate(product.paths, 1):
            into = path.into or (None, None)
            for step, (stop, trips) in enumerate(zip(path.stops, (*path.trips, None), strict=True), 1):
                yield (product.name, number, path.quantity, step, stop, cell_of.get(stop), trips, *into)


def _from_to(plan: Plan) -> Rows:
    for (start, end), trips in sorted(plan.trips_between.items(), key=lambda flow: (-flow[1], flow[0])):
        yield (start, end, trips)


_MOVES = (
    *("machine", "from_x", "from_y", "from_facing", "from_cell"),
    *("to_x", "to_y", "to_facing", "to_cell", "distance", "cost"),
    *("step", "parked_x", "parked_y", "bought", "score", "cost_so_far", "investment_so_far", "saving", "payback"),
)


def _moves(plan: Plan, baseline: Baseline) -> Rows:
    """In the order in which the machines reach their places. The figures are those once the row's step is done."""

    def place(place: Place) -> tuple[Value, ...]:
        return (*place.at, place.facing, place.cell)

    def moving(move: Move) -> tuple[Value, ...]:
        return (move.machine, *place(move.before), *place(move.after), move.distance, move_cost_of(plan, move))

    moves = {move.machine: move for move in baseline.moves}
    for number, (step, account) in enumerate(zip(baseline.steps, step_accounts(plan), strict=True), 1):
        parked = {lift.to.machine: lift.to.at for lift in step.lifts if lift.parked}
        bought = "; ".join(name for name in step.machines if name in baseline.added)
        so_far = step.score, account.cost, account.investment, account.saving, account.payback
        for move in [moves.pop(name) for name in step.machines if name in moves]:
            yield (*moving(move), number, *parked.get(move.machine, (None, None)), bought, *so_far)
    for name in sorted(moves, key=natural_order):  # of a plan whose moves have no steps
        yield (*moving(moves[name]), *[None] * 9)


_OPERATORS = ("operator", "cell", "attended", "walking", "hours", "needed", "cost", "count")
_ACCOUNT = ("layout", "run", "handling", "labour", "holding", "total", "travel", "flow_time", "work_in_progress")


def _accounts(plan: Plan) -> Rows:
    for name, each in (("plan", account_of(plan)), ("baseline", baseline_account(plan))):
        if each:
            yield name, each.run, *each.terms.values(), each.total, each.travel, each.flow_time, each.work_in_progress


_VEHICLES = ("vehicle", "trips", "loaded", "empty", "hours", "cost", "needed", "count")


def _vehicles(plan: Plan) -> Rows:
    counts = {vehicle.name: vehicle.count for vehicle in plan.shop.vehicles}
    for use in plan.vehicles:
        yield (*astuple(use), counts.get(use.name))


_SETTING_OUT = (
    *("name", "kind", "width", "depth"),
    *(f"{column}_{end}" for end in (1, 2) for column in ("east_of", "east", "north_of", "north", "x", "y")),
)


def _setting_out(plan: Plan) -> Rows:
    grid = grid_of(plan)
    for line in chalk_lines(plan):
        row: list[Value] = [line.name, line.kind, line.width, line.depth]
        for x, y in line.ends:
            east, north = grid.offsets((x, y))
            row += [*east, *north, round(x, 6), round(y, 6)]
        yield row
