"""Rules on small grids, against every placing that there is."""

import itertools
import math
import random

import pytest

import fractaldsl
from tests.support import shop_from

NAMES = "abcdef"
SLOTS = [(x + 0.5, y + 0.5) for x in range(4) for y in range(2)]


def gap(one, other):
    return math.hypot(*(max(abs(a - b) - 1, 0) for a, b in zip(one, other, strict=True)))


def random_rule(chance):
    """Its text, and whether a placing keeps it."""
    (a, b, c), length = chance.sample(NAMES, 3), chance.choice((1, 1.2, 2))
    return chance.choice(
        [
            (f"keep {a}, {b} in east", lambda at: at[a][0] > 2 and at[b][0] > 2),
            (f"keep {a} out of east", lambda at: at[a][0] < 2),
            (f"keep {a} {length} from {b}", lambda at: gap(at[a], at[b]) >= length),
            (f"keep {a}-1 1 from {b}, {c}", lambda at: min(gap(at[a], at[b]), gap(at[a], at[c])) >= 1),
            (f"keep {a} within 0.5 of {b}", lambda at: gap(at[a], at[b]) <= 0.5),
            (f"keep {a} within 0.5 of {b}, door", lambda at: gap(at[a], at[b]) <= 0.5 or at[a] == SLOTS[0]),
            (f"keep {a} {length} from door", lambda at: math.hypot(at[a][0] - 0.5, at[a][1] - 0.5) >= length),
        ]
    )


def random_case(seed):
    chance = random.Random(seed)
    trips = {pair: chance.randint(1, 30) for pair in chance.sample(list(itertools.combinations(NAMES, 2)), 9)}
    rules = [random_rule(chance) for _ in range(chance.randint(2, 6))]
    lines = [f"machine {name} {{ count 1 }}" for name in NAMES] + [text for text, _ in rules]
    lines += [f"product {a}{b} {{ demand {count}; route {a} -> {b} }}" for (a, b), count in trips.items()]
    lines += ["cells { count none }", "floor { grid 4 x 2; zone east (2, 0) to (4, 2); dock door at (0, 0) }"]
    return "\n".join(lines), trips, rules


def placings(rules):
    every = (dict(zip(NAMES, slots, strict=True)) for slots in itertools.permutations(SLOTS, len(NAMES)))
    return [at for at in every if all(holds(at) for _, holds in rules)]


def travel(trips, at):
    return sum(count * (abs(at[a][0] - at[b][0]) + abs(at[a][1] - at[b][1])) for (a, b), count in trips.items())


@pytest.mark.parametrize("seed", range(8))
def test_the_best_that_keeps_the_rules(seed):
    text, trips, rules = random_case(seed)
    if lawful := placings(rules):
        plan = fractaldsl.solve(shop_from(text), effort="quick", jobs=1)
        assert plan.score == pytest.approx(min(travel(trips, at) for at in lawful))
        return
    with pytest.raises(fractaldsl.ShopError) as error:
        fractaldsl.solve(shop_from(text), effort="quick", jobs=1)
    named = [
        rule
        for rule in dict(rules).items()
        if f"`{rule[0].replace(' from', ' m from').replace('5 of', '5 m of')}`" in str(error.value)
    ]
    assert not placings(named)
    assert all(placings(fewer) for fewer in itertools.combinations(named, len(named) - 1))


@pytest.mark.parametrize("seed", range(8, 14))
def test_the_best_within_so_many_moves(seed):
    text, trips, rules = random_case(seed)
    start = dict(zip(NAMES, random.Random(seed).sample(SLOTS, len(NAMES)), strict=True))
    text += "\nlayout today {\n" + "\n".join(f"{name}-1 at {at}" for name, at in start.items()) + "\n}"
    lawful = [at for at in placings(rules) if sum(at[name] != start[name] for name in NAMES) <= 3]
    if lawful:
        plan = fractaldsl.solve(shop_from(text), start="today", moves=3, effort="quick", jobs=1)
        assert plan.score == pytest.approx(min(travel(trips, at) for at in lawful))
    else:
        with pytest.raises(fractaldsl.ShopError, match="keep"):
            fractaldsl.solve(shop_from(text), start="today", moves=3, effort="quick", jobs=1)


CELLS = """
machine press { count 3 }
machine lathe { count 6 }
machine cmm { count 3 }
product shaft { demand 90; route press -> lathe -> cmm }
cells { count 3 }
"""


def test_cells_are_drawn_round_a_small_zone():
    text = CELLS + "floor { grid 6 x 3; zone crane (0, 0) to (2, 2) }\nkeep press in crane\nkeep cmm 1 from press"
    plan = fractaldsl.solve(shop_from(text), effort="quick", jobs=1)
    presses = [machine for machine in plan.machines if machine.type == "press"]
    assert all(max(press.at) < 2 for press in presses) and len({press.cell for press in presses}) == 3


def test_a_grid_that_the_tool_sizes_grows_for_the_rules():
    plan = fractaldsl.solve(shop_from(CELLS + "keep cmm 3 from press"), effort="quick", jobs=1)
    assert plan.rules[0].holds


def test_an_exit_and_its_walk():
    floor = "floor { grid 7 x 3; exit west at (0, 1.5) width 1; escape 6\n"
    floor += "aisle walk { width 1; path (0, 1.5) (7, 1.5); walkway } }"
    plan = fractaldsl.solve(shop_from(CELLS + floor), effort="quick", jobs=1)
    assert max(machine.at[0] for machine in plan.machines) == 5.5
    assert all(machine.at[1] != 1.5 for machine in plan.machines)
