"""Joins what tables say to what the text says."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from fractaldsl.language.joining.demanded import with_demand, without_skipped_demands
from fractaldsl.language.joining.naming import mentions, with_leading_zeros, with_names
from fractaldsl.language.joining.phases import with_phases
from fractaldsl.language.joining.slips import warn_of_slips
from fractaldsl.language.meaning.names import split_id
from fractaldsl.language.report import Report, shown
from fractaldsl.model import limits
from fractaldsl.model.syntax import Choice, Name, Number, Statement, tabled

_MERGED = ("machine", "asset", "product")


def merge_imports(statements: list[Statement], report: Report) -> list[Statement]:
    """One declaration for each imported item, where it was first named, and the types that tables only mention."""
    tables = {statement.span.path for statement in statements if statement.imported}
    if not tables:
        return statements
    statements = with_phases(with_leading_zeros(with_names(statements, report), tables, report), report)
    statements = without_skipped_demands(statements)
    items: dict[tuple[str, str], Statement] = {}
    for statement in statements:
        if statement.imported and statement.keyword in _MERGED:
            key = (statement.keyword, statement.name.key)
            items[key] = _from_two_tables(items[key], statement, report) if key in items else statement
    tables_alone = dict(items)
    merged: list[Statement | tuple[str, str]] = []
    placed: set[tuple[str, str]] = set()
    for statement in statements:
        key = (statement.keyword, statement.name.key if statement.keyword in _MERGED else "")
        if key not in items or not (statement.imported or key in tables_alone):
            merged.append(statement)
            continue
        if not statement.imported:
            written = {field.keyword for field in statement.body}
            kept = [field for field in tables_alone.pop(key).body if field.keyword not in written]
            items[key] = replace(statement, body=kept + statement.body)
        if key not in placed:
            placed.add(key)
            merged.append(key)
    complete = with_demand([items[entry] if isinstance(entry, tuple) else entry for entry in merged], report)
    return complete + _implied_types(complete, tables, report)


def _from_two_tables(first: Statement, second: Statement, report: Report) -> Statement:
    fields = {field.keyword: field for field in first.body}
    for field in second.body:
        earlier = fields.setdefault(field.keyword, field)
        if earlier is field:
            continue
        if field.keyword == "demand" and min(field.value(Number).value, earlier.value(Number).value) >= 0:
            total = earlier.value(Number)._replace(value=earlier.value(Number).value + field.value(Number).value)
            fields["demand"] = replace(earlier, values=(total,))
        elif field.keyword == "components":
            fields["components"] = _joined_bills(first.name, earlier, field, report)
        elif _contents(field) != _contents(earlier):
            message = f"two tables give the `{field.keyword}` of {second.keyword} {shown(second.name.text)}"
            cure = "Remove it from one of them, or leave its rows out with `skip`."
            report.add("E202", message, field.span, cure, (earlier.span, "first given here"))
    return replace(first, body=list(fields.values()))


def _plain(value: object) -> object:
    """A value without its places, to compare."""
    if isinstance(value, Name):
        return value.key
    if isinstance(value, Choice | Number):
        return value[:-1]
    return [_plain(part) for part in value if isinstance(part, tuple)] if isinstance(value, tuple) else value


def _joined_bills(parent: Name, first: Statement, second: Statement, report: Report) -> Statement:
    """Lists for several end items repeat the bill of an assembly that these share; other tables may complete it."""
    ours, theirs = (sorted(repr(_contents(line)) for line in bill.body) for bill in (first, second))
    earlier = {line.name.key: line for line in first.body}
    shared = next((line for line in second.body if line.name.key in earlier), None)
    if shared and ours != theirs:
        message = f"two tables give different bills for {shown(parent.text)}, and both list {shown(shared.name.text)}"
        cure = "Make them agree, or leave the rows of one out with `where`."
        report.add("E202", message, shared.span, cure, (earlier[shared.name.key].span, "first given here"))
    return first if shared else replace(first, body=first.body + second.body)


def _contents(field: Statement) -> object:
    return [_plain(field.values), *((clause.keyword, _contents(clause)) for clause in field.body)]


def _implied_types(statements: list[Statement], tables: set[str], report: Report) -> list[Statement]:
    types = {statement.name.key: statement.name for statement in statements if statement.keyword == "machine"}
    stops = [
        field for s in statements if s.keyword == "floor" for field in s.body if field.keyword in ("dock", "outside")
    ]
    others = {s.name.key: s.name for s in [*stops, *statements] if s.keyword in ("asset", "dock", "outside")}
    mentioned: dict[str, Name] = {}
    for name in mentions(statements, "machine"):
        if (key := name.key) not in mentioned and name.span.path in tables and key not in types and key not in others:
            mentioned[key] = name
            if len(mentioned) > limits.MACHINES:
                cure = "Check that `machine` names the right column."
                raise report.limit("the tables name too many machine types", limits.MACHINES, name.span, cure)
    counts = {s.name.key: s.field("count") for s in statements if s.keyword == "machine"}
    implied = {key: name for key, name in mentioned.items() if not _is_id(key, counts, mentioned)}
    for key, name in implied.items():
        if kin := types.get((split_id(key) or ("",))[0]):
            message = f"{shown(name.text)} becomes a type of its own, and is no machine of type {shown(kin.text)}"
            cure = f"If it is one, give that type a `count` that high; if not, declare `machine {shown(name.text)[1:]}."
            report.add("W223", message, name.span, cure, (kin.span, "the other name"))
    warn_of_slips([*types.values(), *others.values()], list(implied.values()), report)
    return [tabled("machine", name) for name in implied.values()]


def _is_id(key: str, counts: Mapping[str, Statement | None], mentioned: Collection[str]) -> bool:
    """Beside a type `press`, `press-2` is its second machine, but `press-200` is more likely a size of press."""
    type_key, number = split_id(key) or ("", 0)
    if type_key not in counts:
        return False
    if count := counts[type_key]:
        return number <= count.value(Number).value
    return number < 10 or f"{type_key}-1" in mentioned
