"""The work that a holographic layout is placed for: it knows the flows between types, and no routes."""

from collections import defaultdict

import numpy as np

from fractaldsl.solver.work import NONE, Work


def holographic_work(work: Work) -> Work:
    """Each stop sends its even share of a flow to the nearest machine of the next type, and draws its share of a
    flow from the nearest of the type before. Both count half, so that the trips add up to the real ones."""
    between: dict[tuple[tuple[int, ...], tuple[int, ...], int], float] = defaultdict(float)
    stops = [tuple(choices.tolist()) for choices in np.split(work.stop, work.first_choice[1:-1])]
    trips = work.weight * np.repeat(work.demand, np.diff(work.first_step))
    for step in np.flatnonzero(trips):
        between[stops[work.source[step]], stops[step], work.haul[step]] += trips[step]
    legs: list[tuple[tuple[int, ...], tuple[int, ...], int, float]] = []
    for (sources, targets, haul), flow in between.items():
        if sources != targets:
            legs += [((source,), targets, haul, flow / 2 / len(sources)) for source in sources]
            legs += [(sources, (target,), haul, flow / 2 / len(targets)) for target in targets]
    steps = [step for sources, targets, *_ in legs for step in (sources, targets)]
    stop = np.array([stop for step in steps for stop in step], dtype=np.int64)
    return work._replace(
        demand=np.array([flow for *_, flow in legs], dtype=np.float64),
        coca=np.zeros(len(legs)),
        cocv=np.ones(len(legs)),
        first_step=2 * np.arange(len(legs) + 1, dtype=np.int64),
        trips=np.tile([0.0, 1.0], len(legs)),
        weight=np.tile([0.0, 1.0], len(legs)),
        call=np.full(len(steps), NONE, dtype=np.int64),
        haul=np.array([haul for *_, haul, _ in legs], dtype=np.int64).repeat(2),
        hauls=work.by_distance.hauls,
        bill=None,
        source=np.repeat(2 * np.arange(len(legs), dtype=np.int64), 2),
        first_choice=np.cumsum([0, *map(len, steps)], dtype=np.int64),
        stop=stop,
        hours=np.zeros(len(stop)),
    )
