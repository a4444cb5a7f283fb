"""Rules, spaces, pallets and exits in rows. Every plan here has passed the audit."""

import numpy as np
import pytest

import fractaldsl
from fractaldsl.geometry.shapes import footprint, paved
from fractaldsl.solver.jit.compiled import lean_kernel
from fractaldsl.solver.jit.reference import by_reference
from fractaldsl.solver.placement.rows.kernel.costs import change, conclude, link_up, locate_all
from fractaldsl.solver.placement.rows.kernel.moves import swap
from fractaldsl.solver.placement.rows.kernel.strain import strain_of_the_move
from tests.rows.shops import moved, site_for, solved
from tests.rows.test_kernel import drawn, some_flows, walk
from tests.rules import campaign
from tests.rules.plant import PLANT, with_layout
from tests.support import run_cli, write_shop


@pytest.mark.parametrize("seed", [2, 3, 4, 6, 7, 8, 13, 17])
def test_rules_that_a_hidden_layout_keeps(seed):
    assert campaign.outcome(seed) == "plan"


def test_moves_cost_what_they_say_with_feed_and_spaces():
    unruled = "\n".join(line for line in PLANT.split("\n") if not line.startswith("keep"))
    assert len(list(walk(*site_for(unruled), range(5), 150))) > 40


@lean_kernel
def swapped(board, traffic, flow, one, other):
    board, traffic = by_reference(board), by_reference(traffic)
    locate_all(board)
    link_up(board, traffic, flow, 0.0)
    made = swap(board, one, other, 0, False)
    change(board)
    added = strain_of_the_move(board, made)
    conclude(board, made)
    return added


def test_the_strain_of_a_move_is_that_of_the_drawn_machines():
    shop, site = site_for("""
        machine a { count 3; size 3 x 1; space front 1; pallets 1 }
        machine b { count 3; size 1 x 2 }
        product p { demand 1; route a -> b }
        cluster pair { a-1, b-1 }
        cells { count none }
        floor { outline (0, 0) to (30, 24); aisle bent { width 2; path (0, 6) (14, 6) (26, 18) } }
        keep a-2 9 from b
        keep b within 4 of a
    """)
    ground, rng = site.ground, np.random.default_rng(1)
    board, step = ground.load(site.known.places), ground.pitch / 2

    def strain():
        shapes = [footprint(m.at, m.size, m.facing) for m in drawn(shop, site, ground.places_on(board))[0]]
        lacking = [9 - shapes[1].distance(b) for b in shapes[3:]]
        lacking += [min(b.distance(a) for a in shapes[:3]) - 4 for b in shapes[3:]]
        return sum(each + step for each in lacking if each > 1e-5)

    total, seen = 0.0, set()
    for _ in range(40):
        total += swapped(board, ground.traffic(), some_flows(6), *rng.choice(5, 2, replace=False))
        assert total == pytest.approx(strain(), abs=1e-4)
        seen.add(round(total, 3))
    assert len(seen) > 8


def test_side_spaces_overlap_where_the_row_needs_it():
    plan = solved("""
        machine a { count 2; size 2 x 2; space left 1, right 1 }
        product p { demand 1; route a }
        floor { outline (0, 0) to (7, 4); aisle main { width 2; path (0, 1) (7, 1) } }
    """)
    assert sorted(machine.at[0] for machine in plan.machines) == [2, 5]


def test_an_exit_is_reached_by_a_walkway_and_no_aisle_runs_down_one():
    text = PLANT.replace("  aisle main { width 2; path (0, 6) (30, 6) }\n", "").replace("escape 25", "escape 30")
    hall = solved(text.replace("(28, 6) (28, 14)", "(28, 0) (28, 14)")).floor
    assert all(
        any(paved(each).dwithin(footprint(door.at, (0.1, 0.1), 0), 0) for each in hall.walkways) for door in hall.exits
    )
    assert all(paved(aisle).intersection(paved(hall.walkways[0])).area <= aisle.width + 1e-6 for aisle in hall.aisles)


def test_a_new_rule_moves_what_it_must():
    before = fractaldsl.score(with_layout(), "today")
    shop = with_layout(PLANT + "keep lathe-2 10 from saw\npin saw-1\n")
    assert moved(before, fractaldsl.solve(shop, start="today", moves=1, jobs=1)) == ["lathe-2"]
    with pytest.raises(fractaldsl.ShopError, match=r"lathe-2 is 5\.5 m from saw-1, 4\.5 m too near"):
        fractaldsl.solve(shop, start="today", moves=0, jobs=1)


def test_a_bare_pin_leaves_a_crowded_machine_as_it_stands():
    plan = fractaldsl.solve(with_layout(PLANT + "pin saw-1\n", saw_1="(3.2, 9)"), start="today", jobs=1)
    assert plan.machines[0].at == (3.2, 9) and [each.kind.name for each in plan.violations] == ["cramped"]


@pytest.mark.parametrize("zone", ["(0, 0) to (9, 8)", "(11, 0) to (20, 8)"])
def test_machines_are_dealt_to_the_cell_whose_area_suits_their_rules(zone):
    plan = solved(
        f"""
        machine mill {{ count 2; size 2 x 2 }}; machine saw {{ count 1; size 2 x 2 }}
        machine oven {{ count 1; size 2 x 2 }}
        product p {{ demand 1; route saw -> mill -> oven }}
        cell west {{ area (0, 0) to (10, 8) }}; cell east {{ area (10, 0) to (20, 8) }}
        floor {{ outline (0, 0) to (20, 8); aisle main {{ width 2; path (0, 4) (20, 4) }}; zone crane {zone} }}
        keep mill-2, oven in crane
    """,
        effort="quick",
    )
    assert plan.rules[0].holds


def test_the_hardest_rule_is_named():
    with pytest.raises(fractaldsl.ShopError, match=r"hardest is `escape 12 m`.* with `keep saw in crane`"):
        solved(PLANT.replace("escape 25", "escape 12"))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("keep cmm 6", "keep cmm 12", "keep cmm 12 m from saw"),
        ("size 2 x 2", "size 2 x 2; space right 3, left 3", "space"),
    ],
)
def test_an_accepted_layout_is_held_to_what_is_new(tmp_path, old, new, words):
    file = write_shop(tmp_path, PLANT)
    assert run_cli("build", file, "--only", "json,shop", "-q", cwd=tmp_path).status == 0
    assert run_cli("accept", file, cwd=tmp_path).status == 0
    write_shop(tmp_path, PLANT.replace(old, new))
    refused = run_cli("build", file, "--check", cwd=tmp_path)
    assert refused.status == 1 and words in refused.stderr
    assert run_cli("build", file, "--moves", 3, "--only", "json", cwd=tmp_path).status == 0
