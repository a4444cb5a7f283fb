import pytest

from tests.rows_properties import campaign


@pytest.mark.parametrize(
    ("seed", "end"),
    [
        (0, "plan"),
        (2, "plan"),
        (3, "plan"),
        (1, "E604"),
        pytest.param(5, "E630", id="a cluster longer than any aisle"),
        pytest.param(80330, "E521", id="families, fixed counts, no times"),
        pytest.param(80286, "E635", id="a pinned cluster between keep-outs"),
    ],
)
def test_a_random_hall_gives_an_audited_plan_or_the_error_that_it_calls_for(seed, end):
    assert campaign.any_hall_gives_a_plan_or_an_error(seed) == end


@pytest.mark.parametrize("seed", range(4))
def test_a_hall_with_half_again_the_frontage_gives_a_plan(seed):
    assert campaign.a_roomy_hall_gives_a_plan(seed) == "plan"


@pytest.mark.parametrize("seed", [0, 2])
def test_a_plan_can_be_improved_and_extended(seed):
    assert campaign.a_plan_can_be_started_from(seed) == "plan"


def test_new_aisles_that_miss_the_old_ones_are_not_blamed_on_the_shop():
    assert campaign.a_plan_can_be_started_from(70189) == "plan"
