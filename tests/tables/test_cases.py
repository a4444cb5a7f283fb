"""Small files of kinds that plants have, with invented data, and their loads as worked out on paper."""

import json
import shutil
from pathlib import Path

import ezdxf
import pytest
from shapely import Polygon

from fractaldsl.language.load import load_shop
from fractaldsl.model.diagnostic import ShopError
from fractaldsl.starter import starter_shop
from tests.support import run_cli, shop_from
from tests.tables.reading import loads, routes

CASES = Path(__file__).with_name("cases")
LEVERS = {"saw": 20, "mill": 35}


@pytest.mark.parametrize(
    ("case", "line", "hours"),
    [
        ("demand-in-columns", 'demand "Jan", "Feb", "Mar"', {"saw": 40, "mill": 70}),
        ("excel-underscore-percent", "", {"press": 10, "lathe": 20}),
        ("filtered-rows", "hidden skip", LEVERS),
        ("filtered-rows", 'where "Plant" is "North"', LEVERS),
        ("fixed-time-flag", 'fixed "Fixed per order"', {"lathe": 30, "oven": 12, "grinder": 20}),
        ("minutes-seconds", "", {"lathe": 25, "drill": 7.5}),
        ("quoted-thousands", "", {"press": 35, "tumbler": 10}),
        ("routing-versions-merged", 'where "Status" is not "Obsolete"', {"laser": 5, "mill": 20}),
        ("routing-versions-merged", 'where "Version" is "2"', {"laser": 5, "mill": 20}),
        ("run-takes-setup-unit", "", {"saw": 11.5, "lathe": 23}),
        ("same-sequence-number", "step none", {"saw": 25, "drill": 30, "deburr": 10, "lathe": 20}),
        ("second-table-below", "header 1", LEVERS),
        ("sequence-one-then-zeros", "step none", {"shear": 10, "punch": 20, "brake": 30, "tumbler": 5}),
        ("setup-takes-run-unit", "", {"saw": 16, "lathe": 38}),
        ("standard-format-code", 'basis "Standard format"', {"press": 5, "welder": 30, "deburr": 20}),
        (
            "wide-routing",
            'machine "Step 1", "Step 2", "Step 3"; time "Time 1 (min)", "Time 2 (min)", "Time 3 (min)"',
            {"saw": 20, "lathe": 30, "grinder": 20, "mill": 30},
        ),
        ("wider-table-below", "header 1", LEVERS),
    ],
)
def test_a_message_names_the_line_that_gives_the_right_loads(case, line, hours, tmp_path):
    shutil.copytree(CASES / case, tmp_path, dirs_exist_ok=True)
    text = (tmp_path / "case.shop").read_text()
    if line:
        try:
            found = load_shop(tmp_path / "case.shop").warnings
        except ShopError as error:
            found = error.diagnostics
        assert any(f"`{line}`" in diagnostic.cure for diagnostic in found)
        (old,) = (one for one in text.splitlines() if one.startswith("import"))
        block = old if "{" in old else old + " { }"
        text = text.replace(old, block.replace('step "Sequence"; ', "").replace("{", f"{{ {line};"))
    shop = shop_from(text, tmp_path)
    assert (loads(shop), shop.warnings) == (hours, ())


@pytest.mark.parametrize(
    ("case", "more", "hours"),
    [
        ("batch-size-as-lot", "", {"coiler": 10, "oven": 30}),
        ("init-location-as-machine", "", {"saw": 10, "lathe": 30, "grinder": 20}),
        (
            "init-slash-headers",
            "product stool { demand 60 }\nproduct shelf { demand 60 }",
            {"saw": 4, "welder": 9, "booth": 3, "shear": 2, "brake": 5},
        ),
        ("wide-routing", "", {"saw": 20, "lathe": 30, "grinder": 20, "mill": 30}),
        ("minutes-seconds", "", {"lathe": 25, "drill": 7.5}),
        ("run-takes-setup-unit", "", {"saw": 11.5, "lathe": 23}),
    ],
)
def test_init_gives_the_right_loads(case, more, hours, tmp_path):
    shop = shop_from(starter_shop([CASES / case / "routings.csv"], tmp_path) + more, tmp_path)
    assert (loads(shop), shop.warnings) == (hours, ())


