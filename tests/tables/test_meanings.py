"""Columns and rows that change what the others mean, in three languages, as text and as workbooks."""

import datetime
import re

import pytest

from fractaldsl.language.formatter import format_source
from tests.support import shop_from
from tests.tables.reading import ROUTES, demands, loads, routes, table_warnings
from tests.tables.saving import WORKBOOKS, save_xlsx

STEPS = "product;step;machine;demand;lot;"
SAW_AND_OVEN = {"saw": 20, "oven": 12}


@pytest.fixture(params=["csv", "xlsx"])
def saved(request, tmp_path):
    """Writes rows with semicolons, or as a workbook, and gives the file's name."""

    def saved(table):
        if request.param == "csv":
            (tmp_path / "t.csv").write_text(table, encoding="utf-8")
        else:
            rows = [[float(c) if re.fullmatch(r"[\d.]+", c) else c for c in r.split(";")] for r in table.split("\n")]
            save_xlsx(tmp_path / "t.xlsx", {"Sheet": rows})
        return f"t.{request.param}"

    return saved


def two_steps(headers, saw, oven):
    return f"{STEPS}{headers}\na;10;saw;600;100;{saw}\na;20;oven;600;100;{oven}"


@pytest.mark.parametrize(
    ("headers", "saw", "oven", "block"),
    [
        ("Rüstzeit;Stückzeit;Einheit Stückzeit;Einheit Rüstzeit", "0;2;min;Std", "1;0.6;min;Std", "time 7; setup 6"),
        ("Unité réglage;Unité cycle;Réglage;Temps de cycle", "heures;s;0;120", "heures;s;1;36", "time 9; setup 8"),
        ("setup;time;wait;Wait UoM;Run UoM;Setup UoM", "0;2;9;h;min;h", "1;0.6;9;h;min;h", ""),
        ("setup;time;Unit 1;Unit 2", "0;2;h;min", "1;0.6;h;min", ""),
        ("Rüstzeit;Bearbeitungszeit;ME Bearb.;ME Rüst", "0;2;MIN;H", "1;0.6;MIN;H", "time 7; setup 6"),
        ("Zeit [min:sek]", "2:00", "1:12", 'time "Zeit"'),
        ("time", "2:00", "1:12", "time in min"),
        ("time (hh:mm);per", "0:02;1", "2:00;100", "time in min"),
        ("time;Minutes per lot", "2;", "0;120", "setup 7"),
    ],
)
def test_times_are_read_as_the_table_says(load, saved, headers, saw, oven, block):
    shop = load("routings", None, block, file=saved(two_steps(headers, saw, oven)))
    assert (loads(shop), table_warnings(shop)) == (SAW_AND_OVEN, [])


def test_a_time_for_a_lot_is_taken_once_for_each(load, saved):
    shop = load("routings", None, "time 6", file=saved(two_steps("Temps par lot (min)", "200", "120")))
    assert (loads(shop), table_warnings(shop)) == (SAW_AND_OVEN, [])


@pytest.fixture
def cured(load, stopped):
    """The shop once the line is added that the stop names."""

    def cured(kind, file, rest=""):
        code, line = stopped(kind, None, "", rest, file)
        shop = load(kind, None, line, rest, file)
        assert (code, table_warnings(shop)) == ("E333", [])
        return shop

    return cured


@pytest.mark.parametrize(
    ("header", "saw", "oven"),
    [
        ("Fixzeit", "2;nein", "120;ja"),
        ("Temps fixe", "2;", "120;X"),
        ("Batch operation", "2;N", "120;Y"),
        ("Fixed/Variable", "2;V", "120;F"),
        ("Bezug", "30;Stk/h", "2;Std/Los"),
        ("Base", "2;par pièce", "120;par lot"),
        ("Std Format", "30;PH", "0.02;HP"),
        ("X7", "2;per_piece", "120;per_batch"),
        ("Unit", "120;s/pc", "2;Hours/100 pieces"),
        ("Basismenge", "2;1", "60;50"),
        ("Pieces per cycle", "8;4", "1.2;1"),
        ("Batch size", "2;", "240;200"),
    ],
)
def test_an_unused_column_of_bases_is_named_with_its_line(cured, saved, header, saw, oven):
    assert loads(cured("routings", saved(two_steps(f"time;{header}", saw, oven)))) == SAW_AND_OVEN


