"""The sizes of the rows that some machines need."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fractaldsl.solver.placement.rows.bodies import Body


class Needs(NamedTuple):
    frontage: float
    width: float
    """The mean frontage of one."""
    widest: float
    """With its clearance or space on both sides."""
    gap: float
    """The usual clearance."""
    clearance: float
    """What nearly all need behind them."""
    depths: tuple[float, ...]
    """The deepest, then depths that four fifths and half of the frontage do not exceed."""
    reaches: tuple[float, ...]
    """From an aisle's edge to a wall: the depth and clearance of the deepest body, and of ever shallower ones."""

    def pitch(self, width: float, depth: float) -> float:
        """From one centre line to the next, with two rows back to back between them."""
        return width + 2 * depth + self.clearance


def needs_of(bodies: Sequence[Body]) -> Needs:
    frontages = [body.frontage for body in bodies]

    def quantiles(values: list[float], *shares: float) -> tuple[float, ...]:
        return tuple(np.quantile(values, shares, weights=frontages, method="inverted_cdf").tolist())

    return Needs(
        sum(frontages),
        sum(frontages) / len(bodies),
        max(body.width + 2 * body.beside_it for body in bodies),
        quantiles([body.clearance for body in bodies], 0.5)[0],
        quantiles([body.behind_it for body in bodies], 0.95)[0],
        quantiles([body.depth for body in bodies], 1.0, 0.8, 0.5),
        quantiles([body.depth + body.behind_it for body in bodies], *np.linspace(1.0, 0.1, 7)),
    )
