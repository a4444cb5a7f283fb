"""`import products`: demands, lot sizes and targets."""

from collections.abc import Iterable

from fractaldsl.importers.tables.sheet import shown
from fractaldsl.importers.tables.table import Table
from fractaldsl.language.imports.cells import NameAbove, Renaming, declaration, demand_at, field_of, name_at, number_at
from fractaldsl.language.imports.fields import PRODUCT_NUMBERS
from fractaldsl.language.imports.subtotals import Subtotals
from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.syntax import Name, Number, Statement
from fractaldsl.model.wording import counted


def read_products(table: Table, renaming: Renaming) -> tuple[list[Statement], str]:
    products: dict[str, tuple[Name, dict[str, Number]]] = {}
    names, subtotals = NameAbove(table, "name"), Subtotals(table)
    vehicles: dict[str, Name | None] = {}
    others = [keyword for keyword in PRODUCT_NUMBERS if keyword != "demand" and table.has(keyword)]
    for row in table.rows:
        named = names.at(row)
        name = named and renaming.apply(named)
        if row in subtotals.below:
            table.skip(row, "total")
        elif named and not name:
            table.skip(row, "`skip`")
        elif name:
            _, numbers = products.setdefault(name.key, (name, {}))
            if row in subtotals.above:
                table.skip(row, "total")
            elif not table.is_merged(row, "demand") or (table.text(row, "name") and not table.is_merged(row, "name")):
                _add_up(numbers, "demand", demand_at(table, row))
                table.rows_of[name.key].append(row)
            for keyword in others:
                set_once(table, row, keyword, numbers)
            vehicles[name.key] = same_vehicle(table, renaming, (row, "by"), vehicles.get(name.key), "product")
    warn_of_twins(table, (name for name, _ in products.values()))
    statements = [
        declaration("product", name, [field_of(keyword, number) for keyword, number in numbers.items()])
        for name, numbers in products.values()
    ]
    for statement in statements:
        statement.body += [field_of("by", vehicle)] if (vehicle := vehicles[statement.name.key]) else []
    result = counted(len(products), "product")
    demands = [numbers["demand"].value for _, numbers in products.values() if "demand" in numbers]
    if not table.has("demand"):
        return statements, f"{result} without a demand"
    if len(demands) < len(products):
        result += f" ({len(products) - len(demands):,} without a demand)"
    return statements, f"{result} with a demand of {sum(demands):,.10g} in all"


def warn_of_twins(table: Table, names: Iterable[Name]) -> None:
    """Part numbers are often one digit apart on purpose, but seldom only a full stop or a leading zero."""
    first: dict[str, Name] = {}
    for name in names:
        twin = first.setdefault(name.key.rstrip(".,;: ").lstrip("0"), name)
        if twin is not name:
            message = f"{shown(name.text)} and {shown(twin.text)} are read as two products"
            cure = "If they are one, spell them alike."
            table.report(Diagnostic("W324", message, name.span, cure, ((twin.span, "the other one"),)))


def _add_up(numbers: dict[str, Number], key: str, number: Number | None) -> None:
    if number is not None:
        earlier = numbers.get(key)
        numbers[key] = number if earlier is None else earlier._replace(value=earlier.value + number.value)


def set_once(table: Table, row: int, field: str, numbers: dict[str, Number], owner: str = "product") -> None:
    """Take a number that may be repeated on many rows, but must be the same on each."""
    keyword = field.partition("#")[0]
    number = demand_at(table, row) if keyword == "demand" else number_at(table, row, field)
    earlier = number and numbers.setdefault(keyword, number)
    if number and earlier and abs(_plain(earlier) - _plain(number)) > 1e-12:
        problem = f"gives this {owner} a second `{keyword}`: {number.value:g} after {earlier.value:g}"
        cure = f"A {owner} has one `{keyword}`. Make its rows agree, or write `{keyword} none` to leave the column out."
        table.fault(row, field, "E315", problem, cure, see=earlier.span.line - 1)


def same_vehicle(
    table: Table, renaming: Renaming, cell: tuple[int, str], earlier: Name | None, owner: str
) -> Name | None:
    """The vehicle in a row's field, which must agree with an earlier row's."""
    named = name_at(table, *cell) if table.text(*cell) else None
    vehicle = named and renaming.apply(named)
    if vehicle and earlier and vehicle.key != earlier.key:
        problem = f"gives this {owner} a second vehicle: {shown(vehicle.text)} after {shown(earlier.text)}"
        table.fault(*cell, "E315", problem, f"A {owner} has one. Make its rows agree.", see=earlier.span.line - 1)
    return earlier or vehicle


def _plain(number: Number) -> float:
    return number.value / 100 if number.unit == "%" else number.value
