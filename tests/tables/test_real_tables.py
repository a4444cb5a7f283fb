"""Tables that others made."""

import csv
import json

import pytest

from tests.support import SHARED, shop_from
from tests.tables.saving import as_text

pytestmark = pytest.mark.shared
TABLES = SHARED / "data" / "routing_tables"


def test_a_capacity_model():
    shop = shop_from(f"""
        shop {{ hours 160 }}
        import routings "{TABLES}/capacity_routings.csv" {{
          machine workcenter; time run_hours_per_unit; setup setup_hours_per_batch
        }}
        import products "{TABLES}/capacity_demand.csv" {{ demand units; lot batch_size }}
        import machines "{TABLES}/capacity_workcenters.csv" {{ name workcenter; count machines }}
    """)
    assert (len(shop.products), sum(len(p.route) for p in shop.products), len(shop.types)) == (4, 22, 6)
    tamper, cut = shop.products[0], shop.type_named["CUT"]
    assert (tamper.name, tamper.demand, tamper.lot) == ("TAMPER-A", 24, 4)
    assert tamper.hours_per_good_unit(0, tamper.route[0].options[0]) == pytest.approx(1.8 + 1.5 / 4)
    assert (cut.count, cut.available) == (2, 160 * 0.9)


@pytest.mark.parametrize("product_column", [1, 2])
def test_work_orders_without_a_header(product_column, tmp_path):
    path = TABLES / "adventureworks_WorkOrderRouting_head.csv"
    wanted = {}
    for row in csv.reader(path.read_text().splitlines(), delimiter="\t"):
        wanted.setdefault(row[product_column - 1], {})[int(row[2])] = (row[3], float(row[8]))
    (tmp_path / "demand.csv").write_text(as_text([["name", "demand"], *([name, 1] for name in wanted)]))
    text = f"""
        shop {{ hours 80 }}
        import routings "{path}" {{ product {product_column}; step 3; machine 4; time 9 in h }}
        import machines "{TABLES}/adventureworks_Location.csv" {{ name 1; cost none }}
        import products "demand.csv"
    """
    shop = shop_from(text, tmp_path)
    read = {p.name: [(step.options[0].name, step.options[0].run) for step in p.route] for p in shop.products}
    assert read == {name: [steps[number] for number in sorted(steps)] for name, steps in wanted.items()}
    assert len(shop.types) == 14
    assert ("W322" in [warning.code for warning in shop.warnings]) == (product_column == 2)


def test_the_footprints_and_positions_of_a_room(tmp_path):
    items = json.loads((SHARED / "data" / "machine_sizes" / "n51_metal.json").read_text())
    rows = [[i["name"], i["cssClass"], i["width"], i["depth"], i["x"], i["y"], i["rotation"] * 360] for i in items]
    (tmp_path / "room.csv").write_text(as_text([["name", "class", "width", "depth", "x", "y", "angle"], *rows]))
    text = """
        shop { units ft }
        import assets "room.csv" { type class }
        import layout today "room.csv" { facing angle }
    """
    shop = shop_from(text, tmp_path)
    assert {a.name: a.size for a in shop.assets} == {i["name"]: (i["width"], i["depth"]) for i in items}
    places = {place.machine: (*place.at, place.facing) for place in shop.layouts[0].places}
    assert places == {i["name"]: (i["x"], i["y"], i["rotation"] * 360) for i in items}
