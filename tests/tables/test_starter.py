"""The shops that `fractaldsl init` starts."""

import re

import pytest
import shapely

from fractaldsl.language.formatter import format_source
from fractaldsl.model.diagnostic import ShopError
from fractaldsl.starter import starter_shop
from tests.support import shop_from
from tests.tables.reading import demands, loads
from tests.tables.saving import save_xlsx
from tests.walls.drawings import WALLS, drawing, saved


def started(table, folder, more=""):
    text = starter_shop(table if isinstance(table, list) else [table], folder)
    assert format_source(text, "works.shop") == text
    return text, shop_from(text + more, folder)


def test_the_first_shop_has_no_warnings(tmp_path):
    _, shop = started([], tmp_path)
    assert shop.products
    assert not shop.warnings


@pytest.mark.parametrize(
    "table",
    [
        "Part Description,Part No,Op,Work Center,Setup (h),Run (min)\nx,a,20,mill,1,3\nx,a,10,saw,0.5,2\n",
        "Arbeitsplan\n\nArtikel;Vorgang;Arbeitsplatz;Rüstzeit [h];Stückzeit [min]\na;0010;saw;0,5;2\n;0020;mill;1;3\n",
        "ItemID\tOperation\tSetupHours\tCycle Time\na\tsaw\t0.5\t0:02:00\na\tmill\t1\t0:03:00\n",
    ],
)
def test_the_block_is_guessed_from_the_headers(table, tmp_path):
    (tmp_path / "erp").mkdir()
    (tmp_path / "shops").mkdir()
    path = tmp_path / "erp" / "my routings.csv"
    path.write_text(table, encoding="utf-8")
    text, shop = started(path, tmp_path / "shops", "product a { demand 10; lot 5 }")
    steps = [(o.name, o.run * 60, o.setup) for step in shop.products[0].route for o in step.options]
    assert steps == [("saw", pytest.approx(2), 0.5), ("mill", pytest.approx(3), 1)]
    assert '"../erp/my routings.csv"' in text
    assert "TODO: the table has no demands" in text


def test_a_table_with_demands_needs_nothing_more(tmp_path):
    rows = [["Part", "Machine", "Time", "Setup", "Annual demand"], ["a", "saw", 2, 30, 500]]
    save_xlsx(tmp_path / "t.xlsx", {"Cover": [["Routings"]], "Steps": rows})
    text, shop = started(tmp_path / "t.xlsx", tmp_path)
    assert shop.products[0].demand == 500
    assert 'time "Time" in min  # TODO' in text
    assert "TODO: give each product a `lot`" in text


@pytest.mark.parametrize(
    ("header", "period", "hours"),
    [("Demand per month", "month", 160), ("Jahresbedarf", "year", 1800), ("Demand", "week", 40)],
)
def test_the_period_is_that_of_the_demands(header, period, hours, tmp_path):
    (tmp_path / "t.csv").write_text(f"Part,Machine,Run (min),{header}\na,saw,2,500\n")
    text, shop = started(tmp_path / "t.csv", tmp_path)
    assert shop.period == period and f"hours {hours} h" in text


def test_a_table_of_positions_is_not_taken_for_routings(tmp_path):
    (tmp_path / "t.csv").write_text("Asset,Work Center,X (m),Y (m),Facing\nS1,SAW,4,6,north\nS2,SAW,4,13,south\n")
    text, _ = started(tmp_path / "t.csv", tmp_path)
    assert "import routings" not in text and '"t.csv" is not read' in text


def test_a_table_without_a_header_shows_its_columns(tmp_path):
    (tmp_path / "t.csv").write_text("a,saw,2\na,mill,3\n")
    text, _ = started(tmp_path / "t.csv", tmp_path, "product a { demand 1 }")
    assert '#   2: "saw"' in text
    assert "TODO: which column names the machine" in text


@pytest.mark.parametrize("name", ["absent.csv", "empty.csv", "."])
def test_what_is_no_table_is_an_error(name, tmp_path):
    (tmp_path / "empty.csv").write_text("\n")
    with pytest.raises(ShopError):
        starter_shop([tmp_path / name], tmp_path)


