"""Includes, imports, layouts in files, and the limits."""

import os
import re
import subprocess
import sys

import pytest

from fractaldsl.language.load import files_read, load_shop, shop_with_layout
from fractaldsl.model import limits
from fractaldsl.model.diagnostic import ShopError
from tests.language.helpers import BASE, codes, diagnostics, load
from tests.support import ROOT, shop_from, write_shop


def refusal(action, *arguments):
    with pytest.raises(ShopError) as raised:
        action(*arguments)
    return [diagnostic for diagnostic in raised.value.diagnostics if diagnostic.is_error]


def test_a_file_is_read_once_and_paths_are_relative_to_their_file(tmp_path):
    (tmp_path / "parts").mkdir()
    write_shop(tmp_path, "machine saw", "saw.shop")
    write_shop(tmp_path / "parts", 'include "../saw.shop"\nmachine lathe', "all.shop")
    shop = shop_from('include "parts\\all.shop"\ninclude "./saw.shop"\ninclude "parts/all.shop"', tmp_path)
    assert [machine_type.name for machine_type in shop.types] == ["saw", "lathe"]
    assert shop.files == tuple(str(tmp_path / name) for name in ("works.shop", "parts/all.shop", "saw.shop"))


def test_a_second_declaration_shows_both_places():
    (error,) = diagnostics('include "other.shop"\nmachine saw', other="\n\nmachine SAW")
    assert [(span.path, span.line) for span in (error.span, error.related[0][0])] == [
        ("works.shop", 2),
        ("other.shop", 3),
    ]


