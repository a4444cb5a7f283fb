"""What rows mean, what is refused, and what is said about each table."""

import datetime
import zipfile

import pytest

from fractaldsl.language.load import load_shop, shop_with_layout
from fractaldsl.model import limits
from fractaldsl.model.diagnostic import ShopError
from tests.support import shop_from
from tests.tables.reading import ROUTES, ROUTINGS, demands, routes
from tests.tables.saving import WORKBOOKS, save_xlsx


def test_steps_go_by_number_not_by_row_or_text(load):
    shop = load("routings", ROUTINGS + "a,100,drill,3,5\nb,1,saw,4,6\na,20,saw,1,5\na,20A,mill,2,5\n")
    assert routes(shop) == {"a": [[("saw", 1)], [("mill", 2)], [("drill", 3)]], "b": [[("saw", 4)]]}
    assert demands(shop) == {"a": 5, "b": 6}


def test_without_step_numbers_a_machine_may_come_again(load):
    shop = load("routings", "product,machine,time,demand\na,saw,1,5\na,mill,2,\na,saw,1,\n")
    assert routes(shop) == {"a": [[("saw", 1)], [("mill", 2)], [("saw", 1)]]}


def test_a_product_may_head_its_steps_and_be_followed_by_a_subtotal(load):
    rows = "a,,,,5\n,10,saw,1,\n,20,mill,2,\na Total,,,3,\nb,,,,6\n,10,saw,4,\n,,,4,\nGrand Total,,,7,\n"
    assert routes(load("routings", ROUTINGS + rows)) == {"a": [[("saw", 1)], [("mill", 2)]], "b": [[("saw", 4)]]}


def test_rename_and_skip(load):
    table = ROUTINGS + "a,10,KIT,1,5\na,20,saw,2,5\na,30,Ship,,5\n"
    shop = load("routings", table, 'rename "SHIP" to out; skip "kit", "KITS"', "floor { dock out at (0, 0) }")
    assert routes(shop) == {"a": [[("saw", 2)], [("out", 0)]]}
    assert [machine.name for machine in shop.types] == ["saw"]
    assert "row 2 (`skip`)" in shop.notes[0]
    assert [w.message for w in shop.warnings if w.code == "W323"] == ['no row of the table names "KITS"']


def test_every_number_of_a_step(load):
    table = "product,step,machine,time,per,setup,Scrap %,demand,lot\na,1,oven,360,200,30,3,5,10\na,1,kiln,60,20,0,,,\n"
    (step,) = load("routings", table).products[0].route
    assert [time for o in step.options for time in (o.run, o.setup)] == pytest.approx([6 / 200, 0.5, 1 / 20, 0])
    assert step.scrap == pytest.approx(0.03)


@pytest.mark.parametrize("header, minutes", [("Time (s)", 2), ("time [h]", 7200), ("time_hrs", 7200), ("Time", 120)])
def test_a_unit_in_the_header_comes_before_the_shops(load, header, minutes):
    assert routes(load("routings", f"product,machine,demand,{header}\na,saw,0,120\n")) == {"a": [[("saw", minutes)]]}


@pytest.mark.parametrize(
    "rows, block, wanted",
    [
        ("a;1,200\nb;2,5", "", {"a": 1.2, "b": 2.5}),
        ("a;1,200\nb;2.5", "", {"a": 1200, "b": 2.5}),
        ("a;1.200\nb;1.000.000", "", {"a": 1200, "b": 1e6}),
        ("a;1,200\nb;0,250", "", {"a": 1.2, "b": 0.25}),
        ("a;1,200\nb;1,20,000", "", {"a": 1200, "b": 120_000}),
        ("a;1,200\nb;3", "decimal comma", {"a": 1.2, "b": 3}),
        ("a;1,200\nb;3", "decimal point", {"a": 1200, "b": 3}),
        ("a;10 pcs\n;5\nb;１２", "", {"a": 15, "b": 12}),
        ("a;10\nb;5\n;15", "", {"a": 10, "b": 5}),
        ("a;10\na;2\nSubtotal;12\nb;5\nTotal b;5\nSumme;17", "", {"a": 12, "b": 5}),
    ],
)
def test_demands(load, rows, block, wanted):
    assert demands(load("products", f"name;demand\n{rows}\n", block, ROUTES)) == wanted


