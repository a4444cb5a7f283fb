"""The start of a shop from a table that holds no routings: a from-to chart, a list of flows, demands or machines."""

from fractaldsl.importers.tables.sheet import Sheet, printable
from fractaldsl.language.imports.across import line_for, period_columns, step_columns
from fractaldsl.language.imports.flows import find_matrix
from fractaldsl.language.imports.headers import cells_below
from fractaldsl.language.starter.guess import Guess, guess_columns
from fractaldsl.model.diagnostic import Span
from fractaldsl.model.spelling import in_quotes

_FLOWS = """\
# The table gives trips between machines. It has no times, so each type gets one machine.
import flows {source}{block}

cells {{ count none }}
"""
_PRODUCTS = """\
import products {source} {{
  {name}
  {demand}{todo}
}}

# TODO: the table has demands but no routes, and each of its products needs one. Import them:
#   import routings "routings.csv" {{ product "Part"; machine "Work Center"; time "Run" in min }}
# or declare the machines, and type a line for each product:
#   product {product} {{ route saw 2 min -> lathe 9 min }}
"""
_MACHINES = """\
# TODO: the table seems to list types of machine. Name its other columns as in `count "Qty"`, and add the products:
#   import routings "routings.csv" {{ product "Part"; machine "Work Center"; time "Run" in min }}
import machines {source} {{ {name} }}
"""


def other_import(sheet: Sheet, routings: Guess, source: str) -> str | None:
    """None if the table may be one of routings."""
    flows = guess_columns(sheet, ("from", "to", "trips", "quantity"))
    trips = flows.columns.get("trips", flows.columns.get("quantity"))
    if "from" in flows.columns and "to" in flows.columns and trips is not None:
        columns = {"from": flows.columns["from"], "to": flows.columns["to"], "trips": trips}
        todo = "" if "trips" in flows.columns else "  # TODO: are these trips, and not pieces?"
        lines = "\n".join(f"  {line_for(sheet, flows.header, field, [at])}" for field, at in columns.items())
        remark = todo or "  # in one period"
        return _FLOWS.format(source=source, block=f" {{\n{lines}{remark}\n}}")
    if {"product", "machine"} <= routings.columns.keys():
        return None
    if find_matrix(sheet, Span(sheet.path)):
        return _FLOWS.format(source=source, block="")
    return _demands(sheet, routings, source) or _machines(sheet, routings, source)


def _machines(sheet: Sheet, routings: Guess, source: str) -> str | None:
    """Machines that are each named once, and nothing else that a routing has."""
    header, columns = routings
    if header is None or columns.keys() != {"machine"} or step_columns(sheet, header):
        return None
    names = cells_below(sheet, header, columns["machine"])
    if len(set(names)) < len(names):
        return None
    return _MACHINES.format(source=source, name=line_for(sheet, header, "name", [columns["machine"]]))


def _demands(sheet: Sheet, routings: Guess, source: str) -> str | None:
    header, columns = guess_columns(sheet, ("product", "demand", "quantity"))
    has_steps = routings.columns.keys() & {"machine", "step", "time"}
    if header is None or "product" not in columns or has_steps or step_columns(sheet, header):
        return None
    periods = period_columns(sheet, header)
    demand = periods or [columns[field] for field in ("demand", "quantity") if field in columns][:1]
    if not demand:
        return None
    return _PRODUCTS.format(
        source=source,
        name=line_for(sheet, header, "name", [columns["product"]]),
        demand=line_for(sheet, header, "demand", demand),
        todo="  # TODO: these add up. Keep those of one period" if periods else "",
        product=in_quotes(printable(next(iter(cells_below(sheet, header, columns["product"])), "NAME"))),
    )
