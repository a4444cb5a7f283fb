import pytest

from tests.rows_properties import campaign


def test_random_halls_give_an_audited_plan_or_a_located_error():
    ends = [campaign.any_hall_gives_a_plan_or_an_error(seed) for seed in range(6)]
    assert 2 <= ends.count("plan") < len(ends)


@pytest.mark.parametrize("seed", range(4))
def test_a_hall_with_half_again_the_frontage_gives_a_plan(seed):
    assert campaign.a_roomy_hall_gives_a_plan(seed) == "plan"


@pytest.mark.parametrize("seed", [0, 2])
def test_a_plan_can_be_improved_and_extended(seed):
    assert campaign.a_plan_can_be_started_from(seed) == "plan"


def test_new_aisles_that_miss_the_old_ones_are_not_blamed_on_the_shop():
    assert campaign.a_plan_can_be_started_from(70189) == "plan"


@pytest.mark.parametrize(
    "seed",
    [pytest.param(80330, id="families, fixed counts, no times"), pytest.param(80286, id="cluster near a column")],
)
def test_halls_that_once_failed_the_audit(seed):
    assert campaign.any_hall_gives_a_plan_or_an_error(seed) in ("plan", "E521", "E635")
