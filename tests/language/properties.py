"""What must hold for any text. The tests and the fuzzers share these."""

import re

from fractaldsl.language.formatter import format_source
from fractaldsl.model.diagnostic import ShopError
from tests.language.helpers import load


def comments_in(text):
    """Found without the scanner: a `#` outside straight or curly quotes."""
    pattern = r'"(?:[^"\r\n]|"")*+"|[“”„](?:[^“”\r\n]|[“”]{2})*+[“”]|[“”„"][^“”"\r\n]*[“”"]|(#[^\r\n]*)'
    return [comment.rstrip() for comment in re.findall(pattern, text.removesuffix("\x1a")) if comment]


def meaning_of(text):
    """The model, or the codes of the errors."""
    try:
        return load(text)
    except ShopError as error:
        return sorted({diagnostic.code for diagnostic in error.diagnostics if diagnostic.is_error})


def check_formatting(text):
    """Whether the text could be formatted."""
    try:
        formatted = format_source(text, "works.shop")
    except ShopError:
        assert isinstance(meaning_of(text), list)
        return False
    assert format_source(formatted, "works.shop") == formatted
    assert comments_in(formatted) == comments_in(text)
    assert meaning_of(formatted) == meaning_of(text)
    return True