def test_init_takes_a_chart_for_flows(tmp_path):
    shop = shop_from(starter_shop([CASES / "init-from-to-chart" / "chart.csv"], tmp_path), tmp_path)
    assert (len(shop.types), sorted(p.demand for p in shop.products)) == (4, [10, 35, 40, 55, 85, 90])


def test_init_takes_a_table_of_demands_for_one(tmp_path):
    text = starter_shop([CASES / "demand-in-columns" / "demand.csv"], tmp_path)
    more = "machine saw\nproduct lever { route saw 2 min }\nproduct link { route saw 1 min }"
    assert loads(shop_from(text + more, tmp_path)) == {"saw": 40}


def test_init_takes_a_list_of_machines_for_one(tmp_path):
    (tmp_path / "t.csv").write_text("Machine,Count\nsaw,1\nmill,2\n")
    shop = shop_from(starter_shop([tmp_path / "t.csv"], tmp_path), tmp_path)
    assert {kind.name: kind.count for kind in shop.types} == {"saw": 1, "mill": 2}


@pytest.mark.parametrize(("layer", "is_a_guess"), [("A-WALL", False), ("Aussenwand", False), ("0", True)])
def test_init_takes_the_floor_from_a_drawing(layer, is_a_guess, tmp_path):
    drawing = ezdxf.new(units=6)
    for name, x, y in ((layer, 30, 20), ("DESKS", 4, 3), ("SITE", 3, 3) if is_a_guess else ("SITE", 90, 70)):
        drawing.modelspace().add_lwpolyline([(0, 0), (x, 0), (x, y), (0, y)], close=True, dxfattribs={"layer": name})
    drawing.saveas(tmp_path / "hall.dxf")
    text = starter_shop([tmp_path / "hall.dxf"], tmp_path)
    assert Polygon(shop_from(text, tmp_path).floor.outline).area == pytest.approx(600)
    assert ("TODO: which layers" in text) == is_a_guess


@pytest.mark.parametrize(
    ("table", "todo"),
    [
        ("Artikel;AG;Kostenstelle;Arbeitsplatz;Zeit je Charge [min];Chargengröße;Bedarf\na;10;K1;saw;20;10;5", None),
        ("Code article;Phase;Atelier;Poste de charge;Temps unitaire (s);Besoin\na;10;H1;saw;120;5", None),
        ("item.code,routing.work_center,routing.minutes,demand\na,saw,2,5", None),
        ("Item,Work Center,Machine Minutes,Demand\na,saw,2,5", None),
        ("Part,Department,Run (min),Demand\na,saw,2,5", "does this column name the machine"),
        ("Part,Machine,Run (min),Batch size,Demand\na,saw,2,10,5", "is each time for a piece"),
    ],
)
def test_init_guesses_well_or_asks(table, todo, tmp_path):
    (tmp_path / "t.csv").write_text(table, encoding="utf-8")
    text = starter_shop([tmp_path / "t.csv"], tmp_path)
    assert routes(shop_from(text, tmp_path)) == {"a": [[("saw", 2)]]}
    block = text[text.index("import routings") :]
    assert todo in block if todo else "TODO" not in block


def test_check_shows_a_product_with_its_cells():
    folder = CASES / "run-takes-setup-unit"
    printed = " ".join(run_cli("check", "case.shop", cwd=folder).stdout.split())
    assert "Product pin as it was read: demand 300, lot 100" in printed
    assert "2 lathe 4 min 60 min 23 " in printed
    assert 'row 3: Product "pin", Step "20", Machine "lathe", Setup "1", Run "4", Setup unit "h"' in printed
    sample = json.loads(run_cli("check", "--json", "case.shop", cwd=folder).stdout)["sample"]
    assert [step["load"] for step in sample["steps"]] == pytest.approx([11.5, 23])
    assert [row["row"] for row in sample["rows"]] == [2, 3]


def test_a_bill_gives_the_components_their_demands(tmp_path):
    shutil.copytree(CASES / "components-get-no-demand", tmp_path, dirs_exist_ok=True)
    shop = shop_from((tmp_path / "case.shop").read_text() + 'import components "bom.csv"', tmp_path)
    assert (loads(shop), shop.warnings) == ({"bench": 20, "saw": 5, "welder": 15, "lathe": 13.333333}, ())
