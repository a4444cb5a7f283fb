"""Which machines have to move together, and which have to wait for which."""

from collections.abc import Iterable, Mapping

import numpy as np

from fractaldsl.solver.relayout.halfway import Done, Halfway

Needs = dict[str, set[str]]
"""For each machine, those that must have moved by the time that it stands in its new place."""


def needs_of(halfway: Halfway) -> Needs:
    needs = halfway.in_the_way(with_clearance=True)
    for cluster in halfway.plan.shop.clusters:
        for name in needs.keys() & cluster.machines:
            needs[name] |= (halfway.before.keys() & cluster.machines) - {name}
    return needs


def closures(needs: Mapping[str, set[str]], among: Iterable[str], *, backwards: bool = False) -> dict[str, Done]:
    """For each of these machines, itself with all of them that it needs, however indirectly; or that need it."""
    from scipy.sparse import csr_array  # slow to load, and a plan without moves does without
    from scipy.sparse.csgraph import breadth_first_order

    names = list(among)
    index = {name: number for number, name in enumerate(names)}
    pairs = np.array([(index[name], index[other]) for name in names for other in needs[name] if other in index])
    first, second = pairs.reshape(-1, 2).astype(np.int32).T[:: -1 if backwards else 1]
    graph = csr_array((np.ones(len(first)), (first, second)), shape=(len(names),) * 2)
    return {
        name: frozenset(names[each] for each in breadth_first_order(graph, number, return_predecessors=False))
        for name, number in index.items()
    }
