"""Rows that are added up though they may not belong together."""

import pytest

from tests.tables.reading import ROUTES, demands, table_warnings


@pytest.mark.parametrize(
    "lower",
    ["\nname,demand\na,50\nb,9", "name,demand\nb,9\na,50", "\nLast year\na,50\nb,9", "\nStock\na,50"],
)
def test_a_lower_table_without_a_title_or_without_a_header_is_pointed_out(lower, load, stopped):
    table = f"name,demand\na,7\nb,3\n{lower}\n"
    assert stopped("products", table, "", ROUTES) == ("E330", "last_row 3")
    shop = load("products", table, "last_row 3", ROUTES)
    assert (demands(shop), shop.warnings) == ({"a": 7, "b": 3}, ())


def test_routings_without_step_numbers_are_not_doubled_in_silence(stopped):
    table = "product,machine,time,demand\na,saw,1,5\na,mill,2,5\n"
    assert stopped("routings", f"{table}\n{table}") == ("E330", "last_row 3")


@pytest.mark.parametrize(
    "table",
    [
        "name,demand\na,7\n\nname,demand\nb,3\n",
        "name,month,demand\na,Jan,4\nb,Jan,3\n\nname,month,demand\na,Feb,3\n",
        "name,demand\n\nSmall parts\na,7\n\nLarge parts\nb,3\n",
        "name,month,demand\na,2026-07,4\na,2027-06,3\nb,2027-01,3\n",
        "name,year,demand\na,2027,7\nb,2027,3\n",
        "name,drawing,demand\na,2019-4,7\nb,2024-1,3\n",
    ],
)
def test_pages_groups_and_the_months_of_one_year_need_no_warning(table, load):
    shop = load("products", table, "", ROUTES)
    assert (demands(shop), table_warnings(shop)) == ({"a": 7, "b": 3}, [])


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Year", "2026", "2027"),
        ("Geschäftsjahr", "26/27", "27/28"),
        ("Period", "2026", "2027"),
        ("Horizon", "FY2026", "FY2027"),
        ("Month", "Jan 2026", "Jan 2027"),
        ("Period", "202601", "202703"),
        ("Liefertermin", "15.01.2026", "03.02.2027"),
        ("Due date", "2026-01-15 00:00:00", "2027-01-20 00:00:00"),
    ],
)
def test_demands_of_several_years_are_pointed_out(header, first, second, load, refused):
    table = f"name,{header},demand\na,{first},7\nb,{first},3\na,{second},9\n"
    (error,) = refused("products", table, "", ROUTES)
    assert "several years" in error.message
    assert load("products", table, f'where "{header}" is "{first}"', ROUTES).warnings == ()
