"""Charts with neighbours, values given once, totals under any name, and `init`: each kind in several forms."""

import re
import shutil

import pytest
from shapely import Polygon

from fractaldsl.language.load import load_shop
from fractaldsl.model.diagnostic import ShopError
from fractaldsl.starter import starter_shop
from tests.support import ROOT, shop_from
from tests.tables.reading import ROUTES, demands, loads, table_warnings
from tests.tables.saving import save_xlsx

CASES = ROOT / "tests" / "tables" / "cases"
TRIPS = {"saw -> mill": 120, "saw -> drill": 15, "mill -> saw": 4, "mill -> drill": 80, "drill -> mill": 10}
CARTS = {"bench": 20, "lathe": 20, "saw": 5}
PINS = {"saw": 10, "lathe": 40}
STOOLS = {"bench": 15, "packing": 5, "saw": 7.5, "sander": 10, "lathe": 15}


@pytest.fixture(params=["csv", "xlsx"])
def saved(request, tmp_path):
    """Writes rows that semicolons part, and that bars end, as text or as a workbook. Gives the path."""

    def saved(table, name="t"):
        path = tmp_path / f"{name}.{request.param}"
        rows = [row.split(";") for row in table.split("|")]
        if request.param == "csv":
            path.write_text("\n".join(";".join(row + [""] * (len(rows[0]) - len(row))) for row in rows), "utf-8")
        else:
            save_xlsx(path, {"S": [[float(c) if re.fullmatch(r"[\d.]+", c) else c for c in row] for row in rows]})
        return path

    return saved


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("chart-inflow-outflow/case.shop", TRIPS),
        ("chart-with-notes-beside/case.shop", TRIPS),
        ("chart-with-table-beside/case.shop", TRIPS),
        ("chart-with-table-beside/areas.shop", TRIPS),
        ("bill-and-operations-side-by-side/case.shop", STOOLS),
        ("per-on-first-row/case.shop", {"bench": 20, "packing": 10, "saw": 10, "lathe": 40, "bender": 5}),
    ],
)
def test_a_case_is_read_as_it_is(case, expected):
    shop = load_shop(CASES / case)
    assert (demands(shop) if expected is TRIPS else loads(shop), shop.warnings) == (expected, ())


@pytest.mark.parametrize(
    ("case", "column", "line", "hours"),
    [
        ("bill-output-quantity-unwarned", "Quantity to produce", 'per "Quantity to produce"', CARTS),
        ("lot-number-as-lot-size", "Lot", "lot none", {"saw": 5.333333, "lathe": 36.333333}),
    ],
)
def test_a_case_stops_and_names_the_line(case, column, line, hours, tmp_path):
    shutil.copytree(CASES / case, tmp_path, dirs_exist_ok=True)
    with pytest.raises(ShopError, match=f'(?s)"{column}".*`{line}`'):
        load_shop(tmp_path / "case.shop")
    shop = shop_from(re.sub(r"(import .*?\{)", rf"\1 {line};", (tmp_path / "case.shop").read_text(), count=1), tmp_path)
    assert (loads(shop), shop.warnings) == (hours, ())


def test_a_store_room_is_not_taken_for_the_hall_in_silence(tmp_path):
    shutil.copytree(CASES / "open-hall-beside-store", tmp_path, dirs_exist_ok=True)
    (warning,) = load_shop(tmp_path / "case.shop").warnings
    assert (warning.code, "`gap 4 m`" in warning.cure) == ("W414", True)
    shop = shop_from(starter_shop([tmp_path / "building.dxf"], tmp_path), tmp_path)
    assert (Polygon(shop.floor.outline).area, shop.warnings) == (pytest.approx(600), ())


@pytest.mark.parametrize(
    ("case", "files", "hours"),
    [
        ("bill-and-operations-side-by-side", "bills.csv orders.csv", STOOLS),
        ("init-bill-as-demand", "bom_items.csv ops.csv orders.csv", {"Bench": 20, "Lathe": 20, "Saw": 5}),
        ("init-plan-as-routings", "routings.csv plan.csv", PINS),
        ("init-plan-as-routings", "routings.csv forecast.csv", PINS),
        ("init-plan-as-routings", "requirements.csv routings.csv", PINS),
        ("init-unused-column-is-read", "routings.csv", PINS),
        ("init-work-centres-as-routings", "routings.csv workstations.csv", PINS),
        ("lot-number-as-lot-size", "orders.csv routings.csv", {"saw": 3.333333, "lathe": 23.333333}),
    ],
)
def test_init_gives_the_right_loads(case, files, hours, tmp_path):
    shop = shop_from(starter_shop([CASES / case / name for name in files.split()], tmp_path), tmp_path)
    assert (loads(shop), shop.warnings) == (hours, ())


