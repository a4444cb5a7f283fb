"""What may be typed at the cursor: the parser knows the keywords, the project the names."""

import re
from typing import Literal, NamedTuple

from fractaldsl.language.parsing.parser import Parser
from fractaldsl.language.parsing.syntax_errors import keywords_among
from fractaldsl.language.parsing.tokens import Source, Token
from fractaldsl.language.report import Report
from fractaldsl.language.vocabulary import TOP, VOCABULARY
from fractaldsl.lsp.symbols import STOPS, Symbols
from fractaldsl.model.diagnostic import ShopError
from fractaldsl.model.spelling import continues_word, quoted
from fractaldsl.model.syntax import Number, Statement
from fractaldsl.tables.kinds import LINES, WORD_SETTINGS

_NAMES_AFTER = {
    ("asset", "type"): ("machine",),
    ("product", "route"): ("machine", "asset", "dock", "outside"),
    ("product", "by"): ("vehicle",),
    ("cells", "by"): ("vehicle",),
    ("aisle", "cell"): ("cell",),
    ("operator", "tends"): ("machine",),
    ("shop", "bought"): ("dock", "machine"),
    (TOP, "keep"): ("machine", "asset", "zone", "dock", "exit", "keepout"),
    ("phase", "demand"): ("product",),
    ("cell", "machines"): ("machine", "asset"),
    ("cell", "like"): ("cell",),
    ("outside", "leave"): ("dock",),
    ("outside", "return"): ("dock",),
    ("solve", "baseline"): ("layout",),
    ("solve", "start"): ("layout",),
    ("scenario", "demand"): ("product",),
    ("import", "rename"): ("machine", "asset", "dock", "outside"),
}
_TIME_FIELDS = ("route", "hours", "pickup")
_LENGTH_FIELDS = (
    "size",
    "clearance",
    "slot",
    "aisles",
    "cell_aisles",
    "margin",
    "width",
    "columns",
    "needs",
    "space",
    "escape",
    "pallet",
    "keep",
)
_TIMES = ("min", "h", "s")
_LENGTHS = ("m", "mm", "cm", "ft", "in")
_MOST_IDS = 50


class Suggestion(NamedTuple):
    text: str
    kind: Literal["keyword", "field", "unit", "name"]
    detail: str = ""


def word_start(line: str) -> int | None:
    """Where the word that ends this part of a line begins. None inside a comment."""
    outside_quotes = re.sub(r'"[^"]*"', lambda string: "_" * len(string[0]), line)
    if "#" in outside_quotes.partition('"')[0]:
        return None
    if '"' in outside_quotes:
        return outside_quotes.index('"')
    start = len(line)
    while start and (continues_word(line[start - 1]) or line[start - 1] == "-"):
        start -= 1
    # The unit of `9min` is a word of its own.
    return len(line) - len(line[start:].lstrip("-0123456789."))


def suggestions(text_before: str, symbols: Symbols) -> list[Suggestion]:
    """`text_before` ends where the word at the cursor begins."""
    try:
        open_statements, expected = Parser(Source(text_before + " _", ""), Report()).parse_to_cursor()
    except ShopError:
        return []
    *outer, statement = open_statements
    block = outer[-1][0].key if outer else TOP
    usages = {} if statement else VOCABULARY[block]
    found = [
        Suggestion(word, "field" if usages and outer else "keyword", usages[word].meaning if word in usages else "")
        for word in keywords_among(expected)
    ]
    if "UNIT" in expected:
        found += [Suggestion(unit, "unit") for unit in _units(statement)]
    if block == "import" and not statement:
        fields = next(fields for kind, fields in LINES.items() if kind == outer[-1][1].key)
        found += [Suggestion(field, "field") for field in fields]
    elif block == "import" and len(statement) == 1 and statement[0].key in WORD_SETTINGS:
        found += [Suggestion(word, "keyword") for word in WORD_SETTINGS[statement[0].key]]
    elif "WORD" in expected:
        found += _names(block, statement, symbols)
    return found


def _units(statement: list[Token]) -> tuple[str, ...]:
    keyword = statement[0].key
    kinds = [token.type for token in statement]
    if kinds[-1] != "NUMBER" or keyword == "speed":
        return _LENGTHS + _TIMES
    if kinds[-2] in ("FACING", "PER", "SCRAP", "TRANSFER"):
        return ("deg",) if kinds[-2] == "FACING" else ()
    if keyword in _LENGTH_FIELDS or "_LEFT" in kinds or kinds[-2] == "GAP":
        return _LENGTHS
    return _TIMES if keyword in _TIME_FIELDS else ()


def _names(block: str, statement: list[Token], symbols: Symbols) -> list[Suggestion]:
    keyword = statement[0].key if statement else ""
    if block != TOP and statement and statement[-1].type == "CELL":
        return _declared(symbols, "cell")
    if block in ("cluster", "layout") and (not statement or statement[-1].type == "_COMMA"):
        return _machine_ids(symbols)
    if (block, keyword) in ((TOP, "pin"), ("scenario", "down")):
        return _machine_ids(symbols)
    clauses = [token.type for token in statement if token.type in ("BY", "WITH", "_ARROW", "_OR")]
    if keyword == "route" and clauses[-1:] in (["BY"], ["WITH"]):
        return _declared(symbols, "vehicle" if clauses[-1] == "BY" else "product")
    keywords = _NAMES_AFTER.get((block, keyword), ())
    found = _declared(symbols, *keywords)
    if "machine" in keywords:
        declared = {mention.key for mention in symbols.mentions if mention.declaration}
        named = {m.key: m.name.text for m in symbols.mentions if m.in_table and m.space == STOPS}
        found += [Suggestion(quoted(name), "name", "machine") for key, name in named.items() if key not in declared]
    return found


def _declared(symbols: Symbols, *keywords: str) -> list[Suggestion]:
    return [Suggestion(quoted(one.name.text), "name", one.keyword) for one in symbols.declarations(*keywords)]


def _machine_ids(symbols: Symbols) -> list[Suggestion]:
    found = _declared(symbols, "asset")
    types = [field.name.key for asset in symbols.declarations("asset") if (field := asset.field("type"))]
    for machine in symbols.declarations("machine"):
        assets = types.count(machine.name.key)
        numbers = range(assets + 1, _count(machine) + 1)
        found += [Suggestion(quoted(f"{machine.name.text}-{number}"), "name", "machine") for number in numbers]
    return found


def _count(machine: Statement) -> int:
    count = machine.field("count")
    number = count.value(Number).value if count else 1
    return int(min(number, _MOST_IDS)) if number >= 1 else 1
