"""Products and their routes."""

import math
import re
from collections.abc import Sequence

from fractaldsl.language.meaning.bills import component_keys, with_bills
from fractaldsl.language.meaning.names import KIND_WORDS, Names
from fractaldsl.language.meaning.values import Fields, Values, given
from fractaldsl.language.report import Report, shown
from fractaldsl.model import limits
from fractaldsl.model.diagnostic import text_at
from fractaldsl.model.floor import Floor
from fractaldsl.model.shop import Asset, Keep, MachineType, Option, Product, Step
from fractaldsl.model.spelling import listed
from fractaldsl.model.syntax import Operation, Route, Statement


def read_products(
    statements: list[Statement], names: Names, bought_from: Option | None, values: Values
) -> tuple[Product, ...]:
    report = values.report
    if len(statements) > limits.PRODUCTS:
        what, span = f"the shop has {len(statements):,} products", statements[limits.PRODUCTS].span
        raise report.limit(what, limits.PRODUCTS, span, "Merge products that share a route, or drop the smallest.")
    products, steps, parts = [], 0, component_keys(statements)
    for statement in statements:
        products.append(_read_product(statement, statement.name.key in parts, names, values))
        steps += len(products[-1].route)
        if steps > limits.STEPS:
            cure = "Merge products that share a route, or drop the smallest."
            raise report.limit(f"this makes {steps:,} steps in all routes", limits.STEPS, statement.span, cure)
    _warn_of_untimed_steps(statements, products, report)
    return with_bills(statements, products, bought_from, values) if parts else tuple(products)


def _read_product(statement: Statement, is_component: bool, names: Names, values: Values) -> Product:
    report, name = values.report, statement.name
    fields = Fields(statement, report)
    if not report.lost_file and not is_component:
        fields.require("demand")
        fields.require("route", "route saw 2 min -> lathe 9 min")
    written = fields["route"].value(Route).steps if "route" in fields else ()
    if len(written) > limits.ROUTE_STEPS:
        what = f"this route has {len(written):,} steps"
        raise report.limit(what, limits.ROUTE_STEPS, fields["route"].span, "Split it into several products.")
    route = tuple(_read_step(operations, names, values) for operations in written)
    if math.prod(1 - step.scrap for step in route) < 1 / limits.LARGEST_NUMBER:
        report.add("E205", "next to nothing survives this route's scrap", fields["route"].span, "Lower the `scrap`.")
    for leaving in (step[-1] for step in written[-1:] if not is_component):
        for span in (clause.span for clause in (leaving.transfer, leaving.by) if clause):
            cure = "`transfer` and `by` are for the leg that leaves a step: move this to the step before."
            report.add("W224", "this has no effect: no leg leaves the last step", span, cure)
    if "lot" not in fields and "transfer" not in fields and not statement.damaged and not report.lost_file:
        setups = (operation.setup for operations in written for operation in operations)
        if setup := next((setup for setup in setups if setup and setup.value > 0), None):
            message = f"product {shown(name.text)} has a `setup` but neither `lot` nor `transfer`"
            if any(step.transfer for step in route):
                message = f"product {shown(name.text)} has a `setup` but no `lot`, and its `transfer` differs by leg"
            report.add("E204", message, setup.span, "Say how many units one set-up serves: add `lot 200`, say.")
    for target in (word for word in ("coca", "cocv") if word in fields and not written and is_component):
        message = f"`{target}` has no effect: {shown(name.text)} has no route, and targets are for what the shop makes"
        report.add("W224", message, fields[target].span, "Remove it, or give the product a `route`.")
    transfer = given(values.amount(fields.number("transfer"), "`transfer`", positive=True), 1.0)
    demand = fields.number("demand")
    if demand and demand.span.path.endswith(".shop") and re.fullmatch(r"[1-9]\d{0,2}\.\d\d0", text_at(demand.span)):
        cure = f"If the point marks thousands, write `{1000 * demand.value:.0f}`; if not, write `{demand.value:g}`."
        values.report.add("W225", f"this demand is read as {demand.value:g}", demand.span, cure)
    return Product(
        name.text,
        given(values.amount(demand, "`demand`"), 0.0),
        route,
        transfer,
        given(values.amount(fields.number("lot"), "`lot`", positive=True), transfer),
        values.fraction(fields.number("coca"), "`coca`"),
        values.fraction(fields.number("cocv"), "`cocv`"),
        names.vehicle(fields.name("by")),
        holding=values.amount(fields.number("holding"), "`holding`"),
        span=name.span,
    )


def _read_step(operations: tuple[Operation, ...], names: Names, values: Values) -> Step:
    report = values.report
    options: dict[str, Option] = {}
    for operation in operations:
        option = _read_option(operation, names, values)
        if option is not None and options.setdefault(option.name, option) is not option:
            message, first = f"{shown(option.name)} is given twice for one step", options[option.name].span
            report.add("E214", message, option.span, "Remove one, or join them with `->`.", (first, "first given here"))
        if operation.scrap is not None and operation is not operations[-1]:
            cure = "Move it behind the last alternative; it holds for all of them."
            report.add("E208", "`scrap` stands before an `or`", operation.scrap.span, cure)
    written = operations[-1].scrap
    scrap = given(values.fraction(written, "`scrap`"), 0.0)
    if written is not None and scrap == 1:
        cure = "Write less than `100%`." if written.unit else "Did you mean `1%`?"
        report.add("E205", "with all of it scrapped, no good unit is ever made", written.span, cure)
        scrap = 0.0
    transfers = [one.transfer for one in operations if one.transfer]
    vehicles = [one.by for one in operations if one.by]
    for spans in ([number.span for number in transfers], [name.span for name in vehicles]) if operations[1:] else ():
        for other in (other for other in spans if text_at(other) != text_at(spans[0])):
            cure = "Give it once: it holds for all the alternatives."
            report.add("E202", "this is given twice for one step", other, cure, (spans[0], "first given here"))
    transfer = values.amount(next(iter(transfers), None), "`transfer`", positive=True)
    return Step(tuple(options.values()), scrap, transfer, names.vehicle(next(iter(vehicles), None)))


