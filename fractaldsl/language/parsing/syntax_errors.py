"""Puts a syntax error into the writer's words, with its cure."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from fractaldsl.language.parsing.grammar import keyword_terminals
from fractaldsl.language.parsing.tokens import END, EOF, SIGNS, UNITS, Token
from fractaldsl.language.parsing.tree import stretch
from fractaldsl.language.vocabulary import NAMED_LINES, TOP, VOCABULARY, example_of
from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.spelling import closest, in_quotes, listed

_VALUES = {"WORD": "a name", "NUMBER": "a number", "UNIT": "a unit", "_LEFT": "a point such as `(3, 2)`"}
_SIGNS = {terminal: f"`{sign}`" for sign, terminal in SIGNS.items() if sign.isascii() and sign not in ";(%"}


class Mistake(NamedTuple):
    found: Token
    expected: frozenset[str]
    """The terminals that could have stood there."""
    before: Sequence[Token]
    """The statement so far."""
    following: Sequence[Token]
    """The rest of the line."""
    block: str


def keywords_among(terminals: frozenset[str]) -> list[str]:
    words = (word for word, terminal in keyword_terminals().items() if terminal in terminals)
    return [word.upper() if word in "abcd" else word for word in words]


def explain(mistake: Mistake) -> Diagnostic:
    found = mistake.found
    if found.type == "WORD" and not mistake.before:
        return _unknown_keyword(found, mistake.block)
    return _number_slip(mistake) or _unquoted_name(mistake) or _unexpected(mistake)


def _unknown_keyword(word: Token, block: str) -> Diagnostic:
    known = list(VOCABULARY[block])
    homes = [f"`{home}`" for home, fields in VOCABULARY.items() if home != TOP and word.key in fields]
    what = "a statement" if block == TOP else f"a field of `{block}`"
    if block != TOP and word.key in VOCABULARY[TOP] and not homes:
        cure = f"Move it out of the `{block}` block."
    elif homes:
        cure = f"It is a field of {listed(homes)}: move it between the braces of such a block."
    elif guess := closest(word.text[:40], known):
        cure = f"Did you mean `{guess}`?"
    elif glued := re.fullmatch(rf"({'|'.join(known)})([0-9].*)", word.key):
        cure = f"Did you mean `{glued[1]} {glued[2]}`?"
    else:
        cure = f"A line here starts with {listed([f'`{keyword}`' for keyword in known], 'or', most=20)}."
    return Diagnostic("E102", f"{_described(word)} is not {what}", word.span, cure)


def _number_slip(mistake: Mistake) -> Diagnostic | None:
    found = mistake.found
    last = mistake.before[-1] if mistake.before else None
    if last is None or last.type != "NUMBER":
        return None
    span = stretch(last.span, found.span)
    if found.type == "NUMBER" and re.fullmatch(r"[0-9]{3}(\.[0-9]*)?", found.text):
        cure = f"Write `{last.text}{found.text}` or `{last.text}_{found.text}`."
        return Diagnostic("E105", "a number cannot hold a space", span, cure)
    if found.type == "_COMMA" and "RPAR" in mistake.expected:
        cure = "A point is `(x, y)`, and the decimal mark is a point: `(6.5, 3)`."
        return Diagnostic("E105", "this point has more than two numbers", found.span, cure)
    if found.type == "WORD" and found.touches(last) and "WORD" in mistake.expected:
        both = last.text + found.text
        cure = f"Write `{last.text} {found.text}` for a count and a type, or `{in_quotes(both)}` for one name."
        return Diagnostic("E101", "a space must follow a count", span, cure)
    return None


def _unquoted_name(mistake: Mistake) -> Diagnostic | None:
    """`machine 5axis` and `machine CNC lathe`."""
    found = mistake.found
    before = mistake.before
    if found.type == "NUMBER" and "WORD" in mistake.expected:
        rest = re.match(r"[^\s{};,()#]*", found.source.lines[found.line - 1][found.column - 1 :])
        name = rest[0].split("->")[0] if rest else found.text
        if (before and before[-1].type != "_ARROW" and before[0].key != "route") or name != found.text:
            cure = f"Write it in quotes: `{in_quotes(name)}`."
            return Diagnostic("E101", "a name without quotes cannot start with a digit", found.span, cure)
    if found.type == "SLASH" and before and before[-1].type == "WORD":
        return Diagnostic("E101", "`/` cannot stand in a name without quotes", found.span, "Put it all in quotes.")
    if found.type not in ("WORD", "NUMBER") or not before or before[-1].type != "WORD":
        return None
    if closest(found.text[:40], keywords_among(mistake.expected)) or "_LEFT" in mistake.expected:
        return None
    words = [before[-1].text, found.text]
    for token in mistake.following:
        if token.type != "WORD" or token.key in keyword_terminals():
            break
        words.append(token.text)
    cure = f"If this is one name, write it in quotes: `{in_quotes(' '.join(words))}`."
    if "_ARROW" in mistake.expected:
        cure += " If these are two steps, put `->` between them."
    elif "_COMMA" in mistake.expected:
        cure += " If these are two, put a comma between them."
    elif "_OPEN" in mistake.expected and found.key in VOCABULARY.get(before[0].key, {}):
        cure = f"Fields stand between braces: `{example_of(mistake.block, before[0].key)}`."
    return _unexpected(mistake, cure)


def _unexpected(mistake: Mistake, cure: str | None = None) -> Diagnostic:
    found = mistake.found
    expected = mistake.expected
    keywords = keywords_among(expected)
    if not mistake.before:
        wanted = ["a statement" if mistake.block == TOP else f"a field of `{mistake.block}`"]
        wanted = ["a name"] if mistake.block in NAMED_LINES else wanted
    else:
        wanted = [words for terminal, words in _VALUES.items() if terminal in expected]
        wanted += [f"`{word}`" for word in keywords]
        wanted += [sign for terminal, sign in _SIGNS.items() if terminal in expected and terminal != "RBRACE"]
        wanted += ["the end of the line"] if END in expected else []
    message = f"expected {listed(wanted, 'or', most=12)}, found {_described(found)}"
    return Diagnostic("E101", message, found.span, cure or _cure(mistake, keywords))


def _cure(mistake: Mistake, keywords: list[str]) -> str:
    found = mistake.found
    expected = mistake.expected
    if found.type == "WORD":
        units = list(UNITS) if "UNIT" in expected else []
        if guess := closest(found.text[:40], keywords + units):
            return f"Did you mean `{guess}`?"
        if units and not ("_ARROW" in expected and mistake.following and mistake.following[0].type == "NUMBER"):
            cure = "Times take `s`, `min` or `h`, and lengths `mm`, `cm`, `m`, `in` or `ft`; a count takes no unit."
            return cure + (" Steps are joined by `->`." if "_ARROW" in expected else "")
    if mistake.before and "_ARROW" in expected and found.type in ("WORD", "STRING", "_COMMA"):
        return "Put `->` between two steps, or `or` between two ways to do one."
    if mistake.before and mistake.before[-1].type == "RBRACE":
        return "Nothing may follow a block on its line. If this is a remark, put `#` before it."
    if not mistake.before:
        return "Remove it, or join it to the statement that it belongs to."
    return f"Write it like `{example_of(mistake.block, mistake.before[0].key)}`."


def _described(token: Token) -> str:
    if token.type == EOF:
        return "the end of the file"
    if token.is_line_break:
        return "the end of the line"
    return f"`{token.text if len(token.text) <= 40 else token.text[:37] + '...'}`"
