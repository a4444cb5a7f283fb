"""Joins the phases that tables give to those that are typed."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from fractaldsl.language.report import Report, shown
from fractaldsl.model.syntax import Name, Number, Statement, Statements, tabled
from fractaldsl.model.wording import likewise

_Demands = dict[str, tuple[Name, Number]]


def with_phases(statements: Statements, report: Report) -> Statements:
    """One declaration for each phase. A product without a demand of its own gets that of the tables' first phase."""
    demands: dict[str, _Demands] = {}
    periods: dict[str, Statements] = {}
    phases = [statement for statement in statements if statement.keyword == "phase"]
    for phase in (phase for phase in phases if phase.imported):
        its = demands.setdefault(phase.name.key, {})
        periods[phase.name.key] = phase.fields("periods") or periods.get(phase.name.key, [])
        for line in phase.fields("demand"):
            name, total = its.get(line.name.key, (line.name, line.value(Number)._replace(value=0.0)))
            its[name.key] = name, total._replace(value=total.value + line.value(Number).value)
    typed = {phase.name.key: phase for phase in reversed(phases) if not phase.imported}
    twice = [phase for phase in phases if not phase.imported and typed[phase.name.key] is not phase]  # for its error
    named = (phase for phase in phases if not (phase.imported and demands.keys() <= typed.keys()))
    ordered = {phase.name.key: typed.get(phase.name.key, phase) for phase in named}
    rest = [statement for statement in statements if statement.keyword != "phase"]
    rest += _fill_gaps([(phase.name, demands[key]) for key, phase in ordered.items() if key in demands], rest, report)
    for key, its in demands.items():
        lines = [Statement("demand", pair[1].span, pair, imported=True) for pair in its.values()]
        ordered[key] = _joined(ordered[key], periods[key] + lines, report)
    return [*rest, *ordered.values(), *twice, *_products_to_come(rest, ordered.values())]


def _products_to_come(statements: Statements, phases: Iterable[Statement]) -> Statements:
    """A demand of 0 for each imported routing that only a phase asks for, so that it is not left out."""
    asked = {name.key for phase in phases for line in phase.body if (name := line.find(Name))}
    products = [s for s in statements if s.keyword == "product" and s.name.key in asked]
    demanded = {product.name.key for product in products if product.field("demand")}
    routed = (s.name for s in products if s.imported and s.field("route") and s.name.key not in demanded)
    return [tabled("product", name, tabled("demand", Number(0.0, None, name.span))) for name in routed]


def _fill_gaps(phases: list[tuple[Name, _Demands]], statements: Statements, report: Report) -> Iterator[Statement]:
    """An empty cell is no demand, unless the product has one of its own. Yields the demands of the others."""
    own = {s.name.key: demand for s in statements if s.keyword == "product" and (demand := s.field("demand"))}
    kept = []
    for key, (name, number) in {key: pair for _, its in reversed(phases) for key, pair in its.items()}.items():
        if key in own:
            kept += [(name, phase) for phase, its in phases if key not in its and own[key].value(Number).value]
        else:
            filled = [its.setdefault(key, (name, number._replace(value=0.0))) for _, its in phases]
            yield tabled("product", name, tabled("demand", filled[0][1]))
    for name, phase in kept[:1]:
        message = f"the table has no demand for {shown(name.text)} in {shown(phase.text)}, so it keeps its own"
        report.add("W337", message + likewise(kept, "gap"), name.span, "Fill in the number; 0 if it is not made then.")


def _joined(phase: Statement, lines: Statements, report: Report) -> Statement:
    """What is typed wins over the table's lines."""
    typed = [] if phase.imported else phase.body
    written = {_subject(line) for line in typed}
    phase = replace(phase, body=[line for line in lines if _subject(line) not in written] + typed)
    if phase.imported and not phase.field("periods"):
        cure = (
            f"Add a line like `phase {shown(phase.name.text)[1:-1]} {{ periods 12 }}`, or name a column with `periods`."
        )
        report.add("E204", f"nothing says how long phase {shown(phase.name.text)} lasts", phase.span, cure)
        phase.damaged = True
    return phase


def _subject(line: Statement) -> tuple[str, str | None]:
    name = line.find(Name)
    return line.keyword, name.key if name else None
