"""The paper's flow correction: lay out for the paths that lots really take, not for the best ones alone."""

import threading
from dataclasses import replace

import numpy as np

from fractaldsl.model.shop import Shop
from fractaldsl.solver.search.problem import Found, Problem, Scorer
from fractaldsl.solver.search.spread import spread_flows

_ROUNDS = 3
"""Simulated flows are noisy, so the alternation need not come to rest by itself."""


def laid_out_for_spread(shop: Shop, problem: Problem, found: Found, stop: threading.Event) -> Found:
    scorer = Scorer(problem, stop)
    site = problem.sites[found.site]
    history = found.history
    found, routing = scorer.route(found.site, found.state, found.prices)
    for _ in range(_ROUNDS):
        if stop.is_set():
            break
        flows = spread_flows(shop, problem.work, site.distances(found.state), routing, site.allocation)
        state = site.interchange(found.state, flows)
        if np.array_equal(state.places, found.state.places):
            break
        found, routing = scorer.route(found.site, state, found.prices)
    return replace(found, history=history)
