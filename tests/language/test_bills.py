"""Components, vehicles and stores, with sums done by hand."""

import pytest

import fractaldsl
from fractaldsl.model.bill import changed, deliveries_of
from fractaldsl.model.shop import DemandChange
from tests.support import shop_from

PLANT = """
shop { hours 80 h; efficiency 50%; units min; bought from in }
machine bench; machine saw; machine rack { holds 24 }
floor { dock in at (0, 0) }
vehicle truck { speed 90 m/min }
product box { demand 90; route bench 20 with 2 shaft, 0.5 bolt -> bench 5 scrap 10% with shaft }
product shaft { demand 7; transfer 30; route in transfer 300 by truck -> rack 16 h -> saw 4 transfer 5 }
product bolt
"""


def test_demands_follow_through_quantities_scrap_and_spares():
    box, shaft, bolt = shop_from(PLANT).products
    assert (shaft.demand, shaft.used, bolt.demand) == pytest.approx((307, 300, 50))
    assert bolt.bought and bolt.route[0].options[0].name == "in"
    assert [each.demand for each in changed((box, shaft, bolt), [DemandChange("box", 2, True)])] == pytest.approx(
        [180, 607, 100]
    )


def test_each_leg_has_its_own_load_and_carrier():
    shop = shop_from(PLANT)
    shaft = shop.products[1]
    assert [(leg.trips, leg.vehicle) for leg in shaft.legs] == [(1 / 300, "truck"), (1 / 30, None)]
    assert shaft.hours_per_good_unit(1, shaft.route[1].options[0]) == pytest.approx(16 / 300)
    assert shop.type_named["rack"].available == 24 * 80
    found = [
        (each.component, each.step, round(each.units * 0.9, 9), each.transfer) for each in deliveries_of(shop.products)
    ]
    assert found == [(1, 0, 2, 5), (2, 0, 0.5, 1), (1, 1, 1, 5)]


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("saw 4 transfer 5", "saw 4 with box", 6, "takes"),
        ("0.5 bolt", "bolt, nut", 5, "nut"),
        ("0.5 bolt", "-1 bolt", 5, "negative"),
        ("by truck", "by cart", 6, "cart"),
        ("rack 16 h", "rack 16 h per 3", 6, "store"),
        ("from in", "from saw", 1, "not a dock"),
    ],
)
def test_a_slip_is_an_error_at_its_line(old, new, line, words):
    with pytest.raises(fractaldsl.ShopError) as refusal:
        shop_from(PLANT.replace(old, new))
    (error,) = (each for each in refusal.value.diagnostics if each.is_error)
    assert words in error.message
    assert error.span.line in ((5, 6) if words == "takes" else (line,))


def test_a_deep_bill_is_never_unfolded():
    def chain(quantity):
        lines = [
            f"product p{n} {{ route bench with {quantity} p{n + 1} -> bench with {quantity} p{n + 1} }}"
            for n in range(1, 1000)
        ]
        return "\n".join(["machine bench", "product p0 { demand 1; route bench with p1 }", *lines, "product p1000"])

    assert shop_from(chain(0.5)).products[-1].demand == 1
    with pytest.raises(fractaldsl.ShopError, match="limit"):
        shop_from(chain(1))
