"""The cheapest course through all layouts of a small grid, by dynamic programming."""

import numpy as np

from fractaldsl.solver.arrays import Floats, Ints


def cheapest_course(layouts: Ints, start: Ints, handling: Floats, price: Floats) -> list[int]:
    """A layout's number for each phase. `handling` goes by phase and layout, and `price` by phase and machine."""
    slots, numbered = np.unique(layouts, return_inverse=True)
    index, shape = tuple(numbered.reshape(layouts.shape).T), (len(slots),) * layouts.shape[1]
    costs = [handling[0] + (layouts != start) @ price[0]]
    for phase in range(1, len(handling)):
        # With an axis for each machine, moves can be allowed one machine at a time, in place of layout by layout.
        reach = np.full(shape, np.inf)
        reach[index] = costs[-1]
        for machine, cost in enumerate(price[phase]):
            np.minimum(reach, reach.min(axis=machine, keepdims=True) + cost, out=reach)
        costs.append(reach[index] + handling[phase])
    course = [int(costs[-1].argmin())]
    for phase in range(len(handling) - 1, 0, -1):
        moved = layouts != layouts[course[0]]
        totals = costs[phase - 1] + moved @ price[phase]
        course.insert(0, int(np.where(totals <= totals.min() * (1 + 1e-12), moved.sum(axis=1), np.inf).argmin()))
    return course
