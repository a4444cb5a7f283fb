"""Any mix of features gives an audited plan, or errors that say where and what to do."""

from itertools import combinations

import pytest

from tests.robustness.mixes import FEATURES, Mix, outcome

PLANNED = (9, 12, 29, 47, 49, 56, 61)
REFUSED = {4: "E514", 6: "E208", 8: "E755", 24: "E511"}


@pytest.mark.parametrize("seed", PLANNED)
def test_a_mix_that_can_be_met_gives_a_plan(seed, tmp_path):
    assert outcome(seed, tmp_path) == "plan"


@pytest.mark.parametrize("seed", REFUSED)
def test_one_that_cannot_gives_a_located_error(seed, tmp_path):
    assert outcome(seed, tmp_path) == REFUSED[seed]


def test_every_two_features_meet_in_some_plan():
    met = {pair for seed in PLANNED for pair in combinations(sorted(Mix(seed).features), 2)}
    assert set(combinations(sorted(FEATURES), 2)) - met == set()
