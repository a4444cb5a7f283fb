"""Builds with marked aisles, a margin and staging, and the ways back from their files."""

import json

import ezdxf
import numpy as np
import pytest
import shapely

import fractaldsl
from fractaldsl.export.drawing.cell_sheets import cell_sheets
from fractaldsl.export.drawing.marks import Words
from fractaldsl.geometry.shapes import footprint, paved
from fractaldsl.language.load import files_read
from fractaldsl.solver.evaluation.evaluator import Evaluator
from fractaldsl.solver.placement.rows.sites import block_plans
from fractaldsl.solver.planning.allocations import plan_allocations
from fractaldsl.solver.work import work_of
from tests.cells.halls import FLOOR, VEHICLES, WORKS, scored
from tests.support import run_cli, shop_from, write_shop
from tests.workbench.benches import served, write

MACHINES = f"""
shop {{ hours 40 h }}
machine a {{ size 3 x 2; count 4; pallets 1; space front 0.2 }}
machine b {{ size 2 x 2; count 4; clearance 0.4 }}
machine wash {{ size 2 x 2; count 1; common }}
{VEHICLES}
product p {{ demand 100; by forklift
  route in transfer 50 -> a 1 h -> b 1 h -> a transfer 50 -> wash transfer 50 -> out }}
cells {{ count 2; design D; by cart }}
"""
MARKED = MACHINES + f"floor {{ margin 0.7 {FLOOR.replace('in at (0, 0)', 'in at (0, 0) staging 10 x 5')}}}"


def assert_kept_free(plan, margin):
    main = shapely.union_all([paved(aisle) for aisle in plan.floor.aisles if not aisle.cell])
    staging = shapely.Polygon(plan.floor.staging["in"])
    assert shapely.Polygon(plan.floor.outline).covers(staging)
    for machine in plan.machines:
        shape = footprint(machine.at, machine.size, machine.facing)
        assert main.is_empty or shape.distance(main) > margin - 1e-4
        assert shape.intersection(staging).area < 1e-4


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cells")
    plan = fractaldsl.solve(fractaldsl.load(write_shop(folder, MARKED)), effort="quick", jobs=1)
    fractaldsl.write(plan, folder / "out", only=["dxf", "shop"])
    return folder, plan


def test_machines_stand_on_the_edge_of_a_cells_aisle_and_back_from_a_main_one(built):
    plan = built[1]
    assert_kept_free(plan, 0.7)
    inside = []
    for machine in plan.machines:
        aisle = min(plan.floor.aisles, key=lambda a: shapely.LineString(a.path).distance(shapely.Point(machine.access)))
        gap = footprint(machine.at, machine.size, machine.facing).distance(paved(aisle))
        assert gap == pytest.approx(machine.space.front if aisle.cell else 0.7, abs=1e-4)
        inside += [(machine.cell, aisle.cell)] * bool(aisle.cell)
    assert inside
    assert all(own == owner for own, owner in inside)


