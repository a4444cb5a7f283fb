"""What a table says about its numbers beyond a unit in the header: clocks, units that we lack, and columns of units."""

import re
from collections.abc import Collection, Mapping

from fractaldsl.tables.cells.basis import RATE
from fractaldsl.tables.cells.numbers import holds_numbers
from fractaldsl.tables.cells.words import NOTHING, Measure, mentioned_unit, unit_in, words_of
from fractaldsl.tables.files.sheet import Cells
from fractaldsl.tables.grid.header import Heading

_LONG_PERIODS = "days?|tage?|jours?|weeks?|wks?|shifts?|schicht"
_UNREAD = {
    "time": rf"[(\[](?:in )?({_LONG_PERIODS}|d|ms|msec|tmu|cmin|1/10+ ?\w+)(?:[)\]/]| per )"
    r"|^(?:(?!per ).)* (days|tage|weeks|ms)$",
    "length": r"[(\[](?:in )?(dm|km|yd|yards?)[)\]]",
}
_UNIT_HEADER = r"units?\b|uo ?m|einheit|unité|unidad|\bme\b|^(?:um|un|u/m|vge ?\d+)\W*$"
_CLOCKS = {"min": r"(?<![:\w])(?:mm?|min) ?: ?(?:ss?|se[ck])\b", "h": r"\b(?:hh?|hrs?|std) ?: ?(?:mm?|min)\b(?!:)"}
_FILLER = (
    r"\(.*?\)|\[.*?\]|\b(?:units?|uo ?m|u/m|um|me|of|meas|measure|code|unités?|unidad|de|du|d|für|for|time|temps)\b"
    r"|(?:ma(?:ss)?|zeit)?einheit|zeit\b|\W"
)
_SUBJECTS = {
    "setup": "setup|changeover|rüst.*|ruest.*|réglage|préparation",
    "time": "run|cycle|stück|bearbeitung.*|exécution|usinage",
}


def clock_in(header: str) -> str | None:
    """The unit of a clock's first part, under `mm:ss` or `hh:mm`."""
    return next((unit for unit, pattern in _CLOCKS.items() if re.search(pattern, words_of(header))), None)


def unread_unit(header: str, measure: Measure) -> str | None:
    """A unit in the header that cannot be converted, or only by knowing the shop's calendar."""
    words = words_of(header)
    if measure == "time" and (rate := RATE.search(words)) and re.fullmatch(_LONG_PERIODS, rate[1] or ""):
        return f"pieces per {rate[1]}"
    found = re.search(_UNREAD[measure], words) if measure in _UNREAD else None
    return found[found.lastindex or 0] if found else None


def unit_columns(
    heading: Heading, headers: Cells, samples: list[Cells], measure: Measure
) -> tuple[dict[str, int], dict[int, Measure]]:
    """Which field has its unit in which other column, as in SAP's tables; and the columns of units that serve none.

    They go together by name where the headers allow, and else by where they stand.
    """
    read = heading.columns.values()
    alike = heading.holding(measure)
    unread_numbers = [at for at, cells in enumerate(samples) if at not in read and holds_numbers(cells)]
    stems = {at: re.sub(_FILLER, "", words_of(headers[at])) for at in (*alike, *unread_numbers)}
    found: dict[str, int] = {}
    offered = []
    for at, header in enumerate(headers):
        # A lone S, H or M may be a code, so it needs a header.
        units = [cell for cell in samples[at] if at not in read and unit_in(cell, measure)]
        is_clear = re.search(_UNIT_HEADER, words_of(header)) or any(unit[1:] for unit in units)
        if is_clear and 2 * len(units) > sum(cell not in NOTHING for cell in samples[at]):
            owner = _named_by(re.sub(_FILLER, "", words_of(header)), stems, alike)
            if owner in alike:
                found[alike[owner]] = at
            elif owner is None and (at - 1 not in unread_numbers or header.lower().startswith("vge")):
                offered.append(at)
    waiting = [name for _, name in sorted(alike.items()) if name not in found]
    if len(offered) == len(waiting) > 1 and offered[-1] - offered[0] == len(offered) - 1:
        found.update(zip(waiting, offered, strict=True))  # a block of numbers and a block of units, in order
    way = max((1, -1), key=lambda way: sum(_beside(at, way, alike) in offered for at in alike))
    for at, name in alike.items():
        beside = _beside(at, way, alike)
        is_the_only_one = len(offered) == 1 and not heading.fields[name].unit
        if (beside in offered or is_the_only_one) and not mentioned_unit(headers[at], measure):
            found.setdefault(name, beside if beside in offered else offered[0])
    return found, dict.fromkeys({*offered} - {*found.values()}, measure)


def _named_by(subject: str, stems: Mapping[int, str], alike: Mapping[int, str]) -> int | None:
    """The column that `Setup unit` or `Einheit Rüstzeit` speaks of."""
    same = [at for at, stem in stems.items() if subject and stem == subject]
    meant = [at for at, name in alike.items() if name in _SUBJECTS and re.fullmatch(_SUBJECTS[name], subject)]
    near = [at for at, stem in stems.items() if stem[2:] and subject[2:] and (stem in subject or subject in stem)]
    return next((found[0] for found in (same, meant, near) if len(found) == 1), None)


def _beside(at: int, way: int, alike: Collection[int]) -> int:
    """The next column in that direction that is not `alike`."""
    while at in alike:
        at += way
    return at
