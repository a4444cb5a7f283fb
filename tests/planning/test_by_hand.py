"""Shops small enough to plan in one's head."""

import subprocess
import sys
from collections import Counter
from dataclasses import replace

import pytest

from fractaldsl.language.load import load_shop
from fractaldsl.model.diagnostic import ShopError
from fractaldsl.solver.allocation import NO_CELL
from fractaldsl.solver.planning.allocations import allocation_of_layout, plan_allocations
from fractaldsl.solver.planning.capacity import needs_of
from fractaldsl.solver.planning.checks import planning_diagnostics
from tests.support import ROOT, SHARED, shop_from, write_shop

HOURS = 'shop "Works" { hours 10 h }\n'


def loaded(**hours):
    """A type for each name, and one product that puts these hours on them in turn."""
    route = " -> ".join(f"{name} {load} h" for name, load in hours.items())
    return HOURS + "".join(f"machine {name}\n" for name in hours) + f"product p {{ demand 1; route {route} }}\n"


def allocation_of(text):
    return plan_allocations(shop_from(text), 1)[0]


def cells_of(allocation):
    names = (*allocation.cells, None)
    return {unit.id: names[unit.cell] for unit in allocation.machines}


def holdings(allocation):
    return [
        "".join(unit.type for unit in allocation.machines if unit.cell == cell) for cell in range(len(allocation.cells))
    ]


def error_of(text):
    shop = shop_from(text)
    with pytest.raises(ShopError) as refused:
        plan_allocations(shop, 1)
    assert planning_diagnostics(shop) == list(refused.value.diagnostics)
    return str(refused.value)


def test_load_counts_scrap_setups_and_the_first_alternative():
    shop = shop_from(
        HOURS + "machine a; machine b\nproduct p { demand 90; lot 10\n"
        "route a 6 min setup 1 h -> b 3 min or a 1 h scrap 10% }"
    )
    # 100 units enter: a works 100 x (0.1 + 1 / 10) h, and b 100 x 0.05 h.
    assert [(need.load, need.needed) for need in needs_of(shop)] == [(pytest.approx(20), 2), (pytest.approx(5), 1)]


@pytest.mark.parametrize(("demand", "needed"), [(0, 1), (300, 3), (300.001, 4)])
def test_a_load_of_exactly_three_machines_needs_three(demand, needed):
    shop = shop_from(HOURS + f"machine a\nproduct p {{ demand {demand}; route a 1 min -> a 2 min -> a 3 min }}")
    assert needs_of(shop)[0].needed == needed


def test_assets_come_first_with_their_own_hours():
    allocation = allocation_of(loaded(a=45) + "asset X { type a; hours 25 h }\nasset Y { type a; hours 5 h }")
    assert [(unit.id, unit.available) for unit in allocation.machines] == [
        ("X", 25),
        ("Y", 5),
        ("a-3", 10),
        ("a-4", 10),
    ]


def test_numbering_passes_over_an_assets_own_name():
    allocation = allocation_of(loaded(a=30) + "asset A-2 { type a }")
    assert [unit.id for unit in allocation.machines] == ["A-2", "a-3", "a-4"]


def test_idle_assets_stay():
    allocation = allocation_of(loaded(a=1) + "asset X { type a }\nasset Y { type a }")
    assert (allocation.needs[0].needed, len(allocation.machines)) == (1, 2)


def test_an_alternative_takes_what_a_fixed_count_cannot():
    allocation = allocation_of(
        HOURS + "machine a { count 1 }\nmachine b\nproduct p { demand 1; route a 20 h or b 50 h }"
    )
    # Half of the demand fits a; the other half is 25 h on b.
    assert Counter(unit.type for unit in allocation.machines) == {"a": 1, "b": 3}
    assert [(addition.type, addition.count) for addition in allocation.additions] == [("b", 2)]


@pytest.mark.parametrize(
    ("hours", "cells"),
    [
        ({"a": 30, "b": 30, "c": 30, "d": 20, "e": 20, "f": 20}, 3),  # a mean of 2.5 rounds up
        ({"a": 40, "b": 40, "c": 40}, 2),  # 12 machines fill only two cells of five
        ({"a": 10, "b": 20}, 1),
    ],
)
def test_auto_count(hours, cells):
    assert len(allocation_of(loaded(**hours)).cells) == cells


def test_ids_run_through_the_cells():
    allocation = allocation_of(loaded(a=30, b=10) + "cells { count 2; policy duplicate }")
    assert list(cells_of(allocation).values()) == ["C1", "C1", "C2", "C2", "C1", "C2"]
    assert [(addition.type, addition.count) for addition in allocation.additions] == [("a", 1), ("b", 1)]