@pytest.mark.parametrize(
    ("header", "old", "new"),
    [
        ("Fertigungsversion", "0001", "0002"),
        ("Indice", "A", "B"),
        ("Statut", "Périmé", "Validé"),
        ("Löschkennzeichen", "X", ""),
        ("Active", "FALSE", "TRUE"),
        ("Gültig bis", "2024-12-31", ""),
        ("Anything", "superseded", "current"),
    ],
)
def test_rows_of_an_old_version_are_named_with_their_line(cured, saved, header, old, new):
    table = f"{STEPS}time;{header}\na;10;mill;600;1;9;{old}\na;10;saw;600;1;2;{new}\na;20;oven;600;1;1.2;{new}"
    assert loads(cured("routings", saved(table))) == SAW_AND_OVEN


@pytest.mark.parametrize(
    "table",
    [
        "name;Januar;Februar;März;Q1\na;1;2;4;7\nb;;3;-;3\nSumme;1;5;4;10",
        "name;janv. 27;févr. 27;mars 27;Total\na;1;2;4;7\nb;3;;;3",
        "name;KW 01;KW 02\na;3;4\nb;1;2",
        "name;2027-01;2027-02\na;3;4\nb;1;2",
        "name;Type;demand\na;Actual;50\nb;Forecast;3\na;Forecast;7",
        "name;Menge\na;7\nb;3",
        "name;Werk;demand\na;1000;7\nb;1000;3\na;2000;50",
    ],
)
def test_demands_are_named_with_their_line(cured, saved, table):
    assert demands(cured("products", saved(table), ROUTES)) == {"a": 7, "b": 3}


@pytest.mark.parametrize(
    ("header", "saw", "oven"),
    [
        ("Revision;Plant;Status", "B;1000;Released", "B;1000;Released"),
        ("Batch size;UoM;Fixed", "50;EA;No", "50;EA;No"),
        ("Valid from;Shift;Base qty", "2024-01-01;AM;1", "2025-06-01;PM;1"),
        ("Lot tracking;Class;Rework of", "Y;L;", "N;F;lot"),
        ("Location;Description", "Hall A;Cut", "Hall B;Load"),
    ],
)
def test_columns_that_change_nothing_get_no_warning(load, header, saw, oven):
    assert table_warnings(load("routings", two_steps(f"time;{header}", f"2;{saw}", f"1.2;{oven}"))) == []


def test_a_new_field_is_read_only_where_it_is_named(load, stopped):
    table = two_steps("time;fixed", "2;no", "3;yes")
    assert stopped("routings", table) == ("E333", 'fixed "fixed"')
    assert loads(load("routings", table, "fixed"))["oven"] == 0.3
    for block in ('ignore "fixed"', "fixed none"):
        shop = load("routings", table, block)
        assert (loads(shop)["oven"], table_warnings(shop)) == (30, [])


STATES = "name,state,until,demand\na, RELEASED ,,1\na,Active,2024-01-01,2\nb,active,-,4\nb,New,,8\na,02,,16\n"


@pytest.mark.parametrize(
    ("block", "total"),
    [
        ('where "State" is "Released", "Active"', 7),
        ('where state is Released, Active; where "until" is empty', 5),
        ("where 2 is not active, new", 17),
        ("where 3 is not empty", 2),
        ("where state is 2", 16),
    ],
)
def test_where_keeps_the_rows_that_pass_every_line(load, tmp_path, block, total):
    (tmp_path / "r.csv").write_text("product,machine\na,saw\nb,saw")
    shop = load("products", STATES, block, 'import routings "r.csv"')
    assert sum(demands(shop).values()) == total
    text = f'import products "t.csv" {{ {block} }}\n'
    assert format_source(text.replace("where", "WHERE").replace(" is ", "  Is "), "") == text


@pytest.mark.parametrize(
    ("kind", "table", "rest"),
    [
        ("machines", "name,k\nsaw,1\nsaw,2\nmill,2", ""),
        ("assets", "name,type,k\nS,saw,1\nM,mill,2", ""),
        ("flows", "from,to,trips,k\nsaw,saw,0,1\nsaw,mill,x,2", "machine saw"),
        ("layout today", "machine,x,y,k\nsaw-1,1,1,1\nmill-1,2,2,2", "machine saw"),
    ],
)
def test_where_serves_every_kind_of_table(load, kind, table, rest):
    assert [one.name for one in load(kind, table, "where k is 1", rest).types] == ["saw"]


