"""A small grid has so few layouts that all can be looked at: by a bound, and the promising ones by routing."""

import math
import threading

import numpy as np

from fractaldsl.model.shop import Shop
from fractaldsl.solver.arrays import Floats, Ints
from fractaldsl.solver.placement.grid.moves import occupancy_of
from fractaldsl.solver.placement.grid.site import GridSite
from fractaldsl.solver.placement.naming import named_machines
from fractaldsl.solver.placement.site import State
from fractaldsl.solver.search.problem import Found, Problem, Scorer
from fractaldsl.solver.work import Work

_MOST_MACHINES, _MOST_LAYOUTS = 10, 400_000
_MOST_LOOKUPS = 60_000_000
"""Of distances, for one bound on every layout."""
_MOST_ROUTINGS = 60


def every_layout(
    site: GridSite, like: Ints, work: Work, most_charge: float = math.inf, kinds: Ints | None = None
) -> Ints | None:
    """The places of each one within the limits, with the machines in the same cells. None if there are too many.

    Machines of one kind may exchange their cells, so that one stays at home.
    """
    board, choices = site.board, np.diff(work.first_choice)
    most = min(_MOST_LAYOUTS, _MOST_LOOKUPS // max(int(choices @ choices[work.source]), 1))
    movable, slots = np.flatnonzero(board.movable).tolist(), np.arange(len(board.cell))
    if len(movable) > _MOST_MACHINES:
        return None
    clash = np.eye(len(slots), dtype=np.bool_)
    clash[np.repeat(slots, np.diff(board.overlap_first)), board.overlapping] = True
    layouts, used = like[None].astype(np.int16), np.zeros((1, 3))
    placed = np.flatnonzero((board.size > 0) & ~board.movable).tolist()
    tolls = np.column_stack([board.size, board.cost, board.charge]) * (board.home >= 0)[:, None]
    limits = [board.moves, board.money, most_charge]
    alike = {
        m: [other for other in movable if other == m or (kinds is not None and kinds[other] == kinds[m])]
        for m in movable
    }
    for machine in movable:
        is_home = np.isin(slots, board.home[alike[machine]])
        own = slots[(board.allowed[machine] | is_home) & (board.cell == board.cell[like[machine]])]
        if len(layouts) * len(own) > 10 * most:
            return None
        layouts, used = np.repeat(layouts, len(own), axis=0), np.repeat(used, len(own), axis=0)
        layouts[:, machine] = np.resize(own, len(layouts))
        used += np.outer(~is_home[layouts[:, machine]], tolls[alike[machine]].min(axis=0))
        fits = (used <= limits).all(axis=1)
        for twin in (other for other in alike[machine] if other < machine):  # one order of them will do
            fits &= (board.cell[like[twin]] != board.cell[like[machine]]) | (layouts[:, twin] < layouts[:, machine])
        fits &= ~clash[layouts[:, [machine]], layouts[:, placed]].any(axis=1)
        layouts, used, placed = layouts[fits], used[fits], [*placed, machine]
    for machine, twin in ((one, other) for one in movable for other in alike[one] if other != one):
        there = np.flatnonzero(layouts[:, twin] == board.home[machine])
        layouts[there, machine], layouts[there, twin] = layouts[there, twin], layouts[there, machine]
    layouts = layouts[((layouts[:, : len(tolls)] != board.home) @ tolls <= limits).all(axis=1)]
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


def best_of_all(shop: Shop, problem: Problem, best: Found, stop: threading.Event) -> Found:
    """From a start, on every site."""
    named, scorer = named_machines(shop), Scorer(problem, stop)
    keys = [u.id if u.id in named else f"{u.type} {u.plannable}" for u in problem.sites[0].allocation.machines]
    kinds = np.unique(keys, return_inverse=True)[1]
    for number, site in enumerate(problem.sites if len(keys) <= _MOST_MACHINES + len(shop.pins) else ()):
        assert isinstance(site, GridSite)
        like = best.state if number == best.site else site.first_state(0)
        layouts = every_layout(site, like.places, problem.work, best.total, kinds)
        best = _best_on(problem, number, like, layouts, best, scorer, stop)
    return best


def _best_on(
    problem: Problem, number: int, like: State, layouts: Ints | None, best: Found, scorer: Scorer, stop: threading.Event
) -> Found:
    """Each routing's prices raise the bounds, until none is below the best."""
    site, work = problem.sites[number], problem.work
    assert isinstance(site, GridSite)
    board = site.board
    if layouts is None or any(best.shortfall):
        return best
    away = (layouts[:, : len(board.home)] != board.home) & (board.home >= 0)
    charge, cost, prices, bounds = away @ board.charge, away @ board.cost, best.prices, np.zeros(len(layouts))
    paid = problem.moved(number, like)
    at_best = (like.places[: len(board.home)] != board.home) & (board.home >= 0)
    # Moves that cannot be avoided are in every layout.
    cost, charge = cost + paid.cost - at_best @ board.cost, charge + paid.charge - at_best @ board.charge
    for tried in range(_MOST_ROUTINGS):
        if prices.any() or not tried:
            bounds = np.maximum(bounds, lower_bounds(work, site.lengths, layouts, prices) + charge)
        is_cheaper = (bounds <= best.total * (1 + 1e-9)) & (cost < best.moved.cost * (1 - 1e-9))
        hopeful = np.flatnonzero((bounds < best.total * (1 - 1e-9)) | is_cheaper)
        if not len(hopeful) or stop.is_set():
            break
        ranked = hopeful[np.lexsort((cost[hopeful], bounds[hopeful].astype(np.float32)))]
        first, rest = ranked[0], ranked[1:]
        state = State(layouts[first], board.cell[layouts[first, : len(like.cells)]])
        if not occupancy_of(board, state.places).gaps.ledger["broken"][0]:
            found = scorer.route(number, state, prices)[0]
            best, prices = min(best, found, key=lambda each: each.rank), found.prices
        layouts, bounds, cost, charge = layouts[rest], bounds[rest], cost[rest], charge[rest]
    return best
