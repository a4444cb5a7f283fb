"""Recognising a table that is laid out across: steps or periods in columns."""

import re
from collections import defaultdict

from fractaldsl.tables.cells.headers import roles_of
from fractaldsl.tables.cells.numbers import holds_numbers
from fractaldsl.tables.cells.words import NOTHING, header_forms, mentioned_unit, says_total, stated_unit, words_of
from fractaldsl.tables.files.sheet import SEARCHED_ROWS, Cells, Columns, Date, Sheet

_MONTH = (
    r"(?:jan(?:uary?|vier|v)?|jän(?:ner)?|feb(?:ruary?)?|f[eé]v(?:rier|r)?|mar(?:ch|s)?|m[aä]rz|mär|mrz|apr(?:il)?"
    r"|avr(?:il)?|ma[yi]|jun[ei]?|juin|jul[yi]?|juil(?:let)?|aug(?:ust)?|ao[uû]t|sep(?:t|tember|tembre)?"
    r"|o[ck]t(?:ober|obre)?|nov(?:ember|embre)?|d[eé][cz](?:ember|embre)?)"
)
_PERIOD = (
    rf"(?:^|\W|\d){_MONTH}(?:\W|\d|$)|\b(?:19|20)\d\d\b|^\d\d?[-./]\d\d?(?:[-./]\d+)?\.?$"
    r"|\b(?:w|wk|cw|kw|week|woche|s|sem|semaine|q|t|quarter|quartal|m|month|monat|mois|p|period|periode|fy)\W?\d+\b"
)


def below(sheet: Sheet, header: int, at: int) -> Cells:
    return sheet.column(at)[header + 1 : header + SEARCHED_ROWS]


def period_columns(sheet: Sheet, header: int) -> Columns:
    """Months, weeks or years. Of months with their quarters and the year between them, only the months."""
    kinds: dict[str, Columns] = defaultdict(list)
    for at, cell in enumerate(sheet.rows[header]):
        words = words_of(cell)
        cells = {*below(sheet, header, at)} - NOTHING
        if (isinstance(cell, Date) or re.search(_PERIOD, words)) and (holds_numbers(cells) or not cells):
            kinds[re.sub(rf"\d+|(?<![^\W\d]){_MONTH}(?![^\W\d])\.?", "#", words)].append(at)
    most = max(kinds.values(), key=len, default=[])
    return most if len(most) > 1 else []


def step_columns(sheet: Sheet, header: int) -> dict[str, Columns]:
    """The fields of a table with `Machine 1, Time 1, Machine 2, Time 2`; nothing for any other."""
    series: dict[str, Columns] = defaultdict(list)
    for at, cell in enumerate(sheet.rows[header]):
        series[re.sub(r"\d+", "", header_forms(cell)[2])].append(at)
    several = {stem: columns for stem, columns in series.items() if stem and columns[1:]}
    numeric = [stem for stem, columns in several.items() if holds_numbers(below(sheet, header, columns[0]))]
    machines = sorted((stem for stem in several if "machine" in roles_of(stem)), key=lambda s: roles_of(s)["machine"])
    machines += [stem for stem in several if stem not in numeric and "step" in roles_of(stem)]
    if not machines:
        return {}
    found = {"machine": several[machines[0]]}
    for stem in numeric:
        cell = sheet.cell(header, several[stem][0])
        roles = [*roles_of(stem), *["time"] * bool(stated_unit(cell, "time") or mentioned_unit(cell, "time"))]
        field = next((field for field in ("setup", "time", "per", "scrap") if field in roles), None)
        if field and stem != machines[0] and len(several[stem]) == len(found["machine"]):
            found.setdefault(field, several[stem])
    return found


def route_lines(sheet: Sheet, header: int) -> str:
    """The lines of the block, if each row holds a whole route: in numbered columns, or under the machines' names."""
    steps = step_columns(sheet, header)
    roles = [roles_of(cell) for cell in sheet.rows[header]]
    times = [
        at
        for at, cell in enumerate(sheet.rows[header])
        if cell and not roles[at] and holds_numbers(below(sheet, header, at))
    ]
    has_steps = any(found.keys() & {"machine", "step", "time"} for found in roles)
    if not steps and times[1:] and not has_steps and not period_columns(sheet, header):
        steps = {"time": [at for at in times if not says_total(sheet.cell(header, at))]}
    return "; ".join(f"{field} {sheet.as_source(header, *columns)}" for field, columns in steps.items())
