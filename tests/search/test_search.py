"""The search as a whole, against brute force and its own promises."""

import csv
import itertools
import statistics
import threading
from collections import Counter
from pathlib import Path

import pytest

from fractaldsl import api
from fractaldsl.solver.control import Control
from fractaldsl.solver.design import design
from tests.search.shops import least_travel, random_shop, with_settings
from tests.support import SHARED

SLOTS = [(column + 0.5, row + 0.5) for column in range(3) for row in range(2)]
SMALL = "cells { count none }\nfloor { grid 3 x 2 }"


@pytest.mark.parametrize("seed", range(2))
def test_the_joint_search_finds_the_optimum_of_a_small_shop(seed):
    shop = random_shop(seed, (2, 2, 1), SMALL)
    orders = set(itertools.permutations(["t0", "t0", "t1", "t1", "t2", None]))
    best = min(least_travel(shop, [pair for pair in zip(order, SLOTS, strict=True) if pair[0]]) for order in orders)
    assert api.solve(shop).score == pytest.approx(best)


@pytest.mark.parametrize("seed", range(3))
def test_two_moves_equal_brute_force(seed):
    ids = ["t0-1", "t1-1", "t2-1", "t3-1", "t0-2"]
    today = "; ".join(f"{name} at {slot}" for name, slot in zip(ids, SLOTS, strict=False))
    shop = random_shop(seed, (2, 1, 1, 1), f"{SMALL}\nlayout today {{ {today} }}")
    best = min(
        least_travel(shop, [(name[:2], slot) for name, slot in zip(ids, slots, strict=True)])
        for slots in itertools.permutations(SLOTS, 5)
        if sum(new != old for new, old in zip(slots, SLOTS, strict=False)) <= 2
    )
    plan = api.solve(shop, start="today", moves=2, effort="quick")
    assert plan.score == pytest.approx(best)
    assert len(plan.baseline.moves) <= 2


@pytest.mark.parametrize("method", ["joint", "paper"])
def test_the_result_does_not_depend_on_the_number_of_jobs(method):
    shop = random_shop(1, (4, 3, 3, 2, 2), "cells { count 2; design B }", products=8)
    one, three = (api.solve(shop, method=method, effort="quick", keep=2, jobs=jobs) for jobs in (1, 3))
    assert one == three


@pytest.mark.parametrize("method", ["joint", "paper"])
def test_the_plans_that_are_kept_differ_and_come_in_order(method):
    plan = api.solve(random_shop(2, (2, 2, 1, 1), SMALL), method=method, effort="quick", keep=4)
    scores = [each.score for each in (plan, *plan.alternatives)]
    assert len(scores) == 4
    assert scores == sorted(set(scores))


def test_the_1997_procedure_falls_round_by_round_until_no_interchange_helps():
    plan = api.solve(random_shop(4, (4, 4, 3, 3, 2), "cells { count 2 }", products=8), method="paper")
    scores = [score for line in plan.history for score in (line.after_routing, line.after_layout)]
    assert len(plan.history) > 1
    assert all(later <= earlier + 1e-6 for earlier, later in itertools.pairwise(scores))
    assert scores[-2] == scores[-1] == pytest.approx(plan.score)
    assert all(line.columns >= 8 for line in plan.history)


def test_odd_machines_change_cell_and_the_deal_stays_even():
    plan = api.solve(random_shop(5, (4, 5, 2, 1, 1, 1), "cells { count 3 }", products=8), effort="quick")
    held = Counter((machine.type, machine.cell) for machine in plan.machines)
    for name in {machine.type for machine in plan.machines}:
        counts = [held[name, cell] for cell in ("C1", "C2", "C3")]
        assert max(counts) - min(counts) <= 1
    assert sorted(Counter(machine.cell for machine in plan.machines).values()) == [4, 5, 5]


@pytest.mark.parametrize("method", ["joint", "paper"])
def test_a_search_that_is_stopped_at_once_still_gives_an_audited_plan(method):
    stop = threading.Event()
    stop.set()
    plan = api.solve(random_shop(1, (4, 3, 3), "cells { count 2 }"), method=method, effort="thorough", stop=stop)
    assert plan.interrupted
    assert plan.routing_bound == pytest.approx(plan.score)


@pytest.mark.parametrize("method", ["joint", "paper"])
@pytest.mark.parametrize("seconds", [1e-4, 0.2])
def test_any_time_limit_gives_an_audited_plan_and_reports_its_best_score(method, seconds):
    shop, reports = random_shop(4, (4, 4, 3, 3, 2), "cells { count 2 }", products=8), []
    plan = api.solve(shop, method=method, time_limit=seconds, progress=reports.append)
    assert not plan.interrupted
    assert plan.score <= reports[-1].best * (1 + 1e-9)


@pytest.mark.shared
def test_the_1997_procedure_has_the_reference_median():
    name = "fixed-30"
    with (SHARED / "shops" / "references.csv").open() as table:
        reference = next(float(row["paper_median"]) for row in csv.DictReader(table) if row["shop"] == name)
    shop = api.load(SHARED / "shops" / f"{name}.shop")
    scores = [design(with_settings(shop, method="paper", seed=seed), Control(jobs=1)).score for seed in range(1, 101)]
    assert statistics.median(scores) == pytest.approx(reference, rel=0.03)


def test_a_small_search_ends_once_its_anneals_agree_on_any_number_of_cores():
    shop = api.load(Path(__file__).parents[2] / "examples" / "first.shop")
    one, three = (api.solve(shop, jobs=jobs) for jobs in (1, 3))
    assert one.as_layout() == three.as_layout()
    assert len(one.history) == len(three.history) < 4  # the pilot alone has four generations
