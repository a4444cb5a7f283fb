"""What each statement puts in the model, and what is refused."""

import math
import pickle

import pytest

from fractaldsl.check import check_shop
from fractaldsl.language.load import load_shop
from fractaldsl.model.floor import Aisle, Cell, ColumnLattice, Dock, Keepout, Outside, Place
from fractaldsl.model.shop import (
    Asset,
    Cluster,
    DemandChange,
    Handling,
    Holding,
    MachineType,
    Option,
    Scenario,
    Settings,
    Step,
)
from tests.language.helpers import BASE, codes, load
from tests.support import SHARED


def test_defaults():
    shop = load(BASE)
    assert (shop.title, shop.period, shop.unit, shop.handling) == ("works", "period", "m", None)
    assert shop.types[0] == MachineType(
        "saw", None, available=math.inf, size=None, clearance=0, cost=1, move_cost=None, common=False
    )
    assert (shop.cells.count, shop.cells.policy, shop.cells.coca, shop.cells.cocv) == (None, "share", 0, 1)
    assert (shop.floor.placement, shop.floor.distance, shop.settings) == ("grid", "rectilinear", Settings())


def test_an_asset_takes_from_its_type_and_a_type_from_the_shop():
    shop = load("""
        shop { hours 80; efficiency 50% }
        machine lathe { efficiency 0.75; size 3 x 2; clearance 1; move_cost 9 }
        asset A1 { type lathe; hours 120 }
        asset A2 { size 4 x 2; efficiency 100%; clearance 0; type LATHE }
    """)
    assert shop.types[0].available == 60
    assert shop.assets == (
        Asset("A1", "lathe", available=90, size=(3, 2), clearance=1, move_cost=9),
        Asset("A2", "lathe", available=80, size=(4, 2), clearance=0, move_cost=9),
    )
    assert (shop.floor.placement, shop.floor.distance) == ("rows", "aisle")


def test_a_type_with_no_size_or_hours_is_like_its_first_asset():
    lathe = load("machine lathe\nasset A1 { type lathe; hours 120; size 4 x 2 }").types[0]
    assert (lathe.available, lathe.size) == (120, (4, 2))


def test_every_kind_of_step():
    product = load("""
        shop { hours 80 }; machine oven; machine lathe; asset A1 { type lathe }
        floor { dock gate at (0, 0); outside plating { leave gate; return gate } }
        product p {
          route gate -> oven 6 h per 200 -> lathe 30 min setup 2 h or a1 15 min scrap 3% -> plating -> lathe-2 1 h
          transfer 20; demand 0; cocv 10%
        }
    """).products[0]
    assert product.route == (
        Step((Option("dock", "gate"),)),
        Step((Option("type", "oven", "oven", 0.03),)),
        Step((Option("type", "lathe", "lathe", 0.5, 2), Option("machine", "A1", "lathe", 0.25)), 0.03),
        Step((Option("outside", "plating"),)),
        Step((Option("machine", "lathe-2", "lathe", 1),)),
    )
    assert (product.demand, product.transfer, product.lot, product.coca, product.cocv) == (0, 20, 20, None, 0.1)


def test_cells():
    cells = load(
        BASE + "cells { design b; targets band; organization group; policy duplicate }\n"
        "cell c { like B }\ncell b { like a; area (4, 3) to (0, 0) }\ncell a { machines 2 lathe, saw-1, lathe }"
    ).cells
    assert (cells.count, cells.coca, cells.cocv, cells.targets, cells.organization) == (3, 0.25, 0.75, "band", "group")
    assert cells.declared[2].machines == (Holding("lathe", 3), Holding("saw", 1, "saw-1"))
    assert (cells.declared[0].like, cells.declared[0].machines) == ("b", (Holding("lathe", 3), Holding("saw", 1)))
    assert cells.declared[1].area == ((0, 0), (4, 0), (4, 3), (0, 3))
    assert [load(BASE + f"cells {{ count {count} }}").cells.count for count in (2, "auto", "None")] == [
        2,
        "auto",
        "none",
    ]


def test_floor():
    floor = load(
        BASE
        + """floor {
        slot 5 x 4; distance euclidean
        outline (0, 0) (9, 0) (9, 0) (9, 9) (0, 0)
        keepout post (1, 1) to (2, 2)
        columns 50 x 50 cm every 6 x 8 at (3, 3) count 5 x 3
        aisle main { one_way; path (0, 9) (40, 9); width 250 cm }
        dock in at (0, 9); dock out at (40, 9)
        outside plating { return IN; leave out }
    }"""
    ).floor
    assert (floor.slot, floor.distance, floor.outline) == ((5, 4), "euclidean", ((0, 0), (9, 0), (9, 9)))
    assert floor.keepouts == (Keepout("post", ((1, 1), (2, 1), (2, 2), (1, 2))),)
    assert floor.columns == (ColumnLattice((0.5, 0.5), (3, 3), (6, 8), (5, 3)),)
    assert floor.aisles == (Aisle("main", 2.5, ((0, 9), (40, 9)), True),)
    assert (floor.docks[0], floor.outside) == (Dock("in", (0, 9)), (Outside("plating", "out", "in"),))


