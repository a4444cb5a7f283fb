"""Joins what tables say to what the text says."""

from dataclasses import replace

from fractaldsl.language.joining.demanded import drop_skipped_demands, with_demand
from fractaldsl.language.joining.naming import mentions, with_leading_zeros, with_names
from fractaldsl.language.joining.phases import with_phases
from fractaldsl.language.joining.slips import warn_of_slips
from fractaldsl.language.meaning.names import split_id
from fractaldsl.language.report import Report, shown
from fractaldsl.model import limits
from fractaldsl.model.diagnostic import Span
from fractaldsl.model.syntax import Name, Number, Statement, Statements, tabled

_MERGED = ("machine", "asset", "product", "operator")


def merge_imports(statements: Statements, report: Report) -> Statements:
    """One declaration for each imported item, where it was first named, and the types that tables only mention."""
    tables = {statement.span.path for statement in statements if statement.imported}
    if not tables:
        return statements
    statements = with_phases(with_leading_zeros(with_names(statements, report), tables, report), report)
    drop_skipped_demands(statements)
    items: dict[tuple[str, str], Statement] = {}
    for statement in statements:
        if statement.imported and statement.keyword in _MERGED:
            key = (statement.keyword, statement.name.key)
            items[key] = _from_two_tables(items[key], statement, report) if key in items else statement
    merged: dict[object, Statement] = {}
    for at, statement in enumerate(statements):
        key = (statement.keyword, statement.name.key if statement.keyword in _MERGED else "")
        if key not in items or not (statement.imported or merged.get(key, items[key]).imported):
            merged[at] = statement
        elif statement.imported:
            merged.setdefault(key, items[key])
        else:
            kept = [field for field in items[key].body if not statement.field(field.keyword)]
            merged[key] = replace(statement, body=kept + statement.body)
    complete = with_demand(list(merged.values()), report)
    return complete + _implied_types(complete, tables, report)


def _from_two_tables(first: Statement, second: Statement, report: Report) -> Statement:
    """Demands add up. Lists for several end items may repeat the bill of an assembly, and others may complete it."""
    fields = {field.keyword: field for field in first.body}
    for field in second.body:
        earlier = fields.setdefault(field.keyword, field)
        if earlier is field:
            continue
        if field.keyword == "demand" and min(numbers := [it.value(Number).value for it in (earlier, field)]) >= 0:
            fields["demand"] = replace(earlier, values=(Number(sum(numbers), None, earlier.span),))
        elif field.keyword == "components" and {it.name.key for it in earlier.body}.isdisjoint(
            it.name.key for it in field.body
        ):
            fields["components"] = replace(earlier, body=earlier.body + field.body)
        elif _contents(earlier) != _contents(field):
            message = f"two tables give the `{field.keyword}` of {second.keyword} {shown(second.name.text)}"
            cure = "Make them agree, or leave the rows of one out with `skip` or `where`."
            report.add("E202", message, field.span, cure, (earlier.span, "first given here"))
    return replace(first, body=list(fields.values()))


def _contents(part: object) -> object:
    """A statement or a value without its places, to compare."""
    if isinstance(part, Statement):
        return part.keyword, _contents(part.values), sorted(map(repr, map(_contents, part.body)))
    if isinstance(part, Name):
        return part.key
    return [_contents(each) for each in part if not isinstance(each, Span | dict)] if isinstance(part, tuple) else part


def _implied_types(statements: Statements, tables: set[str], report: Report) -> Statements:
    """Beside a type `press`, `press-2` is its second machine, but `press-200` is more likely a size of press."""
    stops = [*statements, *(field for s in statements if s.keyword == "floor" for field in s.body)]
    declared = {s.name.key: s for s in stops if s.keyword in ("machine", "asset", "dock", "outside")}
    mentioned: dict[str, Name] = {}
    for name in mentions((s for s in statements if s.keyword != "operator"), "machine"):
        if name.span.path in tables:
            mentioned.setdefault(name.key, name)
    implied = []
    for name in (name for key, name in mentioned.items() if key not in declared):
        type_key, number = split_id(name.key) or ("", 0)
        if (kin := declared.get(type_key)) and kin.keyword == "machine":
            count = kin.field("count")
            if number <= count.value(Number).value if count else number < 10 or f"{type_key}-1" in mentioned:
                continue
            message = f"{shown(name.text)} becomes a type of its own, and is no machine of type {shown(kin.name.text)}"
            cure = f"If it is one, give that type a `count` that high; if not, declare `machine {shown(name.text)[1:]}."
            report.add("W223", message, name.span, cure, (kin.name.span, "the other name"))
        implied.append(name)
    for name in implied[limits.MACHINES :]:
        cure = "Check that `machine` names the right column."
        raise report.limit("the tables name too many machine types", limits.MACHINES, name.span, cure)
    warn_of_slips([s.name for s in declared.values()], implied, report)
    return [tabled("machine", name) for name in implied]
