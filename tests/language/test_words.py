"""Names, numbers, units, line breaks and encodings."""

import codecs
import unicodedata

import pytest

from fractaldsl.language.load import load_shop
from fractaldsl.language.parsing.grammar import keyword_terminals
from fractaldsl.language.parsing.tokens import UNITS
from fractaldsl.model.spelling import quoted
from tests.language.helpers import BASE, codes, diagnostics, load


def everywhere(name, other):
    """A shop with this name in every place where a name stands."""
    return f"""
        shop {name} {{ period {name}; hours 80 }}
        machine {name} {{ count 1 }}
        machine {other}
        product {name} {{ demand 1; route {name} 1 min -> {other} 1 min or {name} 1 min
            -> {name} 1 min }}
        cell {name} {{ machines 2 {other}, 1 {name} }}
        cluster {name} {{ {name}, {other}-1 }}
        pin {name} at (0, 0)
        floor {{ keepout {name} (5, 5) to (6, 6); aisle {name} {{ width 1; path (0, 3) (4, 3) }} }}
        layout {name} {{
            outline (0, 0) (9, 0) (9, 9)
            {name} at (0, 0) cell {name}
            cell {name} (0, 0) to (1, 1)
        }}
        solve {{ start {name} }}
        scenario {name} {{ demand {name} 5; down {name}; down cell {name} }}
    """


def test_no_word_is_reserved():
    for word in sorted({*keyword_terminals(), *UNITS} - {"%", "°"}):
        shop = load(everywhere(quoted(word), "other"))
        assert (shop.types[0].name, shop.pins[0].machine, shop.scenarios[0].cells_down) == (word, f"{word}-1", (word,))
    assert [word for word in keyword_terminals() if quoted(word) != word] == ["aisle", "cell", "outline"]


@pytest.mark.parametrize(
    "name", ["Säge", "旋盤", "खराद", "_x", "a.b-c", "oregon", "route66", "x2", "مته", "e\u0301-e\u0301"]
)
def test_a_name_of_any_script_needs_no_quotes(name):
    assert quoted(name) == name
    assert load(everywhere(name, "other")).types[0].name == name


@pytest.mark.parametrize("name", ["CNC lathe", '12" saw', "5axis", "a#b", "C:\\new\\", "a-", "{;}", "“q”", "-"])
def test_any_name_can_be_quoted(name):
    assert load(everywhere(quoted(name), "other")).types[0].name == name


def test_names_match_whatever_their_case_form_and_spaces():
    decomposed = unicodedata.normalize("NFD", "GROSSE  SÄGE")
    shop = load(f'MACHINE "Große Säge"\nProduct p {{ DEMAND 1; ｒｏｕｔｅ "{decomposed}" -> " große\u00a0säge-1" }}')
    assert [step.options[0].name for step in shop.products[0].route] == ["Große Säge", "Große Säge-1"]


def test_a_keyword_ends_at_the_end_of_a_word():
    assert codes("machine saw\nmachine egon\nproduct p { demand 1; route saw oregon }") == ["E101"]
    assert codes("machinesaw\n" + BASE) == ["E102"]


@pytest.mark.parametrize("written", ["1200", "1_200", "1.2e3", "1200.", "+1200", ".12E4", "1_200.0"])
def test_numbers(written):
    assert load(f"machine saw\nproduct p {{ demand {written}; route saw }}").products[0].demand == 1200


@pytest.mark.parametrize(
    ("written", "cure"),
    [("6,5", "`6.5`"), ("1,200", "`1_200`"), ("1.200.000", "`1200000`"), ("1,200.5", "`1200.5`"), ("1'200", "`1200`")],
)
def test_a_number_from_elsewhere_is_refused_with_its_spelling(written, cure):
    (error,) = diagnostics(f"machine saw\nproduct p {{ demand {written}; route saw }}")
    assert (error.code, cure in error.cure) == ("E105", True)


def test_inside_parentheses_a_comma_separates():
    assert load(BASE + "pin saw-1 at (6,5)\npin lathe-1 at (1,200)").pins[1].at == (1, 200)


@pytest.mark.parametrize("written", ["90 min", "90min", "1.5 h", "1.5HRS", "5400 sec", "90 Minutes", "90"])
def test_times(written):
    shop = load(f"shop {{ hours 80; units min }}\nmachine saw\nproduct p {{ demand 1; route saw {written} }}")
    assert (shop.products[0].route[0].options[0].run, shop.types[0].available) == (1.5, 80)


@pytest.mark.parametrize(
    "written", ["3 x 2", "3x2", "3×2m", "3 X 2 metres", "3mx2m", "3000x2000mm", "300 cm x 2 m", "3 x2", "3x 2"]
)
def test_sizes(written):
    assert load(f"machine saw {{ size {written} }}").types[0].size == (3, 2)


def test_lengths_come_in_the_unit_of_the_shop():
    shop = load("shop { units ft }\nmachine saw { size 3.048 x 6.096 m; clearance 18 in }\npin saw-1 at (0.1, 24 in)")
    assert (shop.types[0].size, shop.types[0].clearance) == ((10, 20), 1.5)
    assert shop.pins[0].at == pytest.approx((0.1 / 12, 2))
    assert (shop.floor.aisle_width, shop.floor.slot) == (pytest.approx(9.84251968), (1, 1))


def test_line_breaks_inside_statements():
    broken = """
        machine saw
        {
        }
        machine lathe {}
        product shaft # before the brace
        { demand 10
          route saw ->   # after an arrow

             lathe
             or
             saw
             → saw }
        cell a { machines saw,
                          lathe; area (0,
                          0) (2, 0)
                          (2, 2), (0, 2) }
    """
    plain = "machine saw; machine lathe; product shaft { demand 10; route saw->lathe or saw->saw }\n"
    assert load(broken) == load(plain + "cell a { machines saw, lathe; area (0, 0) to (2, 2) }")


TEXT = 'machine “Säge 1”\nproduct p {\n\tdemand\u00a01\n\troute "Säge 1"\n}\n'


@pytest.mark.parametrize(
    "content",
    [
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        TEXT.encode("utf-16-le"),
        TEXT.encode("utf-16-be"),
        TEXT.encode("utf-32"),
        TEXT.encode() + b"\x1a",
        TEXT.encode("cp1252"),
    ],
)
def test_encodings(content, tmp_path):
    (tmp_path / "works.shop").write_bytes(content)
    shop = load_shop(tmp_path / "works.shop")
    assert shop == load(TEXT)
    assert [warning.code for warning in shop.warnings] == (["W003"] if content == TEXT.encode("cp1252") else [])


def test_an_accent_in_the_last_byte_is_no_utf_8_that_was_cut_off(tmp_path):
    (tmp_path / "works.shop").write_bytes("machine fraisé".encode("cp1252"))
    assert load_shop(tmp_path / "works.shop").types[0].name == "fraisé"


def test_the_language_statement():
    assert load("# first\nlanguage 1\n" + BASE) == load(BASE)
    assert codes("language 2\nconveyor ? {") == ["E107"]
    assert codes(BASE + "language 1") == codes("language 0\n" + BASE) == ["E107"]
