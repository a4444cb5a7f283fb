"""Keeps the imported products that something asks for: a demand, or an assembly that has one."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from fractaldsl.language.meaning.bills import bill_lines, component_keys
from fractaldsl.language.report import Report, shown
from fractaldsl.model.spelling import listed
from fractaldsl.model.syntax import Name, Number, Route, Statement, tabled
from fractaldsl.model.wording import counted
from fractaldsl.tables.cells.sums import adds_up


def without_skipped_demands(statements: list[Statement]) -> list[Statement]:
    """Under `components skip`, a table gives no demand to what goes into an assembly."""
    parts = component_keys([statement for statement in statements if statement.keyword == "product"])
    return [
        replace(s, body=[field for field in s.body if not field.field("skip")])
        if parts and s.imported and s.keyword == "product" and s.name.key in parts
        else s
        for s in statements
    ]


def with_demand(statements: list[Statement], report: Report) -> list[Statement]:
    """The components of a table declare themselves."""
    products = [statement for statement in statements if statement.keyword == "product"]
    parts = {s.name.key: [line for line, _ in bill_lines(s)] for s in products}
    in_tables = _reached([s.name.key for s in products if s.field("components")], parts)
    asked = [s.name.key for s in products if _is_asked_for(s, in_tables)]
    wanted = _reached(asked, parts)
    taken = [line for key in wanted for line in parts.get(key, ())]
    _report_left_out(products, wanted, report)
    components = {line.name.key for line in taken}
    kept = [
        _with_legs_checked(_without_typed_lines(s), s.name.key in components, report) if s.keyword == "product" else s
        for s in statements
        if s.keyword != "product" or s.name.key in wanted
    ]
    undeclared: dict[str, Name] = {}
    for line in (line for lines in parts.values() for line in lines if line.imported):
        if line.name.key in components and line.name.key not in parts:
            undeclared.setdefault(line.name.key, line.name)
    return kept + [tabled("product", name) for name in undeclared.values()]


def _is_asked_for(product: Statement, in_tables: Collection[str]) -> bool:
    """What is typed stays, to be told what it lacks, unless it only describes a part of an imported bill."""
    if product.imported:
        return bool(product.field("demand") and product.field("route"))
    return product.damaged or bool(product.field("demand")) or product.name.key not in in_tables


def _reached(starts: Sequence[str], parts: dict[str, list[Statement]]) -> dict[str, None]:
    found, waiting = dict.fromkeys(starts), list(starts)
    while waiting:
        for line in parts.get(waiting.pop(), ()):
            if line.name.key not in found:
                found[line.name.key] = None
                waiting.append(line.name.key)
    return found


def _without_typed_lines(product: Statement) -> Statement:
    """A component after `with` replaces the table's lines for it."""
    table = product.field("components")
    typed = {line.name.key for line, step in bill_lines(product) if step is not None} if table else ()
    if not table or not typed:
        return product
    rest = replace(table, body=[line for line in table.body if line.name.key not in typed])
    return replace(product, body=[rest if field is table else field for field in product.body])


def _with_legs_checked(product: Statement, is_component: bool, report: Report) -> Statement:
    """A table fills its last row like the others, though only a component travels on from there."""
    field = product.field("route")
    if field is None or not field.imported:
        return product
    route = field.value(Route)
    *steps, (*others, last) = route.steps
    if not product.field("transfer") and any(step[-1].transfer for step in route.steps):
        for leg in [step[-1] for step in (route.steps if is_component else steps) if not step[-1].transfer][:1]:
            name = shown(product.name.text)
            cure = f"Fill in the cell, or give it for all such legs: `product {name[1:-1]} {{ transfer 1 }}`."
            report.add(
                "E338", f"the other legs of {name} have a `transfer`, but this one has none", leg.name.span, cure
            )
    if is_component or not (last.transfer or last.by):
        return product
    route = route._replace(steps=(*steps, (*others, last._replace(transfer=None, by=None))))
    return replace(product, body=[replace(field, values=(route,)) if each is field else each for each in product.body])


def _report_left_out(products: list[Statement], wanted: Collection[str], report: Report) -> None:
    left_out = [s for s in products if s.name.key not in wanted]
    unrouted = [s.name for s in left_out if (demand := s.field("demand")) and demand.value(Number).value]
    report.lost_words.update(name.key for name in unrouted)
    if report.lost_file:
        return
    under_others = {line.name.key for product in left_out for line, _ in bill_lines(product)}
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
    cure = "Spell each as the routings do, give it a route, or leave it out with `skip` in its import."
    if unrouted and _are_totals(unrouted, products):
        message = (
            f"there is no route for {_some(unrouted)}, whose demand is the sum of others, so it is left out as a total"
        )
        report.add(
            "W326",
            message,
            unrouted[0].span,
            "If it is one, name it after `skip` in its import. If not, give it a route.",
        )
    elif unrouted:
        report.add("E204", f"there is a demand but no route for {_some(unrouted)}", unrouted[0].span, cure)


def _are_totals(unrouted: list[Name], products: list[Statement]) -> bool:
    """Whether each is the sum of its table's other rows, or of those up to the next such name on one side."""
    keys = {name.key for name in unrouted}
    demands = (
        (number, s.name.key) for s in products if (field := s.field("demand")) and (number := field.value(Number))
    )
    rows = sorted((it.span.line, key, it.value) for it, key in demands if it.span.path == unrouted[0].span.path)
    runs: list[list[float]] = [[]]
    stated = []
    for _, key, value in rows:
        if key in keys:
            stated.append(value)
            runs.append([])
        else:
            runs[-1].append(value)
    whole = [value for run in runs for value in run]
    sums = (
        any(its[1:] and adds_up(value, its) for its in (*runs[at : at + 2], whole)) for at, value in enumerate(stated)
    )
    return len(stated) == len(keys) and all(sums)


def _some(names: list[Name]) -> str:
    return listed([shown(name.text) for name in names], most=5)