def test_cycles():
    assert codes(BASE + 'include "works.shop"') == ["E005"]
    assert codes(BASE + 'include "a.shop"', a='include "b.shop"', b='include "a.shop"') == ["E005"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs pipes and links")
def test_what_is_not_a_text_file_is_refused_unread(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "loop").symlink_to("loop")
    (tmp_path / "picture").write_bytes(bytes(range(256)))
    for name, code in [("pipe", "E001"), (".", "E001"), ("loop", "E001"), ("x" * 999, "E001"), ("picture", "E002")]:
        assert [error.code for error in refusal(shop_from, BASE + f'include "{name}"', tmp_path)] == [code]
        assert [error.code for error in refusal(load_shop, tmp_path / name)] == [code]
    assert refusal(shop_from, BASE + 'import flows "pipe"', tmp_path)[0].code == "E001"
    assert refusal(load_shop, os.devnull)[0].code == "E001"


def test_the_files_of_a_broken_shop_can_still_be_watched(tmp_path):
    text = 'machine {\ninclude "a.shop"\nimport flows "f.csv"\nfloor { outline from "hall.dxf" layer W }'
    found = files_read(write_shop(tmp_path, text))
    assert found == tuple(str(tmp_path / name) for name in ("works.shop", "a.shop", "f.csv", "hall.dxf"))


def test_the_text_adds_to_an_imported_item_and_its_fields_win(tmp_path):
    (tmp_path / "routes.csv").write_text("product,machine\nshaft,gate\nshaft,saw\nshaft,lathe-2\nidle,mill\n")
    (tmp_path / "demand.csv").write_text("name,demand,transfer\nSHAFT,10,5\nbought,0,1\n")
    (tmp_path / "more.csv").write_text("name,demand\nshaft,7\n")
    imports = 'import routings "routes.csv"\nimport products "demand.csv"\nimport products "more.csv"\n'
    rest = "machine lathe\nfloor { dock gate at (0, 0) }\nproduct Shaft { transfer 2 }\n"
    shop = shop_from(imports + rest, tmp_path)
    typed = "machine lathe; machine saw; floor { dock gate at (0, 0) }\n"
    assert shop == load(typed + "product Shaft { demand 17; transfer 2; route gate -> saw -> lathe-2 }")
    assert ([warning.code for warning in shop.warnings], len(shop.notes)) == (["W222"], 3)
    assert [
        error.code for error in refusal(shop_from, imports + rest + "product shaft { demand 1; route saw }", tmp_path)
    ] == ["E201"]


def test_a_demand_without_a_route_is_not_dropped(tmp_path):
    (tmp_path / "demand.csv").write_text("name,demand\nshaft,10\ngear,5\n")
    (error,) = refusal(shop_from, BASE + 'import products "demand.csv"', tmp_path)
    assert (error.code, error.span.line, "`gear`" in error.message) == ("E204", 3, True)


@pytest.mark.parametrize(
    ("one", "other", "slip"),
    [
        *(("Grinder", other, True) for other in ("Grindr", "Grinedr", "Grinders", "Grin der", "Grinter")),
        *(("Mill 1", "Mill 2", False), ("Line A", "Line B", False), ("M1.1", "M11", False), ("mill", "drill", False)),
    ],
)
def test_names_a_slip_apart(one, other, slip, tmp_path):
    (tmp_path / "routes.csv").write_text(f"product,machine,demand\nshaft,{one},1\nshaft,{other},1\n")
    assert [warning.code for warning in shop_from('import routings "routes.csv"', tmp_path).warnings] == ["W223"] * slip


def test_layouts_by_name_and_from_files(tmp_path):
    shop = load("shop { units ft }\n" + BASE + "cell north\nlayout Today { saw-1 at (1, 2) }")
    assert shop_with_layout(shop, "today")[1] is shop.layouts[0]
    assert "`Today`" in refusal(shop_with_layout, shop, "tday")[0].cure
    built = write_shop(
        tmp_path, "layout built { SAW-1 at (3.048, 0 m) cell NORTH; saw-2 at (1, 2) cell east }", "a.shop"
    )
    read, layout = shop_with_layout(shop, str(built))
    assert [(place.machine, place.at, place.cell) for place in layout.places] == [
        ("saw-1", (10, 0), "north"),
        ("saw-2", (1, 2), "east"),
    ]
    assert (layout.name, read.files[-1], read.warnings[-1].code) == ("a", str(built), "W227")
    other = write_shop(
        tmp_path, "shop { units in }\nlayout b { saw-1 at (12, 0) }\nlayout c { saw-1 at (0, 0) }", "b.shop"
    )
    assert shop_with_layout(shop, str(other))[1].places[0].at == (1, 0)
    (tmp_path / "c.csv").write_text("machine,x,y\nsaw,1,1\nsaw-1,2,2\n")
    assert [place.machine for place in shop_with_layout(shop, str(tmp_path / "c.csv"))[1].places] == ["saw-2", "saw-1"]
    gone = write_shop(tmp_path, "layout built { mill-1 at (0, 0) }", "d.shop")
    assert [(error.code, error.span.path) for error in refusal(shop_with_layout, shop, str(gone))] == [
        ("E203", str(gone))
    ]


def test_an_imported_layout_takes_the_name_that_it_is_given():
    shop = load(BASE + 'import layout old "a.shop"\nsolve { baseline old }', a="layout built { saw-1 at (1, 2) }")
    assert (shop.settings.baseline.name, shop.settings.baseline.places[0].at) == ("old", (1, 2))


def _many(pattern, count):
    return " ".join(pattern.format(number) for number in range(count))


PAST_A_LIMIT = {
    "SOURCE_BYTES": lambda most: "#" * most,
    "INCLUDES": lambda most: _many('include "{}.shop";', most + 1),
    "MACHINES": lambda most: f"machine m {{ count {most - 1} }}",
    "CELLS": lambda most: f"cells {{ count {most + 1} }}",
    "PRODUCTS": lambda most: _many("product p{} {{ demand 1; route saw }};", most),
    "ROUTE_STEPS": lambda most: f"product p {{ demand 1; route saw {'-> saw ' * most}}}",
    "STEPS": lambda most: _many("product p{} {{ demand 1; route saw }};", most - 1),
    "SLOTS": lambda most: f"floor {{ grid 1 x {most + 1} }}",
    "COLUMNS": lambda most: f"floor {{ columns 1 x 1 at (0, 0) every 5 x 5 count 1 x {most + 1} }}",
    "SHAPE_POINTS": lambda most: f"floor {{ outline (0, 9) {_many('({}, 0)', most)} }}",
    "KEEP": lambda most: f"solve {{ keep {most + 1} }}",
    "SPREAD": lambda most: f"solve {{ spread {most + 1} }}",
}


@pytest.mark.parametrize("limit", PAST_A_LIMIT)
def test_a_limit_is_exact_and_its_refusal_names_it(limit, monkeypatch):
    most = 300 if limit == "SOURCE_BYTES" else 20
    monkeypatch.setattr(limits, limit, most)
    included = {str(number): "" for number in range(21)}
    (error,) = diagnostics(BASE + PAST_A_LIMIT[limit](most), **included)
    assert (error.code, error.message.endswith(f"the limit is {most}")) == ("E004", True)
    within = most - len(BASE) if limit == "SOURCE_BYTES" else most - 1
    assert load(BASE + PAST_A_LIMIT[limit](within), **included)


@pytest.mark.parametrize(
    ("what", "piece", "count"),
    [("products", "product p{} {{}}\n", 100_001), ("machines", 'machine "m {}";', 30_000), ("steps", "->a", 500_001)],
)
def test_a_long_text_past_a_limit_is_refused_unparsed(what, piece, count, monkeypatch):
    text = _many(piece, count)
    assert codes(BASE + "# " + text.replace("\n", " ")) == []
    monkeypatch.delattr("fractaldsl.language.files.parse")
    (error,) = diagnostics(text)
    assert (error.code, what in error.message) == ("E004", True)


@pytest.mark.parametrize(("junk", "code"), [("a b\n", "E006"), ("a ", "E004"), ("(\n", "E004"), ("{\n", "E004")])
def test_long_junk_is_refused_near_its_start(junk, code, monkeypatch):
    monkeypatch.setattr(limits, "STATEMENT_WORDS", 1000)
    last = diagnostics(junk * 1_000_000)[-1]
    assert (last.code, max(last.span.line, last.span.column) < 3000) == (code, True)


def test_a_huge_file_is_refused_by_its_size(tmp_path):
    with (tmp_path / "works.shop").open("wb") as file:
        file.truncate(50 * limits.SOURCE_BYTES)
    assert [error.code for error in refusal(load_shop, tmp_path / "works.shop")] == ["E004"]


def test_the_docs_state_every_limit():
    table = (ROOT / "docs" / "language.md").read_text(encoding="utf-8").partition("## Limits")[2]
    stated = [
        float(figure.replace(",", "")) * (limits.MEGABYTE if megabytes else 1)
        for figure, megabytes in re.findall(r"\| ([-0-9,e]+)( MB)? \|$", table, re.MULTILINE)
    ]
    assert stated == [value for name, value in vars(limits).items() if name.isupper() and name != "MEGABYTE"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs file modes")
def test_the_cache_of_parser_tables_is_never_needed_or_trusted(tmp_path):
    shop = write_shop(tmp_path, BASE)
    folder = tmp_path / "fractaldsl" / "grammar"

    def run(cache):
        code = f"from fractaldsl.language.load import load_shop; print(len(load_shop({str(shop)!r}).types))"
        environment = os.environ | {"XDG_CACHE_HOME": str(cache), "PYTHONPATH": str(ROOT)}
        done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True)
        assert (done.stdout, done.stderr) == ("2\n", "")

    run(shop)  # no folder can be made there
    run(tmp_path)
    (tables,) = folder.iterdir()
    whole = tables.read_bytes()
    tables.write_bytes(whole[: len(whole) // 2])
    folder.chmod(0o777)
    run(tmp_path)
    assert tables.stat().st_size == len(whole) // 2
    folder.chmod(0o700)
    run(tmp_path)
    assert tables.stat().st_size > len(whole) * 0.9
