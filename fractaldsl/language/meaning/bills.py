"""Components: those after `with`, and those that a table lists in a product's `components`."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from graphlib import CycleError

from fractaldsl.language.meaning.names import KIND_WORDS, Names
from fractaldsl.language.meaning.values import Values, given
from fractaldsl.language.report import Report, shown
from fractaldsl.model import limits
from fractaldsl.model.bill import own_demands, with_demands
from fractaldsl.model.shop import Component, Option, Product, Step
from fractaldsl.model.spelling import listed
from fractaldsl.model.syntax import Choice, Name, Number, Route, Statement
from fractaldsl.model.units import name_key
from fractaldsl.model.wording import counted


def bill_lines(product: Statement) -> Iterator[tuple[Statement, int | None]]:
    """Each has a name and perhaps a quantity. A table's line has no index of a step yet, but may hold a `step`."""
    route, table = product.field("route"), product.field("components")
    for index, operations in enumerate(route.value(Route).steps if route and not route.imported else ()):
        yield from ((line, index) for operation in operations for line in operation.takes)
    yield from ((line, None) for line in (table.body if table else ()))


def component_keys(products: Sequence[Statement]) -> set[str]:
    return {line.name.key for product in products for line, _ in bill_lines(product)}


def read_bought_from(name: Name | None, names: Names, report: Report) -> Option | None:
    meaning = names.stop(name) if name else None
    if name is None or meaning is None:
        return None
    if meaning.kind != "dock" and not names.is_store(meaning):
        message = f"{shown(meaning.name)} is {KIND_WORDS[meaning.kind]}, not a dock or a store"
        report.add("E210", message, name.span, "Name a dock, or a type that has `holds`.")
    return Option(meaning.kind, meaning.name, meaning.type, stores=names.is_store(meaning), span=name.span)


def with_bills(
    statements: Sequence[Statement], products: Sequence[Product], bought_from: Option | None, values: Values
) -> tuple[Product, ...]:
    """The products with their components, and with the demands that follow."""
    report, known = values.report, {name_key(product.name): product.name for product in products}
    whole = []
    for statement, product in zip(statements, products, strict=True):
        components = tuple(_components(statement, product, known, values))
        if components and not product.route and product.demand and not report.lost_file:
            message = f"{shown(product.name)} has a demand and components, but no route"
            report.add(
                "E204", message, product.span, "Give it a route. Without one it is a phantom, which is never made."
            )
        if not components and not product.route:
            product = replace(product, bought=True, route=(Step((bought_from,)),) if bought_from else ())
        whole.append(replace(product, components=components))
    try:
        exploded = with_demands(whole, own_demands(whole))
    except CycleError as loop:
        _report_loop([whole[index] for index in reversed(loop.args[1])], report)
        return tuple(products)
    if huge := next((each for each in exploded if not each.demand <= limits.LARGEST_NUMBER), None):
        message = (
            f"the assemblies need more than {limits.LARGEST_NUMBER:,.0f} of {shown(huge.name)}, which is the limit"
        )
        report.add("E205", message, huge.span, "Check the quantities in the bill: they are for one unit of the parent.")
    _check_double_demands(statements, exploded, report)
    return exploded


def _check_double_demands(statements: Sequence[Statement], products: Sequence[Product], report: Report) -> None:
    """An ERP's list of requirements already holds what the assemblies take."""
    doubled = [
        (product, demand)
        for statement, product in zip(statements, products, strict=True)
        if (demand := statement.field("demand")) and demand.imported and not demand.field("add")
        if product.used and math.isclose(product.demand, 2 * product.used, rel_tol=1e-3)
    ]
    for product, demand in doubled[:1]:
        message = f"the demand of {shown(product.name)} is just what its assemblies take, so it would count twice"
        message += f"; likewise {counted(len(doubled) - 1, 'more component')}" if doubled[1:] else ""
        cure = "Add `components skip` to the import block to read only the demands of end items, "
        cure += "or `components add` if these are spares."
        report.add("E340", message, demand.span, cure)


def _components(statement: Statement, product: Product, known: dict[str, str], values: Values) -> Iterator[Component]:
    report, route = values.report, statement.field("route")
    for line, step in bill_lines(statement):
        name, quantity = line.name, given(values.amount(line.find(Number), "a quantity"), 1.0)
        step = _step_of(line, route.value(Route) if route else None, product, report) if step is None else step
        if name.key not in known:
            cure = f"Declare it, like `product {shown(name.text)[1:]}: without a route it is bought in."
            report.unknown("product", name, known.values(), cure)
        elif step is not None and any(option.kind == "outside" for option in product.route[step].options):
            message = f"{shown(name.text)} cannot be taken at an outside step"
            report.add(
                "E208", message, name.span, "Take it at the step before, or at the dock by which the work leaves."
            )
        else:
            yield Component(known[name.key], quantity, step, span=name.span)


def _step_of(line: Statement, route: Route | None, parent: Product, report: Report) -> int | None:
    """The step that a table's line names, by the routings' number or else its position; or the first on a machine."""
    if (named := line.field("step")) and route:
        key = named.value(Choice).word
        numbers = route.numbers
        if numbers and key in numbers:
            return numbers[key]
        if not numbers and key.isdecimal() and len(key) < 10 and 0 < int(key) <= len(route.steps):
            return int(key) - 1
        if key != "0":  # how an ERP says that no step is named
            steps = f"the steps {listed(sorted(numbers, key=numbers.__getitem__), most=12)}" if numbers else ""
            has = steps or f"{counted(len(route.steps), 'step')}, counted from 1"
            message = f"{shown(parent.name)} has no step {shown(key)}: its route has {has}"
            cure = "Correct it. An empty cell, or `step none` in the import block, means the first step on a machine."
            report.add("E210", message, named.span, cure)
    on_machines = (k for k, step in enumerate(parent.route) if any(o.type and not o.stores for o in step.options))
    return next(on_machines, 0) if parent.route else None


def _report_loop(loop: Sequence[Product], report: Report) -> None:
    line = next(part for part in loop[0].components if part.product == loop[1].name)
    chain = [shown(product.name) for product in loop]
    text = " takes ".join(chain) if len(chain) <= 12 else listed(chain[:-1], most=12)
    report.add("E208", f"the bill runs in a loop: {text}", line.span, "Remove one of these lines of the bill.")
