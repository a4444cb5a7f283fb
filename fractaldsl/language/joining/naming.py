"""One spelling for what tables name by an id that `import names` explains, or without its leading zeros."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, cast

from fractaldsl.language.report import Report, shown
from fractaldsl.model.syntax import Name, Route, Statement, Statements

_KIND_NAMED = dict.fromkeys(("machine", "asset", "type", "route", "operator", "tends"), "machine")
_KIND_NAMED |= dict.fromkeys(("product", "holding", "demand", "components", "phase"), "product")


def mentions(statements: Iterable[Statement], kind: str) -> Iterator[Name]:
    """Every name of a `product` or of a `machine` in the statements."""
    for statement in statements:
        named = _KIND_NAMED.get(statement.keyword)
        for value in statement.values if named == kind and statement.keyword not in ("phase", "operator") else ():
            if isinstance(value, Route):
                yield from [operation.name for step in value.steps for operation in step]
            elif isinstance(value, Name):
                yield value
        if named and statement.body:
            yield from mentions(statement.body, kind)


def _respelt(part: Any, texts: Mapping[Name, str]) -> Any:
    """Statements or their values, with a new spelling for some of the names in them."""
    if isinstance(part, Name):
        return Name(texts.get(part, part.text), part.span)
    if isinstance(part, Statement) and part.imported:
        return replace(part, values=_respelt(part.values, texts), body=_respelt(part.body, texts))
    if texts and isinstance(part, list | tuple):
        return getattr(part, "_make", type(part))(_respelt(each, texts) for each in part)
    return part


def namings(statements: Iterable[Statement]) -> Iterator[tuple[Name, Name]]:
    """Each id with its name."""
    for statement in statements:
        if statement.keyword == "naming":
            yield cast("tuple[Name, Name]", statement.values)


def with_id(name: Name, code: Name) -> str:
    """For parts that share a name, and must not become one."""
    return f"{name.text} ({code.text})"


def with_names(statements: Statements, report: Report) -> Statements:
    """Tables that give a product's id now give its name."""
    pairs = list(namings(statements))
    if not pairs:
        return statements
    by_id = {code.key: (code, name) for code, name in pairs}
    by_number = {key.lstrip("0"): pair for key, pair in by_id.items() if key.isdecimal()}
    names = list(mentions((s for s in statements if s.imported), "product"))
    used = {name.key: pair for name in names if (pair := by_id.get(name.key) or by_number.get(name.key.lstrip("0")))}
    sharers = Counter(name.key for _, name in set(used.values()))
    texts = {key: with_id(name, code) if sharers[name.key] > 1 else name.text for key, (code, name) in used.items()}
    if not used and not report.lost_file:
        cure = "Check that `id` names the column with the numbers that the other tables use."
        report.add("W323", "no table names a product by one of these ids", pairs[0][0].span, cure)
    for typed in (s.name for s in statements if s.keyword == "product" and not s.imported):
        if typed.key in texts and typed.key not in sharers:
            message = f"{shown(typed.text)} is the id of a product that `import names` has named"
            report.add("E210", message, typed.span, f"Write its name here: {shown(texts[typed.key])}.")
            report.lost_file = True
    changes = {name: texts[name.key] for name in names if name.key in texts}
    return [_respelt(statement, changes) for statement in statements if statement.keyword != "naming"]


def with_leading_zeros(statements: Statements, tables: set[str], report: Report) -> Statements:
    """`47` in one table is `0047` in another, unless some file holds both or the text itself spells it both ways."""
    found: dict[tuple[str, str], list[Name]] = defaultdict(list)
    for kind in ("product", "machine"):
        for name in mentions(statements, kind):
            if name.text.isdecimal():
                found[kind, name.text.lstrip("0")].append(name)
    changes: dict[Name, Name] = {}
    for names in found.values():
        spellings = {(name.span.path, name.text) for name in names}
        written = [name for name in names if name.span.path not in tables]
        if len(dict(spellings)) == len(spellings) and len({name.text for name in written}) < 2:
            meant = max(written or names, key=lambda name: len(name.text))
            changes |= dict.fromkeys((name for name in names if name.text != meant.text), meant)
    for first, like in [*changes.items()][:1]:
        message = f"{shown(first.text)} is read as {shown(like.text)}, which differs only in leading zeros"
        cure = "Spreadsheets drop such zeros, so all such names count as one. If these are two things, `rename` one."
        report.add("W325", message, first.span, cure, (like.span, "the other spelling"))
    return list(_respelt(statements, {name: like.text for name, like in changes.items()}))
