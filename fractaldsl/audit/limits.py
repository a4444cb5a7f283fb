"""`max_load` and `loads`: each machine's limit follows from them, and its load keeps to it."""

import math

import numpy as np

from fractaldsl.audit.flows import EXACT, MET
from fractaldsl.audit.subject import Faults, Subject


def kept(subject: Subject) -> Faults:
    warned = {violation.name for violation in subject.plan.violations if violation.kind.falls_short}
    for machine in subject.plan.machines:
        most = min(machine.limit, machine.available * machine.max_load)
        is_over = most < machine.available and machine.load > most * (1 + MET) + 1e-6
        if is_over and machine.id not in warned:
            yield f"{machine.id} has {machine.load:.9g} h of work, above its limit of {most:.9g} h"


def levelled(subject: Subject) -> Faults:
    """Machines that are levelled together have all risen by one fraction of the way to their `max_load`."""
    shop = subject.shop
    if shop.loads == "free":
        return
    group, fractions = _groups(subject), dict[int, list[float]]()
    timed = [machine for machine in subject.plan.machines if 0 < machine.available < math.inf]
    hours = np.bincount([group[m.type] for m in timed], [m.available for m in timed], len(group))
    work = np.zeros(len(group))
    for paths in subject.paths:
        for step, each in zip(paths.product.route, paths.first_hours, strict=True):
            if (name := step.options[0].type) is not None:
                work[group[name]] += paths.product.demand * each
    for machine in timed:
        mean = min(work[group[machine.type]] / hours[group[machine.type]], machine.max_load)
        level = mean + (machine.max_load - mean) / 3 if shop.loads == "balanced" else mean
        share = machine.limit / machine.available
        if not level - EXACT <= share <= machine.max_load + EXACT:
            yield f"{machine.id} has a limit of {share:.6%}, not between {level:.6%} and its max_load"
        elif machine.max_load - level > 1e-3:
            fractions.setdefault(group[machine.type], []).append((share - level) / (machine.max_load - level))
    if any(max(risen) - min(risen) > 1e-4 for risen in fractions.values()):
        yield "the limits of machines that are levelled together have not risen by a common fraction"


def _groups(subject: Subject) -> dict[str, int]:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    number = {kind.name: index for index, kind in enumerate(subject.shop.types)}
    steps = (step for product in subject.shop.products if product.demand > 0 for step in product.route)
    offered = {tuple(number[option.type] for option in step.options if option.type is not None) for step in steps}
    pairs = np.array([(types[0], other) for types in offered for other in types], dtype=np.int64).reshape(-1, 2)
    links = coo_array((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), (len(number),) * 2)
    return dict(zip(number, connected_components(links, directed=False)[1].tolist(), strict=True))
