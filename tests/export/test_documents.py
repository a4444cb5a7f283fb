"""plan.json, layout.shop, the tables, and the arithmetic of hours and money."""

import csv
import io
import json
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fractaldsl.export.economics import change_of, handling_of
from fractaldsl.export.layout_source import layout_source
from fractaldsl.export.plan_json import json_bytes
from fractaldsl.export.tables import csv_bytes
from fractaldsl.export.write import plan_files
from fractaldsl.language.formatter import format_source
from fractaldsl.model.floor import Layout, Place
from fractaldsl.model.spelling import quoted
from tests.export.plans import HOSTILE, grid_plan, hall_plan, with_baseline
from tests.support import shop_from


def document(plan):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(plan_files(plan, ["json"])["plan.json"], parse_constant=refuse)


def table(plan, name):
    return list(csv.DictReader(io.StringIO(plan_files(plan, ["csv"])[name].decode("utf-8-sig"))))


def read_back(text, types, unit="m"):
    machines = "".join(f"machine {quoted(name)}\n" for name in types)
    return shop_from(f"{text}\nshop {{ units {unit} }}\n{machines}".replace("shop {", 'shop "S" {')).layouts[0]


def test_json_has_the_fixed_keys():
    found = document(grid_plan())
    assert found["format"] == 1
    assert found["units"] == {"length": "m", "period": "week"}
    assert list(found["made_with"]) == ["version", "method", "effort", "seed", "targets"]
    assert (found["organization"], found["distance"], found["score"]) == ("fractal", "rectilinear", 123.5)
    assert found["floor"] == {
        "outline": [[0, 0], [4, 0], [4, 3], [0, 3]],
        "keepouts": [],
        "aisles": [],
        "docks": [],
        "zones": [],
        "exits": [],
        "aisle_area": 0,
    }
    assert found["cells"][0] == {"name": "C1", "outlines": [[[0, 0], [2, 0], [2, 3], [0, 3]]], "stations": []}
    first = {"id": "saw-1", "type": "saw", "cell": "C1", "at": [0.5, 0.5], "size": [1, 1], "facing": 270}
    first |= {"escape": None, "limit": None, "pallets": [], "space": {"front": 0, "back": 0, "left": 0, "right": 0}}
    assert found["machines"][0] == first | {"clearance": 0, "available": 80, "load": 40}
    assert list(found["products"][0]) == ["name", "demand", "used", "coca", "cocv", "intracell", "paths"]
    assert found["history"] == [{"round": 1, "columns": 12, "after_routing": 130, "after_layout": 123.5}]
    assert "baseline" not in found


def test_unlimited_hours_and_no_cell_are_null():
    oven = document(hall_plan())["machines"][-1]
    assert (oven["available"], oven["cell"]) == (None, None)


@given(
    st.recursive(
        st.floats(allow_nan=False, allow_infinity=False) | st.text() | st.none(),
        lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=3),
        max_leaves=8,
    )
)
def test_json_loses_nothing(value):
    assert json.loads(json_bytes(value)) == value


def test_hours_money_and_payback():
    plan = with_baseline(hall_plan())
    # Trips: 4 legs x 100 + 5 legs x 25 = 525. Hours: 9000 / 3000 + 525 x 0.01 = 8.25, at 50 an hour.
    assert (handling_of(plan).hours, handling_of(plan).cost) == pytest.approx((8.25, 412.5))
    # 3000 less travel is 1 hour or 50 a week; two moves at 900 take 36 weeks.
    baseline = document(plan)["baseline"]
    assert baseline["change"] == {"score": -3000, "share": -0.25, "hours": -1, "cost": -50}
    assert (baseline["moved"], baseline["move_cost"], baseline["payback"]) == (["saw-1", "lathe-1"], 1800, 36)


def test_no_payback_without_a_saving_or_a_price():
    plan = with_baseline(hall_plan())
    assert change_of(replace(plan, score=12000 * (1 - 1e-13))).payback is None
    unpriced = change_of(replace(plan, machines=(replace(plan.machines[0], move_cost=None), *plan.machines[1:])))
    assert (unpriced.payback, unpriced.move_cost, unpriced.unpriced) == (None, None, ("saw-1",))


def test_tables_hold_the_plan():
    plan = with_baseline(hall_plan())
    assert table(plan, "from_to.csv")[0] == {"from": "lathe-1", "to": "lathe-10", "trips": "100"}
    assert [row["stop"] for row in table(plan, "routes.csv")][:3] == ["receiving", "saw-1", "lathe-1"]
    assert table(plan, "machines.csv")[0]["utilisation"] == "0.75"
    move = table(plan, "moves.csv")[1]
    assert [move[key] for key in ("machine", "from_x", "to_x", "distance", "cost")] == ["saw-1", "10", "4", "6", "900"]
    assert "moves.csv" not in plan_files(hall_plan(), ["csv"])


def test_text_in_a_table_is_never_a_formula():
    content = csv_bytes(["=h"], [["=1+1"], [" +1"], ["@x"], ["-x"], [-1.5], ["a-b"]])
    assert content.decode().split("\n") == ["'=h", "'=1+1", "' +1", "'@x", "'-x", "-1.5", "a-b", ""]


def test_only_a_table_that_needs_it_has_a_byte_order_mark():
    assert csv_bytes(["Fräse"], []).startswith(b"\xef\xbb\xbf")
    assert csv_bytes(["mill"], []) == b"mill\n"


@pytest.mark.parametrize("plan", [hall_plan(), hall_plan("ft", 1 / 0.3048, (5e6, -1e6)), grid_plan(5, 3, HOSTILE)])
def test_layout_reads_back_exactly_and_is_already_formatted(plan):
    text = layout_source(plan.as_layout(), plan.shop.unit)
    back, layout = read_back(text, [kind.name for kind in plan.shop.types], plan.shop.unit), plan.as_layout()
    assert set(back.places) == set(layout.places)
    assert (back.cells, back.aisles, back.outline) == (layout.cells, layout.aisles, layout.outline)
    assert format_source(text, "layout.shop") == text


@settings(max_examples=15)
@given(st.floats(-1e9, 1e9), st.floats(0, 360, exclude_max=True))
def test_any_coordinate_reads_back_exactly(x, facing):
    layout = Layout("built", (Place("saw-1", "saw", (x, 0.1 + 0.2), facing),))
    assert read_back(layout_source(layout, "ft"), ["saw"], "ft").places == layout.places


def test_layout_keeps_its_meaning_when_the_shop_changes_unit():
    text = layout_source(Layout("built", (Place("saw-1", "saw", (2.0, 3.0)),)), "m")
    assert read_back(text, ["saw"], "mm").places[0].at == (2000, 3000)


def test_one_more_machine_is_one_more_line_in_natural_order():
    layout = hall_plan().as_layout()
    before = layout_source(layout, "m").splitlines()
    after = layout_source(replace(layout, places=(*layout.places, Place("lathe-3", "lathe", (1, 2)))), "m").splitlines()
    line = after.index("  lathe-3 at (1 m, 2 m) facing south")
    assert after[:line] + after[line + 1 :] == before
    assert [text.split()[0] for text in after[line - 1 : line + 2]] == ["lathe-2", "lathe-3", "lathe-10"]
