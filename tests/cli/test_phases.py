"""Every command on a shop with phases, and an accepted layout whose phases change."""

import json

import pytest

import fractaldsl
from tests.cli.shops import Desk, poses
from tests.support import run_cli

PRICED = """
shop "A" { hours 80 h }
handling { speed 50 m/min; cost 55 }
cells { count none }
solve { effort quick }
"""
# In a row of three slots, a product travels 18 m if its second machine is in the middle, and otherwise 27 m.
TWO = f"""{PRICED}
machine a {{ move_cost 1 }}; machine b {{ move_cost 1 }}; machine c {{ move_cost 1 }}
floor {{ grid 3 x 1; slot 9 x 9 }}
product p {{ demand 1000; route a 1 s -> b 1 s -> c 1 s }}
product q {{ demand 0; route b 1 s -> a 1 s -> c 1 s }}
"""
X = "phase x { periods 10 }\n"
Y = "phase y { periods 10; demand p 0; demand q 1000 }\n"
VALVES = f"""{PRICED}
floor {{ grid 4 x 2; slot 8 x 8 }}
machine saw {{ move_cost 1200 }}; machine lathe {{ move_cost 4500 }}; machine wash {{ move_cost 800 }}
machine laser {{ move_cost 9000; cost 1000 }}; machine filter {{ move_cost 500; cost 100 }}
product valve {{ demand 500; route saw 2 min -> lathe 6 min -> wash 1 min }}
product plate {{ demand 0; route laser 2 min -> filter 1 min -> wash 1 min }}
phase launch {{ periods 12 }}
phase plates {{ periods 36; demand plate 1500; demand valve 1000 }}
"""


@pytest.fixture
def two(tmp_path):
    desk = Desk(tmp_path, TWO + X + Y)
    desk.build_and_accept()
    return desk


def scores(plan):
    return [phase["score"] for phase in plan["phases"]]


def study(desk, name, *flags):
    run = desk.succeed(name, "--only", "json", "--jobs", "1", *flags)
    return json.loads((desk.out / name / f"{name}.json").read_bytes()), run


def test_a_phase_that_becomes_the_first_keeps_its_accepted_layout(two):
    own = two.folder / "works.layout.y.shop"
    text = own.read_text()
    two.edit(X + Y, Y + Y.replace("phase y", "phase z"))
    run = two.succeed("build", "--check")
    assert "score 18,000" in run.stdout and "works.layout.shop:1:1: warning[W775]" in run.stderr
    assert "E831" in two.run("accept").stderr  # that build has no phase z
    assert scores(two.build_and_accept()) == [18_000, 18_000]
    assert (two.accepted.read_text(), own.exists(), two.succeed("build", "--check").stderr) == (text, False, "")


def test_phases_that_change_places_name_the_layout_left_over(two):
    two.edit(X + Y, Y + X)
    run = two.succeed("build", "--check")
    assert "W775" in run.stderr and "Phase x has no accepted layout" in run.stdout
    two.accepted.rename(two.folder / "works.layout.x.shop")
    assert scores(two.build_and_accept()) == [18_000, 18_000]


@pytest.mark.parametrize("phases", [X + Y.replace("phase y", "phase z"), ""], ids=["renamed", "no phases"])
def test_the_layout_of_a_phase_that_is_gone_is_named(two, phases):
    two.edit(X + Y, phases)
    for line in ("build --check", "build --fresh --only json", "build --only shop", "accept"):
        assert "works.layout.y.shop:1:1: warning[W775]" in two.succeed(*line.split()).stderr, line


def test_the_move_back_after_an_edit_of_one_phase_is_shown(tmp_path):
    desk = Desk(tmp_path, TWO.replace("3 x 1", "3 x 2") + X + X.replace("x", "y"))
    desk.build_and_accept()
    desk.edit("facing south", "facing north", desk.accepted)
    said = desk.succeed("build", "--only", "json").stdout
    assert "Phase y moves a-1" in said and "nothing moves" not in said


@pytest.mark.parametrize("layout", ["build/works/layout.shop", "build/works/plan.dxf", "works.layout.shop"])
def test_a_layout_brings_its_phases_to_python(two, layout):
    two.build(only="json,dxf")
    shop, path = fractaldsl.load(two.shop), two.folder / layout
    for plan in (fractaldsl.score(shop, path), fractaldsl.solve(shop, start=path, moves=0, jobs=1)):
        assert [phase.plan.score for phase in plan.phases] == [18_000, 18_000]
    own = fractaldsl.score(shop, path, phase="Y")
    assert (own.score, [product.demand for product in own.products]) == (18_000, [0, 1000])
    assert fractaldsl.solve(shop, start=path, moves=0, phase="y", jobs=1).machines == own.machines


def test_accept_takes_one_phase(two):
    for file in two.folder.glob("works.layout*.shop"):
        two.edit("facing south", "facing north", file)
    two.succeed("accept", "--phase", "y", "--force")
    assert ["north" in file.read_text() for file in (two.accepted, two.folder / "works.layout.y.shop")] == [True, False]
    assert "E773" in two.run("accept").stderr


def test_moves_plan_the_later_phases_anew_so_an_edit_there_is_not_accepted_away(two):
    two.edit("facing south", "facing north", two.folder / "works.layout.y.shop")
    assert "later phases are planned anew" in two.succeed("build", "--moves", "9", "--only", "shop").stdout
    assert "works.layout.y.shop has edits" in two.run("accept").stderr