def test_init_asks_for_a_count_that_it_does_not_find(tmp_path):
    text = starter_shop(sorted((CASES / "init-work-centres-as-routings").iterdir()), tmp_path)
    assert re.search(r'import machines .*\n.*\n.*TODO.*`count`.*"Production Capacity"', text)


def test_init_keeps_routings_without_times_beside_their_demands(saved, tmp_path):
    tables = [saved("Part;Op;Machine|pin;10;saw|pin;20;lathe", "a"), saved("Part;Qty|pin;600", "b")]
    assert [len(pin.route) for pin in shop_from(starter_shop(tables, tmp_path), tmp_path).products] == [2]


def test_init_takes_the_filled_sheet_and_names_the_other(tmp_path):
    text = starter_shop([CASES / "init-wrong-sheet" / "study.xlsx"], tmp_path)
    trips = demands(shop_from(text, tmp_path)).values()
    assert (len(trips), sum(trips), 'sheet "Answer" is not read' in text) == (7, 133, True)


@pytest.mark.parametrize(
    "table",
    [
        "Von/Nach;saw;mill;drill;Abgang|saw;;120;15;135|mill;4;;80;84|drill;;10;;10|Zugang;4;130;95;",
        "De/Vers;Σ;saw;mill;drill|Σ;229;4;130;95|saw;135;x;120;15|mill;84;4;x;80|drill;10;;10;x",
        ";saw;mill;drill;|saw;;120;15;135|mill;4;;80;84|drill;;10;;10|;4;130;95;229",
        ";saw;mill;drill;;Fläche;Höhe|saw;;120;15;;40;3|mill;4;;80;;65;3|drill;;10;;;25;4|;;;;;130",
        "Poste;Surface;;;saw;mill;drill|saw;40;;saw;;120;15|mill;65;;mill;4;;80|drill;25;;drill;;10|four;9",
        ";saw;mill;drill;;;saw;mill;drill|saw;;120;15;;saw;0;6;9|mill;4;;80;;mill;6;0;3|drill;;10;;;drill;9;3;0",
        ";;saw;mill;;drill|saw;;;120;;15|mill;;4;;;80|drill;;;10",
    ],
)
def test_a_chart_is_read_without_its_sums_and_its_neighbours(load, saved, table):
    shop = load("flows", file=saved(table).name)
    assert (demands(shop), shop.warnings) == (TRIPS, ())


def test_a_machine_whose_trips_happen_to_be_a_sum_stays(load):
    assert sum(demands(load("flows", ",a,b,c\na,0,5,5\nb,7,0,7\nc,0,0,0\n")).values()) == 24


@pytest.mark.parametrize(
    ("table", "block"),
    [
        ("Artikel;Arbeitsplatz;Zeit;Basismenge|a;saw;10;10|;lathe;40|b;saw;0;1", "product 1; machine 2; time 3; per 4"),
        ("Article;Pour;Poste;Temps|a;10;saw;10|a;;lathe;40|b;5;saw;0", "product 1; per 2; machine 3; time 4"),
        ("product;Unité;machine;time|a;s;saw;60|;;lathe;240|b;h;saw;0", ""),
        ("product;Bezug;machine;time|a;Stk/h;saw;60|;;lathe;15|b;;saw;0", "basis 2"),
        ("product;machine;time;Status|a;saw;1;frei|a;lathe;4|b;saw;0;frei|c;saw;9;alt|c;lathe;9", "where 4 is frei"),
        ("product;machine;time;per|a;saw;20;20|a;lathe;4|b;saw;0;5", ""),
        ("product;machine;time;setup;lot|a;saw;0;60;60|;lathe;4|b;saw;0;0;1", ""),
    ],
)
def test_what_is_given_once_holds_for_the_parents_rows_unless_it_is_the_first_steps(load, saved, table, block):
    shop = load("routings", None, block, "product a { demand 600 }\nproduct b { demand 1 }", saved(table).name)
    assert (loads(shop), shop.warnings) == (PINS, ())


@pytest.mark.parametrize(
    "table",
    [
        "product;demand;;Machine;Count;Lot|a;7;;saw;1;500|b;3;;mill;2;600|;;;drill;1;9",
        "Maschine;Anzahl;;product;demand|saw;1;;a;7|mill;2;;b;3|drill;1",
        "product;demand;;product;Bestand|a;7;;b;50|b;3;;a;9",
        "product;;Kunde;demand|a;;X;7|b;;Y;3",
    ],
)
def test_lists_side_by_side_are_apart_and_a_spacer_parts_nothing(load, saved, table):
    shop = load("products", None, "", ROUTES, saved(table).name)
    assert (demands(shop), shop.products[0].lot, shop.warnings) == ({"a": 7, "b": 3}, 1, ())


