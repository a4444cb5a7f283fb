"""A quick count of what a long text declares, so that one far past a limit is refused before it is parsed."""

import re
from itertools import islice

from fractaldsl.language.report import Report
from fractaldsl.model import limits
from fractaldsl.model.diagnostic import Span

_LONG = 300_000
"""Characters. A shorter text is parsed in a moment, and the exact checks then say more."""
_NAME = r'[^\S\n]++(?:"[^"\n]*+"|[\w.-]++)[^\S\n]*+'
_STATEMENT = r"(?im)(?:^|;)[^\S\n]*+"


def check_census(text: str, path: str, report: Report) -> None:
    """Each pattern finds at most what is there."""
    if len(text) < _LONG:
        return
    bare = re.sub(r'"[^"\n]*"|[“„][^“”\n]*[“”]|#.*', lambda found: " " if found[0][0] == "#" else '""', text)
    for what, most, pattern, spare in (
        ("products", limits.PRODUCTS, rf"{_STATEMENT}product{_NAME}\{{", 0),
        # Each import may have a field `machine`, and a type with assets is no machine beyond them.
        ("machines", limits.MACHINES, rf"{_STATEMENT}machine{_NAME}(?=[{{;]|$)", limits.INCLUDES),
        ("machines", limits.MACHINES, rf"{_STATEMENT}asset{_NAME}\{{", 0),
        ("steps", limits.STEPS, "->|→", 0),
    ):
        if found := next(islice(re.finditer(pattern, bare), most + spare, None), None):
            span = Span(path, bare.count("\n", 0, found.end() - 1) + 1)
            raise report.limit(
                f"the shop has too many {what}", most, span, "Plan a smaller part of the plant at a time."
            )
