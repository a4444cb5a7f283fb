"""What it takes to run a plan for one period. Every headline, saving and payback comes from here."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Run = Literal["planned", "shared"]
RUN_WORDS: dict[Run, str] = {"planned": "on planned paths", "shared": "with shared queues"}


@dataclass(frozen=True)
class Account:
    """For one way of running. A figure is None where the shop does not tell, and a cost where a price is missing."""

    run: Run
    travel: float
    flow_time: float | None
    work_in_progress: float | None
    vehicles: int | None
    operators: int | None
    hours: float | None
    """Of all handling, with the empty travel of vehicles."""
    terms: dict[str, float | None]
    """The cost of `handling`, `labour` and `holding`."""

    @property
    def priced(self) -> dict[str, float]:
        return {name: cost for name, cost in self.terms.items() if cost is not None}

    @property
    def total(self) -> float | None:
        return math.fsum(self.priced.values()) if self.priced else None

    @property
    def rank(self) -> tuple[int, float]:
        """The lower, the cheaper. Queues that never settle leave `holding` without a figure, and that is no gain."""
        return -len(self.priced), float(f"{self.total or 0.0:.9g}")

    def saving_on(self, before: "Account") -> float | None:
        """In the terms that both have."""
        both = [name for name in self.priced if name in before.priced]
        mine, theirs = (math.fsum(each.priced[name] for name in both) for each in (self, before))
        return difference(mine, theirs) if both else None


def difference(before: float, after: float) -> float:
    """Two routings of one layout differ in their last digits, which must not read as a saving."""
    return 0.0 if math.isclose(before, after, rel_tol=1e-9) else after - before


def sum_of_all(amounts: Iterable[float | None]) -> float | None:
    """None if any is."""
    listed = list(amounts)
    return None if None in listed else math.fsum(amount or 0.0 for amount in listed)
