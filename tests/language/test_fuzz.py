"""A short run of each fuzzer, and what longer ones have found."""

from tests.fuzz import formatter, parser


def test_the_parser():
    assert {parser.fuzz(seed) for seed in range(150)} == {"shop", "error"}


def test_the_formatter():
    assert {formatter.fuzz(seed) for seed in range(100)} == {"formatted", "refused"}
