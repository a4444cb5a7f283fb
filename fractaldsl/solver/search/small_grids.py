"""A small grid has so few layouts that all can be looked at: by a bound, and the promising ones by routing."""

import math
import threading

import numpy as np

from fractaldsl.solver.arrays import Floats, Ints
from fractaldsl.solver.placement.grid.moves import occupancy_of
from fractaldsl.solver.placement.grid.site import GridSite
from fractaldsl.solver.placement.site import State
from fractaldsl.solver.search.problem import Found, Problem, Scorer
from fractaldsl.solver.work import Work

_MOST_MACHINES, _MOST_LAYOUTS = 10, 400_000
_MOST_LOOKUPS = 60_000_000
"""Of distances, for one bound on every layout."""
_MOST_ROUTINGS = 60


def every_layout(site: GridSite, like: Ints, work: Work, most_charge: float = math.inf) -> Ints | None:
    """The places of each one within the limits, with the machines in the same cells. None if there are too many."""
    board, choices = site.board, np.diff(work.first_choice)
    most = min(_MOST_LAYOUTS, _MOST_LOOKUPS // max(int(choices @ choices[work.source]), 1))
    movable, slots = np.flatnonzero(board.movable).tolist(), np.arange(len(board.cell))
    if len(movable) > _MOST_MACHINES:
        return None
    clash = np.eye(len(slots), dtype=np.bool_)
    clash[np.repeat(slots, np.diff(board.overlap_first)), board.overlapping] = True
    layouts, used = like[None].astype(np.int16), np.zeros((1, 3))
    placed = np.flatnonzero((board.size > 0) & ~board.movable).tolist()
    for machine in movable:
        home, toll = board.home[machine], [board.size[machine], board.cost[machine], board.charge[machine]]
        own = slots[(board.allowed[machine] | (slots == home)) & (board.cell == board.cell[like[machine]])]
        if len(layouts) * len(own) > 10 * most:
            return None
        layouts, used = np.repeat(layouts, len(own), axis=0), np.repeat(used, len(own), axis=0)
        layouts[:, machine] = np.resize(own, len(layouts))
        used += np.outer((layouts[:, machine] != home) & (home >= 0), toll)
        fits = (used <= [board.moves, board.money, most_charge]).all(axis=1)
        fits &= ~clash[layouts[:, [machine]], layouts[:, placed]].any(axis=1)
        layouts, used, placed = layouts[fits], used[fits], [*placed, machine]
    return layouts[:, site.leader].astype(np.int64) if 0 < len(layouts) <= most else None


def lower_bounds(work: Work, distance: Floats, layouts: Ints, prices: Floats) -> Floats:
    """On the score of each: every product takes its cheapest path at these prices for hours, which are refunded."""
    limited = np.isfinite(work.limit)
    prices, total = np.where(limited, np.maximum(prices, 0.0), 0.0), np.zeros(len(layouts))
    stops = len(work.limit) or 1  # a first phase may have none
    column = work.first_columns(stops * distance.shape[1] // len(distance)) // stops * len(distance)
    for product in np.flatnonzero(work.demand > 0).tolist():
        reached: list[tuple[int, Floats]] = []
        for step in range(work.first_step[product], work.first_step[product + 1]):
            before, reached = reached, []
            for choice in range(work.first_choice[step], work.first_choice[step + 1]):
                stop, weight = int(work.stop[choice]), work.weight[step] * (work.source[step] == step - 1)
                there = column[step] + layouts[:, stop]
                ways = [cost + weight * distance[layouts[:, last], there] for last, cost in before]
                reached.append((stop, np.min(ways or [total * 0], axis=0) + prices[stop] * work.hours[choice]))
        total += work.demand[product] * np.min([cost for _, cost in reached] or [total * 0], axis=0)
    return total - float(prices[limited] @ work.limit[limited])


def best_of_all(problem: Problem, best: Found, stop: threading.Event) -> Found:
    """From a start. Each routing's prices raise the bounds, until none is below the best."""
    site, work, scorer = problem.sites[best.site], problem.work, Scorer(problem, stop)
    assert isinstance(site, GridSite)
    board, layouts = site.board, every_layout(site, best.state.places, work, best.total)
    if layouts is None or any(best.shortfall):
        return best
    away = (layouts[:, : len(board.home)] != board.home) & (board.home >= 0)
    charge, cost, prices, bounds = away @ board.charge, away @ board.cost, best.prices, np.zeros(len(layouts))
    paid = best.moved.cost, best.moved.charge
    at_best = (best.state.places[: len(board.home)] != board.home) & (board.home >= 0)
    # Moves that cannot be avoided are in every layout.
    cost, charge = cost + paid[0] - at_best @ board.cost, charge + paid[1] - at_best @ board.charge
    for number in range(_MOST_ROUTINGS):
        if prices.any() or not number:
            bounds = np.maximum(bounds, lower_bounds(work, site.lengths, layouts, prices) + charge)
        is_cheaper = (bounds <= best.total * (1 + 1e-9)) & (cost < best.moved.cost * (1 - 1e-9))
        hopeful = np.flatnonzero((bounds < best.total * (1 - 1e-9)) | is_cheaper)
        if not len(hopeful) or stop.is_set():
            break
        ranked = hopeful[np.lexsort((cost[hopeful], bounds[hopeful].astype(np.float32)))]
        first, rest = ranked[0], ranked[1:]
        state = State(layouts[first], best.state.cells)
        if not occupancy_of(board, state.places).gaps.ledger["broken"][0]:
            found = scorer.route(best.site, state, prices)[0]
            best, prices = min(best, found, key=lambda each: each.rank), found.prices
        layouts, bounds, cost, charge = layouts[rest], bounds[rest], cost[rest], charge[rest]
    return best
