"""Pools, overlap, operators and the account, against the textbook, sums by hand and the simulation."""

import math
from dataclasses import replace

import pytest

import fractaldsl
from fractaldsl.audit.audit import audit
from fractaldsl.export.economics import change_of
from fractaldsl.model.pricing import account_of
from fractaldsl.simulation.engine import Behaviour
from fractaldsl.solver.control import Control
from fractaldsl.studies.replications import SimulationSettings
from fractaldsl.studies.runner import Runner
from fractaldsl.studies.simulate import simulate
from tests.simulation.test_queues import assert_holds, erlang_flow_time
from tests.support import shop_from


def in_line(text, machines, shop=""):
    """The machines stand 10 m apart. After a colon comes the cell."""
    places = [f"{name.replace(':', f' at ({10 * n + 5}, 5) cell ')}" for n, name in enumerate(machines.split())]
    places = [place if " " in place else f"{place} at ({10 * n + 5}, 5)" for n, place in enumerate(places)]
    floor = "" if "floor" in text else f"floor {{ grid {len(places)} x 1; slot 10 x 10 }}"
    head = f"shop {{ hours 100 h; units m, h; {shop} }}\n{floor}\nlayout line {{ {'; '.join(places)} }}\n"
    return fractaldsl.score(shop_from(head + text), "line")


def simulated(plan, periods, variability=1.0, within="pool"):
    with Runner(Control(1)) as runner:
        return simulate(plan, SimulationSettings(Behaviour(variability), 6, 1, periods, within=within), runner)


def test_a_line_of_pools_is_the_textbook():
    plan = in_line("machine a; machine b; product p { demand 140; route a 1.5 -> b 1 }", "a-1 a-2 a-3 b-1 b-2")
    expected = 1.5 * erlang_flow_time(3, 2.1) + erlang_flow_time(2, 1.4)
    assert plan.shared_outlook.flow_time == pytest.approx(expected)
    study = simulated(plan, 15)
    assert_holds(study.flow_time, expected)
    assert plan.shared_outlook.travel == pytest.approx(study.travel.mean, rel=0.05)


def test_a_lot_keeps_to_its_cell_and_to_a_machine_that_it_names():
    cells = in_line("machine a; product p { demand 120; route a 1 }", "a-1:C1 a-2:C2", "loads even")
    named = in_line("machine a { count 2 }; product p { demand 120; route a-1 1 or a-2 1 }", "a-1 a-2", "loads even")
    for plan in (cells, named):
        assert plan.shared_outlook.flow_time == pytest.approx(1 / (1 - 0.6))
        assert simulated(plan, 1).diverted.mean == 0
        assert simulated(plan, 1, within="shop").diverted.mean > 0.2


def test_lots_that_come_straight_back():
    plan = in_line("machine a; product p { demand 50; route a 0.97 -> a 0.01 -> a 0.01 -> a 0.01 }", "a-1")
    assert_holds(simulated(plan, 40).flow_time, plan.outlook.flow_time)


def test_time_outside_counts_and_loads_nothing():
    floor = "floor { outline (0, 0) to (10, 10); dock d at (0, 5); outside heat { leave d; return d } }"
    plan = in_line(f"{floor}; machine a; product p {{ demand 10; route a 1 -> heat 40 -> a 1 }}", "a-1")
    assert (plan.outlook.flow_time, plan.machines[0].load) == pytest.approx((40 + 2 / 0.8, 20))
    assert_holds(simulated(plan, 150).flow_time, 42.5)