@pytest.mark.parametrize("name", ["layout.shop", "plan.dxf"])
def test_the_files_bring_the_cells_aisles_back(built, name):
    folder, plan = built
    write_shop(folder, MACHINES + "floor { margin 0.7; dock in at (0, 0); dock out at (0, 20) }", "bare.shop")
    run = run_cli("score", "bare.shop", "--layout", f"out/{name}", "-o", f"from-{name}", "--only", "json", cwd=folder)
    assert run.status == 0, run.stderr
    again = json.loads((folder / f"from-{name}" / "plan.json").read_text("utf-8"))
    assert [aisle["cell"] for aisle in again["floor"]["aisles"]] == [None, "C1", "C2"]
    assert again["objective"]["total"] == pytest.approx(plan.objective.total, rel=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_the_search_prices_each_leg_as_the_plan_does(seed):
    """With dead ends only, since the search does not see a short cut through a machine's own cell."""
    shop = shop_from(MARKED.replace("(30, 0) (30, 20)", "(30, 0) (30, 17)"))
    allocation = plan_allocations(shop, 1)[0]
    site = block_plans(shop, [allocation], work_of(shop, allocation))[0].site
    state = site.first_state(seed)
    placed, cells = site.arrangement(state), dict(enumerate(allocation.cells))
    units = zip(allocation.machines, placed.poses, state.cells.tolist(), strict=True)
    machines = [unit.placed(*pose, (1, 1), cells.get(cell)) for unit, pose, cell in units]
    carriage = Evaluator(shop, allocation, placed.hall).carriage(machines)
    (cart, forklift), moves = np.hsplit(site.distances(state), 2), ~np.eye(len(machines) + 2, dtype=bool)
    # The search leaves out the pickup that every leg has in any case: the cart's half minute.
    assert (cart + 25)[moves] == pytest.approx(carriage.costs[0][moves], abs=1e-4)
    assert (forklift + 50)[moves] == pytest.approx(carriage.costs[1][moves], abs=1e-4)


def test_the_workbench_scores_with_hand_overs_and_saves_the_cells_aisles(tmp_path):
    shop, layout = WORKS.split("layout today {")
    aisles = "".join(f"{line}\n" for line in FLOOR.splitlines() if "aisle" in line)
    with served(write(tmp_path, shop.replace(aisles, ""), f"layout built {{\n{aisles}{layout}")) as tab:
        tab.move("b-1", 11.8, 4, 180)
        assert tab.ask("save")["draft"]["saved"]
    # Opposite a-1, b-1 is 5 m nearer to it and to the station.
    assert "score 928" in run_cli("build", "works.shop", "--check", cwd=tmp_path).stdout


def test_a_relayout_clears_new_staging_and_keeps_the_cells_aisles():
    text = WORKS.replace("in at (0, 0)", "in at (0, 0) staging 8 x 9").replace(
        "today {", "today { cell C1 (5, 1) to (15, 18)"
    )
    assert [each.code for each in scored(text).warnings if each.code == "W719"] == ["W719"]
    plan = fractaldsl.solve(shop_from(text), start="today", moves=1, effort="quick", jobs=1)
    assert [move.machine for move in plan.baseline.moves] == ["a-1"]
    assert [aisle.cell for aisle in plan.floor.aisles] == [None, "C1", "C2"]
    assert_kept_free(plan, 0.0)


@pytest.mark.parametrize("floor", ["", "grid 6 x 5; slot 3 x 3; aisle main { width 2; path (0, 6) (18, 6) }"])
def test_staging_and_margin_on_other_floors(floor):
    text = "machine a { size 2 x 2; count 4 }; product p { demand 9; route in -> a -> in }\n"
    text += f"floor {{ margin 0.8; dock in at (0, 6) staging 12 x 5; {floor} }}"
    assert_kept_free(fractaldsl.solve(shop_from(text), effort="quick", jobs=1), 0.8)


@pytest.mark.parametrize("closed", [True, False])
def test_each_dock_takes_the_nearest_staging_of_a_drawing(tmp_path, closed):
    drawing = ezdxf.new(units=4)
    for south in (-2000, 17000):
        ring = [(0, south), (3000, south), (3000, south + 5000), (0, south + 5000)]
        drawing.modelspace().add_lwpolyline(ring, close=closed, dxfattribs={"layer": "STAGING"})
    for layer in ("STAGING", "LEADER"):
        drawing.modelspace().add_line((-3000, 0), (-1000, 0), dxfattribs={"layer": layer})
    drawing.saveas(tmp_path / "hall.dxf")
    drawn = ' staging from "hall.dxf" layer STAGING'
    text = WORKS.replace("in at (0, 0)", "in at (0, 0)" + drawn).replace("out at (0, 20)", "out at (0, 20)" + drawn)
    bounds = [shapely.Polygon(dock.staging.outline).bounds for dock in shop_from(text, tmp_path).floor.docks]
    assert bounds == [pytest.approx((0, -2, 3, 3)), pytest.approx((0, 17, 3, 22))]
    assert str(tmp_path / "hall.dxf") in files_read(tmp_path / "works.shop")  # so that it is watched
    with pytest.raises(fractaldsl.ShopError, match="encloses no area"):
        shop_from(text.replace("STAGING", "LEADER"), tmp_path)


def test_each_cell_has_a_sheet_with_its_stations_and_paths():
    sheets = [
        {mark.text for picture in sheet for item in picture.items for mark in item.marks if isinstance(mark, Words)}
        for sheet in cell_sheets(scored())
    ]
    assert sheets[0] >= {"Cell C1", "a-1", "b-1", "S1", "p", "(in) → a-1 → b-1 → (c-1)"}
    assert sheets[1] >= {"Cell C2", "c-1", "S1", "S2", "(b-1) → c-1 → (out)"}
