"""All the errors of a file in one run, and none that only follows from another."""

import random
import re

import pytest

from tests.language.generated import Typist, random_shop
from tests.language.helpers import BASE, diagnostics, places


def test_errors_of_syntax_and_of_meaning_come_together_in_order():
    text = """\
        machine saw { cont 2; efficiency 120% }
        machine 5axis { count }
        product shaft {
          demand 1,5
          route saw -> -> lathe
          lot -1
        }
        pin sav-1 at (0, 0)
        cells { design E }
    """
    expected = [(1, "E102"), (1, "E205"), (2, "E101"), (2, "E101"), (4, "E105"), (5, "E101"), (6, "E205")]
    assert places(text) == [*expected, (8, "E203"), (9, "E101")]


@pytest.mark.parametrize(
    "text",
    [
        'machine CNC mill { count 1 }\nproduct p { demand 1; route "CNC mill" -> "CNC mill-1" }',
        "machin mill\nproduct p { demand 1; route mill }",
        "flor { dock gate at (0, 0) }\nproduct p { demand 1; route gate }",
        "floor { dock gate (0, 0) }\nproduct p { demand 1; route gate }",
        "shop { huors 80 }\nproduct p { demand 1; route saw 1 min }",
        "shop { hours 0 }\nproduct p { demand 1; route saw 1 min }",
        "shop { hours 80; units mn }\nproduct p { demand 1; route saw 1 -> saw 2 }",
        'include "gone.shop"\nproduct p { demand 1; route mill }',
        "product p { demnd 1; route saw }",
        "product p { demand 1; route saw lathe\n -> saw\n -> lathe }",
        "product p { demand 1; route saw ->\n}",
        "product p\n demand 1\n route saw\n}",
        "product p { demand 1; route saw\nproduct q { demand 1; route saw }",
        "product p { demand 1; route saw",
        "product { demand 1; route saw }",
        "product p { demand 1; route saw } p\nscenario s { demand p 1 }",
        "layout a {\n saw-1 at (0, 0)\nmachine mill\nproduct p { demand 1; route mill }",
        "floor {\n  aisle a { width 1; path (0, 0) (1, 0)\n  dock d at (0, 0)\n}\nproduct p { demand 1; route d }",
        "floor { outline (0, 0) (1 0)\n (1, 1)\n (0, 1) }",
        "machine mill { count 2 { 3 } }\nproduct p { demand 1; route mill }",
        "cell a { machines saw lathe }\ncell b { machines saw }",
        "cells { count 2 }}",
        "machine mill { size 3x2,5 }",
    ],
)
def test_one_slip_gives_one_error(text):
    assert len(diagnostics(BASE + text)) == 1


def test_no_message_speaks_the_parsers_language():
    seen = 0
    for seed in range(40):
        rng = random.Random(seed)
        words = Typist(rng, notes=False).typed(random_shop(rng)).split(" ")
        for _ in range(5):
            del words[rng.randrange(len(words))]
        for error in diagnostics(" ".join(words)):
            prose = re.sub("`[^`]*`", "", error.message + error.cure)
            assert not re.search(r"[A-Z]{3}|\b_|\$|None", prose) and "`None`" not in error.cure, error
            assert error.cure and error.span.source_line
            seen += 1
    assert seen > 100
