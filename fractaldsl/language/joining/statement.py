"""Follows each `import` of a table with the declarations that its rows stand for."""

from pathlib import Path

from fractaldsl.language.files import Files
from fractaldsl.language.meaning.values import Values
from fractaldsl.language.sources import identity
from fractaldsl.model.diagnostic import Span
from fractaldsl.model.syntax import Choice, Statement, Statements


def imports_layout(statement: Statement) -> bool:
    return statement.value(Choice).word == "layout"


def with_tables(statements: Statements, files: Files, values: Values) -> Statements:
    """Layouts are read later."""
    expanded = []
    seen: dict[object, Span] = {}
    for statement in statements:
        expanded.append(statement)
        if statement.keyword == "import" and not imports_layout(statement):
            with files.reading():
                path = files.data_file(statement.name)
                span = statement.name.span
                first = seen.setdefault((statement.value(Choice).word, identity(path), _asked(statement)), span)
                if first is span:
                    expanded += read_rows(statement, path, files, values)
                else:  # its demands and trips would count twice
                    files.report.declared_twice(f"the import of `{path.name}`", span, first, "Remove one.")
    return expanded


def _asked(statement: Statement) -> frozenset[object]:
    """What the fields of a statement say, in whatever order and place."""
    return frozenset(
        (field.keyword, tuple(value[0] for value in field.values), _asked(field)) for field in statement.body
    )


def read_rows(statement: Statement, path: Path, files: Files, values: Values) -> Statements:
    from fractaldsl.tables.read import read_table

    if statement.damaged:
        files.report.lost_file = True
        return []
    imported = read_table(statement, path, files.text_of(path), values.time_unit)
    files.report.extend(imported.warnings)
    files.notes.append(imported.note)
    files.tables.append(imported)
    return imported.statements
