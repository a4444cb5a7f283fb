"""`import products`, `import phases` and `import names`; and what other readers share with them."""

import math
from collections.abc import Iterable

from fractaldsl.model.syntax import Name, Number, Statement, tabled
from fractaldsl.model.wording import counted
from fractaldsl.tables.files.sheet import Rows, fail, printable, shown
from fractaldsl.tables.grid.table import Table
from fractaldsl.tables.readers.subtotals import subtotals
from fractaldsl.tables.result import Declared

Fields = dict[str, Name | Number]


def read_products(table: Table) -> Declared:
    products: dict[str, tuple[Name, Fields]] = {}
    sums = subtotals(table)
    others = [name for name, field in table.fields.items() if field.keyword not in ("name", "demand")]
    for named, rows in table.named_rows("name"):
        if name := table.renamed(named, *rows):
            _, fields = products.setdefault(name.key, (name, {}))
            # An ERP writes 0 where an item has no lot.
            for row in (row for row in rows if sums.get(row) != "below"):
                given = (it for it in others if it not in ("lot", "transfer") or table.text(row, it).strip("0.,"))
                set_once(table, row, given, fields, "product")
            merged = [row for row in rows[1:] if (row, table.columns.get("demand")) in table.sheet.merged]
            table.rows_of[name.key] += (row for row in rows if row not in sums and row not in merged)
    warn_of_twins(table, (name for name, _ in products.values()))
    demands = {key: demand for key in products if (demand := demand_in(table, table.rows_of[key]))}
    for key, demand in demands.items():
        products[key][1]["demand"] = demand
    result = counted(len(products), "product")
    result += f" with a demand of {sum(it.value for it in demands.values()):,.10g} in all" * bool(demands)
    return [product(table, *each) for each in products.values()], result


def product(table: Table, name: Name, fields: Fields, route: Statement | None = None) -> Statement:
    """A demand carries what the block says of the demands of components."""
    word = table.block.word("components")
    clause = Statement(word, name.span) if word else None
    return tabled(
        "product", name, *(tabled(it, fields[it], clause if it == "demand" else None) for it in fields), route
    )


def demand_in(table: Table, rows: Rows) -> Number | None:
    """The sum of the rows, and of several columns such as the months."""
    parts = [number for field in table.family("demand") for row in rows if (number := table.number(row, field))]
    return parts[0]._replace(value=math.fsum(part.value for part in parts)) if parts else None


def set_once(table: Table, row: int, fields: Iterable[str], found: Fields, owner: str) -> None:
    """Take the values that may be repeated on many rows, but must be the same on each."""
    for field in fields:
        keyword = field.partition("#")[0]
        value: Name | Number | None
        if keyword == "by":
            value = table.renamed(table.name(row, field))
        else:
            value = demand_in(table, [row]) if keyword == "demand" else table.number(row, field)
        if value and (earlier := found.setdefault(keyword, value)) is not value and _plain(earlier) != _plain(value):
            problem = f"gives this {owner} a second `{keyword}`: {_plain(value)} after {_plain(earlier)}"
            cure = f"A {owner} has only one. Make its rows agree, or write `{keyword} none` to leave the column out."
            table.fault(row, field, "E315", problem, cure, see=earlier.span.line - 1)


def _plain(value: Name | Number) -> str:
    return shown(value.key) if isinstance(value, Name) else f"{value.value / (100 if value.unit == '%' else 1):.12g}"


def warn_of_twins(table: Table, names: Iterable[Name]) -> None:
    """Part numbers are often one digit apart on purpose, but seldom only a full stop or a leading zero."""
    first: dict[str, Name] = {}
    for name in names:
        twin = first.setdefault(name.key.rstrip(".,;: ").lstrip("0"), name)
        if twin is not name:
            message = f"{shown(name.text)} and {shown(twin.text)} are read as two products"
            table.add("W324", message, name.span, "If they are one, spell them alike.", (twin.span, "the other one"))


def read_phases(table: Table) -> Declared:
    """A column names each row's phase, or each column of demands is one."""
    by_column = {} if table.has("phase") else {field: _headed(table, field) for field in table.family("demand")}
    by_row = {row: name for name, rows in table.named_rows("phase") for row in rows} if table.has("phase") else {}
    phases: dict[str, tuple[Name, Fields, list[Statement]]] = {name.key: (name, {}, []) for name in by_column.values()}
    if len(phases) < len(by_column):
        fail("E306", "two columns of demands have one header", table.span(table.top, "demand"), _NAME_PHASES)
    sums = subtotals(table)
    for named, rows in table.named_rows("product"):
        name = table.renamed(named, *rows)
        for row in (row for row in rows if row not in sums):
            for field in table.family("demand"):
                if name and (phase := by_column.get(field) or table.renamed(by_row.get(row))):
                    _, fields, lines = phases.setdefault(phase.key, (phase, {}, []))
                    set_once(table, row, ["periods"], fields, "phase")
                    if demand := table.number(row, field):
                        lines.append(Statement("demand", demand.span, (name, demand), imported=True))
            table.rows_of[(name or named).key].append(row)
    statements = [
        tabled("phase", name, *(tabled(*item) for item in fields.items()), *lines)
        for name, fields, lines in phases.values()
    ]
    return statements, f"the demands of {counted(len(phases), 'phase')}"


_NAME_PHASES = 'Head each column of demands with the name of its phase, or name a column of phases: `phase "Year"`.'


def _headed(table: Table, field: str) -> Name:
    header = table.header(table.columns[field])
    span = table.span(table.top, field)
    if not header or table.fields[field].column is None:
        fail("E306", "nothing in the table names its phases", span, _NAME_PHASES)
    return Name(" ".join(printable(header).split()).removesuffix(".0"), span)


def read_names(table: Table) -> Declared:
    found: dict[str, tuple[Name, Name]] = {}
    for row in table.rows:
        code = table.needed_name(row, "id")
        name = table.renamed(table.name(row, "name"), row)
        if not table.text(row, "name"):
            table.skip(row, "no name")
        elif code and name and (first := found.setdefault(code.key, (code, name))[1]).key != name.key:
            cure = "Keep one of the rows, as with `where`."
            table.fault(row, "name", "E315", f"gives {shown(code.text)} a second name", cure, see=first.span.line - 1)
    statements = [Statement("naming", pair[0].span, pair, imported=True) for pair in found.values()]
    return statements, counted(len(found), "name")
