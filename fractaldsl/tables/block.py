"""Checks an import block, and gathers what it asks of the table."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from fractaldsl.model.diagnostic import Diagnostic, Span, raise_errors
from fractaldsl.model.spelling import did_you_mean, listed
from fractaldsl.model.syntax import Choice, Name, Number, Statement, Value
from fractaldsl.model.units import name_key
from fractaldsl.model.wording import counted
from fractaldsl.tables.cells.words import UNIT_WORDS
from fractaldsl.tables.files.sheet import shown
from fractaldsl.tables.kinds import KINDS, LINES, WORD_SETTINGS, Field

_SETTINGS = {
    "header": (r"[1-9]\d*|none", "`header 3` or `header none`"),
    "last_row": (r"[1-9]\d*", "`last_row 40`"),
    "ignore": (".+", '`ignore "Status"`'),
    "top": (".+", '`top "gearbox"`'),
    "encoding": (".+", '`encoding "Windows-1251"`'),
} | {name: ("|".join(its), listed([f"`{name} {word}`" for word in its], "or")) for name, its in WORD_SETTINGS.items()}
"""For each, what may follow it, and an example."""


class Condition(NamedTuple):
    """`where "Status" is not "Obsolete"`."""

    column: Field
    values: list[Name]
    """None at all for `is empty`."""
    negated: bool


class _Line(NamedTuple):
    """What follows the name in `time "Run" in min`."""

    columns: list[tuple[Any, Span]]
    unit: str | None


class Block:
    """Raises ShopError if a line is at fault. `time_unit` is that of the shop's bare times."""

    def __init__(self, statement: Statement, time_unit: str | None) -> None:
        self.kind = statement.value(Choice).word
        self.span = _names(statement)[-1].span
        self.time_unit = time_unit
        self.lines: dict[str, _Line] = {}
        self.conditions: list[Condition] = []
        self.renames: dict[str, tuple[Name, Name | None]] = {}
        """The new name is None under `skip`."""
        self.known: list[Field] = []
        """The columns that are only tested, by `where`, or ignored."""
        self._faults: list[Diagnostic] = []
        for line in statement.body:
            self._add(line)
        self.fields = dict(self._fields())
        """Where a field has several columns, the later ones are `demand#2` and so on."""
        self.named = [*self.fields.values(), *self.known]
        raise_errors(self._faults)

    def text(self, name: str) -> str:
        """What follows a setting, or nothing."""
        return "".join(str(column) for column, _ in self.lines[name].columns) if name in self.lines else ""

    def word(self, name: str) -> str:
        return self.text(name).lower()

    def _know(self, keyword: str, column: str | int, span: Span) -> Field:
        self.known.append(Field("name", keyword=keyword, column=column, span=span))
        return self.known[-1]

    def _fault(self, message: str, span: Span, cure: str) -> None:
        self._faults.append(Diagnostic("E307", message, span, cure))

    def _add(self, line: Statement) -> None:
        names = _names(line)
        if line.keyword == "where":
            values = [name for name in names if name is not line.values[0]]
            negated = any(isinstance(value, Choice) and value.word == "not" for value in line.values)
            self.conditions.append(Condition(self._know("where", *_column(line.values[0])), values, negated))
        elif line.keyword in ("rename", "skip"):
            for old, new in [(names[0], names[1])] if line.keyword == "rename" else [(name, None) for name in names]:
                if self.renames.setdefault(old.key, (old, new))[0] is not old:
                    self._fault(f"{shown(old.text)} is renamed or skipped twice", old.span, "Keep one of the two.")
        else:
            is_keyword = line.keyword != "column"
            name = line.keyword if is_keyword else line.name.key
            unit = line.field("in")
            columns = [_column(value) for value in line.values[not is_keyword :]]
            new_line = _Line(columns, unit.value(Choice).word if unit else None)
            for column in columns if name == "ignore" else ():
                self._know(name, *column)
            if self.lines.setdefault(name, new_line) is not new_line:
                self._fault(f"`{name}` is given twice", line.span, "Keep one of the two.")
            elif not is_keyword and (fault := self._fault_in(name, new_line)):
                self._fault(fault[0], line.name.span, fault[1])

    def _fault_in(self, name: str, line: _Line) -> tuple[str, str] | None:
        """What is wrong with a line, and the cure."""
        known = LINES[self.kind]
        field = KINDS[self.kind].get(name, Field("name"))
        units = [unit for unit in dict.fromkeys(UNIT_WORDS.get(field.measure, {}).values()) if unit]
        if name not in known:
            cure = did_you_mean(name, known, f"Its fields are {listed(known, most=20)}.")
            return f"`import {self.kind}` has no field `{name}`", cure
        if line.columns[1:] and not field.several and name != "ignore":
            return f"`{name}` takes only one value", "Keep one of them."
        if len({name_key(str(column)) for column, _ in line.columns}) < len(line.columns):
            return f"`{name}` has the same column twice", "Keep one of the two. Columns with one header go by number."
        if name in _SETTINGS and not re.fullmatch(_SETTINGS[name][0], self.word(name)):
            return f"`{name}` lacks a value that it can take", f"Write {_SETTINGS[name][1]}."
        if line.unit and line.unit not in units:
            return f"`{name}` cannot be in {line.unit}", f"Use {listed(units, 'or')}." if units else "Remove the unit."
        return None

    def _fields(self) -> Iterator[tuple[str, Field]]:
        """Where a row holds several steps, one `step` for all of them makes them alternatives."""
        steps = max(len(self.lines[name].columns) if name in self.lines else 1 for name in ("machine", "time")) or 1
        for name, field in KINDS[self.kind].items():
            read = "if named" if steps > 1 and (field.several == "steps" or name == "step") else field.read
            if read == "always" or (self.word(name) != "none" and (name in self.lines or read == "if found")):
                columns, unit = self.lines.get(name, ([], None))
                columns = columns or [(name if read == "if named" else None, self.span)]
                if len(columns) not in {"steps": [steps], "legs": [steps, 1]}.get(field.several, [len(columns)]):
                    message = (
                        f"`{name}` has {counted(len(columns), 'column')}, but a row holds {counted(steps, 'step')}"
                    )
                    self._fault(message, columns[0][1], "Give each field of a step one column for every step in a row.")
                for number, (column, span) in enumerate(columns, 1):
                    asked = field._replace(keyword=name, read=read, column=column, unit=unit, span=span)
                    yield f"{name}#{number}".removesuffix("#1"), asked


def _names(statement: Statement) -> list[Name]:
    return [value for value in statement.values if isinstance(value, Name)]


def _column(value: Value) -> tuple[str | int, Span]:
    """A header or a word, or a column's number. A number that counts nothing is 0, which no table has."""
    if isinstance(value, Number):
        return int(value.value) if value.value.is_integer() else 0, value.span
    assert isinstance(value, Name | Choice)
    return value[0], value.span
