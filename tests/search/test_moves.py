"""Each kind of move's change of cost, against a full recomputation."""

import itertools
import math

import numpy as np
import pytest

from fractaldsl.solver.placement.grid.moves import change_of, follow, may_move, move, occupancy_of, strain_of
from fractaldsl.solver.placement.site import Schedule, State
from fractaldsl.solver.portions.portions import STIFFNESS, empty_portions
from fractaldsl.solver.portions.reroute import Standing, mend, settled_portions, unmend
from tests.search.shops import random_shop, site_and_work

FLOORS = {
    "tight": ("cells { count 2 }", ()),
    "loose, euclidean": ("cells { count 2 }\nfloor { slack 60%; distance euclidean }", ()),
    "cluster and pin": ("cells { count none }\ncluster pair { t0-1, t1-1 }\npin t2-1 at (0.5, 0.5)", ()),
    "one way": (
        "cells { count 2 }\n"
        "floor { grid 4 x 3; dock a at (0, 0); dock b at (4, 3); outside coat { leave a; return b } }",
        ("coat", "a"),
    ),
}


def prepared(more, stops=(), counts=(3, 2, 2, 1)):
    site, work = site_and_work(random_shop(3, counts, more, stops=stops))
    state = site.first_state(1)
    return site, work, state, settled_portions(work, site.leader, site.distances(state), state.cells, 0.2, 1)


def annealed(site, state, portions):
    return site.anneal(state, portions, Schedule(300, 1.0, 5, np.zeros(1, dtype=np.int64)))


def paths_of(portions, work):
    for portion, (low, high) in enumerate(itertools.pairwise(portions.first)):
        yield (
            portions.product[portion],
            portions.quantity[portion],
            portions.path[low:high],
            work.stop[portions.path[low:high]],
        )


@pytest.mark.parametrize("floor", FLOORS)
def test_the_change_of_every_swap_and_relocation(floor):
    site, _, state, portions = prepared(*FLOORS[floor])
    board, placing, reach = site.board, occupancy_of(site.board, state.places), site.reach(state)

    def travel():
        return (portions.flow * site.distances(State(placing.place, state.cells))).sum()

    tried = 0
    for machine, target in itertools.product(np.flatnonzero(board.movable), range(len(board.cell))):
        if may_move(board, placing, machine, target):
            source, other, before = placing.place[machine], placing.occupant[target], travel()
            change = change_of(reach, portions.flow, portions.both, machine, other, source, target)
            move(board, placing, machine, target)
            follow(reach, board, machine, target)
            follow(reach, board, other, source)
            assert change == pytest.approx(travel() - before, abs=1e-5 * before)
            tried += 1
    assert tried > 20


@pytest.mark.parametrize("floor", FLOORS)
def test_interchange_takes_the_steepest_step_each_time(floor):
    site, _, state, _ = prepared(*FLOORS[floor])
    flows = np.random.default_rng(1).random((len(state.places),) * 2)

    def travel(each):
        return (flows * site.distances(each))[site.leader[:, None] != site.leader].sum()

    expected = state
    while True:
        inside_cells = [each for each in site.neighbours(expected) if (each.cells == state.cells).all()]
        if travel(best := min(inside_cells, key=travel)) >= travel(expected) - 1e-9:
            break
        expected = best
    assert travel(site.interchange(state, flows)) == pytest.approx(travel(expected))
    assert travel(expected) < travel(state)


@pytest.mark.parametrize("floor", FLOORS)
def test_flows_and_loads_follow_the_portions_through_an_anneal(floor):
    site, work, state, portions = prepared(*FLOORS[floor])
    annealed(site, state, portions)
    flow, load = np.zeros(portions.flow.shape), np.zeros(len(work.available))
    for product, quantity, choices, stops in paths_of(portions, work):
        np.add.at(load, stops, quantity * work.hours[choices])
        trips = work.trips[work.first_step[product] + 1 : work.first_step[product + 1]]
        np.add.at(flow, (site.leader[stops[:-1]], site.leader[stops[1:]]), quantity * trips)
    np.fill_diagonal(flow, 0)
    assert set(portions.product) == set(range(len(work.demand)))
    assert portions.flow == pytest.approx(flow, abs=1e-2)
    assert portions.both == pytest.approx(flow + flow.T, abs=1e-2)
    assert portions.loads.utilisation == pytest.approx(load / work.available, abs=1e-9)