def _read_option(operation: Operation, names: Names, values: Values) -> Option | None:
    report, name = values.report, operation.name
    meaning = names.stop(name)
    run = away = values.time(operation.time, "a step's time") or 0.0
    setup = values.time(operation.setup, "`setup`") or 0.0
    if operation.per is not None:
        run /= values.amount(operation.per, "`per`", positive=True) or 1.0
        if operation.time is None:
            report.add("E204", "`per` follows no time", operation.per.span, "Write it like `oven 6 h per 200`.")
    if meaning is None:
        return None
    if meaning.kind == "outside":
        for clause in filter(None, (operation.per, operation.setup)):
            cure = "A time at an outside step is how long each lot is away: write just that, like `hardening 40 h`."
            report.add("W224", f"this has no effect: {shown(meaning.name)} is an outside step", clause.span, cure)
        return Option(meaning.kind, meaning.name, away=away, span=name.span)
    if meaning.type is None and (run or setup):
        message = f"{shown(meaning.name)} is {KIND_WORDS[meaning.kind]}, so its time loads nothing"
        report.add("W224", message, name.span, "Remove the time, or declare a machine for this work.")
        run = setup = 0.0
    stores = names.is_store(meaning)
    for clause in filter(None, (operation.per, operation.setup) if stores else ()):
        cure = "A time at a store is how long each arriving load stays: write just that, like `rack 16 h`."
        report.add(
            "E208", f"{shown(meaning.name)} is a store, which takes neither `per` nor `setup`", clause.span, cure
        )
    return Option(meaning.kind, meaning.name, meaning.type, run, setup, stores, span=name.span)


def _warn_of_untimed_steps(statements: list[Statement], products: list[Product], report: Report) -> None:
    """One warning for each written route, and one for all the routes of a table."""
    in_table: dict[str, list[tuple[Product, Operation]]] = {}
    for statement, product in zip(statements, products, strict=True):
        route = statement.field("route")
        steps = route.value(Route).steps if route else ()
        untimed = [one for step in steps for one in step if not (one.time or one.setup)]
        options = (option for step in product.route for option in step.options if untimed)
        machines = {option.span for option in options if option.type and not option.stores}
        untimed = [one for one in untimed if one.name.span in machines]
        if route and untimed and any(option.run or option.setup for step in product.route for option in step.options):
            place = route.span.path if route.span.path != statement.span.path or statement.imported else product.name
            in_table.setdefault(place, []).append((product, untimed[0]))
    for found in in_table.values():
        (product, operation), others = found[0], [shown(product.name) for product, _ in found[1:]]
        message = f"{shown(operation.name.text)} has no time, though other steps of {shown(product.name)} do"
        message += f"; likewise in {listed(others, most=3)}" if others else ""
        cure = "Without a time the step loads no machine. Give it one; `0 min` says that this is meant."
        cure += " Where work only arrives or leaves, declare a `dock` of that name in the floor."
        report.add("W221", message, operation.name.span, cure)


def check_hours(
    products: Sequence[Product], types: Sequence[MachineType], assets: Sequence[Asset], report: Report
) -> None:
    """A timed step needs hours on each machine that could do it."""
    endless = {machine_type.name for machine_type in types if math.isinf(machine_type.available)}
    endless |= {asset.type for asset in assets if math.isinf(asset.available)}
    options = (option for product in products for step in product.route for option in step.options)
    timed = next((option for option in options if option.type in endless and (option.run or option.setup)), None)
    if timed is not None and not report.may_be_lost("hours"):
        message = f"this step has a time, but {shown(timed.type or '')} has no working hours"
        cure = "Say how long one machine works in a period: `shop { hours 80 h }`, or `hours` in the machine's block."
        report.add("E211", message, timed.span, cure)


def warn_of_unused_types(products: Sequence[Product], types: Sequence[MachineType], report: Report) -> None:
    used = {option.type for product in products for step in product.route for option in step.options}
    unused = [machine_type for machine_type in types if machine_type.name not in used]
    cure = "It still takes floor space. Add it to a route, or remove it."
    if len(unused) > 5:
        message = f"no route visits {listed([shown(machine_type.name) for machine_type in unused], most=5)}"
        report.add("W220", message, unused[0].span, "They still take floor space. Add them to routes, or remove them.")
    else:
        for machine_type in unused:
            report.add("W220", f"no route visits {shown(machine_type.name)}", machine_type.span, cure)


def warn_of_unused_docks(products: Sequence[Product], floor: Floor, keeps: Sequence[Keep], report: Report) -> None:
    """A dock may also be there for a rule, or, beside others that have the work, for its staging."""
    stops = {option.name for product in products for step in product.route for option in step.options}
    stops |= {dock for outside in floor.outside for dock in (outside.leave, outside.back)}
    ruled = {named.name for keep in keeps for named in keep.others if named.kind == "dock"}
    has_work = any(dock.name in stops for dock in floor.docks)
    for dock in floor.docks:
        if dock.name not in stops | ruled and not (dock.staging and has_work):
            message = f"no route visits dock {shown(dock.name)}, so the plan counts no travel to it"
            cure = "Name it as the first or last step of the routes that use it. In a table, that is one more row."
            report.add("W220", message, dock.span, cure)
