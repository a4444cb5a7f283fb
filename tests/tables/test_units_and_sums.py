"""Tables whose numbers would be misread at face value."""

import pytest

from fractaldsl.language.load import shop_with_layout
from fractaldsl.model.diagnostic import ShopError
from fractaldsl.starter import starter_shop
from tests.support import shop_from
from tests.tables.reading import ROUTES, ROUTINGS, demands, routes
from tests.tables.reading import table_warnings as codes

BY_CUSTOMER = "name,customer,demand\n"


@pytest.mark.parametrize(
    "rows",
    [
        "a,X,100\na,Y,60\na,Subtotal,160\nb,X,50\nb,Subtotal,50\n,Grand Total,210",
        "a,X,100\na,Y,60\n,,160\nb,X,50\n,,50\n,,210",
        "a,X,100\n,Y,60\n,,160\nb,X,50",
        "a,X,100\na,Y,60\na,,160\nb,X,50",
        "a,,160\n,X,100\n,Y,60\nb,,50\n,X,50\nTotal,,210",
        "a,X,160\nb,X,50\n,Average,105",
        "a,X,80\n,Y,80\nb,X,25\nb,,25",
        "a,X,40\n,Y,40\n,Z,80\nb,X,20\nb,Total,30",
    ],
)
def test_sums_are_not_demands_and_demands_are_not_sums(load, rows):
    shop = load("products", BY_CUSTOMER + rows, rest=ROUTES)
    assert (demands(shop), codes(shop)) == ({"a": 160, "b": 50}, [])


def test_a_total_may_be_rounded(load):
    assert demands(load("products", "name,demand\na,100.4\nb,50.4\n,151", rest=ROUTES)) == {"a": 100.4, "b": 50.4}


@pytest.mark.parametrize("rows", ["a,X,100\nb,X,50\n,,75", "a,X,100\nb,X,50\nTotal,,75"])
def test_a_last_row_that_does_not_add_up_is_doubted(load, stopped, rows):
    assert stopped("products", BY_CUSTOMER + rows, rest=ROUTES) == ("E326", "last_row 3")
    assert demands(load("products", BY_CUSTOMER + rows, "last_row 3", ROUTES)) == {"a": 100, "b": 50}


@pytest.mark.parametrize(
    ("header", "minutes"),
    [
        ("time (h/100 pcs)", 12),
        ("Hrs per 100", 12),
        ("run_min_per_1000", 0.02),
        ("Pcs/hr", 3),
        ("Run Rate (parts per minute)", 0.05),
        ("PPH", 3),
        ("Zeit / min", 20),
        ("min per day shift", 20),
        ("h/pc", 1200),
    ],
)
def test_a_header_says_what_a_time_is_for(load, header, minutes):
    shop = load("routings", f"product,machine,{header},demand\na,saw,20,5\n", f'time "{header}"')
    assert routes(shop) == {"a": [[("saw", minutes)]]}


@pytest.mark.parametrize("header", ["time (days)", "run_days", "time [ms]", "time (1/100 min)", "pcs per shift"])
def test_a_unit_that_cannot_be_read_is_refused(refused, header):
    (error,) = refused("routings", f"product,machine,{header},demand\na,saw,20,5\n", f'time "{header}"')
    assert error.code == "E308"


@pytest.mark.parametrize(
    ("table", "block"),
    [
        ("time,unit\na,saw,5,2,MIN\na,mill,5,0.5,H", ""),
        ("time,lot,Time unit\na,saw,5,2,1,min\na,mill,5,0.5,1,Std.", ""),
        ("VGE01,VGW01,VGE02,VGW02\na,saw,5,S,0,MIN,2\na,mill,5,S,0,H,0.5", 'setup "VGW01"; time "VGW02"'),
        ("queue,unit,time\na,saw,5,8,H,2\na,mill,5,8,H,30", ""),
        ("time,kind\na,saw,5,2,S\na,mill,5,30,H", ""),
    ],
)
def test_a_column_of_units_serves_its_own_times_only(load, table, block):
    shop = load("routings", "product,machine,demand," + table, block)
    assert routes(shop) == {"a": [[("saw", 2)], [("mill", 30)]]}


@pytest.mark.parametrize(("unit", "block"), [("TAG", ""), ("H", "time in min")])
def test_a_row_in_an_unknown_or_contradicted_unit_is_refused(refused, unit, block):
    table = f"product,machine,demand,time,unit\na,saw,5,2,MIN\na,saw,5,2,MIN\na,mill,5,1,{unit}"
    assert [(error.code, error.span.line) for error in refused("routings", table, block)] == [("E308", 4)]


@pytest.mark.parametrize(
    "columns", ["Run Hrs per 100\na,saw,5,5", "Run Rate (pcs/hr)\na,saw,5,20", "Run,UoM\na,saw,5,180,S"]
)
def test_init_keeps_what_the_table_says_of_its_times(tmp_path, columns):
    (tmp_path / "r.csv").write_text("Part,Machine,Demand," + columns)
    assert routes(shop_from(starter_shop([tmp_path / "r.csv"], tmp_path), tmp_path)) == {"a": [[("saw", 3)]]}


@pytest.mark.parametrize(("cell", "inches"), [("4'", 48), ("6' 6\"", 78), ("6′-6 1/2″", 78.5), ('12 1/4"', 12.25)])
def test_feet_and_inches(load, cell, inches):
    shop = load("machines", f"name\twidth\tdepth\nsaw\t{cell}\t1 m\n", rest="product a { demand 1; route saw }")
    assert shop.types[0].size[0] == pytest.approx(inches * 0.0254)


@pytest.mark.parametrize(
    ("top", "flow"),
    [("To \\ From", "b -> a"), (",From,\nTo", "b -> a"), ("To/From", "a -> b"), (",To,\nFrom", "a -> b")],
)
def test_a_matrix_runs_the_way_that_it_says(load, top, flow):
    assert demands(load("flows", f"{top},a,b\na,,10\nb,0,\n")) == {flow: 10}


def test_steps_numbered_as_an_outline(load):
    shop = load("routings", ROUTINGS + "a,1.1,saw,1,5\na,1.10,drill,3,5\na,1.2,mill,2,5\n")
    assert routes(shop) == {"a": [[("saw", 1)], [("mill", 2)], [("drill", 3)]]}


@pytest.mark.parametrize(("header", "steps"), [("Work Order", 2), ("Layer", 4)])
def test_work_orders_without_step_numbers_are_read_once(load, header, steps):
    shop = load("routings", f"{header},product,machine,demand\n1,a,saw,5\n1,a,mill,5\n2,a,saw,5\n2,a,mill,5\n")
    assert (len(routes(shop)["a"]), codes(shop)) == (steps, ["W322"] * (steps == 2))


@pytest.mark.parametrize(
    ("file", "text", "cure"),
    [("plan.json", "{}", "layout.shop"), ("p.csv", "machine;x;y\nsaw-1;1,200;1", "import layout")],
)
def test_a_file_given_as_a_layout_gets_a_cure_that_fits(tmp_path, file, text, cure):
    (tmp_path / file).write_text(text)
    with pytest.raises(ShopError) as caught:
        shop_with_layout(shop_from("machine saw\nproduct a { demand 1; route saw }"), str(tmp_path / file))
    assert cure in caught.value.diagnostics[0].cure
