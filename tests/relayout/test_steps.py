import itertools
from dataclasses import replace
from pathlib import Path

import pytest
import shapely

import fractaldsl
from fractaldsl.audit.audit import audit
from fractaldsl.geometry.shapes import footprint
from tests.relayout.plants import HANDLING, Grid, hall
from tests.support import plan_json

LINE = f"""
{HANDLING}
cells {{ count none }}
floor {{ grid 9 x 1 }}
machine a {{ move_cost 100 }}; machine b {{ move_cost 100 }}; machine c {{ move_cost 10 }}; machine d {{ move_cost 10 }}
product one {{ demand 10; route a -> b }}
product two {{ demand 10; route c -> d }}
"""


def layout(name, **columns):
    return f"layout {name} {{ {'; '.join(f'{kind}-1 at ({x + 0.5}, 0.5)' for kind, x in columns.items())} }}\n"


def scored(before, after, more=""):
    shop = fractaldsl.make(LINE + layout("old", **before) + layout("new", **after) + more)
    return fractaldsl.score(shop, "new", baseline="old")


def lifts(plan):
    return [[lift.to.machine + "?" * lift.parked for lift in step.lifts] for step in plan.baseline.steps]


def test_the_step_that_pays_best_comes_first_with_its_figures():
    plan = scored({"a": 0, "b": 3, "c": 5, "d": 8}, {"a": 2, "b": 3, "c": 7, "d": 8})
    assert lifts(plan) == [["c-1"], ["a-1"]]
    steps = plan_json(plan)["baseline"]["steps"]
    assert [(s["score"], s["cost"], s["saving"], s["payback"]) for s in steps] == [(40, 10, 10, 1), (20, 110, 20, 5.5)]


def test_a_machine_waits_for_its_place_and_an_exchange_is_one_step_of_three():
    assert lifts(scored({"a": 0, "b": 3, "c": 2, "d": 8}, {"a": 2, "b": 3, "c": 1, "d": 8})) == [["c-1"], ["a-1"]]
    exchange = scored({"a": 0, "b": 8, "c": 7, "d": 1}, {"a": 7, "b": 8, "c": 0, "d": 1})
    assert lifts(exchange) == [["c-1?", "a-1", "c-1"]]
    assert plan_json(exchange)["baseline"]["steps"][0]["cost"] == 110


def test_machines_that_a_rule_ties_together_move_in_one_step():
    before, after = {"a": 0, "b": 1, "c": 2, "d": 8}, {"a": 4, "b": 5, "c": 7, "d": 8}
    assert len(lifts(scored(before, after))) == 3
    assert lifts(scored(before, after, "keep a within 1 m of b")) == [["c-1"], ["a-1", "b-1"]]


def test_no_step_breaks_a_rule_that_an_earlier_one_mended():
    """c leaves a's side first. Then a would pay best, but it lands beside d, whose own move is a loss."""
    before, after = {"c": 0, "a": 1, "d": 5, "b": 7}, {"c": 3, "a": 6, "b": 7, "d": 8}
    assert lifts(scored(before, after)) == [["c-1"], ["a-1"], ["d-1"]]
    plan = scored(before, after, "keep a 0.5 m from c, d")
    assert lifts(plan) == [["c-1"], ["d-1"], ["a-1"]]
    first, second, third = plan.baseline.steps
    disordered = replace(plan, baseline=replace(plan.baseline, steps=(first, third, replace(second, score=plan.score))))
    assert audit(disordered) == ["after step 2, `keep a 0.5 m from c, d` is broken"]


def test_in_rows_a_rule_that_was_mended_stays_so():
    folder = Path(__file__).with_name("paint_shop")
    shop = fractaldsl.load(folder / "works.shop")
    plan = fractaldsl.solve(shop, start=folder / "today.shop", moves=4, effort="quick", jobs=1)
    shapes = {m.id: footprint(m.at, m.size, m.facing) for m in plan.machines}
    sizes, holds = {m.id: m.size for m in plan.machines}, []
    for places in (
        [m.before for m in plan.baseline.moves],
        *([each.to for each in s.lifts] for s in plan.baseline.steps),
    ):
        shapes |= {place.machine: footprint(place.at, sizes[place.machine], place.facing) for place in places}
        holds.append(min(shapes[f"paint-{a}"].distance(shapes[f"grind-{b}"]) for a in "12" for b in "12") > 5.99)
    assert holds == sorted(holds) and holds[-1] and not holds[0]


