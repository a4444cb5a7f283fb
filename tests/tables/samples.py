"""A small clean table of each kind, and the same shop typed by hand."""

from typing import NamedTuple

from tests.support import shop_from

SHOP = 'shop "Works" { hours 80 h }\n'
MACHINES = 'machine saw\nmachine "Fräse"\nmachine "CNC lathe"\n'
ROUTES = """
product "4711" { route saw 2 min }
product "Gehäuse, groß" { route "Fräse" 1 min }
product shaft { route "CNC lathe" 1 min }
"""
USER = 'product p { demand 1; route saw 1 min -> "Fräse" 1 min -> "CNC lathe" 1 min }\n'


class Sample(NamedTuple):
    statement: str
    """Up to the file's name."""
    fields: list[str]
    units: dict[str, str]
    header: list[str]
    rows: list[list]
    around: str
    """The rest of the shop that imports it."""
    typed: str
    """The rest of the shop that does not."""


SAMPLES = {
    "routings": Sample(
        "routings",
        ["product", "step", "machine", "time", "setup", "lot", "demand"],
        {"time": "min", "setup": "min"},
        ["Part No", "Op", "Work Center", "Run", "Setup", "Lot", "Qty"],
        [
            ["4711", 10, "saw", 2.5, 30, 50, 1200],
            ["4711", 20, "CNC lathe", 9.25, 1500, 50, 1200],
            ["4711", 20, "Fräse", 6, 45, 50, 1200],
            ["4711", 100, "saw", 0.75, 0, 50, 1200],
            ["Gehäuse, groß", 10, "Fräse", 12, 20, 25, 90],
            ["Gehäuse, groß", 20, "saw", 1.5, 10, 25, 90],
        ],
        MACHINES,
        MACHINES
        + """
        product "4711" {
          demand 1200; lot 50
          route saw 2.5 min setup 30 min -> "CNC lathe" 9.25 min setup 1500 min or "Fräse" 6 min setup 45 min
            -> saw 0.75 min
        }
        product "Gehäuse, groß" { demand 90; lot 25; route "Fräse" 12 min setup 20 min -> saw 1.5 min setup 10 min }
        """,
    ),
    "products": Sample(
        "products",
        ["name", "demand", "transfer"],
        {},
        ["Part No", "Qty", "Per trip"],
        [["4711", 1200, 12.5], ["4711", 300, 12.5], ["Gehäuse, groß", 1250000, 40], ["shaft", 0, 1]],
        MACHINES + ROUTES,
        MACHINES
        + """
        product "4711" { demand 1500; transfer 12.5; route saw 2 min }
        product "Gehäuse, groß" { demand 1250000; transfer 40; route "Fräse" 1 min }
        product shaft { demand 0; route "CNC lathe" 1 min }
        """,
    ),
    "components": Sample(
        "components",
        ["parent", "component", "quantity", "step"],
        {},
        ["Goes into", "Part No", "Usage", "Op"],
        [["4711", "Gehäuse, groß", 1200, 1], ["4711", "shaft", 2.5, 2], ["shaft", "Gehäuse, groß", 0.25, 1]],
        MACHINES + ROUTES.replace("route saw 2 min", "demand 9; route saw 2 min -> saw 1 min"),
        MACHINES
        + """
        product "4711" { demand 9; route saw 2 min with 1200 "Gehäuse, groß" -> saw 1 min with 2.5 shaft }
        product "Gehäuse, groß" { route "Fräse" 1 min }
        product shaft { route "CNC lathe" 1 min with 0.25 "Gehäuse, groß" }
        """,
    ),
    "machines": Sample(
        "machines",
        ["name", "count", "width", "depth", "efficiency", "move_cost"],
        {"width": "mm", "depth": "mm"},
        ["Work Center", "Qty", "W", "D", "OEE", "Rigging"],
        [["saw", 1, 2400, 900, 0.9, 1500], ["Fräse", 2, 3100, 2750, 0.85, 12000], ["CNC lathe", 3, 3600, 1900, 1, 800]],
        USER,
        USER
        + """
        machine saw { count 1; size 2400 x 900 mm; efficiency 0.9; move_cost 1500 }
        machine "Fräse" { count 2; size 3100 x 2750 mm; efficiency 0.85; move_cost 12000 }
        machine "CNC lathe" { count 3; size 3600 x 1900 mm; move_cost 800 }
        """,
    ),
    "assets": Sample(
        "assets",
        ["name", "type", "hours"],
        {},
        ["Asset", "Work Center", "Hours"],
        [["4100", "saw", 37.5], ["A-7", "Fräse", 1680], ["A-8", "CNC lathe", 80]],
        MACHINES + USER,
        MACHINES
        + USER
        + """
        asset "4100" { type saw; hours 37.5 }
        asset A-7 { type "Fräse"; hours 1680 }
        asset A-8 { type "CNC lathe"; hours 80 }
        """,
    ),
    "flows": Sample(
        "flows",
        ["from", "to", "trips"],
        {},
        ["Source", "Target", "Loads"],
        [["saw", "Fräse", 1200], ["saw", "CNC lathe", 12.5], ["Fräse", "saw", 40]],
        MACHINES,
        MACHINES
        + """
        product "saw -> Fräse" { demand 1200; coca 0; cocv 1; route saw -> "Fräse" }
        product "saw -> CNC lathe" { demand 12.5; coca 0; cocv 1; route saw -> "CNC lathe" }
        product "Fräse -> saw" { demand 40; coca 0; cocv 1; route "Fräse" -> saw }
        """,
    ),
    "layout": Sample(
        "layout today",
        ["machine", "x", "y", "facing", "cell"],
        {},
        ["Machine", "East", "North", "Front", "Area"],
        [["saw-1", 0.5, 1200, "north", "C1"], ["Fräse-1", -4.25, 2, 37, "C1"], ["CNC lathe-1", 9, 2.5, "west", "C2"]],
        MACHINES + USER,
        MACHINES
        + USER
        + """
        layout today {
          saw-1 at (0.5, 1200) facing north cell C1
          "Fräse-1" at (-4.25, 2) facing 37 deg cell C1
          "CNC lathe-1" at (9, 2.5) facing west cell C2
        }
        """,
    ),
}


def block(sample, by_number=False):
    columns = range(1, 99) if by_number else (f'"{header}"' for header in sample.header)
    units = (f" in {sample.units[field]}" if field in sample.units else "" for field in sample.fields)
    return "; ".join(
        f"{field} {column}{unit}" for field, column, unit in zip(sample.fields, columns, units, strict=False)
    )


def imported(sample, path, by_number=False):
    statement = f'import {sample.statement} "{path.name}" {{ {block(sample, by_number)} }}\n'
    return shop_from(SHOP + sample.around + statement, path.parent)


def typed(sample):
    return shop_from(SHOP + sample.typed)
