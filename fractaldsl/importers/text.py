"""The one place that tells how the bytes of a user's file become text."""

import re

from fractaldsl.model.diagnostic import Span

WESTERN = "Windows-1252"

_MARKED = ("utf-8-sig", "utf-16", "utf-32")
_UNMARKED = ("ascii", "utf-8", "utf-16-le", "utf-16-be")
_WITHOUT_CONTROLS = bytes.maketrans(bytes(range(1, 32)), b" " * 31)


def encoding_of(data: bytes, code_page: str = WESTERN, *, is_stated: bool = False) -> str:
    """A form of Unicode, or else the code page. Only a byte-order mark overrules one that the user has stated."""
    if data.isascii() and b"\0" not in data and not is_stated:
        return "ascii"  # there is nothing to tell, and loading the library would add a fifth to the time of `check`
    import chardet

    # The library takes a Ctrl-Z for binary data, and an accent in the last byte for UTF-8 that was cut off.
    sample = data.translate(_WITHOUT_CONTROLS) + b"  " * (data[-1:] > b"\x7f")
    allowed = _MARKED if is_stated else (*_MARKED, *_UNMARKED)
    found = chardet.detect(
        sample or b"\n", max_bytes=len(sample) + 1, include_encodings=allowed, no_match_encoding=None
    )
    return found["encoding"] or code_page


def place_of(pattern: str, text: str, path: str) -> Span | None:
    """Where the pattern first matches, so that a message can show how a character was read."""
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        if found := re.search(pattern, line):
            return Span(path, number, found.start() + 1, len(found[0]), line)
    return None