def test_places_and_settings():
    shop = load(
        BASE
        + """
        asset A1 { type lathe }; asset A2 { type lathe }
        pin LATHE-3 facing -90 at (1, 2)
        cluster pair { a2, saw-1 }
        layout today {
          lathe-1 at (4, 2.5) facing north cell c1
          saw-9 cell C1 at (9, 2.5) facing 397 deg
          cell C1 (0, 0) to (1, 1); cell c1 (5, 5) (6, 5) (6, 6)
        }
        solve { method paper; effort quick; seed 0; keep 2; spread 3; start TODAY; moves 0 }
        handling { speed 70 m/min; pickup 36 s; cost 45 }
        scenario peak { demand shaft 20; demand 130%; down lathe-3, A1; down cell c2 }"""
    )
    assert shop.pins == (Place("lathe-3", "lathe", (1, 2), 270),)
    assert shop.clusters == (Cluster("pair", ("A2", "saw-1"), ("lathe", "saw")),)
    (today,) = shop.layouts
    assert today.places == (Place("lathe-1", "lathe", (4, 2.5), 90, "C1"), Place("saw-9", "saw", (9, 2.5), 37, "C1"))
    assert today.cells == (Cell("C1", (((0, 0), (1, 0), (1, 1), (0, 1)), ((5, 5), (6, 5), (6, 6)))),)
    assert shop.settings == Settings("paper", "quick", 0, 2, 3, None, today, 0)
    assert shop.handling == Handling(4200, 0.01, 45)
    changes = (DemandChange(None, 1.3, True), DemandChange("shaft", 20, False))
    assert shop.scenarios == (Scenario("peak", changes, ("lathe-3", "A1"), ("C2",)),)
    assert pickle.loads(pickle.dumps(shop)) == shop


@pytest.mark.parametrize(("speed", "feet_an_hour"), [("2 ft/s", 7200), ("3.048 km/h", 10_000), ("100", 6000)])
def test_speeds(speed, feet_an_hour):
    shop = load(BASE + f"shop {{ units min, ft }}\nhandling {{ speed {speed} }}")
    assert shop.handling.speed == pytest.approx(feet_an_hour)


def test_a_type_of_one_machine_stands_for_it():
    assert load("machine oven { count 1 }\npin oven at (0, 0)").pins[0].machine == "oven-1"


@pytest.mark.parametrize(("demand", "expected"), [(20, []), (21, ["E201"])])
@pytest.mark.parametrize("other", ["machine press-3", "floor { dock PRESS-3 at (0, 0) }"])
def test_a_name_like_an_id_clashes_only_if_the_shop_has_that_machine(other, demand, expected):
    product = f"product p {{ demand {demand}; route press 1 h -> press-3 0 h }}"
    shop = load(f"shop {{ hours 10 }}\nmachine press\n{other}\n{product}")
    assert [diagnostic.code for diagnostic in check_shop(shop)] == expected