def test_where_leaves_names_and_sums_as_they_were(load):
    table = "name,customer,demand\na,X,1\nb,Y,2\n,X,4\n,,6\nTotal,,7"
    shop = load("products", table, "where customer is not Y", ROUTES)
    assert (demands(shop), table_warnings(shop)) == ({"a": 1, "b": 4}, [])
    table = "machine,product,v,demand\nmill,a,1,5\nmill,,,\nsaw,a,2,5\noven,,,"
    assert routes(load("routings", table, "machine 1; where v is 2")) == {"a": [[("saw", 0)], [("oven", 0)]]}


@pytest.mark.parametrize(
    ("block", "code", "words"),
    [
        ("where stat is new", "E306", '`where "state"`'),
        ("where state is old", "E305", '"New"'),
        ("where 9 is empty", "E306", "from 1"),
        ("where 0 is empty", "E306", "from 1"),
        ("hidden maybe", "E307", "`hidden skip`"),
        ("lot 2, 3", "E307", "one"),
        ("demand 4, 4", "E307", "one"),
    ],
)
def test_a_wrong_line_is_refused(refused, block, code, words):
    error = refused("products", STATES, block, ROUTES)[0]
    assert (error.code, words in error.cure) == (code, True)


def test_a_slip_in_a_value_is_pointed_out(load):
    assert table_warnings(load("products", STATES, "where state is Relased, Active", ROUTES)) == ["W323"]


@pytest.mark.parametrize(
    "below",
    [
        "\nLagerbestand\nTeil;Bestand\na;50",
        "\nname;demand;Emplacement\na;50;B4",
        "\nMachine;Count\nsaw;2",
        "Stock\nBin;name;demand;lot\nB4;a;50;5",
    ],
)
def test_a_second_table_is_not_read(load, saved, below):
    shop = load("products", None, "", ROUTES, saved(f"name;demand;Client\na;7;X\nb;3;Y\n{below}"))
    assert (demands(shop), table_warnings(shop)) == ({"a": 7, "b": 3}, ["W330"])


def test_a_table_with_the_same_header_may_be_a_page_or_another_table(load, stopped):
    table = "Demand, page 1\nname;demand\na;7\nb;3\n\n{}\nname;demand\na;50"
    assert stopped("products", table.format("Stock"), "", ROUTES) == ("E330", "last_row 4")
    assert table_warnings(
        load("products", table.replace("b;3", "a;3").replace("a;50", "b;1").format("More"), "", ROUTES)
    ) == ["W330"]
    for title, block, total, warnings in (
        ("Page 2", "", 57, []),
        ("Stock", "last_row 8", 57, []),
        ("Stock", "last_row 4", 7, []),
    ):
        shop = load("products", table.format(title), block, ROUTES)
        assert (demands(shop)["a"], table_warnings(shop)) == (total, warnings)


@pytest.mark.parametrize("form", WORKBOOKS)
def test_hidden_rows(load, stopped, tmp_path, form):
    rows = [["name", "demand"], ["a", 7], ["a", 50], ["b", 3]]
    WORKBOOKS[form](tmp_path / f"t.{form}", {"Notes": [["none"]], "Demand": rows}, hidden=[2])
    assert stopped("products", None, "", ROUTES, f"t.{form}") == ("E331", "hidden skip")
    for block, total in (("hidden read", 57), ("hidden skip", 7)):
        shop = load("products", None, block, ROUTES, f"t.{form}")
        assert (demands(shop)["a"], table_warnings(shop)) == (total, [])


@pytest.mark.parametrize(
    ("header", "value", "code", "minutes"),
    [
        ("time (mm:ss)", datetime.time(2, 30), "h:mm", 2.5),
        ("time (mm:ss)", datetime.time(0, 2, 30), "mm:ss", 2.5),
        ("time", datetime.time(2, 30), "hh:mm", 150),
        ("time", 2.5, '0.0 "h"', 150),
        ("time", 2.5, "#,##0.0_%;[Red]-0.0*%", 2.5),
    ],
)
def test_a_cell_means_what_its_format_shows(load, tmp_path, header, value, code, minutes):
    rows = [["product", "machine", "demand", header], ["a", "saw", 1, value]]
    save_xlsx(tmp_path / "t.xlsx", {"S": rows}, formats={"D2": code})
    assert routes(load("routings", file="t.xlsx")) == {"a": [[("saw", minutes)]]}


