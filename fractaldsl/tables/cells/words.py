"""Words that tables use for units, totals and remarks, and the ways one header is spelt."""

import re
from functools import lru_cache
from typing import Literal, get_args

from fractaldsl.model.units import name_key

Measure = Literal["name", "step", "amount", "money", "time", "hours", "length", "fraction", "angle", "flag"]
"""What a column holds."""

NUMERIC = set(get_args(Measure)) - {"name", "flag"}

_TIMES = {
    "s": "s sec secs second seconds sek sekunde sekunden seconde secondes",
    "min": "min mins minute minutes minuten mn",
    "h": "h hr hrs hour hours std stunde stunden heure heures",
}
_LENGTHS = {
    "mm": "mm millimetre millimetres millimeter millimeters",
    "cm": "cm centimetre centimetres centimeter centimeters",
    "m": "m metre metres meter meters",
    "in": 'in inch inches "',
    "ft": "ft foot feet '",
}


def _spellings(units: dict[str, str]) -> dict[str, str]:
    return {word: unit for unit, words in units.items() for word in words.split()}


UNIT_WORDS: dict[Measure, dict[str, str]] = {
    "time": _spellings(_TIMES),
    "hours": _spellings(_TIMES),
    "length": _spellings(_LENGTHS),
    "fraction": _spellings({"%": "% percent pct"}),
    "angle": _spellings({"deg": "deg degree degrees °"}),
    "amount": _spellings({"": "pc pcs piece pieces ea each unit units stk trips"}),
    "money": _spellings({"": "$ € £ ¥ ₹ usd eur gbp chf cad"}),
}
"""For each measure, the short form of every word that may follow a number. An empty one is mere decoration."""

_ANY_UNIT = {word for words in UNIT_WORDS.values() for word, unit in words.items() if unit}
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_TOKEN = re.compile(r"[^\W_]+|[%/°]")

_TOTAL = (
    "(?:(?:grand|sub|page|report|overall)[ -]?)?totals?|sum|summe|gesamt(?:summe|ergebnis)?|zwischensumme|ergebnis"
    "|totale|totaal|total général|total general|sous-total|suma|summa|somme|razem|итого|всего|合计|总计|合計|합계"
)
TOTAL = re.compile(rf"[\W_]*(?:{_TOTAL})[\W_]*")
TOTAL_OF = re.compile(rf"(?:{_TOTAL}):? (?:for |of )?(?P<after>.+?):?|(?P<before>.+?):? (?:{_TOTAL}):?")
STATISTIC = re.compile(r"(?:average|avg|mean|median|minimum|maximum|count|mittelwert|durchschnitt|moyenne)\W*")
REMARK = re.compile(
    r"#+ |//|```|\* |\*\*\*|(?:notes?|source|remarks?|legend) ?:|(?:page|seite) \d+(?: ?(?:of|von|/) ?\d+)?$"
    r"|end of (?:report|list|file|data|table)|\(?\d+ (?:rows?|records?)\b"
    r"|(?:printed|generated|exported|created)(?: ?:| (?:on|at|by|from)\b| \d\d+[-./])"
)
RULE = re.compile(r"[-=_+:| ]*[-=_]{3}[-=_+:| ]*")
DITTO = ('"', "〃")
NOTHING = {"", "-", "–", "—", "--", "NULL"}
"""What stands in a cell that has no value."""
YES = {"yes", "y", "true", "x", "1", "1.0", "1,0", "ja", "j", "wahr", "oui", "o", "vrai", "si", "sí", "✓"}
NO = {"", "no", "n", "false", "0", "0.0", "0,0", "nein", "falsch", "non", "faux"}


@lru_cache(maxsize=4096)
def words_of(text: str) -> str:
    """In lower case, and with spaces where `runTime_2` has none."""
    return name_key(re.sub(r"(?<=[a-z])(?=[A-Z\d])|_", " ", text))


@lru_cache(maxsize=4096)
def header_forms(header: str) -> tuple[str, str, str]:
    """A header as written, without its punctuation, and without its unit too: `Move_cost ($)` is `movecost`."""
    key = name_key(header)
    bare = _TOKEN.findall(_BRACKETED.sub(" ", key))
    while len(bare) > 1 and bare[-1] in _ANY_UNIT:
        bare.pop()
    return key, "".join(_TOKEN.findall(key)) or key, "".join(bare) or key


def stated_unit(text: str, measure: Measure) -> str | None:
    """The unit that a text is, or holds in brackets: `min`, `Run (min)`, `[min/pc]`."""
    key = name_key(text)
    for part in (*_BRACKETED.findall(key), key):
        word = re.split(r"/| per ", part.removeprefix("in "))[0].strip(" .")
        if unit := UNIT_WORDS.get(measure, {}).get(word):
            return unit
    return None


def mentioned_unit(header: str, measure: Measure) -> str | None:
    """The unit among a header's words: `run_hours_per_unit`, `Scrap %`. A rate's unit does not count."""
    tokens = _TOKEN.findall(name_key(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)))
    for index, token in enumerate(tokens):
        if token in ("per", "/"):
            break
        could_be_a_word = token in ("min", "in") or (len(token) == 1 and token.isalpha())
        following = tokens[index + 1 : index + 2]
        ends = following in (["per"], ["/"]) or (index > 0 and not following)
        if (unit := UNIT_WORDS.get(measure, {}).get(token)) and (ends or not could_be_a_word):
            return unit
    return None


def unit_in(cell: str, measure: Measure) -> str | None:
    return UNIT_WORDS[measure].get(name_key(cell).rstrip("."))


@lru_cache(maxsize=4096)
def says_total(cell: str) -> bool:
    return bool(TOTAL.fullmatch(name_key(cell)))
