"""Recognising a table that is laid out across: steps or periods in columns."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from fractaldsl.importers.tables.header import Field, likeliest_header
from fractaldsl.importers.tables.sheet import Date, Sheet
from fractaldsl.importers.tables.words import header_forms, mentioned_unit, stated_unit, words_of
from fractaldsl.language.imports.headers import holds_numbers, suggests
from fractaldsl.model.diagnostic import ShopError

_MONTH = (
    r"(?:jan(?:uary?|vier|v)?|jän(?:ner)?|feb(?:ruary?)?|f[eé]v(?:rier|r)?|mar(?:ch|s)?|m[aä]rz|mär|mrz|apr(?:il)?"
    r"|avr(?:il)?|ma[yi]|jun[ei]?|juin|jul[yi]?|juil(?:let)?|aug(?:ust)?|ao[uû]t|sep(?:t|tember|tembre)?"
    r"|o[ck]t(?:ober|obre)?|nov(?:ember|embre)?|d[eé][cz](?:ember|embre)?)"
)
_PERIOD = re.compile(
    rf"(?:^|\W|\d){_MONTH}(?:\W|\d|$)|\b(?:19|20)\d\d\b|^\d\d?[-./]\d\d?(?:[-./]\d+)?\.?$"
    r"|\b(?:w|wk|cw|kw|week|woche|s|sem|semaine|q|t|quarter|quartal|m|month|monat|mois|p|period|periode|fy)\W?\d+\b"
)
_OF_ROUTINGS = (
    *("product", "step", "machine", "setup", "time", "per", "scrap", "demand", "lot", "batch", "transfer"),
    *("from", "to", "trips", "quantity"),
)


def period_columns(sheet: Sheet, header: int) -> list[int]:
    """Months, weeks or years. Of months with their quarters and the year between them, only the months."""
    kinds: dict[str, list[int]] = defaultdict(list)
    for column, cell in enumerate(sheet.rows[header]):
        words = words_of(cell)
        if (isinstance(cell, Date) or _PERIOD.search(words)) and holds_numbers(sheet, header, column, or_nothing=True):
            kinds[re.sub(rf"\d+|(?<![^\W\d]){_MONTH}(?![^\W\d])\.?", "#", words)].append(column)
    most = max(kinds.values(), key=len, default=[])
    return most if len(most) > 1 else []


def step_columns(sheet: Sheet, header: int) -> dict[str, list[int]]:
    """The fields of a table with `Machine 1, Time 1, Machine 2, Time 2`; nothing for any other."""
    series: dict[str, list[int]] = defaultdict(list)
    for column, cell in enumerate(sheet.rows[header]):
        series[re.sub(r"\d+", "", header_forms(cell)[2])].append(column)
    several = {stem: columns for stem, columns in series.items() if stem and len(columns) > 1}
    numeric = {stem for stem, columns in several.items() if holds_numbers(sheet, header, columns[0])}
    machines = [stem for stem in several if suggests(stem, "machine") is not None]
    machines.sort(key=lambda stem: suggests(stem, "machine") or 0)
    machines += [stem for stem in several if stem not in numeric and suggests(stem, "step") is not None]
    if not machines:
        return {}
    found = {"machine": several.pop(machines[0])}
    for field in ("setup", "time", "per", "scrap"):
        for stem, columns in several.items():
            is_it = suggests(stem, field) is not None or (field == "time" and _unit(sheet, header, columns))
            if is_it and stem in numeric and len(columns) == len(found["machine"]) and columns not in found.values():
                found.setdefault(field, columns)
    return found


def _unit(sheet: Sheet, header: int, columns: list[int]) -> str | None:
    cell = sheet.cell(header, columns[0])
    return stated_unit(cell, "time") or mentioned_unit(cell, "time")


def line_for(sheet: Sheet, header: int | None, field: str, columns: Sequence[int]) -> str:
    return f"{field} {', '.join(sheet.column_as_source(header, column) for column in columns)}"


def step_lines(sheet: Sheet, header: int) -> str:
    lines = (line_for(sheet, header, field, columns) for field, columns in step_columns(sheet, header).items())
    return "; ".join(lines)


def _machines_as_headers(sheet: Sheet, header: int) -> str:
    """Beside the product there are only numbers, under headers that name no field."""
    cells = {column: cell for column, cell in enumerate(sheet.rows[header]) if cell}
    fields = {at: field for at, cell in cells.items() for field in _OF_ROUTINGS if suggests(cell, field) is not None}
    times = [at for at in cells if at not in fields and holds_numbers(sheet, header, at)]
    if len(times) < 2 or {"machine", "step", "time"} & {*fields.values()} or period_columns(sheet, header):
        return ""
    return line_for(sheet, header, "time", times)


def with_hint_of_steps(error: ShopError, sheet: Sheet, fields: Sequence[Field]) -> ShopError:
    """For routings whose columns were not found."""
    if not any(map(any, sheet.rows)) or any(field.name in ("machine#2", "time#2") for field in fields):
        return error
    header = likeliest_header(sheet)
    lines = step_lines(sheet, header) or _machines_as_headers(sheet, header)
    if not lines:
        return error
    *others, last = error.diagnostics
    cure = f"Each row seems to hold a whole route: add `{lines}` to the import block. If not: {last.cure}"
    return ShopError([*others, replace(last, cure=cure)])
