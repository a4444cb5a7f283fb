"""Whether a column of a table of demands spans more than a year, whose rows would all be added up."""

import re
from collections.abc import Collection

_YEAR_HEADER = r"(?:fiscal|plan|planning|calendar|geschäfts|kalender)?(?:year|yr|jahr)|fy|gjahr|ann[ée]e|exercice"
_TIME_HEADER = r".*(?:date|datum|termin|due|p[ée]riod|month|monat|mois|quart|trimestre|week|woche|semaine).*"
_LABELLED = re.compile(r"(?i)(?:fy|cy|gj|plan|budget|year|jahr)\W?20\d\d")
_YEAR = r"(?<!\d)(?:19|20)\d\d(?=(?:\d\d){0,2}(?!\d))"
_MONTH = r"(?:\d\d?\.(?=\d)|[-/.])?(0[1-9]|1[0-2]|[1-9](?!\d))(?!/\d+/)"
"""In what is left of `2026-03-15`, `202603`, `15.03.2026` or `3/2026` without the year."""


def years_in(heading: str, cells: Collection[str]) -> list[str]:
    """None at all if the cells lie within twelve months, as those of a financial year do."""
    if re.fullmatch(_YEAR_HEADER, heading):
        return sorted(cells) * (len(cells) > 1)
    if not (re.fullmatch(_TIME_HEADER, heading) or all(map(_LABELLED.fullmatch, cells))):
        return []
    years = {cell: found[0] for cell in cells if (found := re.search(_YEAR, cell))}
    rests = [cell.replace(year, "") for cell, year in years.items()]
    months = [
        12 * int(year) + int(month[1])
        for year, rest in zip(years.values(), rests, strict=True)
        if (month := re.match(_MONTH, rest))
    ]
    # Without numbers for the months, `Jan 2026` beside `Jan 2027` shows it.
    is_longer = max(months) - min(months) >= 12 if months else len({*rests}) < len(rests)
    different = sorted({*years.values()})
    return different if different[2:] or (different[1:] and is_longer) else []
