"""Keeps the imported products that something asks for: a demand, or an assembly that has one."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from fractaldsl.language.imports.cells import declaration
from fractaldsl.language.imports.legs import with_legs_checked
from fractaldsl.language.meaning.bills import bill_lines
from fractaldsl.language.report import Report, shown
from fractaldsl.model.spelling import listed
from fractaldsl.model.syntax import Name, Number, Statement
from fractaldsl.model.wording import counted


def with_demand(statements: list[Statement], report: Report) -> list[Statement]:
    """The components of a table declare themselves."""
    products = [statement for statement in statements if statement.keyword == "product"]
    parts = {s.name.key: [line for line, _ in bill_lines(s)] for s in products}
    in_tables = _reached([s.name.key for s in products if s.field("components")], parts)
    asked = [s.name.key for s in products if _is_asked_for(s, in_tables)]
    wanted = _reached(asked, parts)
    taken = [line for key in wanted for line in parts.get(key, ())]
    _report_left_out([s for s in products if s.name.key not in wanted], report)
    components = {line.name.key for line in taken}
    kept = [
        with_legs_checked(_without_typed_lines(s), s.name.key in components, report) if s.keyword == "product" else s
        for s in statements
        if s.keyword != "product" or s.name.key in wanted
    ]
    undeclared: dict[str, Name] = {}
    for line in (line for lines in parts.values() for line in lines if line.imported):
        if line.name.key in components and line.name.key not in parts:
            undeclared.setdefault(line.name.key, line.name)
    return kept + [declaration("product", name, []) for name in undeclared.values()]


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


def _report_left_out(products: list[Statement], report: Report) -> None:
    unasked = [s.name for s in products if s.field("route")]
    unrouted = [s.name for s in products if (demand := s.field("demand")) and demand.value(Number).value]
    report.lost_words.update(name.key for name in unrouted)
    if report.lost_file:
        return
    cure = "To plan for one, give it a demand, in a table of products or like `product NAME { demand 100 }`."
    if unasked:
        count = f"{len(unasked):,} routings without a demand are" if unasked[1:] else "1 routing without a demand is"
        report.add("W222", f"{count} left out: {_some(unasked)}", unasked[0].span, cure)
    if bills := list(_bills_alone(products)):
        count = f"{counted(len(bills), 'bill')} of materials without a demand {'are' if bills[1:] else 'is'}"
        cure += " If an indented list has no row for its end item, name that with `top` in the import block."
        report.add("W222", f"{count} left out: {_some(bills)}", bills[0].span, cure)
    if unrouted:
        cure = "Spell each as the routings do, give it a route, or leave it out with `skip` in its import."
        report.add("E204", f"there is a demand but no route for {_some(unrouted)}", unrouted[0].span, cure)


def _bills_alone(left_out: list[Statement]) -> Iterator[Name]:
    """Those that no other message speaks of."""
    under_others = {line.name.key for product in left_out for line, _ in bill_lines(product)}
    for product in left_out:
        is_told = product.field("route") or product.field("demand") or product.name.key in under_others
        if product.field("components") and not is_told:
            yield product.name


def _some(names: list[Name]) -> str:
    return listed([shown(name.text) for name in names], most=5)
