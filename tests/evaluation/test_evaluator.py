"""A warm Evaluator gives what a cold one does."""

from dataclasses import replace
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fractaldsl
from fractaldsl.solver.evaluation.evaluator import Evaluator
from tests.support import EXAMPLES


@cache
def built(name):
    shop = fractaldsl.load(EXAMPLES / f"{name}.shop")
    return shop, fractaldsl.solve(shop, effort="quick", jobs=1).as_layout()


def edited(layout, one, other, shift):
    """Two machines change places and cells, and the first slides on."""
    places = list(layout.places)
    one, other = one % len(places), other % len(places)
    first, second = places[one], places[other]
    places[other] = replace(second, at=first.at, facing=first.facing, cell=first.cell)
    places[one] = replace(first, at=(second.at[0] + shift, second.at[1]), facing=second.facing, cell=second.cell)
    return replace(layout, places=tuple(places))


@pytest.mark.parametrize("name", ["hall", "paper-like"])
@settings(max_examples=5)
@given(st.lists(st.tuples(st.integers(0, 99), st.integers(0, 99), st.floats(-1, 1)), min_size=1, max_size=4))
def test_the_warm_score_is_the_cold_one(name, edits):
    shop, layout = built(name)
    evaluator = Evaluator.of_layout(shop, layout)
    evaluator.score(layout)
    for edit in edits:
        layout = edited(layout, *edit)
        warm, cold = evaluator.score(layout), layout_plan(shop, layout)
        assert cold.routing_bound * (1 - 1e-6) <= warm.score
        assert warm.routing_bound <= cold.score * (1 + 1e-6)
        assert [(v.kind, v.name) for v in warm.violations if not v.kind.falls_short] == [
            (v.kind, v.name) for v in cold.violations if not v.kind.falls_short
        ]


def layout_plan(shop, layout):
    return Evaluator.of_layout(shop, layout).score(layout)


def test_a_violation_has_its_kind_and_the_objective_its_terms():
    shop, layout = built("hall")
    first, second, *rest = layout.places
    plan = layout_plan(shop, replace(layout, places=(first, replace(second, at=first.at, facing=first.facing), *rest)))
    assert ("overlap", second.machine, first.machine) in [(v.kind.name, v.name, v.other) for v in plan.violations]
    assert dict(plan.objective.terms) == {"travel": plan.score}
