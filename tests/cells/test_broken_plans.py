"""Each promise about cell aisles, margins and staging, broken in a good plan."""

from dataclasses import replace

import pytest

from fractaldsl.audit.audit import audit
from fractaldsl.model.floor import Cell
from tests.cells.halls import WORKS, scored

SLOW = WORKS.replace("50 m/min", "10 m/min")


def box(west, south, east, north):
    return (west, south), (east, south), (east, north), (west, north)


def with_floor(plan, **changes):
    return replace(plan, shop=replace(plan.shop, floor=replace(plan.shop.floor, **changes)))


def with_hall(plan, **changes):
    return replace(plan, floor=replace(plan.floor, **changes))


def with_aisle(plan, name, **changes):
    return with_hall(plan, aisles=tuple(replace(a, **changes) if a.name == name else a for a in plan.floor.aisles))


def as_built(text=WORKS):
    """As if the tool had laid the aisles and placed the machines."""
    cells = Cell("C1", (box(7, 2, 13, 12),)), Cell("C2", (box(27, 2, 31, 18),))
    return with_floor(replace(scored(text), scored=None, cells=cells), aisles=(), cell_aisle_width=1.6)


def new_faults(plan, good):
    return "; ".join(fault for fault in audit(plan) if fault not in audit(good))


def test_a_trip_through_a_third_cell():
    text = WORKS.replace("a 1 h -> b 1 h -> c 1 h -> ", "").replace("by forklift", "by cart")
    short_cut = scored(text.replace("(30, 20); cell C2", "(30, 20)"))
    marked = scored(text)
    faults = "; ".join(audit(replace(short_cut, shop=marked.shop, floor=marked.floor, stations=marked.stations)))
    assert "the score is given as 800" in faults
    assert "neither begin nor end in its cell use aisle pass" in faults


def test_a_dearer_station():
    plan = scored()
    assert "cheapest stations" in audit(replace(plan, hand_overs=scored(SLOW).hand_overs))[0]


def test_a_forklift_inside_a_cell():
    plan = scored()
    assert "too wide for a cell's aisles" in audit(replace(plan, hand_overs=plan.hand_overs[1:]))[0]


def test_the_cells_vehicle_left_out():
    text = WORKS.replace("needs 3 m", "needs 1 m")
    plan = replace(scored(text.replace("; by cart", "")), shop=scored(text).shop)
    assert "the loaded trips of cart do not follow from the paths" in audit(plan)


@pytest.mark.parametrize("stations", [slice(1, None), slice(0, 2)])
def test_a_missing_station(stations):
    plan = scored()
    assert "the stations of cell" in audit(replace(plan, stations=plan.stations[stations]))[0]


@pytest.mark.parametrize(
    ("region", "fault"),
    [
        (box(7, -1, 13, 12), "aisle ring runs through cell C1"),
        (box(7, 2, 13, 10.5), "the aisles of cell c1 do not lie in it"),
    ],
)
def test_laid_aisles_and_their_cells(region, fault):
    good = as_built()
    assert fault in new_faults(replace(good, cells=(Cell("C1", (region,)), good.cells[1])), good)


def test_two_cells_joined_directly():
    good = as_built()
    joined = with_aisle(good, "bay", path=((10, 0), (10, 12), (29.2, 12)))
    assert "connect without a main aisle" in new_faults(joined, good)


def test_a_machine_at_another_cells_aisle():
    good = as_built()
    kinds = tuple(replace(kind, common=kind.name == "c") for kind in good.shop.types)
    assert "c-1 stands at an aisle of cell c2" in new_faults(replace(good, shop=replace(good.shop, types=kinds)), good)


def test_a_machine_in_the_margin():
    good = as_built()
    assert not new_faults(with_floor(good, margin=1.5), good)
    assert "a-1 is within the margin of aisle ring" in new_faults(with_floor(good, margin=1.6), good)


def test_staging():
    good = as_built(WORKS.replace("in at (0, 0)", "in at (0, 0) staging 8 x 7"))
    assert good.floor.staging == {"in": ((0, 4), (0, -4), (7, -4), (7, 4))}
    assert "staging" not in "".join(audit(good))
    deeper = as_built(WORKS.replace("in at (0, 0)", "in at (0, 0) staging 8 x 7.5"))
    assert "the staging of dock in is not free of a-1" in audit(deeper)
    assert "the staging of dock in is not as declared" in audit(with_hall(deeper, docks=good.floor.docks))
