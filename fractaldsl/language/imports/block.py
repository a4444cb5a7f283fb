"""Checking an import block, and what it asks of the table."""

from dataclasses import dataclass

from fractaldsl.importers.tables.header import Field, HeaderRow
from fractaldsl.importers.tables.words import UNIT_WORDS
from fractaldsl.language.imports.fields import ALIASES, FIELDS, FILE_FIELDS, MEASURES, ORDERED_KINDS, REQUIRED
from fractaldsl.language.imports.request import ColumnChoice, TableImport
from fractaldsl.model.diagnostic import Diagnostic, raise_errors
from fractaldsl.model.spelling import did_you_mean, listed


@dataclass(frozen=True)
class Block:
    fields: list[Field]
    header: HeaderRow
    encoding: str | None


def block_of(request: TableImport) -> Block:
    given: dict[str, ColumnChoice] = {}
    faults = []
    for choice in request.columns:
        if fault := _fault(request, choice, given):
            faults.append(Diagnostic("E307", fault[0], choice.field.span, fault[1]))
        given[choice.field.key] = choice
    for pair in (("width", "depth"), ("x", "y")):
        with_unit = [given[name] for name in pair if name in given and given[name].unit]
        if len(with_unit) == 1 and pair[0] in MEASURES[request.kind]:
            message = f"only one of `{pair[0]}` and `{pair[1]}` has a unit"
            faults.append(Diagnostic("E307", message, with_unit[0].span, f"Add `in {with_unit[0].unit}` to the other."))
    raise_errors(faults)

    fields = []
    for position, (name, measure) in enumerate(MEASURES[request.kind].items(), 1):
        chosen = given.get(name)
        column, unit, span = (chosen.column, chosen.unit, chosen.span) if chosen else (None, None, request.span)
        required = name in REQUIRED[request.kind]
        if required or not _is_none(column):
            aliases = ALIASES.get((request.kind, name), ())
            place = position if request.kind in ORDERED_KINDS else None
            fields.append(Field(name, measure, span, required, column, unit, aliases, place))
    header, encoding = (given[name].column if name in given else None for name in FILE_FIELDS)
    return Block(fields, "none" if isinstance(header, str) else header, None if encoding is None else str(encoding))


def _is_none(column: str | int | None) -> bool:
    return isinstance(column, str) and column.lower() == "none"


def _fault(request: TableImport, choice: ColumnChoice, given: dict[str, ColumnChoice]) -> tuple[str, str] | None:
    """What is wrong with a line of the block, and the cure."""
    name, known = choice.field.key, FIELDS[request.kind]
    if name not in known:
        cure = did_you_mean(name, known, f"Its fields are {listed(known, most=20)}.")
        return f"`import {request.kind}` has no field `{choice.field.text}`", cure
    if name in given:
        return f"`{name}` is given twice", "Keep one of the two."
    if name == "header" and not (_is_none(choice.column) or (isinstance(choice.column, int) and choice.column > 0)):
        return "`header` takes the number of a row, or `none`", "Write `header 3` or `header none`."
    if name == "encoding" and choice.column is None:
        return "`encoding` needs the name of one", 'Write `encoding "Windows-1251"`.'
    measure = MEASURES[request.kind].get(name, "name")
    units = [unit for unit in dict.fromkeys(UNIT_WORDS.get(measure, {}).values()) if unit]
    if choice.unit is not None and choice.unit not in units:
        cure = f"Use {listed(units, 'or')}." if units else f"Remove `in {choice.unit}`."
        return f"`{name}` cannot be in {choice.unit}", cure
    return None
