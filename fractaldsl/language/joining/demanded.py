"""Keeps the imported products that something asks for: a demand, or an assembly that has one."""

from bisect import bisect
from collections.abc import Collection
from itertools import chain

from fractaldsl.language.meaning.bills import bill_lines, component_keys
from fractaldsl.language.report import Report, shown
from fractaldsl.model.spelling import listed
from fractaldsl.model.syntax import Name, Number, Route, Statement, Statements, tabled
from fractaldsl.model.wording import counted
from fractaldsl.tables.cells.sums import adds_up


def drop_skipped_demands(statements: Statements) -> None:
    """Under `components skip`, a table gives no demand to what goes into an assembly."""
    products = [statement for statement in statements if statement.keyword == "product"]
    parts = component_keys(products)
    for product in products:
        if product.name.key in parts:
            product.body = [field for field in product.body if not field.field("skip")]


def with_demand(statements: Statements, report: Report) -> Statements:
    """The components of a table declare themselves."""
    products = [statement for statement in statements if statement.keyword == "product"]
    parts = {s.name.key: [line for line, _ in bill_lines(s)] for s in products}
    in_tables = _reached([s for s in products if s.field("components")], parts)
    wanted = _reached([s for s in products if _is_asked_for(s, in_tables)], parts)
    _report_left_out(products, wanted, report)
    components = {line.name.key for key in wanted for line in parts.get(key, ())}
    kept = [s for s in statements if s.keyword != "product" or s.name.key in wanted]
    for product in (s for s in kept if s.keyword == "product"):
        _trim(product, product.name.key in components, report)
    undeclared = components - parts.keys()
    bought: dict[str, Statement] = {}
    for line in chain.from_iterable(parts.values()):
        if line.imported and line.name.key in undeclared:
            bought.setdefault(line.name.key, tabled("product", line.name))
    return [*kept, *bought.values()]


def _is_asked_for(product: Statement, in_tables: Collection[str]) -> bool:
    """What is typed stays, to be told what it lacks, unless it only describes a part of an imported bill."""
    if product.imported:
        return bool(product.field("demand") and product.field("route"))
    return product.damaged or bool(product.field("demand")) or product.name.key not in in_tables


def _reached(starts: Statements, parts: dict[str, Statements]) -> set[str]:
    """The keys of these products, and of all that goes into them."""
    found = set()
    while starts:
        if (key := starts.pop().name.key) not in found:
            found.add(key)
            starts += parts.get(key, ())
    return found


def _trim(product: Statement, is_component: bool, report: Report) -> None:
    """Take out the table's lines for what is typed after `with`, and the leg after an end item's last step."""
    for bill in product.fields("components"):
        typed = {line.name.key for line, step in bill_lines(product) if step is not None}
        bill.body = [line for line in bill.body if line.name.key not in typed]
    field = product.field("route")
    if field is None or not field.imported:
        return
    route = field.value(Route)
    *steps, (*others, last) = route.steps
    bare = [step[-1].name for step in (route.steps if is_component else steps) if not step[-1].transfer]
    if bare and not product.field("transfer") and any(step[-1].transfer for step in route.steps):
        name = shown(product.name.text)
        cure = f"Fill in the cell, or give it for all such legs: `product {name[1:-1]} {{ transfer 1 }}`."
        report.add("E338", f"the other legs of {name} have a `transfer`, but not this one", bare[0].span, cure)
    if not is_component and (last.transfer or last.by):
        field.values = (route._replace(steps=(*steps, (*others, last._replace(transfer=None, by=None)))),)


def _report_left_out(products: Statements, wanted: Collection[str], report: Report) -> None:
    left_out = [s for s in products if s.name.key not in wanted]
    unrouted = [s.name for s in left_out if (demand := s.field("demand")) and demand.value(Number).value]
    report.lost_words.update(name.key for name in unrouted)
    if report.lost_file:
        return
    under_others = component_keys(left_out)
    alone = (s for s in left_out if not (s.field("route") or s.field("demand") or s.name.key in under_others))
    cure = "To plan for one, give it a demand, in a table of products or like `product NAME { demand 100 }`."
    top = " If an indented list has no row for its end item, name that with `top` in the import block."
    for names, noun, whose, more in (
        ([s.name for s in left_out if s.field("route")], "routing", "", ""),
        ([s.name for s in alone if s.field("components")], "bill", " of materials", top),
    ):
        if names:
            count = f"{counted(len(names), noun)}{whose} without a demand {'are' if names[1:] else 'is'}"
            report.add("W222", f"{count} left out: {_some(names)}", names[0].span, cure + more)
    if unrouted:
        is_sum = _are_totals(unrouted, products)
        message = (
            f"there is a demand but no route for {_some(unrouted)}"
            + "; it adds up, and is left out as a total" * is_sum
        )
        cure = "Spell each as the routings do, give it a route, or leave it out with `skip` in its import."
        report.add("W326" if is_sum else "E204", message, unrouted[0].span, cure)


def _are_totals(unrouted: list[Name], products: Statements) -> bool:
    """Whether each is the sum of its table's other rows, or of those up to the next such name on one side."""
    rows = sorted(name.span.line for name in unrouted)
    runs: list[list[float]] = [[] for _ in range(len(rows) + 1)]
    totals = set(rows)
    stated = {}
    for value, _, span in (field.value(Number) for product in products for field in product.fields("demand")):
        if span.path == unrouted[0].span.path:
            stated[span.line] = value
            runs[bisect(rows, span.line)] += [value] * (span.line not in totals)
    sums = (
        any(its[1:] and adds_up(stated.get(row), its) for its in (*runs[at : at + 2], [*chain(*runs)]))
        for at, row in enumerate(rows)
    )
    return all(sums)


def _some(names: list[Name]) -> str:
    return listed([shown(name.text) for name in names], most=5)