REFUSED = {
    "E201": [
        "product SHAFT { demand 1; route saw }",
        "floor { dock saw at (0, 0) }",
        "asset saw-1 { type lathe }",
        "machine lathe-1",
        "machine mill { count 2 }; machine mill-2",
        "cells; cells",
        "cell a; cell A",
        "layout a { saw-1 at (0, 0) }; layout a { saw-1 at (0, 0) }",
        "floor { keepout a (0, 0) to (1, 1); keepout a (2, 2) to (3, 3) }",
    ],
    "E202": [
        "pin saw-1 at (0, 0) at (1, 1)",
        "product p { demand 1; route saw scrap 1% scrap 2% }",
        "scenario s { demand 1%; demand 2% }",
    ],
    "E203": [
        "asset a { type mill }; pin a at (0, 0)",
        "pin mill-1 at (0, 0)",
        "pin saw-01 at (0, 0)",
        "cell a { like b }",
        "solve { baseline today }",
        "scenario s { demand gear 5 }",
        "cells { count 2 }; scenario s { down cell C3 }",
        "cell a; scenario s { down cell b }",
        "floor { dock a at (0, 0); outside p { leave a; return b } }; product q { demand 1; route p }",
    ],
    "E204": [
        "asset a",
        "pin saw-1 facing north",
        "cluster c",
        "layout a",
        "handling { cost 4 }",
        "scenario s { demand 5 }",
        "cell a { machines saw }; cell b",
        "floor { aisle a { width 3 } }",
        "floor { columns 1 x 1 at (0, 0) }",
        "product p { demand 1; route saw per 5 }",
    ],
    "E205": [
        *(f"machine m {{ {field} }}" for field in ("count 0", "count -1", "count 1e999", "hours 0", "efficiency 0%")),
        *(
            f"machine m {{ {field} }}"
            for field in ("size 0 x 1", "clearance -1", "cost -1", "cost 1e13", "hours 1e-99")
        ),
        *(f"product p {{ demand 1; route saw; {field} }}" for field in ("transfer 0", "lot 0", "coca 1.1", "cocv -1%")),
        *(f"product p {{ demand 1; route {step} }}" for step in ("saw -1 h", "saw 0 h per 0", "saw scrap 1")),
        "product p { demand 1; route saw" + " scrap 99% -> saw" * 9 + " }",
        *(f"solve {{ {field} }}" for field in ("seed -1", "seed 1.5", "keep 0", "spread 0", "moves -1")),
        *(f"floor {{ {field} }}" for field in ("grid 2.5 x 2", "slot 0 x 1", "slack 20", "dock d at (1e300, 0)")),
        "cells { count 0 }",
        "cell a { machines 0 saw }",
        "handling { speed 0 m/s }",
    ],
    "E206": [
        *(f"machine m {{ {field} }}" for field in ("count 2 m", "hours 80%", "clearance 1 h", "efficiency 1 m")),
        *("pin saw-1 at (3 m, 2)", "pin saw-1 at (0, 0) facing 3 m", "shop { units m, ft }", "floor { grid 2 x 2 m }"),
        *("handling { speed 70 }", "handling { speed 70 min/m }", "handling { speed 1 m/s; pickup 40 }"),
    ],
    "E207": [
        *(f"floor {{ outline {shape} }}" for shape in ("(0, 0) to (0, 4)", "(0, 0) (1, 1)", "(0, 0) (1, 1) (2, 2)")),
        "floor { outline (0, 0) (4, 0) (2, 0) (2, 2) }",
        "floor { outline (0, 0) (4, 0) (4, 4) (2, 0) (0, 4) }",
        "floor { aisle a { width 1; path (0, 0) (0, 0) } }",
    ],
    "E208": [
        "cell a { like a }",
        "cell a { like b }; cell b { like a }; cell c { like a }",
        "cell a { machines saw }; cell b { like a; machines saw }",
        "cell a { machines 2 saw-1 }",
        "machine m { count 1 }; asset a { type m }; asset b { type m }",
        "product p { demand 1; route saw scrap 1% or lathe }",
        "cluster c { saw-1, saw-2 }; pin saw-1 at (0, 0); pin saw-2 at (1, 0)",
        "floor { columns 500 x 500 at (0, 0) every 6 x 6 }",
    ],
    "E210": ["asset a { type saw }; pin saw-1 at (0, 0)", "floor { dock d at (0, 0) }; pin d at (0, 0)"],
    "E214": [
        "pin saw-1 at (0, 0); pin SAW-1 at (1, 1)",
        "cluster a { saw-1, saw-2 }; cluster b { saw-2, saw-3 }",
        "cell a { machines saw-1 }; cell b { machines saw-1 }",
        "product p { demand 1; route saw or saw }",
    ],
}


@pytest.mark.parametrize(("code", "text"), [(code, text) for code, texts in REFUSED.items() for text in texts])
def test_one_fault_gives_one_error(code, text):
    assert codes(BASE + text) == [code]


@pytest.mark.parametrize(
    "text",
    [
        "machine m { count 2 }; machine m-3; product p { demand 1; route m -> m-3 }",
        "asset saw-1 { type saw }; asset saw-5 { type saw }; pin saw-1 at (0, 0)",
        "machine m { count 3 }; asset m-2 { type m }; product p { demand 1; route m-2 -> m-3 -> m-4 }",
        "solve { moves 3; spread off }",
        "shop { hours 1 }; product p { demand 1; route saw 0 min -> lathe 1 min }",
    ],
)
def test_what_only_looks_wrong(text):
    assert codes(BASE + text) == []


@pytest.mark.shared
def test_the_real_shops_load_without_a_warning():
    shops = {path.stem: load_shop(path) for path in (SHARED / "shops").glob("*.shop") if "1000" not in path.stem}
    assert not any(shop.warnings for shop in shops.values())
    assert sum(machine_type.count for machine_type in shops["fab"].types) == 1043
    assert sorted(len(product.route) for product in shops["fab"].products) == [333, 559]
