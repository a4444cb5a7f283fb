"""A hall with two cells, small enough to work out by hand.

out +-------------------N-------+   y = 20
                        c C2    |
          b C1          |       |
          a             |       |
 in +-----S-------------T-------+   y = 0
  x = 0   10            30      40
"""

import fractaldsl
from tests.support import shop_from

FLOOR = """
  outline (0, -8) to (48, 28)
  aisle ring { width 3; path (0, 0) (40, 0) (40, 20) (0, 20) }
  aisle bay { width 1.6; path (10, 0) (10, 12); cell C1 }
  aisle pass { width 1.6; path (30, 0) (30, 20); cell C2 }
  dock in at (0, 0)
  dock out at (0, 20)
"""
VEHICLES = """
vehicle forklift { speed 100 m/min; pickup 1 min; needs 3 m; hours 40 h }
vehicle cart { speed 50 m/min; pickup 0.5 min; needs 1.2 m; hours 40 h }
"""
WORKS = f"""
shop {{ hours 40 h }}
machine a {{ size 2 x 2; count 1 }}
machine b {{ size 2 x 2; count 1 }}
machine c {{ size 2 x 2; count 1 }}
{VEHICLES}
product p {{ demand 10; by forklift; route in -> a 1 h -> b 1 h -> c 1 h -> out }}
cells {{ count 2; by cart }}
floor {{{FLOOR}}}
layout today {{
  a-1 at (8.2, 4) facing east cell C1
  b-1 at (11.8, 9) facing west cell C1
  c-1 at (28.2, 14) facing east cell C2
}}
"""


def scored(text=WORKS):
    return fractaldsl.score(shop_from(text), "today")