def test_the_flows_of_many_machines_lie_in_memory_as_the_kernels_expect():
    """numpy may reuse a large transposed array for a sum."""
    site, work = site_and_work(random_shop(3, (100, 100, 100), "cells { count none }"))
    portions = empty_portions(work, site.leader, site.distances(site.first_state(1)), 0.2, 1)
    assert portions.both.flags.c_contiguous


@pytest.mark.parametrize("reading", ["minimum", "band"])
def test_portions_meet_the_targets_after_an_anneal(reading):
    site, work, state, portions = prepared(f"cells {{ count 2; design C; targets {reading} }}", counts=(3, 3, 2, 4))
    cells = annealed(site, state, portions).cells
    inside = np.zeros((len(work.demand), 2))
    for product, quantity, _, stops in paths_of(portions, work):
        if len(set(cells[stops])) == 1:
            inside[product, cells[stops[0]]] += quantity / work.demand[product]
    # Design C with two cells: from 0.5 x 0.5 / 2 to 0.5 x 1.5 / 2 of the demand in each.
    assert (inside >= 0.125 - 1e-9).all()
    if reading == "band":
        assert (inside <= 0.375 + 1e-9).all()
    else:
        assert (np.minimum(inside, 0.375).sum(axis=1) >= 0.5 - 1e-9).all()


def test_the_change_of_mending_portions_after_a_change_of_cell():
    site, work, state, portions = prepared("cells { count 2; design D }", counts=(3, 3, 2, 4))
    distances = site.distances(state)

    def cost():
        pressure = np.maximum(portions.loads.price + STIFFNESS * (portions.loads.utilisation - 1), 0)
        return (portions.flow * distances).sum() + (portions.loads.weight * pressure**2).sum() / (2 * STIFFNESS)

    traded = next(each.cells for each in site.neighbours(state) if (each.cells[:3] != state.cells[:3]).any())
    before, paths = cost(), portions.path.copy()
    change = mend(portions, Standing(distances.astype(np.float32), np.arange(len(distances)), traded))
    assert (portions.path != paths).any()
    # A route that comes back to a machine pays a little more than the sum of its steps.
    assert change == pytest.approx(cost() - before, abs=0.01 * before)
    for portion, (_, _, _, stops) in enumerate(paths_of(portions, work)):
        assert portions.cell[portion] < 0 or set(traded[stops]) == {portions.cell[portion]}
    unmend(portions)
    assert (portions.path == paths).all()
    assert cost() == pytest.approx(before)


def test_the_strain_of_every_move_under_rules():
    rules = "cells { count none }\nfloor { grid 4 x 3 }\nkeep t0-1 1.5 from t1-1\nkeep t2-1 within 0.5 of t0"
    site, _, state, _ = prepared(rules)
    board, placing = site.board, occupancy_of(site.board, state.places)
    ids = [machine.id for machine in site.allocation.machines]

    def gap(one, other):
        here, there = (site.poses[placing.place[ids.index(name)]][0] for name in (one, other))
        return math.hypot(*(max(abs(a - b) - 1, 0) for a, b in zip(here, there, strict=True)))

    def strain():
        lacking = (1.5 - gap("t0-1", "t1-1"), min(gap("t2-1", f"t0-{number}") for number in (1, 2, 3)) - 0.5)
        return sum(length + 1 for length in lacking if length > 0)

    changes = set()
    for machine, target in itertools.product(range(len(ids)), range(len(board.cell))):
        if may_move(board, placing, machine, target):
            before, change = strain(), strain_of(board, placing, machine, target)
            move(board, placing, machine, target)
            assert strain() - before == pytest.approx(change, abs=1e-3)
            assert bool(placing.gaps.ledger["broken"][0]) == (strain() > 0)
            changes.add(np.sign(round(change, 3)))
    assert changes == {-1, 0, 1}
