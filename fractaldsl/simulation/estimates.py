"""What several runs say together."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from scipy.special import stdtrit

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Estimate:
    mean: float
    margin: float
    """Half the width of the confidence interval; infinite if one replication alone saw anything."""

    @property
    def low(self) -> float:
        return self.mean - self.margin

    @property
    def high(self) -> float:
        return self.mean + self.margin


def estimate(values: Sequence[float]) -> Estimate:
    """Student's interval for the mean of independent replications."""
    if len(values) < 2:
        return Estimate(values[0], math.inf)
    mean = statistics.fmean(values)
    deviation = math.sqrt(math.fsum((value - mean) ** 2 for value in values) / (len(values) - 1))
    return Estimate(mean, float(stdtrit(len(values) - 1, (1 + CONFIDENCE) / 2)) * deviation / math.sqrt(len(values)))


def estimate_ratio(totals: Sequence[float], counts: Sequence[float]) -> Estimate | None:
    """A mean over lots, where replications saw unequal numbers of them. None if none saw any."""
    if not any(counts):
        return None
    ratio, usual = math.fsum(totals) / math.fsum(counts), statistics.fmean(counts)
    if sum(map(bool, counts)) < 2:
        return Estimate(ratio, math.inf)
    residuals = [(total - ratio * count) / usual for total, count in zip(totals, counts, strict=True)]
    return Estimate(ratio, estimate(residuals).margin)
