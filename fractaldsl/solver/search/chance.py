"""Random numbers for kernels: splitmix64, with its state in an array that each task owns."""

import numpy as np
from numpy.typing import NDArray

from fractaldsl.solver.compiled import inner

Chance = NDArray[np.uint64]


def derived_seed(seed: int, *task: int) -> int:
    """A task's own seed, which depends on what the task is and not on when it runs."""
    return int(np.random.SeedSequence([abs(seed), seed < 0, *task]).generate_state(1)[0])


def chance_from(seed: int) -> Chance:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64).astype(np.uint64)


@inner
def _next(chance: Chance) -> np.uint64:
    bits: np.uint64 = chance[0] + np.uint64(0x9E3779B97F4A7C15)
    chance[0] = bits
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inner
def below(chance: Chance, count: int) -> int:
    """A whole number from 0 to count - 1."""
    return np.int64(((_next(chance) >> np.uint64(32)) * np.uint64(count)) >> np.uint64(32))  # type: ignore[return-value]


@inner
def fraction(chance: Chance) -> float:
    """A number from 0 to below 1."""
    return float(np.int64(_next(chance) >> np.uint64(11))) * 2.0**-53


@inner
def accepts(chance: Chance, change: float, temperature: float) -> bool:
    """The Metropolis rule."""
    if change <= 0.0:
        return True
    return change < 14.0 * temperature and fraction(chance) < np.exp(-change / temperature)
