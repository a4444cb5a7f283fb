"""`identical`. Every solve is audited, so most tests add only what the audit does not know."""

import math
from dataclasses import replace
from functools import cache
from itertools import combinations

import pytest

import fractaldsl
from fractaldsl.audit.copies import alike
from fractaldsl.audit.subject import Subject
from tests.support import run_cli, write_shop

WORK = """
shop "Works" { hours 40 h }
machine saw { size 2 x 1.5; clearance 0.5; move_cost 100 }
machine lathe { size 3 x 2; clearance 0.5; move_cost 100 }
machine mill { size 2.5 x 2.5; clearance 0.5; move_cost 100 }
machine oven { size 2 x 2; clearance 0.5; move_cost 100; common }
product shaft { demand 100; route saw 6 min -> lathe 50 min -> mill 9 min -> oven 2 min }
product plate { demand 60; route saw 5 min -> mill 12 min -> lathe 4 min }
"""
HALL = "outline (0, 0) to (44, 24); columns 0.4 x 0.4 at (11, 12) every 11 x 12; dock door at (0, 6)"
FLOORS = {
    "grid": "grid 7 x 4; slot 4 x 4",
    "sized grid": "slot 4 x 4",
    "rows": HALL,
    "sized rows": "margin 0.4 m",
    "own aisles": f"{HALL}; aisle main {{ width 3; path (0, 6) (44, 6) }}",
    "cell aisles": f"{HALL}; cell_aisles 1.6 m; margin 0.5 m",
}


def text(floor, count=2, more=""):
    return f"{WORK}cells {{ count {count}; design D; identical }}\nfloor {{ {FLOORS[floor]} }}\n{more}"


def solved(source, **settings):
    return fractaldsl.solve(fractaldsl.make(source), effort="quick", jobs=1, **settings)


@cache
def plan_on(floor):
    return solved(text(floor))


def spacings(plan, cell):
    """What no shift, turn or mirroring changes."""
    pairs = combinations((m for m in plan.machines if m.cell == cell.name), 2)
    return sorted(
        (a.type, b.type, round(math.dist(a.at, b.at), 4), round(math.cos(math.radians(a.facing - b.facing)), 4))
        for a, b in pairs
    )


def refusal(source, **settings):
    with pytest.raises(fractaldsl.ShopError) as caught:
        solved(source, **settings)
    return caught.value.diagnostics[0]


@pytest.mark.parametrize("floor", FLOORS)
def test_a_higher_count_adds_a_copy_and_moves_nothing(floor):
    before = plan_on(floor)
    after = solved(text(floor, 3), start=before, moves=0)
    assert set(before.as_layout().places) < set(after.as_layout().places)
    assert after.cells[:2] == before.cells
    assert len(spacings(before, before.cells[0])) == 6  # a saw, two lathes and a mill
    assert all(spacings(after, cell) == spacings(before, before.cells[0]) for cell in after.cells)
    assert {aisle.cell for aisle in after.floor.aisles} - {None} == (
        {"C1", "C2", "C3"} if floor == "cell aisles" else set()
    )


def test_a_single_cell_is_designed_so_that_it_can_be_copied():
    first = solved(text("rows", 1))
    assert not solved(text("rows", 2), start=first, moves=0).baseline.moves


def test_copies_keep_rules_spaces_and_pins():
    source = text("rows", more="keep saw 4 m from mill\nkeep oven 5 m from lathe\nkeep mill out of wet\n")
    source = source.replace("3 x 2;", "3 x 2; space front 1, left 1; pallets 1;")
    source = source.replace("floor {", "floor { zone wet (0, 0) to (12, 24); exit north at (20, 24); escape 50 m;")
    plan = solved(source + "pin oven-1 at (40, 21) facing south")
    assert [rule.holds for rule in plan.rules] == [True] * 4


def test_each_phase_has_identical_cells():
    phases = (
        "handling { speed 50 m/min; cost 50 }\nphase now { periods 9; demand shaft 50% }\nphase later { periods 9 }"
    )
    plan = solved(text("rows", more=phases))
    assert [len(each.plan.machines) for each in plan.phases] == [7, 9]
    assert not plan.phases[1].plan.baseline.moves


@pytest.mark.parametrize(("floor", "corner"), [("grid", (26, 2)), ("rows", (42, 22))])
def test_a_relayout_moves_only_common_machines(floor, corner):
    far = changed(plan_on(floor), "oven-1", at=corner)
    near = solved(text(floor), start=far, moves=5)
    assert near.as_layout().moved_from(far.as_layout()) == ["oven-1"]
    assert near.score < near.baseline.score


def test_a_start_whose_cells_differ_is_refused():
    plan = plan_on("grid")
    first, *rest = plan.machines
    assert refusal(text("grid"), start=replace(plan, machines=(replace(first, facing=0.0), *rest))).code == "E523"


def test_the_summary_says_what_the_copies_add(tmp_path):
    run = run_cli("build", write_shop(tmp_path, text("grid")), "--effort", "quick", "--jobs", 1, "--only", "json")
    assert "The copies add 3 machines to the 5 that" in run.stdout


def changed(plan, name, **changes):
    return replace(plan, machines=tuple(replace(m, **changes) if m.id == name else m for m in plan.machines))


def test_the_audit_catches_each_broken_promise():
    plan = plan_on("cell aisles")
    saw, mill = (next(m for m in plan.machines if m.id == name) for name in ("saw-2", "mill-2"))
    unmarked = replace(plan.floor, aisles=tuple(replace(aisle, cell=None) for aisle in plan.floor.aisles))
    unlike = "cell C2 is no copy of cell C1"
    assert not list(alike(Subject(plan)))
    for broken, fault in (
        (changed(plan, saw.id, at=(saw.at[0] + 0.05, saw.at[1])), unlike),
        (changed(plan, saw.id, facing=(saw.facing + 180) % 360), unlike),
        (changed(changed(plan, saw.id, type="mill"), mill.id, type="saw"), unlike),
        (changed(plan, saw.id, cell="C1"), unlike),
        (changed(plan, "oven-1", at=saw.at), "oven-1 is common, and stands in cell C2"),
        (replace(plan, floor=unmarked), "cell C1 has no aisle of its own"),
    ):
        assert fault in alike(Subject(broken))
