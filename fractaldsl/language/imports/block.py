"""Checking an import block, and what it asks of the table."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from fractaldsl.importers.tables.choice import Condition, RowChoice
from fractaldsl.importers.tables.header import Field, HeaderRow
from fractaldsl.importers.tables.words import UNIT_WORDS
from fractaldsl.language.imports.fields import (
    ALIASES,
    FIELDS,
    MEASURES,
    NAMED_ONLY,
    OF_A_LEG,
    OF_A_STEP,
    ORDERED_KINDS,
    REQUIRED,
    SEVERAL,
    WORD_SETTINGS,
)
from fractaldsl.language.imports.request import Column, ColumnChoice, TableImport
from fractaldsl.model.diagnostic import Diagnostic, raise_errors
from fractaldsl.model.spelling import did_you_mean, listed
from fractaldsl.model.syntax import Name
from fractaldsl.model.units import name_key
from fractaldsl.model.wording import counted


@dataclass(frozen=True)
class Block:
    fields: list[Field]
    header: HeaderRow
    encoding: str | None
    rows: RowChoice
    ignored: list[Field]
    """Columns that the user knows to be unused."""
    declined: frozenset[str]
    """The fields that are `none`."""
    words: Mapping[str, str]
    """The settings that are given as a word, such as `repeats once`."""
    top: Name | None

    @property
    def alternatives_are_meant(self) -> bool:
        return "alternatives" in self.words

    @property
    def headers(self) -> list[str]:
        tested = (condition.column for condition in self.rows.conditions)
        return [header for field in (*self.fields, *tested, *self.ignored) for header in field.headers]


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
    raise_errors(list(_uneven_steps(given)) if request.kind == "routings" else [])

    said = {name: choice.column for name, choice in given.items()}
    header, encoding, last_row = said.get("header"), said.get("encoding"), said.get("last_row")
    conditions = tuple(
        Condition(_unread("where", where.column), tuple(where.values), where.negated) for where in request.wheres
    )
    hidden = str(said.get("hidden")).lower()
    return Block(
        list(_fields(request, given)),
        "none" if isinstance(header, str) else header,
        None if encoding is None else str(encoding),
        RowChoice(
            conditions,
            "skip" if hidden == "skip" else "read" if hidden == "read" else None,
            last_row if isinstance(last_row, int) else None,
            header is not None,
        ),
        [_unread("ignore", column) for column in given["ignore"].columns] if "ignore" in given else [],
        frozenset(name for name, column in said.items() if _is_none(column)),
        {name: str(said[name]).lower() for name in WORD_SETTINGS if name in said},
        Name(str(said["top"]), given["top"].span) if "top" in given else None,
    )


def _unread(keyword: str, column: Column) -> Field:
    return Field(keyword, "name", column.span, column=column.given)


def _steps_in_a_row(given: dict[str, ColumnChoice]) -> int:
    return max((len(given[name].columns) for name in ("machine", "time") if name in given), default=1) or 1


def _fields(request: TableImport, given: dict[str, ColumnChoice]) -> Iterator[Field]:
    is_across = request.kind == "routings" and _steps_in_a_row(given) > 1
    for position, (name, measure) in enumerate(MEASURES[request.kind].items(), 1):
        chosen = given.get(name)
        column, unit, span = (chosen.column, chosen.unit, chosen.span) if chosen else (None, None, request.span)
        of_each_step = is_across and name in OF_A_STEP
        required = name in REQUIRED[request.kind] and not of_each_step
        if chosen is None and (of_each_step or name in NAMED_ONLY.get(request.kind, ())):
            continue
        if required or not _is_none(column):
            aliases = ALIASES.get((request.kind, name), ())
            place = position if request.kind in ORDERED_KINDS else None
            named = (
                name if chosen and column is None and not unit and name in NAMED_ONLY.get(request.kind, ()) else column
            )
            yield Field(name, measure, span, required, named, unit, aliases, place)
            for number, other in enumerate(chosen.columns[1:] if chosen else (), 2):
                yield Field(f"{name}#{number}", measure, other.span, False, other.given, unit)


def _uneven_steps(given: dict[str, ColumnChoice]) -> Iterator[Diagnostic]:
    """One `step` for several machines makes them alternatives."""
    steps = _steps_in_a_row(given)
    for name, choice in given.items():
        columns = len(choice.columns) or 1
        is_for_all = columns == 1 and name in ("step", *OF_A_LEG)
        if name in (*OF_A_STEP, *OF_A_LEG) and columns != steps and not _is_none(choice.column) and not is_for_all:
            message = f"`{name}` has {counted(columns, 'column')}, but a row holds {counted(steps, 'step')}"
            cure = "Give `machine`, `time` and the other fields of a step one column each for every step in a row."
            yield Diagnostic("E307", message, choice.span, cure)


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
    if len(choice.columns) > 1 and name not in ("ignore", *SEVERAL.get(request.kind, ())):
        return f"`{name}` takes only one value", "Keep one of them."
    if len({name_key(str(column.given)) for column in choice.columns}) < len(choice.columns):
        return f"`{name}` has the same column twice", "Keep one of the two. Columns with one header go by number."
    if name in WORD_SETTINGS and str(choice.column).lower() not in WORD_SETTINGS[name]:
        lines = listed([f"`{name} {word}`" for word in WORD_SETTINGS[name]], "or")
        return f"`{name}` takes {listed([f'`{word}`' for word in WORD_SETTINGS[name]], 'or')}", f"Write {lines}."
    if name == "last_row" and not isinstance(choice.column, int):
        return "`last_row` takes the number of a row", "Write `last_row 40`."
    if name == "ignore" and choice.column is None:
        return "`ignore` needs a column", 'Write `ignore "Status"`.'
    if name == "top" and choice.column is None:
        return "`top` needs the name of the end item", 'Write `top "gearbox"`.'
    if name == "encoding" and choice.column is None:
        return "`encoding` needs the name of one", 'Write `encoding "Windows-1251"`.'
    measure = MEASURES[request.kind].get(name, "name")
    units = [unit for unit in dict.fromkeys(UNIT_WORDS.get(measure, {}).values()) if unit]
    if choice.unit is not None and choice.unit not in units:
        cure = f"Use {listed(units, 'or')}." if units else f"Remove `in {choice.unit}`."
        return f"`{name}` cannot be in {choice.unit}", cure
    return None
