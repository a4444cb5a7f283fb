"""The axes of a sweep, and its points."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal, DecimalException
from itertools import product
from typing import NoReturn, get_args

from fractaldsl.model import limits
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span
from fractaldsl.model.shop import Loads, Shop
from fractaldsl.studies.load_limits import with_limits

LOADS: tuple[Loads, ...] = get_args(Loads)
"""From the loosest to the strictest."""


@dataclass(frozen=True)
class Point:
    coca: float
    cocv: float
    cells: int | None
    """None: as the shop has it."""
    extra_machines: int
    seed: int
    loads: Loads
    max_load: float

    def is_looser_than(self, other: "Point") -> bool:
        """Under `targets minimum`, whether a routing that meets the other's targets meets these."""
        return self.coca <= other.coca and (self.cocv >= other.cocv or self.coca == 0)

    def applied_to(self, shop: Shop) -> Shop:
        count = shop.cells.count if self.cells is None else self.cells
        cells = replace(shop.cells, coca=self.coca, cocv=self.cocv, count=count)
        shop = with_limits(shop, self.loads, self.max_load)
        return replace(shop, cells=cells).with_settings(seed=self.seed, keep=1)


@dataclass(frozen=True)
class Axes:
    """The values of each axis, in rising order. An empty one keeps the shop's own."""

    coca: Sequence[float] = ()
    cocv: Sequence[float] = ()
    cells: Sequence[int] = ()
    extra_machines: Sequence[int] = ()
    seeds: Sequence[int] = ()
    loads: Sequence[Loads] = ()
    max_load: Sequence[float] = ()

    def points(self, shop: Shop) -> list[Point]:
        self._check_against(shop)
        coca = self.coca or (shop.cells.coca,)
        cocv = self.cocv or (shop.cells.cocv,)
        extras = self.extra_machines or (0,)
        seeds = self.seeds or (shop.settings.seed,)
        cells: Sequence[int | None] = self.cells or (None,)
        loads = self.loads or (shop.loads,)
        max_load = self.max_load or (shop.max_load,)
        size = math.prod(map(len, (coca, cocv, cells, extras, seeds, loads, max_load)))
        if max(size, *extras) > limits.SWEEP_POINTS:
            _refuse_size(max(size, *extras))
        return [Point(*values) for values in product(coca, cocv, cells, extras, seeds, loads, max_load)]

    def _check_against(self, shop: Shop) -> None:
        policy = shop.cells
        problem = None
        if (self.coca or self.cocv) and policy.organization != "fractal":
            problem = f"COCA and COCV have no effect in the `{policy.organization}` organization"
        elif (self.coca or self.cocv) and policy.count == "none" and not (self.cells or policy.declared):
            problem = "COCA and COCV have no effect in a shop without cells"
        elif self.cells and policy.organization in ("function", "holographic"):
            problem = f"the `{policy.organization}` organization has no count of cells to vary"
        elif self.cells and policy.declared:
            problem = "--cells cannot vary cells that are declared by name"
        if problem:
            cure = "Leave out that axis, or give the shop `cells { count N }` with the `fractal` organization."
            raise ShopError([Diagnostic("E881", problem, policy.span, cure)])
        if (self.loads or self.max_load) and all(each.available == math.inf for each in (*shop.types, *shop.assets)):
            message = "load limits have no effect in a shop without hours"
            raise ShopError(
                [Diagnostic("E881", message, shop.span, "Leave out that axis, or give the shop its `hours`.")]
            )


def fractions(text: str) -> list[float]:
    """`0.5`, `0,50%,1` or `0:1:0.2`. Raises ValueError with what is wrong."""
    values = _values(text, default_step=None)
    if not 0 <= values[0] <= values[-1] <= 1:
        raise ValueError("each value must be from 0 to 1, or from 0% to 100%")
    return [float(value) + 0.0 for value in values]


def load_shares(text: str) -> list[float]:
    values = fractions(text)
    if values[0] < 0.01:
        raise ValueError("each value must be from 1% to 100%")
    return values


def kinds_of_loads(text: str) -> list[Loads]:
    """`free,balanced`, or `all`."""
    words = {word.strip().lower() for word in text.split(",")}
    if unknown := sorted(words - {*LOADS, "all"}):
        raise ValueError(f"{unknown[0]!r} is no kind of loads; choose from {', '.join(LOADS)}, or write all")
    return [loads for loads in LOADS if words & {loads, "all"}]


def whole_numbers(text: str, least: int, most: float, counts_from: int | None = None) -> list[int]:
    """`3`, `2,4`, `2:6` or `2:6:2`. With `counts_from`, a single number stands for all from there up to it."""
    values = _values(text, default_step=Decimal(1))
    if not all(least <= value <= most and value == value.to_integral_value() for value in values):
        raise ValueError(f"each value must be a whole number from {least} to {most:,.0f}")
    if counts_from is not None and not set(text) & set(",:"):
        values = _run(min(values[0], Decimal(counts_from)), values[0], Decimal(1))
    return [int(value) for value in values]


def _values(text: str, default_step: Decimal | None) -> list[Decimal]:
    values: set[Decimal] = set()
    for item in text.split(","):
        first, *rest = map(_number, item.split(":"))
        step = rest[1] if len(rest) == 2 else default_step
        if not rest:
            values.add(first)
        elif len(rest) > 2 or step is None:
            raise ValueError("write a range as FROM:TO:STEP, such as 0:1:0.2")
        elif step <= 0 or rest[0] < first:
            raise ValueError("a range runs upwards, by a step above 0")
        else:
            values.update(_run(first, rest[0], step))
    return sorted(values)


def _run(first: Decimal, last: Decimal, step: Decimal) -> list[Decimal]:
    count = int((last - first) / step) + 1
    if count > limits.SWEEP_POINTS:
        _refuse_size(count)
    return [first + index * step for index in range(count)]


def _number(text: str) -> Decimal:
    word = text.strip()
    try:
        number = Decimal(word.removesuffix("%")) / (100 if word.endswith("%") else 1)
    except DecimalException:
        number = Decimal("nan")
    if not number.is_finite() or (number and abs(number.adjusted()) > 30):
        raise ValueError(f"{word!r} is not a number; write values as 0.5, as 0,0.5,1 or as 0:1:0.25")
    return number


def _refuse_size(points: int) -> NoReturn:
    message = f"the sweep has {points:,} points; the limit is {limits.SWEEP_POINTS:,}"
    raise ShopError([Diagnostic("E880", message, Span("sweep"), "Take larger steps, or sweep fewer axes at once.")])