@pytest.mark.parametrize(
    ("table", "demand"),
    [
        ('name,demand\na,"1,125"\nb,800', 1125),
        ("name;demand\na;1.500\nb;800", 1500),
        ("name\tdemand\na\t1,500\nb\t800", 1500),
        ("name;demand\na;1,500\nb;800", None),
        ("name;demand\na;1.125\nb;800", None),
        ('name,demand\na,"1,500"\nb,1800', None),
        ('name,demand\na,"1,500"\nb,"800,000"', None),
    ],
)
def test_thousands_among_whole_numbers(load, refused, table, demand):
    if demand:
        assert demands(load("products", table, rest=ROUTES))["a"] == demand
    else:
        assert refused("products", table, rest=ROUTES)[0].code == "E311"


def test_thousands_as_text_among_a_workbooks_numbers(load, refused, tmp_path):
    for name, other in (("whole.xlsx", 800), ("parts.xlsx", 2.5)):
        save_xlsx(tmp_path / name, {"S": [["name", "demand"], ["a", "1,200"], ["b", other]]})
    assert demands(load("products", rest=ROUTES, file="whole.xlsx")) == {"a": 1200, "b": 800}
    assert refused("products", rest=ROUTES, file="parts.xlsx")[0].code == "E311"


@pytest.mark.parametrize(
    "table",
    [
        "product;demand;Maschine 1;Zeit 1;Maschine 2;Zeit 2;Maschine 3;Zeit 3\na;600;saw;2;oven;1.2;;0",
        "product;demand;Poste 1;Poste 2;Temps 1 (s);Temps 2 (s)\na;600;saw;oven;120;72",
        "product;demand;WC;Run;WC;Run\na;600;saw;2;oven;1.2",
        "product;demand;saw (min);mill (min);oven (s)\na;600;2;0;72",
    ],
)
def test_steps_in_columns_are_named_with_their_lines(load, stopped, saved, table):
    file = saved(table)
    shop = load("routings", None, stopped("routings", file=file)[1], file=file)
    assert routes(shop) == {"a": [[("saw", 2)], [("oven", 1.2)]]}


def test_further_steps_in_a_row_are_not_lost_in_silence(refused):
    table = "product,demand,Step 1,Time 1,Step 2,Time 2\na,600,saw,2,oven,1.2"
    assert refused("routings", table, 'machine "Step 1"; time "Time 1"')[0].code == "E333"
    assert refused("routings", table, "machine 3, 5; time 4")[0].code == "E307"


@pytest.mark.parametrize(
    ("numbers", "warnings"),
    [
        ("10 20 30 40", []),
        ("10 20 20 30", ["W335"]),
        ("0 0 10 20", ["E332"]),
        ("1 100 100 100", ["E332"]),
        ("10 20 10 20", ["E332"]),
    ],
)
def test_step_numbers_that_give_no_order(load, refused, numbers, warnings):
    machines = ("saw", "lathe", "mill", "drill")
    rows = "".join(f"a,{step},{name},2,600\n" for step, name in zip(numbers.split(), machines, strict=True))
    table = "product,step,machine,time,demand\n" + rows
    if "E332" in warnings:
        assert [error.code for error in refused("routings", table)] == warnings
    else:
        assert table_warnings(load("routings", table)) == warnings
    assert table_warnings(load("routings", table, "alternatives yes")) == []


@pytest.mark.parametrize(
    ("oven", "rest", "warnings"),
    [
        (30, "", []),
        (120, "", ["W336"]),
        (120, "machine oven { count 15 }", []),
        (0, "", ["W335"]),
        (0, "machine oven { count 1 }", []),
    ],
)
def test_loads_that_suggest_a_misreading(load, oven, rest, warnings):
    assert table_warnings(load("routings", two_steps("time", 2, oven), rest=rest)) == warnings


def test_a_shop_copied_from_a_terminal(tmp_path):
    text = "\x1b[32m# A shop.\x1b[0m\nmachine saw\0\n\x1b[1mproduct\x1b[0m a { demand 5; route saw }\n"
    assert demands(shop_from(text, tmp_path)) == {"a": 5}