@pytest.mark.parametrize(
    ("route", "last", "hours"),
    [
        ("a 0.1 -> b 0.1 -> c 0.1", "C1", 4.2),
        ("a 0.1 -> b 0.05 -> c 0.1", "C1", 4.15),
        ("a 0.1 -> b 0.05 transfer 20 -> c 0.1 setup 1", "C1", 2.05 + 5),
        ("a 0.1 -> b 0.1 -> c 0.1", "C2", 8.1),
        ("a 0.1 -> a 0.1 -> b 0.1", "C1", 8.1),
        ("a 0.1 -> b 0.1 -> a 0.1", "C1", 8.0),
    ],
)
def test_overlap_with_fixed_times(route, last, hours):
    product = f"product p {{ demand 0.004; lot 40; transfer 1; route {route} }}"
    plan = in_line(f"machine a; machine b; machine c; cells {{ overlap }}; {product}", f"a-1:C1 b-1:C1 c-1:{last}")
    study = simulated(plan, 50_000, variability=0.0)
    assert (study.flow_time.mean, study.unhindered) == pytest.approx((hours, hours))


def test_one_operator_who_never_leaves_a_running_machine_is_one_server():
    products = "; ".join(f"machine {name}; product p{name} {{ demand 20; route {name} 1 }}" for name in "abc")
    plan = in_line(f"{products}; operator o {{ tends a, b, c; count 1; speed 1e6 km/h }}", "a-1 b-1 c-1")
    assert plan.outlook.flow_time == pytest.approx(1 / (1 - 0.6), rel=0.01)
    assert_holds(simulated(plan, 30).flow_time, 1 / (1 - 0.6))


TENDED = """
machine a { attended 25% }; machine b { attended 50% }
operator o { tends a, b; speed 100 m/h; hours 20 h; cost 30 }
handling { speed 100 m/h; cost 10 }
product p { demand 200; lot 10; transfer 10; route a 0.2 setup 0.5 -> b 0.1 }
product q { demand 50; lot 5; transfer 5; holding 3; route a 0.2 }
"""


def test_a_team_and_the_account_by_hand():
    """a has 30 visits and 10 + 10 + 2.5 h, and b 20 and 10 h. The walks are 2 x 30 x 20 / 50 x 10 m."""
    plan = in_line(TENDED, "a-1 b-1", "holding 2")
    (team,) = plan.operators
    assert (team.attended, team.walking, team.hours, team.needed, team.cost) == pytest.approx(
        (32.5, 240, 34.9, 2, 1200)
    )
    plan = in_line(TENDED.replace("hours 20 h", "hours 100 h"), "a-1 b-1", "holding 2")
    p, q = (each.work_in_progress for each in plan.outlook.products)
    assert account_of(plan).terms == pytest.approx({"handling": 20, "labour": 3000, "holding": 20 * p + 15 * q})
    (found,) = simulated(plan, 40).operators
    assert found.hours.mean == pytest.approx(34.9, rel=0.05)
    assert account_of(in_line(TENDED, "a-1 b-1")).terms["holding"] is None


def test_the_walking_is_that_of_the_simulation_where_calls_are_independent():
    products = "; ".join(f"machine {name}; product p{name} {{ demand 20; route {name} 0.2 }}" for name in "abc")
    plan = in_line(f"{products}; operator o {{ tends a, b, c }}", "a-1 b-1 c-1")
    (team,), (found,) = plan.operators, simulated(plan, 30).operators
    assert (found.walking.mean, found.hours.mean) == pytest.approx((team.walking, team.hours), rel=0.04)


def test_each_cell_and_the_common_machines_have_a_team():
    text = "machine a; machine w { common }; operator o { tends a, w }; product p { demand 120; route a 1 -> w 0.1 }"
    plan = in_line(text, "a-1:C1 w-1:C1 a-2:C2", "loads even")
    assert [(team.cell, round(team.hours)) for team in plan.operators] == [("C1", 60), ("C2", 60), (None, 12)]


@pytest.mark.parametrize("field", ["attended", "walking", "hours", "needed", "cost"])
def test_the_audit_checks_a_team(field):
    plan = in_line(TENDED, "a-1 b-1")
    (team,) = plan.operators
    assert audit(replace(plan, operators=(replace(team, **{field: getattr(team, field) + 1}),)))


