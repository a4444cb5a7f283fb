"""`import phases`: the demands of each phase, with a column that names the phase or a column for each."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from fractaldsl.importers.tables.sheet import fail, printable, shown
from fractaldsl.importers.tables.table import Table
from fractaldsl.language.imports.cells import NameAbove, Renaming, declaration, demand_at, field_of, number_at
from fractaldsl.language.imports.products import set_once
from fractaldsl.language.imports.subtotals import Subtotals
from fractaldsl.language.report import Report
from fractaldsl.model.syntax import Name, Number, Statement
from fractaldsl.model.wording import counted


@dataclass
class _Phase:
    name: Name
    numbers: dict[str, Number] = field(default_factory=dict)
    demands: dict[str, tuple[Name, Number]] = field(default_factory=dict)

    def add(self, product: Name, demand: Number) -> None:
        name, total = self.demands.get(product.key, (product, demand._replace(value=0.0)))
        self.demands[product.key] = (name, total._replace(value=total.value + demand.value))

    def statement(self) -> Statement:
        demands = [Statement("demand", pair[1].span, pair, imported=True) for pair in self.demands.values()]
        return declaration("phase", self.name, [*(field_of(*item) for item in self.numbers.items()), *demands])


def read_phases(table: Table, renaming: Renaming) -> tuple[list[Statement], str]:
    by_column = {} if table.has("phase") else {name: _Phase(_headed(table, name)) for name in table.family("demand")}
    phases = {phase.name.key: phase for phase in by_column.values()}
    products, labels, subtotals = NameAbove(table, "product"), NameAbove(table, "phase"), Subtotals(table, "product")
    if len(phases) < len(by_column):
        fail("E306", "two columns of demands have one header", table.span(table.heading.row or 0, "demand"), _HEADERS)
    for row in table.rows:
        named, label = products.at(row), None if by_column else labels.at(row)
        product, label = named and renaming.apply(named), label and renaming.apply(label)
        if row in subtotals.above or row in subtotals.below:
            table.skip(row, "total")
        elif not (product and (label or by_column)):
            table.skip(row, "`skip`")
        else:
            table.rows_of[product.key].append(row)
            cells = [(phase, number_at(table, row, name)) for name, phase in by_column.items()]
            cells += [(phases.setdefault(label.key, _Phase(label)), demand_at(table, row))] if label else []
            for phase, demand in cells:
                set_once(table, row, "periods", phase.numbers, "phase")
                if demand and demand.value < 0:
                    table.fault(row, "demand", "E205", "gives a demand below zero", "Write 0 or more.")
                elif demand:
                    phase.add(product, demand)
    totals = (f"{p.name.text} {sum(number.value for _, number in p.demands.values()):,.10g}" for p in phases.values())
    result = f"the demands of {counted(len(phases), 'phase')} ({', '.join(totals)})"
    return [phase.statement() for phase in phases.values()], result


_HEADERS = 'Head each column of demands with the name of its phase, or name a column of phases: `phase "Year"`.'


def _headed(table: Table, name: str) -> Name:
    span, header = table.span(table.heading.row or 0, name), table.header(table.heading.columns[name])
    if not header or (not table.has("demand#2") and table.fields[name].column is None):
        fail("E306", "nothing in the table names its phases", span, _HEADERS)
    return Name(" ".join(printable(header).split()).removesuffix(".0"), span)


def with_phases(statements: list[Statement], report: Report) -> list[Statement]:
    """One declaration for each phase. A product without a demand of its own gets that of the tables' first phase."""
    tabled: dict[str, _Phase] = {}
    for statement in (s for s in statements if s.keyword == "phase" and s.imported):
        phase = tabled.setdefault(statement.name.key, _Phase(statement.name))
        phase.numbers |= {line.keyword: line.value(Number) for line in statement.fields("periods")}
        for line in statement.fields("demand"):
            phase.add(line.name, line.value(Number))
    if not tabled:
        return statements
    typed = {s.name.key: s for s in reversed(statements) if s.keyword == "phase" and not s.imported}
    all_are_typed = tabled.keys() <= typed.keys()
    places: dict[str, Statement] = {}
    for statement in statements:
        if statement.keyword == "phase" and statement.name.key in tabled and not (all_are_typed and statement.imported):
            places.setdefault(statement.name.key, statement)
    own = list(_fill_gaps([tabled[key] for key in places], statements, report))
    merged = []
    for statement in statements:
        key = statement.name.key if statement.keyword == "phase" else None
        if key in places and places[key] is statement:
            merged.append(_joined(tabled[statement.name.key].statement(), typed.get(statement.name.key), report))
        elif key not in places or not (statement.imported or typed[statement.name.key] is statement):
            merged.append(statement)
    return merged + own


def products_to_come(statements: list[Statement]) -> list[Statement]:
    """A demand of 0 for each imported routing that only a phase asks for, so that it is not left out."""
    asked = {name.key for s in statements if s.keyword == "phase" for line in s.body if (name := line.find(Name))}
    products = [s for s in statements if s.keyword == "product" and s.name.key in asked]
    demanded = {product.name.key for product in products if product.field("demand")}
    routed = (s.name for s in products if s.imported and s.field("route") and s.name.key not in demanded)
    return [declaration("product", name, [field_of("demand", Number(0.0, None, name.span))]) for name in routed]


def _fill_gaps(phases: list[_Phase], statements: list[Statement], report: Report) -> Iterator[Statement]:
    """An empty cell is no demand, unless the product has one of its own. Yields the demands of the others."""
    own = {s.name.key: s.field("demand") for s in statements if s.keyword == "product" and s.field("demand")}
    named = {key: pair for phase in reversed(phases) for key, pair in phase.demands.items()}
    kept = []
    for key, (name, number) in named.items():
        gaps = [phase for phase in phases if key not in phase.demands]
        if usual := own.get(key):
            kept += [(name, phase) for phase in gaps if usual.value(Number).value]
            continue
        for phase in gaps:
            phase.add(name, number._replace(value=0.0))
        yield declaration("product", name, [field_of("demand", phases[0].demands[key][1])])
    for name, phase in kept[:1]:
        message = f"the table has no demand for {shown(name.text)} in {shown(phase.name.text)}, so it keeps its own"
        message += f"; likewise {len(kept) - 1:,} more" if kept[1:] else ""
        report.add("W337", message, name.span, "Fill in the number; 0 if it is not made then.")


def _joined(table: Statement, typed: Statement | None, report: Report) -> Statement:
    """What is typed wins."""
    if typed is None and not table.field("periods"):
        cure = f"Add a line like `phase {shown(table.name.text)} {{ periods 12 }}`, or name a column with `periods`."
        report.add("E204", f"nothing says how long phase {shown(table.name.text)} lasts", table.span, cure)
        return replace(table, damaged=True)
    if typed is None:
        return table
    written = {_subject(line) for line in typed.body}
    return replace(typed, body=[line for line in table.body if _subject(line) not in written] + typed.body)


def _subject(line: Statement) -> tuple[str, str | None]:
    name = line.find(Name)
    return line.keyword, name.key if name else None
