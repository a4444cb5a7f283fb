"""From departments to cells."""

import itertools
import json
import random
import re
from collections import Counter
from dataclasses import replace

import pytest
import shapely

import fractaldsl
from fractaldsl import api
from fractaldsl.audit.audit import audit
from fractaldsl.export import palette
from fractaldsl.export.write import plan_files
from fractaldsl.geometry.shapes import footprint, region
from tests.support import SHARED, run_cli


def spent(plan):
    prices = {machine.id: machine.move_cost for machine in plan.machines}
    return sum(prices[move.machine] for move in plan.baseline.moves)


def cheapest(shop, **limits):
    with pytest.raises(fractaldsl.ShopError) as refusal:
        fractaldsl.solve(shop, jobs=1, **limits)
    (error,) = refusal.value.diagnostics
    assert error.code == "E749" and error.span.line
    cost, moves = re.search(r"costs ([\d.]+) and takes (\d+)", error.message).groups()
    return float(cost), int(moves)


def small_grid(seed):
    """Each cell makes half of one product, so its travel is a plain sum."""
    draw = random.Random(seed)
    kinds, (columns, rows) = draw.choice([("abc", (3, 2)), ("abc", (4, 2)), ("abcd", (4, 2)), ("ab", (3, 2))])
    slots = list(itertools.product(range(columns), range(rows)))
    homes = dict(
        zip([f"{k}-{n}" for k in kinds for n in (1, 2)], sorted(draw.sample(slots, 2 * len(kinds))), strict=True)
    )
    prices = {kind: draw.randrange(1, 30) * 100 for kind in kinds}
    text = "".join(f"machine {kind} {{ count 2; move_cost {price} }}\n" for kind, price in prices.items())
    text += f"product p {{ demand 100; route {' -> '.join(f'{kind} 1 min' for kind in kinds)} }}\n"
    text += f"cells {{ count 2; coca 1; cocv 0 }}\nfloor {{ grid {columns} x {rows} }}\n"
    text += "handling { speed 60 m/h; cost 60 }\nsolve { start today; effort quick }\n"
    text += "layout today {\n" + "".join(f"{n} at ({x + 0.5}, {y + 0.5})\n" for n, (x, y) in homes.items()) + "}\n"
    return fractaldsl.make('shop "s" { hours 100 h }\n' + text), kinds, slots, homes, prices


def every_conversion(kinds, slots, homes, prices):
    for own in itertools.permutations(slots, len(kinds)):
        beyond = [
            {slot for slot in slots if sign * slot[axis] > max(sign * each[axis] for each in own)}
            for axis in (0, 1)
            for sign in (1, -1)
        ]
        for other in (each for free in beyond for each in itertools.permutations(free, len(kinds))):
            cost = sum(
                prices[kind] * len({one, two} - {homes[f"{kind}-1"], homes[f"{kind}-2"]})
                for kind, one, two in zip(kinds, own, other, strict=True)
            )
            legs = [*itertools.pairwise(own), *itertools.pairwise(other)]
            yield cost, 50 * sum(abs(a[0] - b[0]) + abs(a[1] - b[1]) for a, b in legs)


@pytest.mark.parametrize("seed", range(4))
def test_small_grids_equal_brute_force(seed):
    shop, *plant = small_grid(seed)
    every = set(every_conversion(*plant))
    least = min(cost for cost, _ in every)
    if least:
        assert cheapest(shop, budget=least - 1)[0] == least
    for budget in (least, least + 2000):
        plan = fractaldsl.solve(shop, budget=budget, jobs=1)
        assert (round(plan.score, 6), spent(plan)) == min((score, cost) for cost, score in every if cost <= budget)
    plan = fractaldsl.solve(shop, horizon=20, jobs=1)
    assert 20 * plan.score + spent(plan) == pytest.approx(min(20 * score + cost for cost, score in every))


