"""Telling a total by its numbers, whatever it is called."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

K = TypeVar("K")


def adds_up(stated: float | None, parts: Iterable[float | None]) -> bool:
    """The one test of every total and subtotal. A sum of fractions is often shown as a whole number."""
    slack = 0.5 if stated and stated.is_integer() and stated >= 20 else 0.006
    return bool(stated) and math.isclose(stated or 0, sum(filter(None, parts)), rel_tol=1e-6, abs_tol=slack)


def sum_among(lines: Mapping[K, Sequence[float]]) -> K | None:
    """The one row or column that is the sum of the others, in two places at least.

    Its last place may be empty, since that is where a total of rows crosses a total of columns.
    """
    totals = [sum(place) for place in zip(*lines.values(), strict=True)]
    found = [
        key
        for key, line in lines.items()
        if sum(map(bool, line)) > 1
        and all(
            adds_up(value, [total - value]) if value else not total or at == len(line) - 1
            for at, (value, total) in enumerate(zip(line, totals, strict=True))
        )
    ]
    return found[0] if len(found) == 1 else None
