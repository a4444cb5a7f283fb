import pytest

import fractaldsl
from fractaldsl.export.report.changes import steps_in_words
from fractaldsl.model.diagnostic import ShopError
from fractaldsl.solver.relayout.halfway import Halfway
from fractaldsl.workbench.stands import free_poses
from tests.cells.halls import VEHICLES, WORKS, scored
from tests.support import plan_json, shop_from

BY_HAND = (
    WORKS.replace("; by cart", "").replace("vehicle cart {", "handling {").replace("; needs 1.2 m; hours 40 h", "")
)


def loaded(plan):
    return {each.vehicle: (round(each.distance, 6), each.trips) for each in plan.carried}


def test_each_vehicle_has_its_own_trips_and_hours():
    plan = scored()
    forklift, cart = plan.vehicles
    # in-S, S-T and N-out; then S-a, a-b, b-S, T-c and c-N.
    assert loaded(plan) == {"forklift": (10 * (10 + 20 + 30), 30), "cart": (48 + 66 + 98 + 148 + 68, 50)}
    assert (plan.score, plan.trips) == (pytest.approx(1028), 40)
    # From S, T and out, to each of in, S and N.
    assert forklift.empty == pytest.approx(30 / 9 * ((10 + 0 + 60) + (30 + 20 + 40) + (100 + 90 + 30)))
    # From a, b, S, c and N, to each of S, a, b, T and c.
    runs = [(4.8, 0, 6.6, 24.8, 39.6), (9.8, 6.6, 0, 29.8, 44.6), (0, 4.8, 9.8, 20, 34.8)]
    runs += [(34.8, 39.6, 44.6, 14.8, 0), (40, 44.8, 49.8, 20, 6.8)]
    assert cart.empty == pytest.approx(50 / 25 * sum(map(sum, runs)))
    assert forklift.hours == pytest.approx(((600 + forklift.empty) / 100 + 30) / 60)
    assert cart.hours == pytest.approx(((428 + cart.empty) / 50 + 25) / 60)


def test_the_station_is_the_cheapest_for_the_whole_leg():
    slow = scored(WORKS.replace("50 m/min", "10 m/min"))
    # The forklift now drives 40 m more, round to N, to spare the cart 8 m.
    assert loaded(slow) == {"forklift": (1000, 30), "cart": (348, 50)}


def test_handling_takes_over_where_the_cells_have_no_vehicle():
    document = plan_json(scored(BY_HAND))
    assert document["handling"]["loaded"] == pytest.approx(428)
    assert document["handling"]["loaded"] + document["vehicles"][0]["loaded"] == pytest.approx(document["score"])
    assert [cell["stations"] for cell in document["cells"]] == [[[10, 0]], [[30, 0], [30, 20]]]
    assert [aisle["cell"] for aisle in document["floor"]["aisles"]] == [None, "C1", "C2"]


def test_a_step_keeps_its_own_vehicle_and_a_machine_at_a_main_aisle_needs_no_station():
    text = WORKS.replace("(8.2, 4) facing east", "(5, 2.5) facing south")
    assert loaded(scored(text)) == {"forklift": (65 + 200 + 300, 30), "cart": (163 + 98 + 148 + 68, 40)}
    named = scored(text.replace("a 1 h", "a 1 h by forklift"))
    assert loaded(named) == {"forklift": (65 + 65 + 200 + 300, 40), "cart": (98 + 98 + 148 + 68, 40)}


def test_no_trip_passes_through_a_cell():
    text = WORKS.replace(VEHICLES, "").replace("; by cart", "").replace("by forklift; ", "")
    assert scored(text.replace("a 1 h -> b 1 h -> c 1 h -> ", "")).score == pytest.approx(10 * 100)


def test_the_outlook_counts_every_trip():
    plan = scored(WORKS.replace("demand 10", "demand 0.0001"))
    # With no queues, a lot is worked on, and waits for each vehicle to come, load and drive.
    assert plan.outlook.flow_time == pytest.approx(3 + sum(use.hours for use in plan.vehicles) / 0.0001, rel=1e-4)


@pytest.mark.parametrize(
    ("old", "new", "code"), [("needs 1.2", "needs 1.8", "E683"), ("; by cart", "", "E684")], ids=["narrow", "none"]
)
def test_some_carrier_must_fit(old, new, code):
    with pytest.raises(ShopError) as error:
        fractaldsl.solve(shop_from(WORKS.replace(old, new)), effort="quick", jobs=1)
    assert [each.code for each in error.value.diagnostics] == [code]


def test_the_steps_of_a_re_layout_count_the_hand_overs():
    """From c's old place a load leaves by station N, in 3 + 50 m; from its new one by T, in 14 + 30 m."""
    east = "aisle south { width 3; path (0, 0) (40, 0) }; aisle north { width 3; path (40, 20) (0, 20) (0, 0) }"
    text = WORKS.replace("aisle ring { width 3; path (0, 0) (40, 0) (40, 20) (0, 20) }", east)
    text = text.replace("-> c 1 h -> out", "-> c 1 h -> in")
    old = text[text.index("layout today") :].replace("today", "old").replace("11.8, 9", "11.8, 11")
    shop = shop_from(text + old.replace("28.2, 14", "28.2, 17"))
    plan = fractaldsl.score(shop, "today", baseline="old")
    # The way to c is 3 m shorter too. b moves first, since that saves more hours.
    assert [step.score - plan.score for step in plan.baseline.steps] == pytest.approx([10 * (9 + 3), 0])
    halfway = Halfway(plan, shop.layouts[1])
    for done in (frozenset(), frozenset({"b-1"}), frozenset({"c-1"})):
        assert halfway.rough_score(done) == pytest.approx(halfway.judged(done).score)
    assert plan.baseline.steps[-1].completes
    assert not any(step.forms for step in plan.baseline.steps)
    assert "Completes" not in str(steps_in_words(plan))


def test_no_place_is_offered_beyond_the_end_of_a_cells_aisle():
    plan = scored()
    poses = free_poses(plan, plan.machines[0], list(plan.machines[1:]))
    assert max(y for (x, y), facing in poses if (x, facing) == (8.2, 0)) == 12 - 1
