"""Whether a column of a table of demands spans more than a year, whose rows would all be added up."""

import re
from collections.abc import Collection

_YEAR_HEADER = re.compile(
    r"(?:fiscal|plan|planning|calendar|geschäfts|kalender)?(?:year|yr|jahr)|fy|gjahr|ann[ée]e|exercice"
)
_TIME_HEADER = re.compile(
    r".*(?:date|datum|termin|due|p[ée]riod|month|monat|mois|quart|trimestre|week|woche|semaine).*"
)
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_MONTHS = (
    re.compile(r"(?P<year>(?:19|20)\d\d)[-/.]?(?P<month>0[1-9]|1[0-2])(?:[-/.]?\d\d\b.*)?"),
    re.compile(r"(?:\d\d?\.)?(?P<month>\d\d?)[-/.](?P<year>(?:19|20)\d\d)\b.*"),
)


def years_in(heading: str, cells: Collection[str]) -> list[str]:
    """None at all if the cells lie within twelve months, as those of a financial year do."""
    if _YEAR_HEADER.fullmatch(heading):
        return sorted(cells) if len(cells) > 1 else []
    years = {cell: found[0] for cell in cells if (found := _YEAR.search(cell) or re.match(r"20\d\d(?=\d\d$)", cell))}
    different = sorted(set(years.values()))
    is_labelled = all(re.fullmatch(r"(?i)(?:fy|cy|gj|plan|budget|year|jahr)\W?20\d\d", cell) for cell in cells)
    if len(different) < 2 or not (is_labelled or _TIME_HEADER.fullmatch(heading)):
        return []
    for pattern in _MONTHS:
        dates = [date for cell in years if (date := pattern.fullmatch(cell))]
        if len(dates) == len(years):
            months = [12 * int(date["year"]) + int(date["month"]) for date in dates]
            return different if max(months) - min(months) >= 12 else []
    # `Jan 2026` beside `Jan 2027`
    comes_again = len({cell.replace(year, "") for cell, year in years.items()}) < len(years)
    return different if comes_again or int(different[-1]) - int(different[0]) > 1 else []
