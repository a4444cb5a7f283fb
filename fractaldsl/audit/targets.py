"""How much of each product stays in one cell, against what is reported and what was asked."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from fractaldsl.audit.flows import EXACT, MET
from fractaldsl.audit.paths import Paths
from fractaldsl.audit.subject import Faults, Subject

_NO_CELL, _NEUTRAL = -1, -2


def _intracell(subject: Subject) -> Iterator[tuple[Paths, NDArray[np.float64], float]]:
    """For each product: its quantity inside each cell, and that on paths of neutral stops, which suit any cell."""
    number = {name: index for index, name in enumerate(subject.cell_names)}
    cell_at = np.full(len(subject.stops), _NEUTRAL)
    for stop, machine in enumerate(subject.plan.machines):
        if not subject.is_common(machine):
            cell_at[stop] = _NO_CELL if machine.cell is None else number[machine.cell]
    for paths in (paths for paths in subject.paths if paths.product.route):
        visited = cell_at[paths.stops]
        highest = visited.max(axis=1)
        inside = (highest >= 0) & ((visited == highest[:, None]) | (visited == _NEUTRAL)).all(axis=1)
        made = np.bincount(highest[inside], paths.quantity[inside], minlength=len(number)).astype(np.float64)
        yield paths, made, float(paths.quantity[highest == _NEUTRAL].sum())


def reported(subject: Subject) -> Faults:
    for paths, made, neutral in _intracell(subject):
        demand, share = paths.product.demand, paths.routed.intracell
        if demand > 0 and not made.sum() / demand - 2 * EXACT <= share <= (made.sum() + neutral) / demand + 2 * EXACT:
            yield f"{paths.product.name} reports an intracell share of {share:.6g}, not {made.sum() / demand:.6g}"


def met(subject: Subject) -> Faults:
    policy, names = subject.shop.cells, subject.cell_names
    if policy.organization != "fractal" or not names or subject.may_fall_short:
        return
    for paths, made, neutral in _intracell(subject):
        name, demand = paths.product.name, paths.product.demand
        coca, cocv = subject.shop.targets_of(paths.product)
        if coca == 0 or demand == 0:
            continue
        low, high = (coca * (1 + sign * cocv) * demand / len(names) for sign in (-1, 1))
        slack = MET * demand + 1e-7
        if np.maximum(low - made, 0).sum() > neutral + slack:
            yield f"{name} makes {made.min():.9g} in cell {names[made.argmin()]}, below its target of {low:.9g}"
        if policy.targets == "band":
            if made.max() > high + slack:
                yield f"{name} makes {made.max():.9g} in cell {names[made.argmax()]}, above its band of {high:.9g}"
        elif (counted := np.minimum(made, high).sum() + neutral) < coca * demand - slack:
            yield f"{name} makes {counted:.9g} that counts towards its COCA, below its target of {coca * demand:.9g}"


def families(subject: Subject) -> Faults:
    has_given_cells = subject.plan.scored or (subject.layout and subject.layout.cell_names)
    if subject.shop.cells.organization != "group" or has_given_cells or not subject.cell_names:
        return
    for paths, made, neutral in _intracell(subject):
        if made.max(initial=0) + neutral < paths.quantity.sum() * (1 - EXACT):
            yield f"{paths.product.name} leaves its family's cell"
