"""Units of length and the spelling of names."""

import unicodedata
from typing import Literal

LengthUnit = Literal["mm", "cm", "m", "in", "ft"]

METRES: dict[LengthUnit, float] = {"mm": 0.001, "cm": 0.01, "m": 1.0, "in": 0.0254, "ft": 0.3048}
"""Metres in one of each unit."""


def name_key(name: str) -> str:
    """What two spellings of one name share: letter case, Unicode form and runs of spaces do not count."""
    if name.isascii():
        return " ".join(name.lower().split())
    return " ".join(unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", name).casefold()).split())
