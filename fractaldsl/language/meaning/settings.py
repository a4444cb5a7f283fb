"""The `solve`, `scenario` and `phase` blocks."""

import re
from collections.abc import Sequence

from fractaldsl.language.meaning.names import Names
from fractaldsl.language.meaning.values import Fields, Values, given
from fractaldsl.language.report import Report, shown
from fractaldsl.model import limits
from fractaldsl.model.diagnostic import Span, text_at
from fractaldsl.model.floor import Layout
from fractaldsl.model.shop import CellPolicy, DemandChange, Phase, Product, Scenario, Settings
from fractaldsl.model.syntax import Choice, Name, Number, Statement
from fractaldsl.model.units import name_key


def read_settings(block: Statement, layouts: Sequence[Layout], values: Values) -> Settings:
    fields, default = Fields(block, values.report), Settings()
    return Settings(
        fields.choice("method", default.method),
        fields.choice("effort", default.effort),
        given(values.whole(fields.number("seed"), "`seed`", least=0), default.seed),
        given(_limited(fields, "keep", limits.KEEP, values), default.keep),
        _limited(fields, "spread", limits.SPREAD, values),
        _layout_named(fields.name("baseline"), layouts, values.report),
        _layout_named(fields.name("start"), layouts, values.report),
        values.whole(fields.number("moves"), "`moves`", least=0),
        values.amount(fields.number("horizon"), "`horizon`", positive=True),
        values.amount(fields.number("budget"), "`budget`"),
        span=block.span,
    )


def _limited(fields: Fields, keyword: str, most: int, values: Values) -> int | None:
    value = values.whole(fields.number(keyword), f"`{keyword}`")
    if value is not None and value > most:
        raise values.report.limit(f"`{keyword}` is {value:,}", most, fields[keyword].span, "Write a smaller number.")
    return value


def _layout_named(name: Name | None, layouts: Sequence[Layout], report: Report) -> Layout | None:
    if name is None:
        return None
    layout = next((layout for layout in layouts if name_key(layout.name) == name.key), None)
    if layout is None:
        cure = 'Name a `layout` block, or give a file a name: `import layout today "positions.csv"`.'
        report.unknown("layout", name, [layout.name for layout in layouts], cure)
    return layout


def read_scenarios(
    statements: list[Statement], products: Sequence[Product], cells: CellPolicy, names: Names, values: Values
) -> tuple[Scenario, ...]:
    known = {name_key(product.name): product.name for product in products} if statements else {}
    return tuple(_read_scenario(statement, known, cells, names, values) for statement in statements)


def read_phases(statements: list[Statement], products: Sequence[Product], values: Values) -> tuple[Phase, ...]:
    known, phases = {name_key(product.name): product.name for product in products} if statements else {}, []
    for statement in statements:
        fields, name = Fields(statement, values.report, ("demand",)), statement.name
        fields.require("periods")
        periods = given(values.amount(fields.number("periods"), "`periods`", positive=True), 1.0)
        phases.append(
            Phase(name.text, periods, _read_demands(statement.fields("demand"), known, values), span=name.span)
        )
    return tuple(phases)


def _read_scenario(
    statement: Statement, products: dict[str, str], cells: CellPolicy, names: Names, values: Values
) -> Scenario:
    report = values.report
    if not statement.body and not statement.damaged:
        message = f"scenario {shown(statement.name.text)} changes nothing"
        report.add("W224", message, statement.name.span, "Add a change, like `demand 130%` or `down lathe-2`.")
    machines: list[str] = []
    down_cells: list[str | None] = []
    for field in statement.fields("down"):
        written = field.names
        if field.find(Choice):
            down_cells += [_cell_named(name, cells, report) for name in written]
        else:
            machines += [machine.name for name in written if (machine := names.machine(name))]
    return Scenario(
        statement.name.text,
        _read_demands(statement.fields("demand"), products, values),
        tuple(dict.fromkeys(machines)),
        tuple(dict.fromkeys(filter(None, down_cells))),
        span=statement.name.span,
    )


def _read_demands(fields: list[Statement], known: dict[str, str], values: Values) -> tuple[DemandChange, ...]:
    """The change to all products first, whatever the order of the fields."""
    report = values.report
    changes = []
    seen: dict[str | None, Span] = {}
    for field in fields:
        name, number = field.find(Name), field.value(Number)
        scales = number.unit == "%"
        if scales and text_at(number.span).startswith(("+", "-", "−")):
            cure = f"A percentage is a share of the usual demand: write `{max(100 + number.value, 0):g}%`."
            report.add("E204", "a change of demand takes no sign", number.span, cure)
            continue
        value = values.amount(number._replace(unit=None) if scales else number, "`demand`")
        if (first := seen.setdefault(name and name.key, field.span)) is not field.span:
            report.given_twice("this demand", field.span, first)
        elif name is None and number.unit is None:
            cure = "Name the product, like `demand shaft 2000`, or scale every demand, like `demand 130%`."
            report.add("E204", "a plain number needs a product", number.span, cure)
        elif name is not None and name.key not in known:
            report.unknown("product", name, known.values(), "Name one of the shop's products.")
        elif value is not None:
            changes.append(DemandChange(name and known[name.key], value / 100 if scales else value, scales))
    return tuple(sorted(changes, key=lambda change: change.product is not None))


def _cell_named(name: Name, cells: CellPolicy, report: Report) -> str | None:
    """Undeclared cells are named by the plan or by a layout, so only a number beyond their count is surely wrong."""
    if not cells.declared:
        numbered = re.fullmatch("c([0-9]{1,9})", name.key)
        if numbered and isinstance(cells.count, int) and not 1 <= int(numbered[1]) <= cells.count:
            report.unknown("cell", name, (), f"With `count {cells.count}` the last cell is C{cells.count}.")
        return name.key.upper() if numbered else name.text
    cell = next((cell.name for cell in cells.declared if name_key(cell.name) == name.key), None)
    if cell is None:
        report.unknown("cell", name, [cell.name for cell in cells.declared], "Name a declared cell.")
    return cell
