"""Numbers rounded for a reader."""

import math

from fractaldsl.model.wording import rounded

NO_VALUE = "–"


def figure(value: float | None) -> str:
    """Whole numbers from 100 up, and three digits below."""
    if value is None or not math.isfinite(value):
        return NO_VALUE
    if abs(value) < 1e-9:
        return "0"
    return rounded(value).replace("-", "−")


def percent(share: float) -> str:
    digits = 1 if 0.0005 < abs(share) < 0.0995 or 1.0005 < share < 1.005 else 0
    return f"{share:,.{digits}%}".replace("-", "−")
