"""The numbers that an ERP gives the steps of a route, by which a bill of materials names them."""

import re
from functools import lru_cache

LETTERED_STEP = re.compile(r"(?:[a-z]{1,9}[ .#-]{0,2})?(\d{1,9})(?:[.,]0+)?[ -]?([a-z]?)")


@lru_cache(maxsize=4096)
def step_key(cell: str) -> str:
    """What `0010`, `10.0` and `Op 10` share."""
    if re.fullmatch(r"\d[.,]\d+[eE]\+?0?\d", cell):
        cell = f"{float(cell.replace(',', '.')):.10g}"
    lettered = LETTERED_STEP.fullmatch(cell.lower())
    return f"{int(lettered[1])}{lettered[2]}" if lettered else cell.lower().replace(",", ".").lstrip("0")
