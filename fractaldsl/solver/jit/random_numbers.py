"""Random numbers for kernels: splitmix64, with its state in an array that each task owns."""

import numpy as np
from numpy.typing import NDArray

from fractaldsl.solver.jit.compiled import inner

Rng = NDArray[np.uint64]


def derived_seed(seed: int, *task: int) -> int:
    """A task's own seed, which depends on what the task is and not on when it runs."""
    return int(np.random.SeedSequence([abs(seed), seed < 0, *task]).generate_state(1)[0])


def rng_from(seed: int) -> Rng:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64).astype(np.uint64)


@inner
def _next(rng: Rng) -> np.uint64:
    bits: np.uint64 = rng[0] + np.uint64(0x9E3779B97F4A7C15)
    rng[0] = bits
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inner
def below(rng: Rng, count: int) -> int:
    """A whole number from 0 to count - 1."""
    return np.int64(((_next(rng) >> np.uint64(32)) * np.uint64(count)) >> np.uint64(32))  # type: ignore[return-value]


@inner
def fraction(rng: Rng) -> float:
    """A number from 0 to below 1."""
    return float(np.int64(_next(rng) >> np.uint64(11))) * 2.0**-53


@inner
def accepts(rng: Rng, change: float, temperature: float) -> bool:
    """The Metropolis rule."""
    if change <= 0.0:
        return True
    return change < 14.0 * temperature and fraction(rng) < np.exp(-change / temperature)
