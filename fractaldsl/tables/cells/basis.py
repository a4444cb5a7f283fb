"""What a time is for: a piece, a hundred, a lot; or that it is a rate. A header may say so, or a cell in each row."""

import re
from functools import lru_cache
from typing import NamedTuple

from fractaldsl.tables.cells.words import UNIT_WORDS, mentioned_unit, words_of

_PER = r"(?: ?/ ?| per | pro | je | par )"
_PIECE = "pcs?|pces?|pieces?|pièces?|parts?|units?|unités?|ea|each|st|stk|stck|stück|stueck|teile?"
_LOT = "batch|lot|order|job|load|run|charge|los|auftrag|ordre|of|fournée|série"
RATE = re.compile(rf"\b(?:{_PIECE}|qty|rate|output|cadence|leistung)\W*?{_PER}(\w+)|\b[pu]p(h)\b")
_PIECES = rf"(?<!\d){_PER}(10+|1[,. ]000|hundred|thousand)\b"
_FOR_A_LOT = (
    rf"(?:^| )(?:per|pro|je|par) (?:{_LOT})\b"
    rf"|(?:time|zeit|temps|\b(?:min\w*|h|hrs?|hours?|std|heures?)) ?/ ?(?:{_LOT})\b(?! time)"
    r"|^(?:batch|lot|fixed) (?:time|hours|hrs|minutes)|^(?:chargen|los|fix)zeit|^temps fixe"
)
_CELL_FOR_A_LOT = r"(?:batch|lot|charge|los|fixed|fix|fixe|fest|forfait)(?: (?:time|hours|minutes))?"
_CELL_FOR_A_PIECE = rf"(?:.*{_PER}|per |pro |je |par |/)?(?:1 )?(?:{_PIECE}|item|variable|variabel)\.?"


class Basis(NamedTuple):
    pieces: int = 1
    is_rate: bool = False
    """The number is of pieces in one `unit`."""
    unit: str | None = None
    for_a_lot: bool = False

    def time_of(self, value: float) -> float:
        return 1 / value if self.is_rate and value else value / self.pieces


_CODES = {"hp": "h/pc", "mp": "min/pc", "sp": "s/pc", "ph": "pc/h", "pm": "pc/min"}
_CODES |= {"u": "unit", "v": "variable", "f": "fixed", "l": "lot"}
"""As ERP systems abbreviate them."""


def basis_of(header: str) -> Basis:
    """`Pcs/hr` is a rate, `Hrs per 100` the time for a hundred, and `Time per batch` that for a lot."""
    words = words_of(header)
    if (rate := RATE.search(words)) and (unit := UNIT_WORDS["time"].get(rate[1] or rate[2])):
        return Basis(is_rate=True, unit=unit)
    if pieces := re.search(_PIECES, words):
        return Basis({"hundred": 100, "thousand": 1000}.get(pieces[1]) or int(re.sub(r"\D", "", pieces[1])))
    return Basis(for_a_lot=bool(re.search(_FOR_A_LOT, words)))


@lru_cache(maxsize=1024)
def basis_in(cell: str) -> Basis | None:
    """None if the cell says no such thing."""
    words = _CODES.get(cell.lower()) or words_of(cell)
    basis = Basis(for_a_lot=True) if re.fullmatch(_CELL_FOR_A_LOT, words) else basis_of(f"time {words}")
    if words[30:] or (basis == Basis() and not re.fullmatch(_CELL_FOR_A_PIECE, words)):
        return None
    return basis._replace(unit=basis.unit or mentioned_unit(words, "time"))
