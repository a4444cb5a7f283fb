"""Components: their demands follow from the bill, and each reaches the very machine that takes it."""

import math
from collections import defaultdict
from graphlib import TopologicalSorter

from fractaldsl.audit.flows import EXACT
from fractaldsl.audit.subject import Faults, Subject

Amounts = dict[tuple[str, int, str], float]
"""By assembly, step (from 1) and the stop that does it."""


def delivered(subject: Subject) -> Faults:
    paths_of = {paths.product.name: paths for paths in subject.paths}
    bill = {name: [part.product for part in paths.product.components] for name, paths in paths_of.items()}
    used: dict[str, float] = defaultdict(float)
    wanted: dict[str, Amounts] = defaultdict(lambda: defaultdict(float))
    for name in reversed(list(TopologicalSorter(bill).static_order())):
        product, routed = paths_of[name].product, paths_of[name].routed
        if not math.isclose(routed.used, used[name], rel_tol=EXACT) or product.demand < used[name] * (1 - EXACT):
            yield f"assemblies take {used[name]:.9g} of {name}, not {routed.used:.9g} of {product.demand:.9g}"
        for part in product.components:
            if part.step is None:  # a phantom hands on what is asked of it
                used[part.product] += product.demand * part.quantity
                for place, units in wanted[name].items():
                    wanted[part.product][place] += units * part.quantity
                continue
            each = part.quantity / math.prod(1 - step.scrap for step in product.route[part.step :])
            used[part.product] += product.demand * each
            for path in routed.paths:
                wanted[part.product][name, part.step + 1, path.stops[part.step]] += path.quantity * each
        brought: Amounts = defaultdict(float)
        for path in routed.paths:
            if path.into:
                brought[*path.into, path.stops[-1]] += path.quantity
        if product.route:
            yield from _mismatches(name, brought, wanted.pop(name, {}))


def _mismatches(name: str, brought: Amounts, wanted: Amounts) -> Faults:
    whole: dict[tuple[str, int], float] = defaultdict(float)
    for (parent, step, _), units in wanted.items():
        whole[parent, step] += units
    for parent, step, stop in dict.fromkeys([*wanted, *brought]):
        given, taken = (amounts.get((parent, step, stop), 0.0) for amounts in (brought, wanted))
        if abs(given - taken) > EXACT * whole[parent, step]:
            yield f"{stop} gets {given:.9g} of {name} for step {step} of {parent}, and takes {taken:.9g}"