@pytest.mark.parametrize(
    "bill",
    [
        "Parent Item,Item,Description,Qty Per,Oper No\n1,2,x,4,20\n",
        "Material;Komponente;Menge;Vorgang\n1;2;4;0020\n",
        "BOM Level,Part Number,Quantity,Operation\n0,1,1,\n.1,2,4,20\n",
        "ITEM NO.,PART NUMBER,QTY.,Op\n1,1,1,\n1.1,2,4,20\n",
    ],
)
def test_several_files_make_one_shop(bill, tmp_path):
    files = {
        "bill.csv": bill,
        "centres.csv": "Work Center,Qty,Hours per week\nbench,3,70\ntest,1,35\nlathe,2,70\n",
        "items.csv": "Item No,Description\n1,trolley\n2,wheel\n",
        "orders.csv": "Part No,Quantity\n1,60\n",
        "ops.csv": "Part No,Op,Work Center,Run (min)\n1,10,bench,12\n1,20,test,1\n2,10,lathe,2\n",
    }
    for name, table in files.items():
        (tmp_path / name).write_text(table)
    _, shop = started([tmp_path / name for name in files], tmp_path)
    assert (loads(shop), shop.warnings, shop.loads) == ({"bench": 12, "test": 1, "lathe": 8}, (), "balanced")
    assert [(part.product, part.step) for part in shop.products[0].components] == [("wheel", 1)]
    assert [(kind.count, kind.available) for kind in shop.types] == [(3, 70), (1, 35), (2, 70)]


def test_the_sheets_of_a_workbook_make_one_shop(tmp_path):
    sheets = {
        "Bill": [["Assembly", "Part", "Qty"], ["a", "b", 4]],
        "Steps": [["Part", "Machine", "Run (min)"], ["a", "bench", 6], ["b", "saw", 3]],
        "Plan": [["Part", "Demand"], ["a", 10]],
    }
    save_xlsx(tmp_path / "t.xlsx", sheets)
    assert loads(started(tmp_path / "t.xlsx", tmp_path)[1]) == {"bench": 1, "saw": 2}


def test_a_bill_without_a_header_is_known_by_its_pairs(tmp_path):
    (tmp_path / "t.csv").write_text("1,a,b,,2\n2,a,c,,1\n3,b,d,,3\n4,c,d,,1\n5,c,e,2020-05-01,1\n")
    text, shop = started(tmp_path / "t.csv", tmp_path, "machine saw\nproduct a { demand 10; route saw }")
    assert demands(shop) == {"a": 10, "b": 20, "c": 10, "d": 70}
    assert "only a guess" in text


@pytest.mark.parametrize("none", ["", "0"])
def test_a_list_of_items_gives_lots_and_loads_to_components_too(none, tmp_path):
    files = {
        "bill.csv": "Parent,Component,Qty per\n1,2,4\n1,3,2\n",
        "items.csv": f"Item No,Description,Lot size,Qty per pallet\n1,trolley,5,1\n2,wheel,20,40\n3,bolt,{none},500\n",
        "orders.csv": "Part No,Quantity\n1,60\n",
        "ops.csv": "Part No,Op,Work Center,Setup (h),Run (min)\n1,10,bench,1,12\n2,10,lathe,2,2\n",
        "centres.csv": "Machine,Width (m),Depth (m),Abstand mm,Price,Rigging\nbench,2,1,500,9,7\nlathe,3,2,800,90,8\n",
    }
    for name, table in files.items():
        (tmp_path / name).write_text(table)
    _, shop = started([tmp_path / name for name in files], tmp_path)
    assert (loads(shop), shop.warnings) == ({"bench": 12 + 12, "lathe": 8 + 24}, ())
    assert {product.name: product.transfer for product in shop.products} == {"trolley": 1, "wheel": 40, "bolt": 500}
    assert [(kind.clearance, kind.cost, kind.move_cost) for kind in shop.types] == [(0.5, 9, 7), (0.8, 90, 8)]


def test_init_passes_on_what_check_will_doubt(tmp_path):
    (tmp_path / "t.csv").write_text("Part,Machine,Run (min),Demand\na,IN,,5\na,saw,2\n")
    assert re.search("# TODO: t.csv: `IN` has no time", starter_shop([tmp_path / "t.csv"], tmp_path))


@pytest.mark.parametrize(("layer", "columns"), [("S-COLS", 1), ("Stützen", 1), ("COLUMN_GRID", 0)])
def test_a_drawing_gives_its_columns_and_the_gap_of_its_doors(layer, columns, tmp_path):
    document, space = drawing()
    space.add_lwpolyline([(0, 9), (0, 20), (30, 20), (30, 0), (0, 0), (0, 5)], dxfattribs=WALLS)
    side = 0.5 if columns else 15
    space.add_lwpolyline(shapely.box(2, 2, 2 + side, 2 + side).exterior.coords, dxfattribs={"layer": layer})
    text, shop = started(saved(document, tmp_path), tmp_path)
    assert (shapely.Polygon(shop.floor.outline).area, len(shop.floor.keepouts)) == (600, columns)
    assert "gap 4 m  # TODO" in text


def test_a_missing_wall_is_not_taken_for_a_door(tmp_path):
    document, space = drawing()
    space.add_lwpolyline([(0, 19), (0, 20), (30, 20), (30, 0), (0, 0), (0, 1)], dxfattribs=WALLS)
    assert " gap " not in starter_shop([saved(document, tmp_path)], tmp_path)
