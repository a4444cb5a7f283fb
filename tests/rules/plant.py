"""One hall with a rule of every kind, and a layout of it that was worked out by hand."""

import fractaldsl
from tests.support import shop_from

PLANT = """
machine saw { count 1; size 4 x 2; space front 1, left 1.5; pallets 2; feed left }
machine lathe { count 2; size 3 x 2; space back 1, right 1 }
machine cmm { count 1; size 2 x 2 }
product shaft { demand 10; route in -> saw -> lathe-1 -> cmm }
cells { count none }
floor {
  outline (0, 0) to (30, 14)
  aisle main { width 2; path (0, 6) (30, 6) }
  aisle walk { width 1; path (28, 6) (28, 14); walkway }
  dock in at (0, 6)
  zone crane (0, 7) to (12, 14)
  exit north at (28, 14) width 1
  exit south at (20, 0) width 2
  escape 25
}
keep saw in crane
keep lathe out of crane
keep cmm 6 from saw
keep lathe-1 within 3 of cmm
keep cmm within 3.5 of wall
solve { effort quick }
"""
PLACES = {
    "saw-1": "(6, 9)",
    "lathe-1": "(23, 8)",
    "lathe-2": "(15, 8)",
    "cmm-1": "(24, 4) facing north",
}


def with_layout(text=PLANT, **moved):
    places = PLACES | {name.replace("_", "-"): place for name, place in moved.items()}
    return shop_from(text + "layout today {\n" + "".join(f"{name} at {at}\n" for name, at in places.items()) + "}")


def scored(text=PLANT, **moved):
    return fractaldsl.score(with_layout(text, **moved), "today")