@pytest.mark.parametrize(
    "footer", ["Total,,2 steps,3,", "Total,-,-,3,", ",,Total,3,", "a,,Subtotal,3,", "Total,,,99,\nExport complete"]
)
def test_a_total_may_be_labelled_in_any_column(load, footer):
    shop = load("routings", f"{ROUTINGS}a,10,saw,1,5\na,20,mill,2,5\n{footer}\n")
    assert routes(shop) == {"a": [[("saw", 1)], [("mill", 2)]]}


@pytest.mark.parametrize(
    "name", ["End of line test", "Run 1", "*A1", "#4711", "Printed board", "Page 2 press", "Sum 3"]
)
def test_a_name_is_no_remark(load, name):
    assert [t.name for t in load("machines", f"name,count\nsaw,1\n{name},\n").types] == ["saw", name]


@pytest.mark.parametrize("table", ["name,demand,note\na,1,200,\nb,900,\n", "a,1,200\nb,900\n"])
def test_an_unquoted_thousands_comma_is_noticed(refused, table):
    assert refused("products", table, "name 1; demand 2", ROUTES)[0].code == "E303"


def test_a_routing_may_be_called_total(load):
    assert len(load("routings", ROUTINGS + "a,1,saw,1,5\nTotal,1,saw,4,6\nTotal,2,mill,2,6\n").products[1].route) == 2


def test_a_part_may_be_called_total(load):
    rest = ROUTES + 'product Total { route saw }\nproduct "Total station" { route saw }'
    shop = load("products", "name,demand\na,1\nTotal,7\nb,2\nTotal station,4\n", rest=rest)
    assert demands(shop) == {"a": 1, "b": 2, "Total": 7, "Total station": 4}


@pytest.mark.parametrize(
    "rows, block, code, line, words",
    [
        ('a,1,saw,"1,200",5', "", "E311", 2, 'column 4 ("time") holds "1,200", which could be 1.2 or 1200'),
        ("a,1,saw,1,1.200", "", "E311", 2, 'column 5 ("demand")'),
        ("a,1,saw,2:30,5", "", "E311", 2, "hours and minutes"),
        ("a,1,saw,2.5,5", "decimal comma", "E310", 2, "no number with a decimal comma"),
        ("a,1,saw,1,5\n\na,2,saw,n/a,5", "", "E310", 4, '"n/a"'),
        ("a,1,saw,NaN,5", "", "E310", 2, '"NaN"'),
        ("a,1,saw,1e999,5", "", "E310", 2, '"1e999"'),
        ("a,1,saw,2²,5", "", "E310", 2, '"2²"'),
        ("a,1,saw,3 kg,5", "", "E310", 2, '"3 kg"'),
        ("a,1,#REF!,1,5", "", "E310", 2, "spreadsheet error"),
        ("a,1,saw,1,5\na,2,,1,5", "", "E312", 3, 'column 3 ("machine") is empty'),
        (",1,saw,1,5", "", "E312", 2, 'column 1 ("product") is empty'),
        ("a,1,saw,1,5\na,,saw,1,5", "", "E312", 3, 'column 2 ("step") is empty'),
        ("4.71E+11,1,saw,1,5", "", "E313", 2, "rounded number"),
        ("a,1,saw,1,5\na,01,SAW,2,5", "", "E314", 3, "a second time"),
        ("a,1,saw,1,5\na,1,saw,1,5", "", "E314", 3, "a second time"),
        ("a,1,saw,1,5\na,2,saw,1,6", "", "E315", 3, "6 after 5"),
        ("a,1,saw,1,5\na,2,saw,1,5,5", "", "E303", 3, "6 cells"),
        ('a,1,"saw,1,5\na,2,saw,1,5\na,3,"mill",1,5', "", "E303", 2, "quote"),
        ("", "", "E305", 1, "no rows"),
    ],
)
def test_a_fault_names_its_row_and_column(refused, rows, block, code, line, words):
    (error,) = refused("routings", ROUTINGS + rows + "\n", block)
    assert (error.code, error.span.line) == (code, line)
    assert error.span.path.endswith("t.csv")
    assert words in error.message


