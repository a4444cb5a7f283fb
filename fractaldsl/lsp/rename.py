"""Renames a thing everywhere, a type's machine ids included, or says why it cannot."""

from fractaldsl.language.report import shown
from fractaldsl.language.syntax import Name
from fractaldsl.lsp.project import Project, edited
from fractaldsl.lsp.symbols import Mention, Symbols
from fractaldsl.model.diagnostic import Span
from fractaldsl.model.spelling import quoted
from fractaldsl.model.units import name_key


class RenameRefused(Exception):
    pass


def rename(project: Project, symbols: Symbols, mention: Mention, new_name: str) -> list[tuple[Span, str]]:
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
    in_table = next((other for other in mentions if other.in_table), None)
    if in_table is not None and not _comes_by_rename(project, mention.key):
        span = in_table.name.span
        raise RenameRefused(f"{shown(in_table.name.text)} is also in row {span.line} of {span.path}; rename it there.")
    edits = [(other.name.span, quoted(new_name + other.suffix)) for other in mentions if not other.in_table]
    before = [diagnostic for diagnostic in project.checked[1] if diagnostic.is_error]
    after = [diagnostic for diagnostic in edited(project, edits).checked[1] if diagnostic.is_error]
    if after and not before:
        raise RenameRefused(f"This would break the shop: {after[0]}")
    return edits


def _comes_by_rename(project: Project, key: str) -> bool:
    """With `rename "SHIP" to shipping`, the table's rows follow the text."""
    renames = (field for statement in project.statements for field in statement.fields("rename"))
    return any(isinstance(field.values[-1], Name) and field.values[-1].key == key for field in renames)
