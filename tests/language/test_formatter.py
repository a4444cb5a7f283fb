import random
import textwrap

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fractaldsl.language.formatter import format_source
from fractaldsl.language.load import load_shop
from fractaldsl.model.diagnostic import ShopError
from tests.language.generated import Typist, random_shop
from tests.language.helpers import load
from tests.language.properties import check_formatting, comments_in
from tests.support import EXAMPLES, SHARED


def formatted(text):
    return format_source(textwrap.dedent(text), "works.shop")


def test_the_canonical_form():
    assert formatted("""

        SHOP “Works” {
            Units feet minutes
        }
        machine saw {}
        import routings "missing.csv" { time "Run" IN Hours }
        # about the shaft
        product shaft { demand +.5; route saw 2mins→saw OR "saw" scrap 3 % }
        cells{design d}



        cluster c { a
          b, }
        pin saw-1 at(1,−2.)facing 37°
        floor { slot 3x2m; outline (0,0),(1,0),
          (1,1) }
        handling { speed 70 m / min }""") == textwrap.dedent("""\
        shop "Works" { units ft, min }
        machine saw
        import routings "missing.csv" { time "Run" in h }

        # about the shaft
        product shaft {
          demand 0.5
          route saw 2 min -> saw or "saw" scrap 3%
        }

        cells { design D }

        cluster c { a, b }
        pin saw-1 at (1, -2) facing 37 deg

        floor {
          slot 3 x 2 m
          outline (0, 0) (1, 0) (1, 1)
        }

        handling { speed 70 m/min }
        """)


def test_comments_stay_with_what_they_follow():
    assert formatted("""\
        machine saw # old
        {
          count 2; cost 5 # each

          # no more
        } # end
        product p { route a -> # rough
              # then
          b # fine
          -> c
        }
        pin a at (1, # east
          2)""") == textwrap.dedent("""\
        machine saw {  # old
          count 2
          cost 5  # each

          # no more
        }  # end

        product p {
          route a  # rough
            # then
            -> b  # fine
            -> c
        }

        # east
        pin a at (1, 2)
        """)


def test_long_routes_wrap_before_an_arrow_and_layouts_do_not_wrap():
    lines = formatted("product p { route " + " -> ".join(["lathe 9 min or millturn 6 min"] * 9) + " }").splitlines()
    assert len(lines) > 4 and all(len(line) <= 100 and line.startswith("    -> ") for line in lines[2:-1])
    layout = "layout built {\n  aisle a { width 3 m; path " + " ".join(["(10 m, 20 m)"] * 20) + " }\n}\n"
    assert formatted(layout) == layout


@pytest.mark.parametrize(
    "text",
    [
        "",
        "# only this",
        'floor { outline from "a.dxf" layer 0. gap 2 inch in mm }',
        'import flows "f.csv" sheet 1. { rename .5 to +1; skip 1E3, 2. }',
    ],
)
def test_corner_cases(text):
    assert check_formatting(text)
    assert all(label in formatted(text) for label in ("layer 0.", "sheet 1.", ".5 to +1", "1E3, 2.") if label in text)


def test_a_file_with_a_syntax_error_is_not_formatted():
    with pytest.raises(ShopError):
        formatted("machine saw { count }")


@settings(max_examples=40)
@given(st.integers())
def test_generated_files_keep_their_comments_and_meaning(seed):
    rng = random.Random(seed)
    shop, typist = random_shop(rng), Typist(rng, notes=True)
    text = typist.typed(shop)
    assert comments_in(text) == sorted(typist.comments, key=text.index)
    assert check_formatting(text)
    one, other = (Typist(rng, notes=False).typed(shop) for _ in range(2))
    assert load(one) == load(other) == load(text)
    assert format_source(one, "a.shop") == format_source(other, "b.shop")


def _check_file(path):
    text = path.read_text(encoding="utf-8")
    result = format_source(text, str(path))
    assert format_source(result, str(path)) == result
    assert comments_in(result) == comments_in(text)
    return result


@pytest.mark.parametrize("path", sorted(EXAMPLES.rglob("*.shop")), ids=lambda path: path.name)
def test_examples_are_in_the_canonical_form(path):
    assert _check_file(path) == path.read_text(encoding="utf-8")


@pytest.mark.shared
@pytest.mark.parametrize("name", ["fab", "machine-shop-hall", "fixed-30"])
def test_real_shops(name):
    path = SHARED / "shops" / f"{name}.shop"
    assert load_shop(path, {str(path): _check_file(path)}) == load_shop(path)
