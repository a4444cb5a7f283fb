"""What an editor offers inside an import block."""

import pytest

from fractaldsl.lsp.completion import suggestions
from fractaldsl.lsp.symbols import Symbols


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("", {"where", "basis", "fixed", "hidden", "ignore"}),
        ('where "Status" ', {"is"}),
        ("where 7 is ", {"not", "empty"}),
        ("hidden ", {"read", "skip"}),
    ],
)
def test_the_words_of_the_block_are_offered(typed, offered):
    assert offered <= {one.text for one in suggestions(f'import routings "r.csv" {{ {typed}', Symbols([]))}
