"""`import names`: the names of the products that other tables know only by an id."""

from collections import Counter
from collections.abc import Iterable, Iterator

from fractaldsl.importers.tables.sheet import shown
from fractaldsl.importers.tables.table import Table
from fractaldsl.language.imports.cells import Renaming, name_at, needed_name
from fractaldsl.language.imports.mentions import renamed
from fractaldsl.language.report import Report
from fractaldsl.model.syntax import Name, Statement
from fractaldsl.model.wording import counted


def read_names(table: Table, renaming: Renaming) -> tuple[list[Statement], str]:
    found: dict[str, tuple[Name, Name]] = {}
    for row in table.rows:
        code, named = needed_name(table, row, "id"), name_at(table, row, "name")
        name = named and renaming.apply(named)
        if not (code and name):
            table.skip(row, "`skip`" if named else "no name")
        elif (first := found.setdefault(code.key, (code, name))[1]).key != name.key:
            problem, cure = f"gives {shown(code.text)} a second name", "Keep one of the rows, as with `where`."
            table.fault(row, "name", "E315", problem, cure, see=first.span.line - 1)
    statements = [Statement("naming", pair[0].span, pair, imported=True) for pair in found.values()]
    return statements, counted(len(statements), "name")


def namings(statements: Iterable[Statement]) -> Iterator[tuple[Name, Name]]:
    """Each id with its name."""
    for statement in statements:
        if statement.keyword == "naming":
            code, name = (value for value in statement.values if isinstance(value, Name))
            yield code, name


def with_id(name: Name, code: Name) -> str:
    """For parts that share a name, and must not become one."""
    return f"{name.text} ({code.text})"


def with_names(statements: list[Statement], report: Report) -> list[Statement]:
    """Tables that give a product's id now give its name."""
    pairs = list(namings(statements))
    if not pairs:
        return statements
    by_id = {code.key.lstrip("0"): (code, name) for code, name in pairs if code.key.isdecimal()}
    by_id |= {code.key: (code, name) for code, name in pairs}
    used: dict[str, tuple[Name, Name]] = {}

    def note(kind: str, name: Name) -> Name:
        pair = by_id.get(name.key) or (by_id.get(name.key.lstrip("0")) if name.key.isdecimal() else None)
        if pair and kind == "product":
            used[name.key] = pair
        return name

    rest = [statement for statement in statements if statement.keyword != "naming"]
    for statement in rest:
        if statement.imported:
            renamed(statement, note)
    sharers = Counter(name.key for _, name in set(used.values()))
    texts = {key: with_id(name, code) if sharers[name.key] > 1 else name.text for key, (code, name) in used.items()}
    if not used and not report.lost_file:
        cure = "Check that `id` names the column with the numbers that the other tables use."
        report.add("W323", "no table names a product by one of these ids", pairs[0][0].span, cure)
    for typed in (s.name for s in rest if s.keyword == "product" and not s.imported):
        if typed.key in texts and typed.key not in sharers:
            message = f"{shown(typed.text)} is the id of a product that `import names` has named"
            report.add("E210", message, typed.span, f"Write its name here: {shown(texts[typed.key])}.")
            report.lost_file = True

    def by_name(kind: str, name: Name) -> Name:
        return name._replace(text=texts[name.key]) if kind == "product" and name.key in texts else name

    return [renamed(statement, by_name) if statement.imported else statement for statement in rest]