def departments(seed, more=""):
    """A plant whose types stand side by side along two aisles, or on a grid."""
    draw = random.Random(seed)
    cells, kinds = draw.choice([2, 2, 3]), "abcde"[: draw.randint(3, 5)]
    counts = {kind: draw.randint(cells, cells + 2) for kind in kinds}
    sizes = {kind: (draw.choice([1.5, 2, 3]), draw.choice([1.5, 2, 2.5])) for kind in kinds}
    names, on_grid = [(kind, f"{kind}-{n + 1}") for kind in kinds for n in range(counts[kind])], seed % 3 == 2
    lines = ['shop "plant" { hours 160 h }', "handling { speed 50 m/min; cost 50 }", more]
    for kind in kinds:
        size = "" if on_grid else "size {} x {}; clearance 0.5;".format(*sizes[kind])
        lines.append(f"machine {kind} {{ {size} move_cost {draw.randrange(1, 60) * 100}; cost 50000 }}")
    for number in range(4):
        route = sorted(draw.sample(kinds, len(kinds) - (number > 0)))
        steps = " -> ".join(f"{kind} {counts[kind] * 10} min" for kind in route)
        lines.append(f"product p{number} {{ demand {draw.randint(80, 160)}; route {steps} }}")
    places, ends = [], [4.0] * 4
    for number, (kind, name) in enumerate(names):
        row, (width, depth) = number % 4, sizes[kind]
        side = row % 2 * 2 - 1
        at = (
            (number // 4 + 0.5, row + 0.5)
            if on_grid
            else (ends[row] + width / 2, 5 + row // 2 * 10 + side * (1.5 + depth / 2))
        )
        places.append(f"{name} at {at} facing {'south' if on_grid or side > 0 else 'north'}")
        ends[row] += width + 0.8
    east = max(ends) + draw.choice([1, 3, 6])
    aisles = f"aisle s {{ width 3; path (0, 5) ({east}, 5) }}; aisle n {{ width 3; path (0, 15) ({east}, 15) }}"
    hall = f"outline (0, 0) to ({east}, 20); {aisles}; aisle x {{ width 3; path (1.5, 5) (1.5, 15) }}"
    lines.append(f"floor {{ {f'grid {len(names) // 4 + 1} x 4' if on_grid else hall} }}")
    lines += [
        f"cells {{ count {cells}; coca {draw.choice([0, 0.5, 0.75])}; cocv 0.5 }}",
        "layout today {",
        *places,
        "}",
    ]
    return "\n".join(lines) + "\nsolve { start today; effort quick }\n"


def shapes_of(plan, places):
    sizes = {machine.id: machine.size for machine in plan.machines}
    return {p.machine: footprint(p.at, sizes[p.machine], p.facing).buffer(-0.002) for p in places}


def assert_real_cells(plan):
    shapes, types = shapes_of(plan, plan.as_layout().places), plan.shop.type_named
    boxes = [
        shapely.union_all([shapes[m.id] for m in plan.machines if m.cell == cell.name and not types[m.type].common])
        for cell in plan.cells
    ]
    assert len(boxes) > 1
    assert not any(one.envelope.intersects(other.envelope) for one, other in itertools.combinations(boxes, 2))


def replay(plan):
    floor, final = shapes_of(plan, plan.shop.settings.start.places), shapes_of(plan, plan.as_layout().places)
    clearance, whole = {m.id: m.clearance for m in plan.machines}, []

    def too_near():
        pairs = itertools.combinations(sorted(floor), 2)
        return {(a, b) for a, b in pairs if floor[a].distance(floor[b]) < max(clearance[a], clearance[b])}

    def is_whole(cell):
        own, area = {m.id for m in plan.machines if m.cell == cell.name}, region(cell.outlines)
        guests = [name for name, shape in floor.items() if area.intersects(shape) and not shape.equals(final[name])]
        return not guests and all(name in floor and floor[name].equals(final[name]) for name in own)

    for step in plan.baseline.steps:
        before = too_near()
        for lift in step.lifts:
            floor |= shapes_of(plan, [lift.to])
            assert sum(floor[lift.to.machine].intersects(shape) for shape in floor.values()) == 1
            assert all(is_whole(cell) for cell in plan.cells if cell.name in whole)
        assert too_near() <= before
        whole += step.completes
        assert sorted(whole) == sorted(cell.name for cell in plan.cells if is_whole(cell))
    assert len(whole) == len(plan.cells)


@pytest.mark.parametrize("seed", range(3))
def test_a_plant_is_converted_in_steps_and_buys_no_more_than_a_fresh_design(seed):
    from fractaldsl.solver.planning.allocations import plan_allocations

    shop = fractaldsl.make(departments(seed))
    plan = fractaldsl.solve(shop, budget=1e6, jobs=1)
    assert_real_cells(plan)
    replay(plan)
    fresh = plan_allocations(replace(shop, settings=replace(shop.settings, start=None)), 1)[0]
    today = Counter(place.type for place in shop.settings.start.places)
    assert Counter(m.type for m in plan.machines) <= today | Counter(unit.type for unit in fresh.machines)


@pytest.fixture(scope="module")
def frugal():
    shop = fractaldsl.make(departments(1, "pin a-1"))
    cost, moves = cheapest(shop, budget=0)
    return shop, cost, moves, fractaldsl.solve(shop, budget=cost, seed=7, jobs=1)


def test_the_sum_in_the_refusal_builds(frugal):
    shop, cost, moves, plan = frugal
    assert spent(plan) <= cost and "a-1" not in {move.machine for move in plan.baseline.moves}
    assert_real_cells(plan)
    assert cheapest(shop, moves=0)[1] <= moves


def test_the_audit_refuses_mixed_cells_and_a_cell_that_is_called_whole_too_early(frugal):
    plan = frugal[-1]
    one = next(m for m in plan.machines if m.id == "a-1")
    other = next(m for m in plan.machines if m.type == "a" and m.cell != one.cell)
    cells = {one.id: other.cell, other.id: one.cell}
    mixed = replace(plan, machines=tuple(replace(m, cell=cells.get(m.id, m.cell)) for m in plan.machines))
    assert any("a-1 stands outside its cell" in fault for fault in audit(mixed))
    plan = fractaldsl.solve(frugal[0], jobs=1)
    first, *later = plan.baseline.steps
    steps = (replace(first, completes=tuple(c.name for c in plan.cells)), *(replace(s, completes=()) for s in later))
    assert any("said to be whole" in f for f in audit(replace(plan, baseline=replace(plan.baseline, steps=steps))))


def test_departments_of_an_earlier_plan_become_cells():
    text = re.sub(r"((\w)-\d at .*)", r"\1 cell \2", departments(2))
    assert_real_cells(fractaldsl.solve(fractaldsl.make(text), jobs=1))


@pytest.mark.parametrize("seed", [1, 2])
def test_with_phases(seed):
    shop = fractaldsl.make(departments(seed, "phase now { periods 12 }\nphase later { periods 12; demand p0 400 }"))
    plan = fractaldsl.solve(shop, jobs=1)
    for phase in plan.phases:
        assert_real_cells(phase.plan)


def test_a_bare_pin_holds_a_machine_where_the_baseline_has_it():
    shop = fractaldsl.make(departments(2, "pin b-1").replace("start today", "baseline today"))
    plan = fractaldsl.solve(shop, jobs=1)
    assert plan.baseline.moves and "b-1" not in {move.machine for move in plan.baseline.moves}


def exchanged(plan, seed):
    """The plan's layout with two pairs of far-apart machines of one size exchanged."""
    draw, places = random.Random(seed), {place.machine: place for place in plan.as_layout().places}
    pairs = [(a, b) for a, b in itertools.combinations(plan.machines, 2) if a.type != b.type and a.size == b.size]
    pairs.sort(key=lambda pair: -shapely.Point(pair[0].at).distance(shapely.Point(pair[1].at)))
    first = draw.choice(pairs[: len(pairs) // 2])
    second = draw.choice([pair for pair in pairs if not {*pair} & {*first}][: len(pairs) // 3])
    for one, other in (first, first[::-1], second, second[::-1]):
        places[one.id] = replace(places[one.id], at=other.at, facing=other.facing)
    return replace(plan.as_layout("spoilt"), places=tuple(places.values()))


def spoilt_hall(seed):
    text = re.sub(r"size [\d.]+ x [\d.]+", "size 2 x 2", departments(3 * seed)).replace("start today; ", "")
    good = fractaldsl.solve(fractaldsl.make(re.sub(r"cells \{.*", f"cells {{ count {1 + seed % 2} }}", text)), jobs=1)
    return good, replace(good.shop, settings=replace(good.shop.settings, start=exchanged(good, seed)))


def test_four_moves_undo_two_exchanges():
    good, shop = spoilt_hall(1)
    assert api.scored(good.shop, shop.settings.start).score > good.score * 1.01
    assert fractaldsl.solve(shop, moves=4, jobs=1).score <= good.score * (1 + 1e-6)


def test_a_new_exit_gets_a_walkway_and_nothing_moves():
    shop = fractaldsl.make("""
        machine a { size 3 x 2; clearance 0.5 }
        machine b { size 3 x 2; clearance 0.5 }
        product p { demand 100; route recv -> a -> b -> recv }
        floor { outline (0, 0) to (40, 30); exit n at (15, 30); escape 60 m; dock recv at (0, 4)
                keepout office (8, 14) to (30, 20) }
        layout built {
          aisle A1 { width 3; path (0, 4) (5, 4) }
          a-1 at (2, 6.5) facing south
          b-1 at (2, 1.5) facing north
        }
    """)
    plan = fractaldsl.solve(shop, start="built", moves=0, effort="quick", jobs=1)
    assert plan.floor.walkways and not plan.baseline.moves and not plan.violations


def test_a_new_machine_gets_an_aisle_to_the_floor_that_a_rule_allows():
    shop = fractaldsl.make("""
        machine a { size 3 x 2; clearance 0.5 }
        machine oven { size 3 x 2; clearance 0.5 }
        product p { demand 100; route recv -> a -> oven -> recv }
        floor { outline (0, 0) to (40, 30); dock recv at (0, 4); zone hot (28, 18) to (40, 30) }
        keep oven in hot
        layout built { aisle A1 { width 3; path (0, 4) (12, 4) }; a-1 at (2, 6.5) facing south }
    """)
    plan = fractaldsl.solve(shop, start="built", moves=0, effort="quick", jobs=1)
    assert len(plan.floor.aisles) > 1 and not plan.baseline.moves and not plan.violations


def test_each_step_has_a_drawing_and_the_setting_out_sheet_says_what_stays(frugal):
    plan = fractaldsl.solve(frugal[0], jobs=1)
    files, steps = plan_files(plan, ["pdf", "svg", "html"]), plan.baseline.steps
    assert len(re.findall(rb"/Type /Page\b", files["plan.pdf"])) == 1 + len(steps) > 2
    drawings = re.findall(r"<title>Step \d+</title>(.*?)</svg>", files["report.html"].decode(), re.DOTALL)
    assert [each.count(f'fill="{palette.MOVED}"') for each in drawings] == [len(step.machines) for step in steps]
    moving = set(re.findall(r">(\S+) MOVES<", files["setting_out.svg"].decode()))
    assert moving == {move.machine for move in plan.baseline.moves} and b">a-1 stays<" in files["setting_out.svg"]


def study(folder, *words):
    (folder / "plant.shop").write_text(departments(2))
    run = run_cli(words[0], "plant.shop", *words[1:], "--only", "json", "-o", "out", "--jobs", "1", cwd=folder)
    assert run.status == 0, run.stderr
    return " ".join(run.stdout.split()), json.loads((folder / "out" / f"{words[0]}.json").read_text())


def test_a_comparison_from_today_prices_each_design_and_may_advise_staying(tmp_path):
    said, found = study(tmp_path, "compare", "--start", "today", "--horizon", "0.01", "--seeds", "1")
    today, designs = found["today"], {row["name"]: row for row in found["designs"]}
    assert "Staying as it is pays best" in said and today["investment"] == 0
    assert designs["fractal-B"]["cells"] > 1 and designs["fractal-B"]["investment"] > 0
    for row in (row for row in designs.values() if row["payback"]):
        assert row["payback"] == pytest.approx(row["investment"] / (today["account"] - row["account"]))


def test_budgets_show_where_cells_become_affordable(tmp_path):
    said, found = study(tmp_path, "budget", "--budgets", "1")
    least = cheapest(fractaldsl.make(departments(2)), budget=1)[0]
    assert "Cells become affordable" in said and found["cells_from"] == least
    assert [(point["budget"], point["met"]) for point in found["points"]] == [(1, False), (least, True)]


@pytest.mark.shared
@pytest.mark.parametrize("name", ["cells", "areas", "areas-and-machines"])
def test_the_shared_plants_build_within_their_budget(name):
    plan = fractaldsl.solve(fractaldsl.load(SHARED / "halls" / "departments" / f"{name}.shop"), jobs=1)
    assert spent(plan) <= 60_000 and not plan.baseline.added
    assert_real_cells(plan)
    replay(plan)


@pytest.mark.shared
def test_the_cheapest_cells_of_the_shared_plant_are_near_those_made_by_hand():
    shop = fractaldsl.load(SHARED / "halls" / "departments" / "cells.shop")
    cost, _ = cheapest(shop, budget=1000)
    assert spent(fractaldsl.solve(shop, budget=cost, jobs=1)) <= cost <= 25_000


@pytest.mark.parametrize("phases", ["", "phase now { periods 4 }\nphase later { periods 4; demand 90% }"])
def test_a_family_keeps_to_the_cell_that_a_conversion_gives_it(phases):
    places = {"a-1": 3, "a-2": 0, "b-1": 1, "c-1": 2}
    shop = fractaldsl.make(
        "machine a { count 2; move_cost 9 }\nmachine b { count 1; move_cost 9 }\nmachine c { count 1; move_cost 9 }\n"
        "product p { demand 5; route a -> b }\nproduct q { demand 5; route a -> c }\n"
        "cells { organization group; count 2 }\nfloor { grid 4 x 1 }\nhandling { speed 1 m/min; cost 1 }\n"
        f"layout today {{ {'; '.join(f'{name} at ({x + 0.5}, 0.5)' for name, x in places.items())} }}\n{phases}"
    )
    plan = fractaldsl.solve(shop, start="today", effort="quick", jobs=1)
    cells = {machine.id: machine.cell for machine in plan.machines}
    assert [len({cells[stop] for path in each.paths for stop in path.stops}) for each in plan.products] == [1, 1]
    assert (plan.score, plan.baseline.moves) == (10, ())