@pytest.mark.parametrize(("holding", "run"), [(0.001, "planned"), (50, "shared")])
def test_the_account_is_for_the_cheaper_way(holding, run):
    text = "handling { speed 100 m/h; cost 10 }; machine a; machine b; product p { demand 150; route a 1 -> b 1 }"
    plan = in_line(text, "a-1 b-1 b-2 a-2", f"holding {holding}; loads even")
    shared = plan.shared_outlook
    ways = (
        plan.score / 10 + holding * plan.outlook.work_in_progress,
        shared.travel / 10 + holding * shared.work_in_progress,
    )
    assert (account_of(plan).run, account_of(plan).total) == (run, pytest.approx(min(ways)))


def test_no_move_is_made_that_saves_handling_and_costs_more_in_people():
    """With b beside a, the operator of b and c has so far to walk that it takes a second."""
    text = """
    shop { hours 100 h; units m, h }
    handling { speed 100 m/h; cost 10 }
    machine a { move_cost 1e6 }; machine b { move_cost 10; attended 50% }; machine c { move_cost 1e6; attended 50% }
    operator o { tends b, c; speed 100 m/h; cost 30; max_load 70% }
    product p { demand 50; route a 0.1 -> b 1 }
    product q { demand 50; route c 1 }
    cells { count none }
    floor { grid 8 x 1; slot 10 x 10 }
    layout today { a-1 at (5, 5); b-1 at (65, 5); c-1 at (75, 5) }
    solve { start today; horizon 10; effort quick }
    """
    assert not fractaldsl.solve(shop_from(text), jobs=1).baseline.moves
    free = fractaldsl.solve(shop_from(text.replace("cost 30", "cost 0")), jobs=1)
    assert math.isclose(change_of(free).cost, -250)


@pytest.mark.parametrize(
    ("tends", "code", "cure"),
    [
        ("a", "E202", "one kind"),
        ("lathe", "E203", "Declare it"),
        ("b-1", "E210", "whole types"),
        ("rack", "E208", "Remove"),
    ],
)
def test_what_cannot_be_tended(tends, code, cure):
    text = f"machine a; machine b; machine rack {{ holds 2 }}; operator o {{ tends a }}\noperator p {{ tends {tends} }}"
    with pytest.raises(fractaldsl.ShopError) as raised:
        shop_from(text)
    (error,) = (each for each in raised.value.diagnostics if each.is_error)
    assert (error.code, error.span.line, error.span.column) == (code, 2, 20)
    assert cure in error.cure


def test_operators_attended_and_holding_come_from_tables(tmp_path):
    (tmp_path / "people.csv").write_text('Operator,Machines,Rate\no,"a; b",30\no,c,30\n', encoding="utf-8")
    (tmp_path / "machines.csv").write_text("name,Share\na,25%\nb,0.5\nc,\n", encoding="utf-8")
    (tmp_path / "parts.csv").write_text("name,demand,Stock\np,10,1.5\n", encoding="utf-8")
    text = """
    import operators "people.csv"
    import machines "machines.csv" { attended "Share" }
    import products "parts.csv" { holding "Stock" }
    operator o { speed 100 m/h }
    product p { route a -> b -> c }
    """
    shop = shop_from(text, tmp_path)
    assert [(each.tends, each.cost, each.speed) for each in shop.operators] == [(("a", "b", "c"), 30, 100)]
    assert ([kind.attended for kind in shop.types], shop.products[0].holding) == ([0.25, 0.5, 1], 1.5)


def test_departments_do_not_overlap_and_say_so():
    text = "machine a; machine b; product p { demand 4; lot 40; transfer 1; route a 0.1 -> b 0.1 }"
    plan = in_line(f"{text}; cells {{ organization function; overlap }}", "a-1:a b-1:b")
    (product,) = plan.outlook.products
    assert product.flow_time - product.waiting == pytest.approx(8)
    assert [warning.code for warning in plan.shop.warnings] == ["W224"]
