"""Flags whose value is a share, a time or money, written as in a .shop file, or a list of values."""

import math
import re
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import typer

from fractaldsl.model import limits
from fractaldsl.studies.axes import whole_numbers

Value = TypeVar("Value")

_IN_AN_HOUR = {"": 1, "h": 1, "min": 60, "s": 3600}


def share(text: str, flag: str, *, least: float, most: float) -> float:
    """`0.3` or `30%`."""
    found = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*(%?)\s*", text)
    value = float(found[1]) / (100 if found[2] else 1) if found else -1.0
    if not least <= value <= most:
        message = f"give a number from {least:g} to {most:g}, or a percentage from {least:.0%} to {most:.0%}"
        raise typer.BadParameter(f"{message}, not {text!r}", param_hint=flag)
    return value


def hours(text: str, flag: str) -> float:
    """`0`, `2 h`, `30min` or `inf`."""
    found = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+|inf)\s*(h|min|s|)\s*", text.lower())
    if not found or (not found[2] and 0 < float(found[1]) < math.inf):
        raise typer.BadParameter(f"give a time such as 2h or 30min, or inf, not {text!r}", param_hint=flag)
    return float(found[1]) / _IN_AN_HOUR[found[2]]


def sums(text: str | None, flag: str) -> list[float]:
    """`5000,20000`, in rising order."""
    try:
        found = [] if text is None else [float(word) for word in text.split(",")]
    except ValueError:
        found = [-1.0]
    if not all(0 <= each <= limits.LARGEST_NUMBER for each in found):
        raise typer.BadParameter(f"give sums with commas between, such as 5000,20000, not {text!r}", param_hint=flag)
    return sorted(set(found))


def listed_values(flag: str, text: str | None, reader: Callable[[str], list[Value]]) -> list[Value]:
    try:
        return [] if text is None else reader(text)
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint=flag) from None


def seed_values(seeds: str | None, seed: int | None) -> list[int]:
    if seeds is not None and seed is not None:
        raise typer.BadParameter("give --seed or --seeds, not both")
    return listed_values("--seeds", seeds, partial(whole_numbers, least=0, most=limits.LARGEST_NUMBER, counts_from=1))
