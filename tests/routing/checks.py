"""What every routing must satisfy."""

import numpy as np
import pytest

from tests.routing.random_work import Listing, travel_of

READINGS = {"none": {"targets": False}, "minimum": {"targets": True}, "band": {"targets": True, "band": True}}


def close(expected):
    return pytest.approx(expected, rel=1e-6, abs=1e-6)


def check_paths(work, distances, routing):
    """The paths alone give the demand, the loads and the score."""
    made, loads, score = np.zeros(len(work.demand)), np.zeros(len(work.available)), 0.0
    for product, quantity, choices in routing.paths:
        assert quantity > 1e-10 * work.demand[product]
        made[product] += quantity
        np.add.at(loads, work.stop[choices], quantity * work.hours[choices])
        score += quantity * travel_of(work, distances, product, choices)
    assert made + routing.unmet == pytest.approx(work.demand, rel=1e-9)
    assert loads == pytest.approx(routing.loads, rel=1e-9)
    assert score == pytest.approx(routing.score, rel=1e-9)
    assert (routing.flows(work) * distances).sum() == pytest.approx(score, rel=1e-9)


def check_optimal(work, distances, cells, routing):
    best = Listing(work, distances, cells).optimum()
    assert [routing.overload, routing.missed, routing.score] == close(best)
    assert (routing.overload == 0.0) == (best[0] < 1e-7)
    assert (routing.missed == 0.0) == (best[1] < 1e-7)
    assert routing.bound == routing.score
    check_paths(work, distances, routing)
    chosen = {tuple(path.choices): path.quantity for path in routing.paths}
    assert Listing(work, distances, cells, paths=chosen).optimum() == close(best)
