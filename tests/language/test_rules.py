"""Working space, zones, exits, rules and phases, as they are read."""

import pytest

import fractaldsl
from fractaldsl.language.formatter import format_source
from fractaldsl.model.shop import Space
from tests.support import shop_from

PLANT = """
machine lathe { size 4 x 2; space front 1.2 m, back 80 cm; pallets 2; feed left }
asset old { type lathe; space back 0.5 }
machine cmm { size 2 x 2 }
product shaft { demand 10; route lathe -> cmm }
floor {
  zone crane (0, 0) to (30, 12)
  exit north at (20, 23)
  aisle walk { width 1.2 m; path (0, 20) (20, 20); walkway }
  escape 35 m
}
keep lathe, cmm-1 in crane
keep OLD 12 in from cmm, north
keep cmm within 100 cm of wall
keep cmm out of crane
pin old
phase growth { periods 24; demand 130% }
"""


def test_what_is_read():
    shop = shop_from(PLANT)
    assert shop.assets[0].space == Space(front=1.2, back=0.5)
    assert (shop.floor.aisles, [walkway.name for walkway in shop.floor.walkways]) == ((), ["walk"])
    assert [keep.text for keep in shop.keeps] == [
        "keep lathe, cmm-1 in crane",
        "keep old 0.305 m from cmm, north",
        "keep cmm within 1 m of wall",
        "keep cmm out of crane",
    ]
    assert [each.kind for each in shop.keeps[1].others] == ["type", "exit"]
    assert ([each.name for each in shop.held], shop.phases[0].periods) == (["old"], 24)
    assert shop_from(format_source(PLANT, "")) == shop


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("exit north", "exit cmm at (0, 0); exit north", "could mean"),
        ("cmm-1 in crane", "cmm-1 in crame", "crame"),
        ("of wall", "of wal", "wal"),
        ("escape 35 m", "grid 9 x 9", "a grid cannot"),
        ("back 0.5", "back 0.5, back 1", "twice"),
    ],
)
def test_a_slip_is_an_error(old, new, words):
    with pytest.raises(fractaldsl.ShopError, match=words):
        shop_from(PLANT.replace(old, new))