def box(machine, place):
    width, depth = machine["size"][:: 1 if place["facing"] % 180 else -1]
    x, y = place["at"]
    return shapely.box(x - width / 2, y - depth / 2, x + width / 2, y + depth / 2)


def score_of(text, places):
    lines = [f"{name} at ({p['at'][0]:.9f}, {p['at'][1]:.9f}) facing {p['facing']:g} deg" for name, p in places.items()]
    return fractaldsl.score(fractaldsl.make(f"{text}\nlayout now {{ {'; '.join(lines)} }}"), "now")


@pytest.mark.parametrize(
    "text",
    [
        *(Grid(seed, 4, 6, twins=seed % 3).text() for seed in range(3)),
        *(hall(seed) for seed in range(2)),
        hall(3, "product rush { demand 300; route t5 20 min -> t0 1 min }"),
    ],
    ids=itertools.count(),
)
def test_the_steps_of_a_re_layout_can_be_replayed(text):
    plan = plan_json(fractaldsl.solve(fractaldsl.make(text), start="today", effort="quick", jobs=1))
    baseline, machines = plan["baseline"], {machine["id"]: machine for machine in plan["machines"]}
    places = {name: machine for name, machine in machines.items() if name not in baseline["added"]}
    places |= {move["machine"]: move["from"] for move in baseline["moves"]}
    twins = {(machines[m["machine"]]["type"], *m["from"]["at"], m["from"]["facing"]) for m in baseline["moves"]}
    assert not twins & {(m["type"], *m["at"], m["facing"]) for m in machines.values()}
    assert baseline["steps"]
    for step in baseline["steps"]:
        for move in step["moves"]:
            name = move["machine"]
            places[name] = move["to"]
            shape = box(machines[name], move["to"])
            assert all(shape.intersection(box(machines[o], at)).area < 1e-4 for o, at in places.items() if o != name)
        state = score_of(text, places)
        assert state.score == pytest.approx(step["score"])
        assert [each for each in state.violations if not each.kind.falls_short] == []
    assert {name: place["at"] for name, place in places.items()} == {name: m["at"] for name, m in machines.items()}
    assert baseline["steps"][-1]["cost"] == baseline["move_cost"]


def test_the_audit_finds_steps_that_cannot_be_carried_out():
    def faults(plan, steps):
        return " ".join(audit(replace(plan, baseline=replace(plan.baseline, steps=tuple(steps)))))

    chain = scored({"a": 0, "b": 3, "c": 2, "d": 8}, {"a": 2, "b": 3, "c": 1, "d": 8})
    first, second = chain.baseline.steps
    assert "a-1 lands on c-1" in faults(chain, [second, first])
    assert "do not hold each moved" in faults(chain, [first])
    assert "score after the last step" in faults(chain, [first, replace(second, score=1.0)])
    exchange = scored({"a": 0, "b": 8, "c": 7, "d": 1}, {"a": 7, "b": 8, "c": 0, "d": 1})
    (step,) = exchange.baseline.steps
    halves = replace(step, lifts=step.lifts[:2]), replace(step, lifts=step.lifts[2:])
    assert "leaves c-1 parked" in faults(exchange, halves)


def test_the_audit_finds_a_budget_that_is_passed():
    plan = fractaldsl.solve(fractaldsl.make(Grid(1).text()), start="today", budget=1000, effort="quick", jobs=1)
    poorer = replace(plan.shop, settings=replace(plan.shop.settings, budget=10))
    assert "the budget is 10" in " ".join(audit(replace(plan, shop=poorer)))
