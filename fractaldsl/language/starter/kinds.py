"""The import of a table that holds no routings: a from-to chart, a list of flows, a bill, demands or machines."""

from collections.abc import Iterator
from typing import NamedTuple

from fractaldsl.importers.tables.sheet import Sheet, printable
from fractaldsl.importers.tables.words import mentioned_unit
from fractaldsl.language.imports.across import line_for, period_columns, step_columns
from fractaldsl.language.imports.flows import find_matrix
from fractaldsl.language.imports.headers import cells_below
from fractaldsl.language.imports.request import TableKind
from fractaldsl.language.starter.bills import bill_lines, name_lines
from fractaldsl.language.starter.guess import Guess, guess_columns
from fractaldsl.model.diagnostic import Span
from fractaldsl.model.spelling import in_quotes


class Recognised(NamedTuple):
    kind: TableKind
    lines: list[str]
    """Of the import block."""
    example: str = '"NAME"'
    """A product that the table names."""
    has_lots: bool = False
    has_demands: bool = True
    """Of a table of products."""


_OF_MACHINES = ("clearance", "cost", "move_cost")


def other_imports(sheet: Sheet, routings: Guess, beside_others: bool) -> list[Recognised]:
    """Nothing if the table may be one of routings. A list of items gives both lots and names."""
    flows = guess_columns(sheet, ("from", "to", "trips", "quantity"))
    trips = flows.columns.get("trips", flows.columns.get("quantity"))
    if "from" in flows.columns and "to" in flows.columns and trips is not None:
        columns = {"from": flows.columns["from"], "to": flows.columns["to"], "trips": trips}
        lines = [line_for(sheet, flows.header, field, [at]) for field, at in columns.items()]
        lines[-1] += "  # in one period" if "trips" in flows.columns else "  # TODO: are these trips, and not pieces?"
        return [Recognised("flows", lines)]
    if bill := bill_lines(sheet, routings):
        return [Recognised("components", bill)]
    if {"product", "machine"} <= routings.columns.keys():
        return []
    if find_matrix(sheet, Span(sheet.path)):
        return [Recognised("flows", [])]
    if found := _demands(sheet, routings) or _machines(sheet, routings):
        return [found]
    if not beside_others or "time" in routings.columns:
        return []
    return [*_lots(sheet), *(Recognised("names", names) for names in [name_lines(sheet)] if names)]


def _lots(sheet: Sheet) -> Iterator[Recognised]:
    """An ERP writes 0 where an item has none. Such a column is read by itself, to leave those rows out."""
    header, columns = guess_columns(sheet, ("product", "lot", "transfer"))
    if header is None or "product" not in columns:
        return
    name, together = line_for(sheet, header, "name", [columns.pop("product")]), []
    for field, at in columns.items():
        line, cells = line_for(sheet, header, field, [at]), (sheet.cell(row, at) for row in range(len(sheet.rows)))
        if zeros := sorted({in_quotes(cell) for cell in cells if "0" in cell and not cell.strip("0.,")}):
            rows = f"where {sheet.column_as_source(header, at)} is not {', '.join(zeros)}"
            yield Recognised("products", [name, line, rows], has_lots=True, has_demands=False)
        else:
            together.append(line)
    if together:
        yield Recognised("products", [name, *together], has_lots=True, has_demands=False)


def _machines(sheet: Sheet, routings: Guess) -> Recognised | None:
    """Machines that are each named once, and nothing that only a routing has."""
    fields = ("machine", "count", "quantity", "hours", "efficiency", "width", "depth", *_OF_MACHINES)
    header, columns = guess_columns(sheet, fields)
    is_routing = routings.columns.keys() - {"machine", *(["time"] if {"hours", "count"} & columns.keys() else [])}
    if header is None or "machine" not in columns or is_routing or step_columns(sheet, header):
        return None
    names = cells_below(sheet, header, columns["machine"])
    if len(set(names)) < len(names):
        return None
    found = {"name": columns["machine"], "count": columns.get("count", columns.get("quantity"))}
    sized = ("width", "depth") if {"width", "depth"} <= columns.keys() else ()
    found |= {field: columns.get(field) for field in ("hours", "efficiency", *sized, *_OF_MACHINES)}
    lines = {field: line_for(sheet, header, field, [at]) for field, at in found.items() if at is not None}
    if "hours" in lines:
        lines["hours"] += "  # TODO: are these the hours of one machine, in the shop's period?"
    if sized and not mentioned_unit(sheet.cell(header, columns["width"]), "length"):
        lines["width"] += "  # TODO: in metres? If not, add `in mm` or `in ft` to this line and the next"
    if "clearance" in lines and not mentioned_unit(sheet.cell(header, columns["clearance"]), "length"):
        lines["clearance"] += "  # TODO: in metres? If not, add `in mm` or `in ft`"
    return Recognised("machines", list(lines.values()))


def _demands(sheet: Sheet, routings: Guess) -> Recognised | None:
    header, columns = guess_columns(sheet, ("product", "demand", "quantity", "lot", "transfer"))
    has_steps = routings.columns.keys() & {"machine", "step", "time"}
    if header is None or "product" not in columns or has_steps or step_columns(sheet, header):
        return None
    periods = period_columns(sheet, header)
    demand = periods or [columns[field] for field in ("demand", "quantity") if field in columns][:1]
    if not demand:
        return None
    todo = "  # TODO: these add up. Keep those of one period" if periods else ""
    lines = [line_for(sheet, header, "name", [columns["product"]]), line_for(sheet, header, "demand", demand) + todo]
    lots = [line_for(sheet, header, field, [columns[field]]) for field in ("lot", "transfer") if field in columns]
    example = in_quotes(printable(next(iter(cells_below(sheet, header, columns["product"])), "NAME")))
    return Recognised("products", lines + lots, example, bool(lots))
