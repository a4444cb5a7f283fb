"""Turns an `import` statement into a request for a table, and the table into statements."""

from collections.abc import Sequence
from pathlib import Path
from typing import cast

from fractaldsl.language.files import Files
from fractaldsl.language.imports.request import Column, ColumnChoice, TableImport, TableKind, Where
from fractaldsl.language.meaning.values import Fields, Values
from fractaldsl.language.sources import identity
from fractaldsl.model.diagnostic import Span
from fractaldsl.model.syntax import Choice, Name, Number, Statement, Value


def imports_layout(statement: Statement) -> bool:
    return statement.value(Choice).word == "layout"


def with_tables(statements: list[Statement], files: Files, values: Values) -> list[Statement]:
    """Each import of a table is followed by the declarations that its rows stand for. Layouts are read later."""
    expanded = []
    seen: dict[object, Span] = {}
    for statement in statements:
        expanded.append(statement)
        if statement.keyword == "import" and not imports_layout(statement):
            with files.reading():
                path, span = files.data_file(statement.name), statement.name.span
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


def read_rows(statement: Statement, path: Path, files: Files, values: Values) -> list[Statement]:
    from fractaldsl.language.imports.read import read_table

    report, errors = files.report, files.report.errors
    request = _request(statement, path, values)
    if statement.damaged or report.errors > errors:
        report.lost_file = True
        return []
    imported = read_table(request, files.text_of(path))
    report.extend(imported.diagnostics)
    report.lost_file |= report.errors > errors
    files.notes.append(imported.note)
    files.tables.append(imported)
    return imported.statements


def _request(statement: Statement, path: Path, values: Values) -> TableImport:
    fields = Fields(statement, values.report, ("column", "rename", "skip", "where"))
    names = _names(statement)
    renames = [_names(field) for field in statement.fields("rename")]
    return TableImport(
        cast(TableKind, statement.value(Choice).word),
        path,
        names[-1].span,
        names[0] if imports_layout(statement) else None,
        fields.name("sheet"),
        tuple(_column(field, values) for field in statement.fields("column")),
        tuple((old, new) for old, new in renames),
        tuple(name for field in statement.fields("skip") for name in _names(field)),
        fields.choice("decimal", None),
        values.time_unit,
        tuple(_where(field, values) for field in statement.fields("where")),
    )


def _names(statement: Statement) -> list[Name]:
    return [value for value in statement.values if isinstance(value, Name)]


def _columns(written: Sequence[Value], values: Values) -> tuple[Column, ...]:
    return tuple(
        Column(value.text if isinstance(value, Name) else values.whole(value, "a column's number") or 0, value.span)
        for value in written
        if isinstance(value, Name | Number)
    )


def _column(field: Statement, values: Values) -> ColumnChoice:
    unit = field.field("in")
    return ColumnChoice(field.name, _columns(field.values[1:], values), unit.value(Choice).word if unit else None)


def _where(field: Statement, values: Values) -> Where:
    column, *rest = field.values
    negated = any(isinstance(value, Choice) and value.word == "not" for value in rest)
    return Where(_columns([column], values)[0], tuple(value for value in rest if isinstance(value, Name)), negated)