def test_a_faulty_first_row_is_not_taken_for_a_header(refused):
    (error,) = refused("machines", "a,n/a\nb,4\n", "name 1; count 2")
    assert (error.code, error.span.line) == ("E310", 1)


def test_the_header_can_be_stated(load):
    table = "2026,2027\na,4\nb,5\n"
    assert demands(load("products", table, "name 1; demand 2; header 1", ROUTES)) == {"a": 4, "b": 5}
    assert [t.name for t in load("machines", "name\nsaw\n", "name 1; header none").types] == ["name", "saw"]


def test_many_faults_are_cut_short(refused):
    errors = refused("routings", ROUTINGS + "".join(f"a,{step},saw,soon,5\n" for step in range(500)))
    assert len(errors) < 30
    assert "too many faults" in errors[-1].message or "too many faults" in errors[-2].message


@pytest.mark.parametrize("encoding, header, name", [("cp1251", "Станок", "пила"), ("cp932", "機械", "旋盤")])
def test_headers_tell_the_code_page(load, encoding, header, name):
    assert load("machines", f"{header},count\n{name},2\n".encode(encoding), f'name "{header}"').types[0].name == name
    assert load("machines", f"name\n{name}\n".encode(encoding), f'encoding "{encoding}"').types[0].name == name
    try:
        said = load("machines", f"name\n{name}\n".encode(encoding)).warnings
    except ShopError as error:
        said = error.diagnostics
    assert any("`encoding " in each.cure for each in said)


def test_the_note_accounts_for_every_row(load):
    table = "Routings\n\nPart;Op;WC;Run;Who\na;10;saw;1,5;x\n;20;mill;2;y\n\nTotal;;;3,5;\n"
    shop = load("routings", table, 'product "Part"; step "Op"; machine "WC"; time "Run"', "product a { demand 1 }")
    assert shop.notes[0].split("t.csv: ")[1] == (
        "2 steps of 1 product from 2 rows (semicolons, UTF-8, header in row 3, decimal comma); "
        'read product "Part", step "Op", machine "WC" and time "Run" in min; '
        'skipped row 1 (title), 2 blank rows, row 7 (total); did not use "Who".'
    )


FLOWS = {"saw -> mill": 12, "mill -> saw": 3.5, "mill -> drill": 4}


@pytest.mark.parametrize(
    "table",
    [
        ",saw,mill,drill\nsaw,0,12,0\nmill,3.5,0,4\ndrill,0,0,0\n",
        "Trips in a week\n\nFrom/To;Saw;mill;drill;Total\nsaw;x;12;;12\nmill;3,5;-;4;7,5\nTotal;3,5;12;4;19,5\n",
        ",,to,,\n,from,drill,mill,saw\n,saw,,12,99\n,mill,4,,3.5\n",
        "Dept,saw,mill,drill,Remarks\nsaw,,12,,checked\nmill,3.5,,4,\ndrill,,,,\n",
        "from,to,trips\nsaw,mill,10\nmill,saw,3.5\n,drill,4\nsaw,mill,2\n",
        "saw\tmill\t12\nmill\tsaw\t3.5\nmill\tdrill\t4\n",
    ],
)
def test_flows_as_matrix_or_rows(load, table):
    assert {name.lower(): trips for name, trips in demands(load("flows", table)).items()} == FLOWS


@pytest.mark.parametrize("header", ["from,to,trips\n", ""])
def test_rows_between_numbered_machines_are_no_matrix(load, header):
    assert demands(load("flows", header + "A,10,50\n10,20,5\n20,10,6\n")) == {
        "A -> 10": 50,
        "10 -> 20": 5,
        "20 -> 10": 6,
    }


