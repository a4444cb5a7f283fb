"""The audit and the geometry formulate aisle distances differently, and must agree on any floor."""

import random
from dataclasses import replace

import numpy as np
import pytest

from fractaldsl.audit import access
from fractaldsl.audit.distances import distance_bounds
from fractaldsl.audit.subject import Subject
from fractaldsl.geometry.travel import measure
from fractaldsl.model.diagnostic import ShopError
from fractaldsl.model.floor import Outside
from fractaldsl.model.plan import Plan
from fractaldsl.model.shop import Cluster
from tests.audit.plans import remeasured
from tests.geometry.floors import elsewhere, hall, random_floor


def compare(seed, unit, degrees, metres_away):
    """The share of distances that the audit pins down to a centimetre; None if a dock cannot be reached."""
    shop, machines = elsewhere(*random_floor(random.Random(seed)), unit, degrees, metres_away)
    floor = replace(shop.floor, outside=(Outside("plating", "out", "in"),))
    shop = replace(shop, floor=floor, clusters=(Cluster("pair", ("free-0", "row-0"), ("any", "any")),))
    plan = Plan(shop, hall(shop), (), tuple(machines), (), 0, 0)
    try:
        plan = replace(remeasured(plan), scored=plan.as_layout())
    except ShopError:
        return None
    subject, matrix = Subject(plan), measure(shop, plan.floor, machines).matrix
    assert list(access.points(subject)) == [], seed
    low, high = distance_bounds(subject)(*np.indices(matrix.shape))
    assert (low - 1e-6 * shop.metre <= matrix).all() and (matrix <= high + 1e-6 * shop.metre).all(), seed
    return np.mean(high - low <= 0.01 * shop.metre)


@pytest.mark.parametrize("frame", [("m", 0, 0), ("mm", 31, 5_400_000), ("ft", 90, -700)])
def test_the_two_formulations_agree(frame):
    shares = [share for seed in range(40) if (share := compare(seed, *frame)) is not None]
    assert len(shares) > 25
    assert np.mean(shares) > 0.95
