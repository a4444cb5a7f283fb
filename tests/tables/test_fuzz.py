from tests.fuzz.tables import fuzz


def test_damaged_tables_give_a_shop_or_an_error(tmp_path):
    accepted = [fuzz(seed, tmp_path) == "shop" for seed in range(400)]
    assert 40 < sum(accepted) < 360, "the damage is too heavy or too light to test much"