def test_a_matrix_declares_a_machine_without_flows(load):
    shop = load("flows", ",1,2,3,4\n1,0,5,0,0\n2,0,0,0,7\n3,0,0,0,0\n4,0,0,0,0\n")
    assert sorted(machine.name for machine in shop.types) == ["1", "2", "3", "4"]
    assert sum(demands(shop).values()) == 12


def test_a_bare_table_is_a_layout(tmp_path):
    shop = shop_from('machine saw\nmachine "=1+1"\nproduct p { demand 1; route saw -> "=1+1" }', tmp_path)
    for table in (
        "machine,type,cell,x,y,facing\nsaw-1,saw,,1.125,2,90\n'=1+1-1,'=1+1,,3,4,270\n",
        "saw-1,1.125,2,N\n=1+1-1,3,4\n",
    ):
        (tmp_path / "places.csv").write_text(table)
        places = shop_with_layout(shop, str(tmp_path / "places.csv"))[1].places
        assert [(p.machine, p.at, p.facing) for p in places] == [("saw-1", (1.125, 2), 90), ("=1+1-1", (3, 4), 270)]


@pytest.mark.parametrize("extension", WORKBOOKS)
def test_an_error_cell_is_not_an_empty_one(refused, tmp_path, extension):
    WORKBOOKS[extension](tmp_path / f"t.{extension}", {"S": [[], ["", "name", "count"], ["", "saw", "#N/A"]]})
    (error,) = refused("machines", file=f"t.{extension}")
    assert (error.code, error.span.line) == ("E310", 3)
    assert "column 3" in error.message


@pytest.mark.parametrize("extension", WORKBOOKS)
def test_a_merged_cell_serves_its_rows_and_adds_up_once(load, tmp_path, extension):
    steps = [["product", "step", "machine"], ["a", 1, "saw"], ["", "", "mill"], ["b", 1, "saw"]]
    wanted = [["name", "demand", "month"], ["a", 5, "May"], ["", "", "June"], ["b", 6, "May"]]
    file = f"t.{extension}"
    WORKBOOKS[extension](tmp_path / file, {"Steps": steps, "Demand": wanted}, merges=[(1, 2, 0), (1, 2, 1)])
    shop = load("routings", file=file, rest=f'import products "{file}" sheet "demand"')
    assert routes(shop)["a"] == [[("saw", 0), ("mill", 0)]]
    assert demands(shop) == {"a": 5, "b": 6}


def test_a_cell_formatted_as_percent_is_what_it_shows(load, tmp_path):
    header = ["name", "efficiency (%)"]
    save_xlsx(tmp_path / "t.xlsx", {"S": [header, ["a", 0.85], ["b", 50], ["c", 0.5]]}, formats={"B2": "0.0%"})
    assert [t.available for t in load("machines", file="t.xlsx").types] == pytest.approx([68, 40, 0.4])
    WORKBOOKS["ods"](tmp_path / "t.ods", {"S": [header, ["a", "85%"], ["b", 50]]})
    assert [t.available for t in load("machines", file="t.ods").types] == pytest.approx([68, 40])
    WORKBOOKS["xls"](tmp_path / "t.xls", {"S": [header, ["a", "85%"], ["b", 50]]})
    assert [t.available for t in load("machines", file="t.xls").types] == pytest.approx([68, 40])


def test_dates_and_formulas_without_results_are_refused(refused, tmp_path):
    day = datetime.date(2027, 3, 12)
    save_xlsx(tmp_path / "t.xlsx", {"S": [["name", "count"], [day, 1], ["saw", day], ["mill", "=1+1"]]})
    assert [(e.code, e.span.line) for e in refused("machines", file="t.xlsx")] == [
        ("E313", 2),
        ("E310", 3),
        ("E310", 4),
    ]


def test_text_called_xls_is_read_as_text(load):
    assert load("machines", "name\tcount\nsaw\t2\n", file="t.xls").types[0].count == 2


def test_a_workbook_that_would_abort_the_library_is_an_error(refused, tmp_path):
    save_xlsx(tmp_path / "near.xlsx", {"S": [["name"], ["saw"]]})
    with zipfile.ZipFile(tmp_path / "near.xlsx") as near, zipfile.ZipFile(tmp_path / "t.xlsx", "w") as far:
        for name in near.namelist():
            far.writestr(name, near.read(name).replace(b'r="A2"', b'r="XFD1048576"').replace(b'r="2"', b'r="1048576"'))
    assert refused("machines", file="t.xlsx")[0].code in ("E301", "E302")


