"""A shop's work as the simulation takes it."""

import numpy as np

from fractaldsl.model.shop import Shop
from fractaldsl.simulation.plant import Job, Plant, Visit
from fractaldsl.solver.arrays import Floats
from fractaldsl.solver.work import Work


def has_times(work: Work) -> bool:
    """Whether any demand takes up a machine, without which nothing can queue."""
    demand = np.repeat(work.demand, np.diff(work.first_choice[work.first_step]))
    return bool(((work.hours * demand > 0) & np.isfinite(work.available[work.stop])).any())


def plant_of(shop: Shop, work: Work, distances: Floats, demand_share: float = 1.0) -> Plant:
    """A period lasts as long as the most available machine works. The others are slowed to fill it.

    So each machine's utilisation is its load over its available hours, as in a plan. The work must have times.
    """
    limited = np.isfinite(work.available) & (work.available > 0)
    period = float(work.available[limited].max())
    pace = np.divide(period, work.available, out=np.zeros(len(limited)), where=limited)
    stops, hours = work.stop.tolist(), (work.hours * pace[work.stop]).tolist()

    def operation(step: int, lot: float) -> Visit:
        choices = range(work.first_choice[step], work.first_choice[step + 1])
        return Visit({stops[choice]: hours[choice] * lot for choice in choices}, float(work.trips[step]) * lot)

    items = []
    for index, product in enumerate(shop.products):
        route = tuple(operation(step, product.lot) for step in range(*work.first_step[index : index + 2]))
        items.append(Job(product.demand * demand_share / product.lot / period, product.lot, route))
    return Plant(tuple(items), distances.tolist(), period, shop.handling)