@pytest.mark.parametrize(
    ("kind", "table"),
    [
        ("routings", "product;machine;time;demand|a;saw;1;7|b;mill;2;3|Durchlauf;;3"),
        ("machines", "name;count;cost|saw;1;40|mill;2;55|drill;4;9|Werk 1;7;104"),
        ("flows", "from;to;trips|saw;mill;4|mill;saw;3|Ensemble;;7"),
    ],
)
def test_a_row_that_adds_up_is_a_total_under_any_name(load, saved, kind, table):
    assert "(total)" in load(kind, file=saved(table).name).notes[0]


@pytest.mark.parametrize("table", ["name;demand|a;7|b;3|Alle Kunden;10", "name;demand|Pompes;10|a;7|b;3"])
def test_a_demand_without_a_route_that_adds_up_is_a_total(load, refused, saved, table):
    shop = load("products", None, "", ROUTES, saved(table).name)
    assert (demands(shop), table_warnings(shop)) == ({"a": 7, "b": 3}, ["W326"])
    assert refused("products", None, "", ROUTES, saved(table.replace("10", "11")).name)[0].code == "E204"


@pytest.mark.parametrize(
    ("kind", "table", "block", "expected"),
    [
        ("components", "parent;Ausbringung;component;qty|a;5;b;10|a;5;c;5", "", ("E333", 'per "Ausbringung"')),
        ("components", "parent;component;qty;Qté produite|a;b;10;5|;c;5", "", ("E333", 'per "Qté produite"')),
        ("products", "name;demand;LOT|a;200;880412|b;300;880413", "", ("E336", "lot none")),
        ("products", "name;demand;lot|a;200;L-1|b;300;L-2", "", ("E310", "lot none")),
        ("routings", "product;machine;Zeit je Charge|a;saw;9", "time 3", ("E334", 'per "..."')),
        ("layout x", "machine;x;y;Drehung|saw-1;1;1;90", "", ("E333", 'facing "Drehung"')),
    ],
)
def test_a_reading_that_is_probably_wrong_stops(stopped, saved, kind, table, block, expected):
    rest = ROUTES if kind == "products" else "machine saw"
    assert stopped(kind, None, block, rest, saved(table).name) == expected


def test_a_large_lot_that_the_block_names_is_taken(load):
    table = "name,demand,lot\na,2,100\nb,3,200\n"
    assert table_warnings(load("products", table, "", ROUTES)) == ["W336"]
    assert table_warnings(load("products", table, 'lot "lot"', ROUTES)) == []


def test_two_sheets_that_fit_need_a_choice(load, stopped, tmp_path):
    save_xlsx(tmp_path / "t.xlsx", {year: [["name", "count"], ["saw", int(year)]] for year in "12"})
    assert stopped("machines", file="t.xlsx") == ("E321", 'sheet "1"')
    assert load("machines", None, 'sheet "2"', file="t.xlsx").types[0].count == 2


GERMAN = "Artikel;Vorgang;Arbeitsplatz;Stückzeit (min)|cart;10;bench;12|axle;10;lathe;6|deck;10;saw;3"
FRENCH = "Code article;Phase;Poste de charge;Temps (min)|cart;10;bench;12|axle;10;lathe;6|deck;10;saw;3"
BILL = "Parent;Child;Qty|cart;axle;2|cart;deck;1"


@pytest.mark.parametrize(
    "tables",
    [
        [GERMAN, "Kopf-Nr;Sachnummer;Menge|cart;axle;2|cart;deck;1", "Auftrag;Artikel;Planmenge|1001;cart;100"],
        [FRENCH, "Article;Dans;Qté|axle;cart;2|deck;cart;1", "Produit fini;À livrer;Atelier|cart;100;Nord"],
        [
            GERMAN,
            BILL,
            "Erzeugnis;Soll;Los|cart;100;A-17",
            "Gerät;Produktionsleistung;Anzahl|bench;9;1|lathe;9;1|saw;9;1",
        ],
        [FRENCH, "Produit;Quantité produite;Composant;Qté|cart;5;axle;10|cart;5;deck;5", "Article;Besoin|cart;100"],
        [GERMAN, "Parent;Child;Qty;;Artikel;Bedarf|cart;axle;2;;cart;100|cart;deck;1"],
    ],
)
def test_init_knows_a_table_by_its_links_to_the_others(saved, tables, tmp_path):
    text = starter_shop([saved(table, f"t{at}") for at, table in enumerate(tables)], tmp_path)
    shop = shop_from(text, tmp_path)
    assert (loads(shop), shop.warnings) == (CARTS, ())
