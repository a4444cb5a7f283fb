"""A short run of the fuzzers of the parser and the formatter."""

from tests.fuzz import formatter, parser


def test_the_parser(tmp_path):
    assert {parser.fuzz(seed, tmp_path) for seed in range(150)} == {"shop", "error"}


def test_the_formatter(tmp_path):
    assert {formatter.fuzz(seed, tmp_path) for seed in range(100)} == {"formatted", "refused"}
