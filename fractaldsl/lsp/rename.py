"""Renames a thing everywhere, a type's machine ids included, or says why it cannot."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from fractaldsl.language.report import shown
from fractaldsl.language.sources import identity
from fractaldsl.lsp.project import Project, edited, others_reading
from fractaldsl.lsp.symbols import Mention, Symbols
from fractaldsl.model.diagnostic import Span, text_at
from fractaldsl.model.spelling import quoted
from fractaldsl.model.syntax import Name
from fractaldsl.model.units import name_key

_UNREAD = ("E0", "E1", "E3")
"""Errors in files, syntax and tables, which leave part of a shop unread."""


class RenameRefused(Exception):
    pass


def rename_in_all_shops(
    project: Project, symbols: Symbols, mention: Mention, new_name: str, folders: Sequence[Path]
) -> list[tuple[Span, str]]:
    """A file that several shops include must keep fitting each of them."""
    edits = _rename(project, symbols, mention, new_name)
    for span in {identity(span.path): span for span, _ in edits}.values():
        for other in others_reading(project, Path(span.path), folders):
            theirs = Symbols(other.statements)
            if there := theirs.at(span.path, span.line, span.column):
                edits += _rename(other, theirs, there, new_name)
    return list({(identity(span.path), span.line, span.column): (span, text) for span, text in edits}.values())


def _rename(project: Project, symbols: Symbols, mention: Mention, new_name: str) -> list[tuple[Span, str]]:
    """The text that replaces each place."""
    new_name = new_name.strip()
    if len(new_name) > 1 and new_name[0] == new_name[-1] == '"':
        new_name = new_name[1:-1].replace('""', '"')
    key = name_key(new_name)
    if not key or not new_name.isprintable():
        raise RenameRefused("The new name must be printable, and not empty.")
    if key != mention.key and symbols.definition(mention._replace(key=key)):
        raise RenameRefused(f"{shown(new_name)} is already declared.")
    mentions = symbols.like(mention)
    before = [diagnostic for diagnostic in project.checked[1] if diagnostic.is_error]
    if unread := next((error for error in before if error.code.startswith(_UNREAD)), None):
        raise RenameRefused(f"Some uses may be missed until this is cured: {unread}")
    if project.is_layout_alone():
        raise RenameRefused("Rename it in the shop; its accepted layout follows.")
    if in_table := next(_spelt_in_tables(project, mention.key, mentions), None):
        span = in_table.name.span
        raise RenameRefused(f"{shown(in_table.name.text)} is also in row {span.line} of {span.path}; rename it there.")
    edits = [(other.name.span, quoted(new_name + other.suffix)) for other in mentions if not other.in_table]
    after = [diagnostic for diagnostic in edited(project, edits).checked[1] if diagnostic.is_error]
    if after and not before:
        raise RenameRefused(f"This would break the shop: {after[0]}")
    return edits


def _spelt_in_tables(project: Project, key: str, mentions: list[Mention]) -> Iterator[Mention]:
    """Rows that hold the name itself. With `rename "SHIP" to shipping`, those that hold SHIP follow the text."""
    renames = (field for statement in project.statements for field in statement.fields("rename"))
    is_target = any(isinstance(field.values[-1], Name) and field.values[-1].key == key for field in renames)
    for mention in mentions:
        if mention.in_table and (not is_target or name_key(text_at(mention.name.span)) == mention.name.key):
            yield mention
