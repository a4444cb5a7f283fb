"""Legs, limits, working space and phases from tables, against the same shop typed."""

import pytest

from fractaldsl.language.load import load_shop
from tests.support import shop_from
from tests.tables.reading import ROUTES, demands, table_warnings

VEHICLES = "vehicle forklift { speed 90 m/min }\nvehicle cart { speed 1 m/s }\n"
STEPS = "product,machine,time,demand,transfer,by\n"


def legs(shop):
    return [(round(1 / leg.trips, 9), leg.vehicle) for leg in shop.products[0].legs]


def test_transfers_that_differ_are_for_each_leg(load):
    table = STEPS + "a,saw,2,90,300,FLT\na,mill,3,,30,cart\na,drill,1,,30,\na,wash,1,,0,cart\n"
    shop = load("routings", table, "by; rename FLT to forklift", VEHICLES)
    assert (legs(shop), shop.warnings) == ([(300, "forklift"), (30, "cart"), (30, None)], ())


def test_transfers_that_agree_are_the_products_and_a_carrier_must_be_named(load):
    shop = load("routings", STEPS + "a,saw,2,90,,truck\na,mill,3,,30,\na,drill,1,,30,\n")
    assert (legs(shop), shop.products[0].lot) == ([(30, None), (30, None)], 30)


def test_a_leg_without_a_transfer_takes_the_products(load, stopped):
    table = STEPS + "a,saw,2,90,300\na,mill,3\na,drill,1,,30\na,wash,1\n"
    assert stopped("routings", table) == ("E338", "product a { transfer 1 }")
    shop = load("routings", table, "", "product a { transfer 5 }")
    assert (legs(shop), shop.warnings) == ([(300, None), (5, None), (30, None)], ())


def test_a_set_up_needs_a_lot_where_transfers_differ(refused):
    (error,) = refused("routings", "product,machine,setup,demand,transfer\na,saw,2,9,300\na,mill,3,9,30\na,x,1,9,\n")
    assert "no `lot`" in error.message


def test_the_last_row_of_a_component_is_its_way_to_the_assembly(load):
    rest = VEHICLES + "product b { demand 1; route saw 1 with a }"
    shop = load("routings", STEPS + "a,saw,2,,300,forklift\na,mill,3,,30,cart\n", "by", rest)
    last = next(product for product in shop.products if product.name == "a").route[-1]
    assert (last.transfer, last.vehicle) == (30, "cart")


def test_a_route_in_one_row_has_a_column_for_each_leg(load):
    block = "product 1; demand 2; machine 3, 6, 9; transfer 4, 7, 10; by 5, 8, 11"
    shop = load("routings", "a,9,saw,20,cart,mill,5,forklift,wash,,\n", block, VEHICLES)
    assert legs(shop) == [(20, "cart"), (5, "forklift")]


def test_a_product_has_one_vehicle(load, refused):
    table, rest = "name,demand,Carrier\na,1,cart\nb,1,forklift\na,2,{}\n", VEHICLES + ROUTES
    shop = load("products", table.format(""), 'by "Carrier"', rest)
    assert [product.vehicle for product in shop.products] == ["cart", "forklift"]
    assert [error.code for error in refused("products", table.format("forklift"), 'by "Carrier"', rest)] == ["E315"]


def test_limits_stores_and_working_space_are_read_only_where_named(load):
    table = (
        "name,width,depth,max_load,holds,Front (mm),space_left,pallets,feed\nsaw,3,2,90%,0,1200,2,2,L\nrack,8,1,,24\n"
    )
    work = "product a { demand 1; route rack 1 -> saw 1 }\n"
    block = 'max_load; holds; space_front "Front"; space_left; pallets; feed'
    typed = """shop { hours 80; units min }
        machine saw { size 3 x 2; max_load 90%; space front 1.2, left 2; pallets 2; feed left }
        machine rack { size 8 x 1; holds 24 }
        """
    assert load("machines", table, block, work).types == shop_from(typed + work).types
    plain = load("machines", table, "", work).types[0]
    assert (plain.max_load, plain.pallets, plain.feed) == (1, 0, None)
    table, block = "name,type,width,depth,max_load,space_front\nS1,saw,3,2,90%,1.2\n", "max_load; space_front"
    assets = load("assets", table, block, "product a { demand 1; route saw 1 }").assets
    assert (assets[0].space.front, assets[0].max_load) == (1.2, 0.9)


PHASES = 'phase "2027" { periods 12 }\nphase "2028" { periods 24; demand b 7 }\n'


@pytest.mark.parametrize(
    ("table", "block"),
    [
        ("Part,2027,2028\na,10,20\nb,,5\nTotal,10,25\n", 'product "Part"; demand "2027", "2028"'),
        ("product,phase,demand\nb,2028,5\na,2027,4\na,2027,6\na,2028,20\n", ""),
        ("Year,product,H1,H2\n2027,a,5,5\n2028,a,15,5\n,b,5,\n", 'phase "Year"; demand "H1", "H2"'),
    ],
)
def test_phases_take_their_demands_from_either_shape(table, block, load):
    shop = load("phases", table, block, ROUTES + PHASES)
    found = [(p.name, p.periods, {change.product: change.value for change in p.demands}) for p in shop.phases]
    assert found == [("2027", 12, {"a": 10, "b": 0}), ("2028", 24, {"a": 20, "b": 7})]
    assert (demands(shop), shop.warnings) == ({"a": 10, "b": 0}, ())


def test_a_phase_needs_its_length_and_a_gap_keeps_the_products_own_demand(load, refused):
    table, rest = "product,phase,demand,Months\na,one,4,12\nb,two,5,6\n", ROUTES.replace("a {", "a { demand 9;")
    assert [error.code for error in refused("phases", table, "", rest)] == ["E204", "E204"]
    shop = load("phases", table, 'periods "Months"', rest)
    assert [(phase.periods, len(phase.demands)) for phase in shop.phases] == [(12, 2), (6, 1)]
    assert table_warnings(shop) == ["W337"]


def test_a_text_stands_in_for_a_table(tmp_path):
    texts = {"s.shop": f'{ROUTES}import products "d.csv" {{ encoding "cp850" }}', "d.csv": "name,demand\na,7\nb,3"}
    assert demands(load_shop(tmp_path / "s.shop", {str(tmp_path / k): v for k, v in texts.items()})) == {"a": 7, "b": 3}


def test_a_routing_that_only_a_phase_asks_for_is_kept(load):
    rest = "product a { demand 5 }\nphase later { periods 3; demand b 40 }"
    shop = load("routings", "product,machine,time\na,saw,1\nb,mill,1\n", "", rest)
    assert (demands(shop), shop.warnings) == ({"a": 5, "b": 0}, ())


def test_a_carrier_on_a_heading_row_is_the_products(load):
    shop = load("routings", STEPS + "a,,,9,,cart\n,saw,1,,,forklift\n,mill,1\n,wash,1\n", "by", VEHICLES)
    assert legs(shop) == [(1, "forklift"), (1, "cart")]
