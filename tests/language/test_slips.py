"""Files that would parse, or format, into something that their writer did not mean."""

import pytest

from fractaldsl import ShopError
from fractaldsl.language.formatter import format_source
from tests.support import run_cli, shop_from

SHOP = "machine saw\nproduct pin { demand 10; route saw }\n"


def errors_of(text):
    with pytest.raises(ShopError) as caught:
        shop_from(text)
    return caught.value.diagnostics


@pytest.mark.parametrize(("change", "meant"), [("+30%", "`130%`"), ("pin -30%", "`70%`")])
def test_a_signed_change_of_demand_is_refused_even_after_formatting(change, meant):
    (error,) = errors_of(format_source(f"{SHOP}scenario peak {{ demand {change} }}", "works.shop"))
    assert meant in error.cure


def test_a_merge_conflict_is_one_error():
    (error,) = errors_of(f"{SHOP}<<<<<<< HEAD\nmachine mill\n=======\nmachine lathe\n>>>>>>> other\n")
    assert "merge conflict" in error.message and error.span.line == 3


@pytest.mark.parametrize(("name", "encoding", "status"), [("Größe", "cp1252", 0), ("Цех", "cp1251", 1)])
def test_fmt_converts_only_an_encoding_that_it_can_trust(tmp_path, name, encoding, status):
    text, file = f"machine {name}\n", tmp_path / "works.shop"
    file.write_bytes(text.encode(encoding))
    assert run_cli("fmt", "works.shop", cwd=tmp_path).status == status
    assert file.read_bytes() == text.encode(encoding if status else "utf-8")


@pytest.mark.parametrize(
    ("route", "more", "unused"),
    [
        ("saw", "", 2),
        ("in -> saw", "", 0),
        ("saw -> out", "", 1),
        ("saw -> out", "keep saw within 9 m of in", 0),
    ],
)
def test_a_dock_that_nothing_uses_is_reported(route, more, unused):
    floor = "floor { grid 9 x 9; dock in at (0, 1); dock out at (0, 5) staging 2 x 2 }"
    shop = shop_from(f"machine saw\nproduct p {{ demand 1; route {route} }}\n{floor}\n{more}")
    assert [(warning.code, warning.span.line) for warning in shop.warnings] == [("W220", 3)] * unused