def test_limits_are_named(refused, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_ROWS", 50)
    assert "limit of 50 rows" in refused("machines", "name\n" + "saw\n" * 200)[0].message
    save_xlsx(tmp_path / "t.xlsx", {"S": [["name"]] * 200})
    assert "limit of 50 rows" in refused("machines", file="t.xlsx")[0].message
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", limits.MEGABYTE)
    with zipfile.ZipFile(tmp_path / "t.xlsx", "a", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/padding.xml", " " * 2 * limits.MEGABYTE)
    assert "limit of 1 MB" in refused("machines", file="t.xlsx")[0].message


def test_leading_zeros_lost_in_one_table_are_given_back(load, tmp_path):
    (tmp_path / "d.csv").write_text("name,demand\n47,5\n8,6\n08,7\n")
    (tmp_path / "m.csv").write_text("name,count\n100,2\n")
    rest = 'import products "d.csv"; import machines "m.csv"; machine "09"'
    shop = load("routings", "product,machine\n0047,0100\n0047,9\n8,0100\n08,9\n", rest=rest)
    assert {p.name: p.demand for p in shop.products} == {"0047": 5, "8": 6, "08": 7}
    assert {kind.name: kind.count for kind in shop.types} == {"0100": 2, "09": None}
    assert [warning.code for warning in shop.warnings].count("W325") == 1


@pytest.mark.parametrize(
    ("press", "name", "kind"),
    [
        ("", "press-2", "machine"),
        ("", "press-200", "type"),
        ("count 1", "press-2", "type"),
        ("count 20", "press-20", "machine"),
    ],
)
def test_a_name_like_an_id_is_a_type_unless_the_type_may_have_that_machine(load, press, name, kind):
    shop = load("routings", f"product,machine,demand\na,{name},1\na,press,1\n", rest=f"machine press {{ {press} }}")
    assert shop.products[0].route[0].options[0].kind == kind
    assert [warning.code for warning in shop.warnings] == ["W223"] * (kind == "type")


def test_a_matrix_without_names_is_not_taken_for_rows(refused):
    assert "without names" in refused("flows", "0,3,1,5\n2,0,4,5\n1,1,0,5\n7,7,7,0\n")[0].message


def test_a_header_is_repeated_in_another_case(load):
    assert load("products", "Name,Demand\na,1\nNAME,DEMAND\nb,2\n", rest=ROUTES).products[1].demand == 2


@pytest.mark.parametrize(
    ("one", "other", "warns"),
    [
        ("mill", "mil", True),
        ("mil", "mill", True),
        ("saw", "swa", True),
        ("mill", "fill", False),
        ("VMC", "HMC", False),
    ],
)
def test_slips_in_short_names(load, one, other, warns):
    shop = load("routings", f"product,machine,demand\na,{one},1\na,{other},1\n")
    assert [warning.code for warning in shop.warnings] == ["W223"] * warns


def test_one_table_imported_twice_does_not_double_the_demand(load, refused):
    table, rest = "name,spring,autumn\na,1,2\nb,1,2\n", ROUTES + 'import products "./t.csv" { demand "spring" }'
    assert [error.code for error in refused("products", table, 'demand "spring"', rest)] == ["E201"]
    assert load("products", table, 'demand "autumn"', rest).products[0].demand == 3


def test_a_fault_of_the_reader_is_not_blamed_on_the_workbook(tmp_path, monkeypatch):
    (tmp_path / "python_calamine.py").write_text("import warnings; warnings.warn('going', DeprecationWarning)")
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "m.xlsx").write_bytes(b"PK\x03\x04")
    (tmp_path / "works.shop").write_text('import machines "m.xlsx"')
    with pytest.raises(ShopError, match="the reader of workbooks failed: DeprecationWarning: going"):
        load_shop(tmp_path / "works.shop")
