"""The grammar, and all that repeats it: the vocabulary, the TextMate grammar and the reference."""

import json
import random
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lark import Lark
from shapely import LinearRing

from fractaldsl.language.formatter import format_source
from fractaldsl.language.parsing.grammar import grammar_text, keyword_terminals
from fractaldsl.language.parsing.parser import Parser
from fractaldsl.language.parsing.syntax_errors import keywords_among
from fractaldsl.language.parsing.tokens import UNITS, Source
from fractaldsl.language.report import Report
from fractaldsl.language.vocabulary import NAMED_LINES, TOP, VOCABULARY
from tests.language.helpers import BASE, codes
from tests.support import EXAMPLES, ROOT

OPENINGS = {TOP: "", "import": 'import flows "f" {', "aisle": "floor { aisle a {", "outside": "floor { outside a {"}
OPENINGS |= {block: f"{block} {{" for block in ("shop", "cells", "floor", "solve", "handling")}


@pytest.mark.parametrize("block", VOCABULARY)
def test_the_vocabulary_is_that_of_the_grammar(block):
    opening = OPENINGS.get(block, f"{block} a {{")
    _, expected = Parser(Source(opening + " _", ""), Report()).parse_to_cursor()
    assert sorted(keywords_among(expected)) == sorted(VOCABULARY[block])
    assert ("WORD" in expected) == (block in NAMED_LINES)
    examples = [*(usage.example for usage in VOCABULARY[block].values()), NAMED_LINES.get(block, "")]
    text = "\n".join([opening, *examples, "}" * opening.count("{")])
    assert all(
        example in " ".join(format_source(text, "").replace("\n", "; ").split())
        for example in examples
        if "{" not in example
    )


def test_lark_reads_the_examples_with_the_grammar_alone(caplog):
    with caplog.at_level("DEBUG", "lark"):
        stock = Lark(grammar_text(), parser="lalr", lexer="contextual", debug=True)
    assert "conflict" not in caplog.text
    texts = [path.read_text(encoding="utf-8") for path in EXAMPLES.rglob("*.shop")]
    for text in [*texts, "\n".join(usage.example for usage in VOCABULARY[TOP].values())]:
        ours = Parser(Source(text, ""), Report()).parse()
        names = list(stock.parse(text).scan_values(lambda token: token.type in ("WORD", "STRING")))
        assert names == [token.text for token in ours.tokens if token.type in ("WORD", "STRING")]
    assert all(re.fullmatch(stock.get_terminal("UNIT").pattern.to_regexp(), unit) for unit in UNITS)


def test_the_reference_has_every_keyword_and_unit():
    page = (ROOT / "docs" / "language.md").read_text(encoding="utf-8")
    in_code = set(re.findall(r"\w+|[%°]", " ".join(re.findall("`+([^`]+)`+", page)).lower()))
    assert {*keyword_terminals(), *UNITS.values()} - in_code == set()


def scopes(line):
    """The scope of each stretch of a line, by TextMate's rule: the earliest match wins, then the first pattern."""
    grammar = json.loads((ROOT / "grammar" / "shop.tmLanguage.json").read_text(encoding="utf-8"))
    found, start = [], 0
    while matches := [
        (m, rule) for rule in grammar["patterns"] if (m := re.compile(rule["match"]).search(line, start))
    ]:
        match, rule = min(matches, key=lambda pair: pair[0].start())
        captures = rule.get("captures", {"0": rule})
        found += [(match[int(n)], one["name"].rsplit(".", 1)[0]) for n, one in captures.items() if match[int(n)]]
        start = match.end()
    return found


def test_the_textmate_grammar():
    assert scopes('machine route { size 3x2.5m } # a "b"') == [
        ("machine", "storage.type"),
        ("route", "entity.name.type"),
        ("size", "keyword.other"),
        ("3", "constant.numeric"),
        ("x", "keyword.operator"),
        ("2.5", "constant.numeric"),
        ("m", "keyword.other.unit"),
        ('# a "b"', "comment.line.number-sign"),
    ]
    assert scopes('route oregon-2 -> "a # ""b""" or count') == [
        ("route", "keyword.other"),
        ("oregon-2", "variable.other"),
        ("->", "keyword.operator"),
        ('"a # ""b"""', "string.quoted.double"),
        ("or", "keyword.operator"),
        ("count", "variable.other"),
    ]
    for word in keyword_terminals():
        line = {"x": "1 x 2", "or": "a or b", "km": "1 km"}.get(word, f"design {word}" if word in "abcd" else word)
        assert dict(scopes(line))[word] != "variable.other", word
    assert all(dict(scopes(f"3 {unit}"))[unit] == "keyword.other.unit" for unit in UNITS)


@given(st.integers())
def test_a_shape_is_refused_just_when_shapely_finds_it_not_simple(seed):
    rng = random.Random(seed)
    corners = rng.sample([(x, y) for x in range(4) for y in range(4)], rng.randint(3, 6))
    refused = codes(BASE + f"floor {{ outline {' '.join(map(str, corners))} }}") == ["E207"]
    assert refused != LinearRing(corners).is_simple
