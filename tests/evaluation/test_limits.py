"""`max_load`, `loads` and stores, by hand and against a second formulation."""

import random
from dataclasses import replace

import pytest

import fractaldsl
from fractaldsl.model.diagnostic import ShopError
from tests.evaluation.oracle import Program, hours, least_cost, straight
from tests.evaluation.shops import faults_of, scattered, scored
from tests.support import shop_from

LINE = """
shop {{ hours 100 h; max_load 90%; loads {loads} }}
machine saw
machine mill
floor {{ grid 4 x 1; dock in at (0, 0.5) }}
{products}
layout today {{ saw-1 at (0.5, 0.5); saw-2 at (1.5, 0.5); mill-1 at (2.5, 0.5); mill-2 at (3.5, 0.5) }}
"""
FREE = "product gear { demand 120; route in -> saw 1 h -> mill 30 min }"


def limits(plan):
    return [machine.limit for machine in plan.machines]


@pytest.mark.parametrize(("demand", "lathes"), [(600, 2), (1100, 3)])
def test_by_default_no_machine_is_full_while_its_twins_have_room(demand, lathes):
    text = f"""
    shop {{ hours 80 h }}; machine saw; machine lathe
    product p {{ demand {demand}; transfer 10; route saw 2 min -> lathe 10 min }}
    pin saw-1 at (0.5, 0.5); floor {{ grid {lathes + 1} x 1 }}; cells {{ count none }}
    """
    plan, mean = fractaldsl.solve(shop_from(text), effort="quick", jobs=1), demand / 6 / 80 / lathes
    assert max(machine.utilisation for machine in plan.machines) == pytest.approx(mean + (1 - mean) / 3)
    assert plan.outlook is not None


@pytest.mark.parametrize(("loads", "saw", "mill"), [("free", 90, 90), ("balanced", 70, 50), ("even", 60, 30)])
def test_limits_follow_from_the_mean_utilisation(loads, saw, mill):
    plan = scored(LINE.format(loads=loads, products=FREE))
    assert limits(plan) == pytest.approx([saw, saw, mill, mill])
    assert plan.machines[2].load == pytest.approx(min(mill, 60))


def test_a_tied_step_raises_its_own_type_and_no_other():
    tied = "product a { demand 80; route saw-1 1 h }; product b { demand 40; route saw 1 h -> mill 90 min }"
    assert limits(scored(LINE.format(loads="even", products=tied))) == pytest.approx([80, 80, 30, 30])


def test_the_types_concerned_rise_by_one_fraction():
    """The saws need 2/3 of the way from 60 to 90 h, and the mills only 1/6 of that from 30 h."""
    tied = "product a { demand 80; route saw-1 1 h -> mill-1 30 min }\n"
    tied += "product b { demand 40; route saw 1 h -> mill 30 min }"
    assert limits(scored(LINE.format(loads="even", products=tied))) == pytest.approx([80, 80, 70, 70])


def test_alternatives_are_levelled_together():
    plan = scored(LINE.format(loads="even", products="product a { demand 160; route in -> saw 1 h or mill 1 h }"))
    assert [machine.load for machine in plan.machines] == limits(plan) == pytest.approx([40] * 4)


@pytest.mark.parametrize("loads", ["free", "balanced"])
def test_a_given_layout_passes_max_load_before_it_overloads_a_machine(loads):
    plan = scored(LINE.format(loads=loads, products=FREE.replace("120", "190")))
    assert [machine.load for machine in plan.machines[:2]] == pytest.approx([95, 95])
    assert [(each.kind.name, each.name) for each in plan.violations] == [("above max_load", f"saw-{n}") for n in (1, 2)]
    plan = scored(LINE.format(loads=loads, products=FREE.replace("120", "210")))
    assert "overloaded" in {each.kind.name for each in plan.violations}


def test_counts_allow_for_max_load_and_stores_for_their_places():
    """30 loads stay 16 h each: 480 h, against 4 x 100 h x 90% in one rack."""
    text = """
    shop { hours 100 h; max_load 90%; loads balanced }
    machine oven { max_load 75% }
    machine rack { holds 4 }
    product a { demand 300; transfer 50; route oven 16 min transfer 10 -> rack 16 h }
    """
    plan = fractaldsl.solve(shop_from(text), effort="quick", jobs=1)
    assert [(need.load, need.needed) for need in plan.needs] == [(pytest.approx(80), 2), (pytest.approx(480), 2)]
    with pytest.raises(ShopError, match="within `max_load 75%`: it needs 2"):
        fractaldsl.solve(shop_from(text.replace("75% }", "75%; count 1 }")))


def random_shop(seed):
    rng, types = random.Random(seed), ["saw", "mill", "drill"]
    lines = [f"shop {{ hours 100 h; max_load {rng.choice([80, 95])}%; loads {rng.choice(['balanced', 'even'])} }}"]
    lines += [f"machine {name} {{ count {rng.randint(2, 5)} }}" for name in types]
    for number in range(4):
        steps = [f"{rng.choice(types)} {rng.randint(5, 30)} min" for _ in range(rng.randint(2, 3))]
        lines.append(f"product p{number} {{ demand {rng.randint(20, 50)}; route {' -> '.join(steps)} }}")
    cells = f"cells {{ count 2; coca {rng.choice([0, 0.9, 1])}; cocv {rng.choice([0, 0.1])} }}"
    return "\n".join([*lines, cells, "floor { grid 6 x 6 }"])


def test_limits_and_routing_equal_a_second_formulation():
    risen = 0
    for seed in range(14):
        plan, level = scattered(random_shop(seed), seed), {}
        for machine in plan.machines:
            work = sum(
                product.demand * hours(product, index, step.options[0])
                for product in plan.shop.products
                for index, step in enumerate(product.route)
                if step.options[0].type == machine.type
            )
            mean = work / plan.shop.type_named[machine.type].count
            low = mean + (machine.plannable - mean) / 3 * (plan.shop.loads == "balanced")
            level[machine.id] = low, machine.plannable - low
        fraction = Program(plan, straight(plan), level).least_fraction()
        found = [(machine.limit - level[machine.id][0]) / level[machine.id][1] for machine in plan.machines]
        assert max(found) == pytest.approx(fraction, abs=1e-6)
        assert all(each < 1e-9 or each == pytest.approx(fraction, abs=1e-6) for each in found)
        assert plan.score == plan.routing_bound == pytest.approx(least_cost(plan), rel=1e-6)
        risen += fraction > 1e-6
    assert 3 <= risen < 14


def test_the_audit_finds_a_wrong_limit():
    plan = scored(LINE.format(loads="balanced", products=FREE))
    for limit, words in ((65, "above its limit"), (95, "not between"), (80, "common fraction")):
        assert words in faults_of(replace(plan, machines=(replace(plan.machines[0], limit=limit), *plan.machines[1:])))