def test_types_that_trade_share_a_cell():
    text = "machine a; machine b; machine c; machine d\ncells { count 2 }\n"
    text += "product p { demand 9; route a -> b }\nproduct q { demand 9; route c -> d }\n"
    allocations = plan_allocations(shop_from(text + "product r { demand 1; route b -> c }"), 5)
    assert [sorted(holdings(allocation)) for allocation in allocations[:2]] == [["ab", "cd"], ["ad", "bc"]]


@pytest.mark.parametrize(("cost", "bought"), [(1, "a"), (9, "b")])
def test_the_cheaper_of_two_cures_is_bought(cost, bought):
    text = HOURS + f"machine a {{ cost {cost} }}; machine b {{ cost 5 }}; machine c {{ count 2 }}\n"
    text += "product p { demand 1; route c 1 h -> a 1 h or b 1 h }\ncells { count 2; coca 1; cocv 0 }\n"
    # Each cell must make half of p, so it needs an a or a b.
    assert not allocation_of(text).additions
    assert [addition.type for addition in allocation_of(text + "cluster both { a-1, b-1 }").additions] == [bought]


def test_fixed_counts_fail_with_the_block_the_cure_and_the_highest_coca():
    # Each cell makes half of COCA. The cell with one a has 10 h of the 25, so COCA is at most 0.8.
    error = error_of(
        loaded(a=25, b=5).replace("machine a", "machine a { count 3 }") + "cells { count 2; coca 1; cocv 0 }"
    )
    for part in ("`p`", "must work 12.5 h on `a`, and has 10 h", "cell `C", "(`count 4`)", "`common`", "met is 0.8."):
        assert part in error


def test_cell_sizes_suit_their_areas():
    cells = "cell w { area (0, 0) to (1, 2) }\ncell e { area (1, 0) to (3, 2) }"
    for allocation in plan_allocations(shop_from(loaded(a=20, b=10, c=10, d=10, e=10) + cells), 3):
        assert [len(held) for held in holdings(allocation)] == [2, 4]


def test_pins_and_clusters_bind():
    cells = "cell w { area (0, 0) to (2, 2) }\ncell e { area (2, 0) to (4, 2) }\n"
    allocation = allocation_of(loaded(a=20, b=20) + cells + "pin a-1 at (3.5, 0.5)\ncluster both { a-1, b-1 }")
    assert cells_of(allocation) == {"a-1": "e", "a-2": "w", "b-1": "e", "b-2": "w"}
    assert [unit.id for unit in allocation.machines if unit.bound] == ["a-1", "b-1"]


def test_a_pin_may_name_a_machine_that_the_targets_add():
    text = loaded(a=5, b=5) + "pin a-2 at (0.5, 0.5)\ncells { count 2; "
    assert "a-2" in allocation_of(text + "design D }").index_of
    assert "there is no `a-2`" in error_of(text + "design A }")


def test_listed_machines_are_numbered_through_the_cells():
    cells = "cell n { machines a, b }\ncell s { machines 2 a, X }\ncell t { like n }\nasset X { type b }"
    allocation = allocation_of(loaded(a=5, b=5) + cells)
    assert cells_of(allocation) == {"a-1": "n", "a-2": "s", "a-3": "s", "a-4": "t", "X": "s", "b-2": "n", "b-3": "t"}
    assert all(unit.bound for unit in allocation.machines)


def test_alike_cells_get_the_fewest_machines_that_make_them_so():
    assert holdings(allocation_of(loaded(a=30, b=10) + "cell n\ncell s { like n }")) == ["aab", "aab"]
    three = allocation_of(loaded(a=40, b=10, c=20) + "cell n\ncell s { like n }\ncell t")
    assert holdings(three) == ["ac", "ac", "aab"]


def test_departments_and_no_cells():
    text = loaded(a=20, b=10).replace("machine b", "machine b { common }")
    assert cells_of(allocation_of(text + "cells { organization function }")) == {"a-1": "a", "a-2": "a", "b-1": "b"}
    for cells in ("organization holographic; policy duplicate; count 2", "count none"):
        assert [unit.cell for unit in allocation_of(text + f"cells {{ {cells} }}").machines] == [NO_CELL] * 3


def test_families_follow_the_routings():
    routes = ["a 4 h -> b 4 h", "c 6 h -> d 6 h", "b 4 h -> oven 1 h -> a 4 h", "d 6 h -> c 3 h -> oven 1 h"]
    text = HOURS + "machine a; machine b; machine c; machine d; machine oven { common }\n"
    text += "".join(f"product p{n} {{ demand 1; route {route} }}\n" for n, route in enumerate(routes))
    allocation = allocation_of(text + "cells { organization group; count 2 }")
    assert allocation.families == (0, 1, 0, 1)
    assert [held.replace("oven", "") for held in holdings(allocation)] == ["ab", "cdd"]


