"""The stated limits on input. Each is well above real use; docs/language.md lists them all."""

MEGABYTE = 1_000_000

SOURCE_BYTES = 5 * MEGABYTE
"""A `.shop` file and all that it includes, together."""
STATEMENT_WORDS = 200_000
OPEN_BRACES = 200
INCLUDES = 500
"""Files included or imported by one shop."""
TABLE_BYTES = 100 * MEGABYTE
TABLE_ROWS = 500_000
TABLE_CELLS = 15_000_000
WORKBOOK_BYTES = 300 * MEGABYTE
"""A workbook once unpacked."""
DXF_BYTES = 100 * MEGABYTE
DXF_BLOCK_DEPTH = 32
"""Blocks within blocks."""
DXF_ENTITIES = 1_000_000
"""Entities of a drawing once its blocks are expanded."""
DXF_LOADED = 250_000
"""Entities that have to be loaded."""
DXF_POINTS = 3_000_000
WALL_PIECES = 100_000
"""Straight pieces on a layer of walls or keep-outs, once they are cut where they cross."""

MACHINES = 12_000
DEALT_AS_ONE = 5_000
"""Machines. In a larger shop, lines of work that hardly trade with each other may get cells of their own."""
CELLS = 1_200
LARGEST_TEAM = 60
"""Machines. A larger cell in rows needs aisles side by side, so it may lie on both sides of several."""
PRODUCTS = 100_000
ROUTE_STEPS = 5_000
"""Steps of one route."""
STEPS = 500_000
"""Steps of all routes together."""
CHOICES = 10_000_000
"""For each step the machines that can do it, over all steps. It holds for shops above `DEALT_AS_ONE`."""
SLOTS = 40_000
COLUMNS = 10_000
"""Building columns."""
SHAPE_POINTS = 2_000
"""Points of one written shape or path."""
PALLETS = 12
"""Of one machine."""
SLACK = 10.0
KEEP = 100
SPREAD = 100
SWEEP_POINTS = 1_000

LONGEST_METRES = 100_000.0
"""Any length, and the whole floor from side to side."""
SHORTEST_METRES = 0.001
"""On rows, a side of a machine or the width of an aisle. Anywhere, a side of a pallet or the width of an exit."""
FARTHEST_METRES = 100_000_000.0
"""A coordinate. Survey grids stay below this."""
LARGEST_NUMBER = 1e12
SMALLEST_NUMBER = 1e-9
"""Of those that must be above zero."""
NAME_LENGTH = 200
ERRORS = 200
"""Errors reported in one run."""
TABLE_ERRORS = 25
"""Those of one table."""
