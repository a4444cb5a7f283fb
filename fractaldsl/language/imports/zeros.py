"""Gives back the leading zeros that a spreadsheet took from the part and machine numbers of one table."""

from collections import defaultdict

from fractaldsl.language.imports.mentions import renamed
from fractaldsl.language.report import Report, shown
from fractaldsl.model.syntax import Name, Statement


def with_leading_zeros(statements: list[Statement], report: Report) -> list[Statement]:
    """`47` in one table is `0047` in another, unless some file holds both or the text itself spells it both ways."""
    if not any(statement.imported for statement in statements):
        return statements
    found: dict[tuple[str, str], dict[tuple[str, str], Name]] = defaultdict(dict)

    def note(kind: str, name: Name) -> Name:
        if name.text.isdecimal():
            found[kind, name.text.lstrip("0")].setdefault((name.text, name.span.path), name)
        return name

    for statement in statements:
        renamed(statement, note)
    tables = {statement.span.path for statement in statements if statement.imported}
    meant = {key: name for key, names in found.items() if (name := _meant(list(names.values()), tables))}
    if not meant:
        return statements
    changed = [(name, meant[key]) for key in meant for name in found[key].values() if name.text != meant[key].text]
    (first, like), more = changed[0], f"; likewise {len(changed) - 1:,} more" if changed[1:] else ""
    message = f"{shown(first.text)} is read as {shown(like.text)}, which differs only in leading zeros{more}"
    cure = "Spreadsheets drop such zeros unless the column is text. If these are two things, `rename` one."
    report.add("W325", message, first.span, cure, (like.span, "the other spelling"))

    def respell(kind: str, name: Name) -> Name:
        like = meant.get((kind, name.text.lstrip("0")))
        return name if like is None else Name(like.text, name.span)

    return [renamed(statement, respell) if statement.imported else statement for statement in statements]


def _meant(names: list[Name], tables: set[str]) -> Name | None:
    """The spelling of the text, else the longest. None if there is only one, or they are told apart on purpose."""
    written = [name for name in names if name.span.path not in tables]
    apart = len({name.span.path for name in names}) < len(names) or len({name.text for name in written}) > 1
    if apart or len({name.text for name in names}) == 1:
        return None
    return max(written or names, key=lambda name: len(name.text))
