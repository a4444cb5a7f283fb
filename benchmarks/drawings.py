"""The walls of a drawing of a million entities, most of them furniture."""

import tempfile
from pathlib import Path

from benchmarks.support import Figure, build

SHOP = """
machine saw { size 3 x 2; count 1 }
product bar { demand 1; route in -> saw }
floor { outline from "hall.dxf" layer WALLS; dock in at (0, 20) }
"""


def write_shop(folder: Path, entities: int) -> Path:
    def line(layer: str, *ends: float) -> str:
        return "0\nLINE\n8\n{}\n10\n{:g}\n20\n{:g}\n11\n{:g}\n21\n{:g}\n".format(layer, *ends)

    walls = [(0, 0, 60, 0), (60, 0, 60, 40), (60, 40, 0, 40), (0, 40, 0, 0)]
    with (folder / "hall.dxf").open("w") as file:
        file.write("0\nSECTION\n2\nHEADER\n9\n$INSUNITS\n70\n6\n0\nENDSEC\n0\nSECTION\n2\nENTITIES\n")
        file.writelines(line("WALLS", *wall) for wall in walls)
        for number in range(entities - len(walls)):
            x, y = number % 1000 * 0.059, number // 1000 * 0.039
            file.write(line(f"FURNITURE-{number % 7}", x, y, x + 0.03, y + 0.02))
        file.write("0\nENDSEC\n0\nEOF\n")
    (folder / "works.shop").write_text(SHOP)
    return folder / "works.shop"


def run(quick: bool) -> list[Figure]:
    """The peer is a drawing that is loaded whole, and has a tenth of the entities."""
    flags = ("--only", "json", "--effort", "quick", "--jobs", "1")
    with tempfile.TemporaryDirectory() as folder:
        build(write_shop(Path(folder), 4), *flags)  # compiling is not what is measured
        ours, peer = (build(write_shop(Path(folder), entities), *flags) for entities in (1_000_000, 100_000))
    assert ours.plan["floor"]["outline"] == peer.plan["floor"]["outline"]
    name, other = "build from a drawing of 1,000,000 entities", "100,000, loaded whole"
    return [
        Figure(f"{name}, {what}", mine, theirs, other, unit, f"at most {most} times", mine <= most * theirs)
        for what, unit, mine, theirs, most in (
            ("time", "s", ours.cpu_seconds, peer.cpu_seconds, 1.5),
            ("memory", "MB", ours.megabytes, peer.megabytes, 1.5),
        )
    ]
