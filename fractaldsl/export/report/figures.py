"""Numbers rounded for a reader."""

import math

from fractaldsl.model.floor import Point
from fractaldsl.model.shop import Shop
from fractaldsl.model.wording import in_periods, rounded

NO_VALUE = "–"
SHORTEST_QUEUE = 0.001
"""In lots. A shorter one is not worth a line."""


def figure(value: float | None) -> str:
    """Whole numbers from 100 up, and three digits below."""
    if value is None or not math.isfinite(value):
        return NO_VALUE
    if abs(value) < 1e-9:
        return "0"
    return rounded(value).replace("-", "−")


def signed(value: float) -> str:
    return "+" * (round(value, 4) > 0) + figure(round(value, 4))


def place(at: Point) -> str:
    x, y = (f"{round(value, 2) + 0.0:.12g}" for value in at)
    return f"({x}, {y})"


def periods(period: str, count: float) -> str:
    return in_periods(period, figure(count))


def in_currency(shop: Shop, heading: str) -> str:
    return f"{heading} ({shop.currency})" if shop.currency else heading


def percent(share: float) -> str:
    digits = 1 if 0.0005 < abs(share) < 0.0995 or 1.0005 < share < 1.005 else 0
    return f"{share:z,.{digits}%}".replace("-", "−")