@pytest.mark.parametrize(
    "line", ["check", "build", "score", "accept", "compare", "sweep --seeds 2", "stress", "simulate", "rules", "budget"]
)
def test_a_phase_that_the_shop_lacks_is_refused(two, line):
    run = two.run(*line.split(), "--phase", "w")
    assert run.status == 1 and "there is no phase `w`" in run.stderr and "`x` and `y`" in run.stderr


def test_stress_counts_the_products_and_machines_of_a_later_phase(tmp_path):
    scenarios = "scenario many { demand plate 60000 }\nscenario off { down laser-1 }\nscenario half { down lathe-2 }"
    desk = Desk(tmp_path, VALVES + scenarios)
    desk.build()
    first, run = study(desk, "stress", "--cases", "scenario")
    assert "W776" in run.stderr and "laser and filter" in run.stderr
    assert first["phase"] == "launch" and "cannot take down laser-1 or lathe-2" in run.stdout
    assert first["cases"][0]["shortfalls"] == [{"product": "plate", "demand": 60_000, "made": 0}]
    assert [case["to_come"] for case in first["cases"]] == [[], ["laser-1"], ["lathe-2"]]
    later, run = study(desk, "stress", "--cases", "scenario", "--phase", "plates")
    # A laser makes 2,400 plates in 80 h, and a lathe 800 valves.
    assert ([case["made"] for case in later["cases"]], run.stderr) == (pytest.approx([3400, 1000, 2300]), "")
    given, _ = study(desk, "stress", "--cases", "scenario", "--layout", desk.out / "phases/plates/layout.shop")
    assert given["cases"][0]["shortfalls"][0]["made"] == pytest.approx(2400)


@pytest.mark.parametrize(
    "rules", [["keep laser 10 m from wash"], ["keep saw 10 m from lathe", "keep laser within 1 m of saw"]]
)
def test_the_rules_of_a_later_phase_are_studied(tmp_path, rules):
    desk = Desk(tmp_path, VALVES + "\n".join(rules))
    found, _ = study(desk, "rules", "--seeds", "1")
    assert (found["phase"], [rule["text"] for rule in found["rules"]]) == ("plates", rules)
    run = desk.run("rules", "--seeds", "1", "--only", "json", "--jobs", "1", "--phase", "launch")
    assert f"`{rules[-1]}`" in run.stdout and run.status == (len(rules) == 1)


@pytest.mark.parametrize(
    ("naming", "bought"),
    [
        ("keep laser within 3 m of filter", ["laser-1", "filter-1"]),
        ("keep filter within 3 m of laser\nkeep laser within 3 m of saw", ["laser-1", "filter-1"]),
        ("cluster cut { laser-1, filter-1 }", ["laser-1", "filter-1"]),
        ("pin laser-1 at (4, 4)", ["laser-1", "filter-1"]),
        ("keep saw within 3 m of filter", ["laser-1"]),
    ],
)
def test_a_machine_that_a_rule_names_is_bought_when_it_is_needed(tmp_path, naming, bought):
    desk = Desk(tmp_path, VALVES + naming)
    plan = desk.build_and_accept()
    assert plan["phases"][1]["added"] == ["lathe-2", *bought]
    assert poses(plan).keys().isdisjoint(bought)
    assert desk.build()["phases"] == plan["phases"]


@pytest.mark.parametrize("size", ["", "size 2 x 2; "], ids=["grid", "rows"])
def test_a_first_phase_without_work(tmp_path, size):
    machines = f"machine saw {{ {size}move_cost 100 }}; machine bench {{ {size}move_cost 100 }}\n"
    work = "product p { demand 0; route saw 2 min -> bench 3 min }\n"
    work += "phase one { periods 9 }\nphase two { periods 9; demand p 500 }"
    floor = "floor { outline (0, 0) to (12, 9); exit door at (6, 9) }\n" * bool(size)
    desk = Desk(tmp_path, PRICED.replace("count none", "count 2" if size else "count none") + floor + machines + work)
    plan = desk.build_and_accept()
    assert [phase["added"] for phase in plan["phases"]] == [[], ["saw-1", "bench-1"]]
    assert desk.build()["phases"] == plan["phases"]
    assert study(desk, "stress")[0]["base"]["score"] == pytest.approx(scores(plan)[1])
    assert study(desk, "stress", "--phase", "one")[0]["base"]["score"] == 0
    assert study(desk, "compare", "--seeds", "1", "--time-limit", "0.05")[0]["phase"] == "two"


def test_check_and_diff_show_a_phase(tmp_path):
    desk = Desk(tmp_path, VALVES)
    found = json.loads(desk.succeed("check", "--json").stdout)
    assert [[need["needed"] for need in each["capacity"]] for each in found["phases"]] == [[1, 1, 1], [1, 2, 1, 1, 1]]
    own = json.loads(desk.succeed("check", "--json", "--phase", "plates").stdout)
    assert own["capacity"] == found["phases"][1]["capacity"]
    desk.build_and_accept()
    desk.edit("plate 1500", "plate 1600")
    desk.succeed("build", "--only", "json", "-o", "new")
    said = [run_cli("diff", desk.out, "new", "--phase", name, cwd=tmp_path).stdout for name in ("launch", "plates")]
    assert ["1,600" in each for each in said] == [False, True]
