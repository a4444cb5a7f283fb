"""Shops from Python data, and shops that share a name."""

import math
from decimal import Decimal

import numpy as np
import pytest

import fractaldsl
from tests.support import run_cli, shop_from, write_shop

TEXT = 'shop "Pins" { hours 40 h; units min }\nimport routings "steps"\nproduct pin { demand 500 }'


def test_rows_give_the_shop_that_its_text_would():
    steps = [
        {"product": "pin", "machine": "saw, old", "time": 1.125, "scrap": math.nan},
        {"product": "pin", "machine": "lathe", "time": 9, "scrap": 0.02},
    ]
    written = shop_from("""
        shop "Pins" { hours 40 h; units min }
        machine "saw, old"; machine lathe
        product pin { demand 500; route "saw, old" 1.125 -> lathe 9 scrap 2% }
    """)
    assert fractaldsl.make(TEXT, {"steps": steps}) == written


@pytest.mark.parametrize("block", ["", "{ decimal comma }"])
@pytest.mark.parametrize(
    "demands", [[2.375], [2.375, 1200], [np.float64(1.125), Decimal("1.250"), 800], [2.375, "1,5"]], ids=str
)
def test_a_number_from_python_is_that_number(demands, block):
    rows = [{"name": f"p{number}", "demand": demand} for number, demand in enumerate(demands)]
    routes = "".join(f"product {row['name']} {{ route saw }}\n" for row in rows)
    shop = fractaldsl.make(f'machine saw\n{routes}import products "orders" {block}', {"orders": rows})
    assert [product.demand for product in shop.products] == [float(str(each).replace(",", ".")) for each in demands]


def test_a_bad_row_is_an_error_at_its_row():
    with pytest.raises(fractaldsl.ShopError) as refusal:
        fractaldsl.make(TEXT, {"steps": [{"product": "pin", "machine": "saw", "time": -1}]})
    assert [(each.span.path, each.span.line) for each in refusal.value.diagnostics] == [("steps", 2)]
    with pytest.raises(TypeError, match="list of dicts"):
        fractaldsl.make(TEXT, {"steps": {"product": ["pin"]}})


def test_two_shops_of_one_name_do_not_share_a_folder_in_silence(tmp_path):
    for side in ("north", "south"):
        (tmp_path / side).mkdir()
        write_shop(tmp_path / side, "machine saw; machine mill; product pin { demand 10; route saw -> mill }")

    def run(command, side):
        return run_cli(
            command, f"{side}/works.shop", *["--effort", "quick", "--only", "shop"] * (command == "build"), cwd=tmp_path
        )

    assert [run("build", "north").stderr for _ in range(2)] == ["", ""]
    assert "north/works.shop" in run("accept", "south").stderr
    assert not (tmp_path / "south" / "works.layout.shop").exists()
    assert "W836" in run("build", "south").stderr
    assert run("accept", "south").status == 0
