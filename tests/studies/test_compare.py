import csv
import re
from collections import Counter

import pytest
import shapely

from fractaldsl.solver.planning.allocations import plan_allocations
from fractaldsl.studies.compare import leaders, variants
from tests.studies.small_shop import SHOP, read_json, study
from tests.support import run_cli, shop_from, write_shop

NAMES = ["function", "group", "holographic", "fractal-A", "fractal-B", "fractal-C", "fractal-D"]


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("compare")
    printed, document = study(folder, "compare", "--only", "html,csv,shop", "--seeds", 2)
    plans = {design["name"]: read_json(folder / "out" / design["plan"]) for design in document["designs"]}
    return folder / "out", printed, document["designs"], plans


def test_each_row_tells_the_truth_about_its_plan(compared):
    folder, _, designs, plans = compared
    assert [design["name"] for design in designs] == NAMES
    # The loads are 66, 105 and 102.5 h, so 1 + 2 + 2 machines; targets need a saw in each cell.
    assert [design["machines"] for design in designs if design["name"] != "group"] == [5, 5, 5, 6, 6, 6]
    for design in designs:
        plan = plans[design["name"]]
        assert (design["score"], design["machines"]) == (plan["score"], len(plan["machines"]))
        assert design["cost"] == sum(3 if machine["type"] == "=1+1" else 1 for machine in plan["machines"])
        assert design["utilisation"] == pytest.approx((65 + 5 / 6 + 105 + 102.5) / 80 / design["machines"])
    with (folder / "compare.csv").open() as table:
        assert [float(row["score"]) for row in csv.DictReader(table)] == pytest.approx([d["score"] for d in designs])


def test_in_group_no_product_leaves_its_cell(compared):
    plan = compared[3]["group"]
    cell_of = {machine["id"]: machine["cell"] for machine in plan["machines"]}
    for product in plan["products"]:
        assert len({cell_of[stop] for path in product["paths"] for stop in path["stops"]}) == 1


def test_a_group_layout_scores_as_it_was_built(compared, tmp_path):
    write_shop(tmp_path, SHOP.replace("count 2", "count 2; organization group"))
    layout = compared[0] / "group" / "layout.shop"
    assert run_cli("score", "works.shop", "--layout", layout, "--only", "json", "-o", ".", cwd=tmp_path).status == 0
    assert read_json(tmp_path / "plan.json")["score"] == pytest.approx(compared[3]["group"]["score"])


def test_in_function_each_department_is_one_piece(compared):
    plan = compared[3]["function"]
    shapes = {cell["name"]: shapely.union_all(list(map(shapely.Polygon, cell["outlines"]))) for cell in plan["cells"]}
    assert [shape.geom_type for shape in shapes.values()] == ["Polygon"] * 3
    assert all(shapes[machine["type"]].contains(shapely.Point(machine["at"])) for machine in plan["machines"])


def test_names_stay_text(compared):
    report = (compared[0] / "report.html").read_text(encoding="utf-8")
    assert "<script>alert" not in report
    assert "&lt;script&gt;alert(1)" in report


def test_fixed_counts_pins_and_the_floor_are_kept_and_what_does_not_fit_says_why(tmp_path):
    text = SHOP.replace("machine saw", "machine saw { count 1 }") + "floor { grid 4 x 2 }\npin saw-1 at (3.5, 1.5)"
    printed, document = study(tmp_path, "compare", "--only", "json", "--seeds", 1, "--method", "paper", text=text)
    designs = {design["name"]: design for design in document["designs"]}
    assert [name for name in NAMES if designs[name]["score"] is None] == ["group", *NAMES[4:]]
    assert "has no `saw`" in designs["fractal-D"]["reason"]
    assert designs["group"]["reason"] in printed
    for name in ("function", "holographic", "fractal-A"):
        plan = read_json(tmp_path / "out" / designs[name]["plan"])
        assert [machine["at"] for machine in plan["machines"] if machine["type"] == "saw"] == [[3.5, 1.5]]
        assert max(plan["floor"]["outline"]) == [4, 2]


def test_cells_that_list_their_machines_fix_the_counts_of_every_design(tmp_path):
    cells = 'cell n { machines saw, "=1+1", 2 "[red]" }\ncell s { like n }'
    _, document = study(
        tmp_path,
        "compare",
        "--only",
        "json",
        "--seeds",
        1,
        "--method",
        "paper",
        text=SHOP.replace("cells { count 2 }", cells),
    )
    assert Counter(design["machines"] for design in document["designs"]) == {8: 7}


def test_a_shop_that_no_design_can_meet_is_an_error(tmp_path):
    write_shop(tmp_path, SHOP.replace("cost 3", "count 1"))
    run = run_cli("compare", "works.shop", "--jobs", 1, cwd=tmp_path)
    assert (run.status, "E511" in run.stderr) == (1, True)


def test_group_has_fewer_families_where_the_cells_outnumber_the_products():
    group = variants(shop_from(SHOP.replace("count 2", "count 4")))[NAMES.index("group")]
    assert len(plan_allocations(group, 1)[0].cells) == 3


def test_a_tie_is_called_one(tmp_path):
    text = "machine saw\nmachine mill\nproduct a { demand 5; route saw -> mill }\nsolve { effort quick }\n"
    printed, _ = study(tmp_path, "compare", "--only", "json", "--method", "paper", text=text)
    assert "over 3 seeds" in printed
    assert "function travels least (as little as group, holographic" in printed


def test_each_design_shows_its_seeds_and_links_to_its_report(compared):
    folder, printed, designs, plans = compared
    for design in designs:
        scores = [each["score"] for each in design["by_seed"]]
        assert [each["seed"] for each in design["by_seed"]] == [1, 2]
        assert (design["score"], design["score_low"], design["score_high"]) == (scores[0], min(scores), max(scores))
        assert design["flow_time"] == (plans[design["name"]]["outlook"] or {}).get("flow_time")
    assert "over 2 seeds" in printed
    links = set(re.findall(r'href="([^"#:]+)"', (folder / "report.html").read_text(encoding="utf-8")))
    assert links == {f"{name}/report.html" for name in NAMES}
    assert all((folder / link).is_file() for link in links)


@pytest.mark.parametrize(
    ("other", "expected"),
    [([105, 106, 107], ["a"]), ([101.5, 110, 111], ["a", "b"]), ([103, 103.5, 120], ["a", "b"]), ([90, 91], ["b"])],
)
def test_no_winner_is_named_inside_the_spread(other, expected):
    assert leaders({"a": [100, 101, 102], "b": other}) == expected


def test_all_designs_have_the_same_load_limits_and_count_their_vehicles(tmp_path):
    text = SHOP.replace("demand 600;", "demand 600; by cart;") + "vehicle cart { speed 20 m/h }"
    flags = "--loads even --max-load 80% --seeds 1 --method paper --only json"
    printed, document = study(tmp_path, "compare", *flags.split(), text=text)
    for design in document["designs"]:
        plan = read_json(tmp_path / "out" / design["plan"])
        assert max(machine["limit"] for machine in plan["machines"]) <= 64 + 1e-6
        assert design["vehicles"] == plan["vehicles"][0]["needed"] > 0
        assert design["flow_time"] == plan["outlook"]["flow_time"]
    assert "flow time, h  shared flow, h  shared travel  vehicles" in printed