def test_a_built_group_layout_gets_no_machines_while_some_families_fit_it():
    # Only w has a b, and p and r fill its a exactly.
    text = HOURS + "machine a; machine b\ncells { organization group }\nsolve { start today }\n"
    text += "product p { demand 1; route a 4 h -> b 1 h }\nproduct q { demand 1; route a 5 h }\n"
    text += "product r { demand 1; route a 6 h -> b 1 h }\nproduct s { demand 1; route a 3 h }\n"
    text += "layout today { a-1 at (0.5, 0.5) cell w; b-1 at (1.5, 0.5) cell w; a-2 at (2.5, 0.5) cell e }"
    allocation = allocation_of(text)
    assert (len(allocation.machines), allocation.families) == (3, (0, 1, 0, 1))


TODAY = """
layout today {
  a-1 at (0.5, 0.5) cell C2; a-3 at (1.5, 0.5) cell C1; b-1 at (0.5, 1.5) cell C2; b-2 at (1.5, 1.5) cell C1
}
solve { start today }
"""


def test_a_start_layout_keeps_its_machines_and_grows_by_the_next_free_id():
    kept = {"a-1": "C2", "a-3": "C1", "b-1": "C2", "b-2": "C1"}
    assert cells_of(allocation_of(loaded(a=1, b=1) + TODAY)) == kept
    grown = cells_of(allocation_of(loaded(a=25, b=1) + TODAY))
    assert grown.pop("a-2") in ("C1", "C2")
    assert grown == kept


def test_a_new_machine_goes_where_it_serves_best():
    text = loaded(a=25, c=1, b=1) + TODAY.replace("; b-2", "; c-1 at (2.5, 0.5) cell WHERE; b-2")
    for cell in ("C1", "C2"):
        assert cells_of(allocation_of(text.replace("WHERE", cell)))["a-2"] == cell


@pytest.mark.parametrize("cells", ["cells { count 3 }", "cell C2; cell C1; cell C3 { like C1 }"])
def test_one_more_cell_gets_new_machines(cells):
    allocation = allocation_of(loaded(a=1, b=1) + TODAY + cells)
    assert [machine for machine, cell in cells_of(allocation).items() if cell == "C3"] == ["a-2", "b-3"]
    assert len(allocation.machines) == 6


def test_a_count_below_the_layouts_names_its_machines():
    error = error_of(loaded(a=1, b=1).replace("machine a", "machine a { count 1 }") + TODAY)
    assert "`a-1` and `a-3`" in error
    assert "--fresh" in error


def test_a_scored_layout_takes_its_cells_from_shapes():
    shop = shop_from(
        loaded(a=99, b=1) + "layout today { cell w (0, 0) to (1, 1); a-2 at (0.5, 0.5); b-1 at (1.5, 0.5) }"
    )
    assert cells_of(allocation_of_layout(shop, shop.layouts[0])) == {"a-2": "w", "b-1": None}
    with pytest.raises(ShopError, match="has no `b`"):
        allocation_of_layout(shop, replace(shop.layouts[0], places=shop.layouts[0].places[:1]))


def test_check_needs_no_solver_for_ordinary_shops(tmp_path):
    cells = ["count 2", "count 2; design D", "count 3; coca 1; cocv 0", "count 2; design C; targets band"]
    files = [write_shop(tmp_path, loaded(a=25, b=5) + f"cells {{ {c} }}", f"{n}.shop") for n, c in enumerate(cells)]
    script = (
        "import sys, pathlib\n"
        "from fractaldsl.language.load import load_shop\n"
        "from fractaldsl.solver.planning.checks import planning_diagnostics\n"
        "print([planning_diagnostics(load_shop(pathlib.Path(file))) for file in sys.argv[1:]])\n"
        "print({'numpy', 'highspy'} & set(sys.modules))"
    )
    printed = subprocess.check_output([sys.executable, "-c", script, *files], cwd=ROOT, text=True)
    assert printed.splitlines() == ["[[], [], [], []]", "set()"]


@pytest.mark.shared
def test_ft10_needs_one_more_machine_for_design_d():
    shop = load_shop(SHARED / "shops" / "ft10.shop")
    (allocation, *_) = plan_allocations(replace(shop, cells=replace(shop.cells, coca=0.75, cocv=0.25)), 1)
    assert [(addition.type, addition.count) for addition in allocation.additions] == [("m10", 1)]
