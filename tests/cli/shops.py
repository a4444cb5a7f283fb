"""Small shops, and a folder to work on one in."""

import json

from tests.support import run_cli, write_shop

# Loads: saw 50 h, lathe 150 h, mill 100 h, drill 40 h. At 80 h each, that is 1 + 2 + 2 + 1 machines.
WORK = """
product shaft { demand 600; route saw 3 min -> lathe 15 min -> mill 4 min }
product plate { demand 400; route saw 3 min -> mill 9 min -> drill 6 min }
"""
GRID = f"""
shop "Works" {{ period week; hours 80 h }}
machine saw
machine lathe
machine mill
machine drill
{WORK}
cells {{ count 2 }}
floor {{ grid 4 x 3 }}
solve {{ effort quick }}
"""
ROWS = f"""
shop "Works" {{ period week; hours 80 h }}
machine saw {{ size 3 x 2; clearance 0.5 }}
machine lathe {{ size 4 x 2; clearance 0.5 }}
machine mill {{ size 3 x 3; clearance 0.5 }}
machine drill {{ size 2 x 2; clearance 0.5 }}
{WORK}
cells {{ count 2 }}
floor {{ outline (0, 0) to (32, 12); aisle main {{ width 3; path (0, 6) (32, 6) }} }}
solve {{ effort quick }}
"""
FLOORS = {"grid": GRID, "rows": ROWS}


class Desk:
    """A folder with works.shop in it."""

    def __init__(self, folder, text):
        self.folder = folder
        self.shop = write_shop(folder, text)
        self.accepted = folder / "works.layout.shop"
        self.out = folder / "build" / "works"

    def run(self, command, *flags):
        return run_cli(command, "works.shop", *flags, cwd=self.folder)

    def succeed(self, command, *flags):
        run = self.run(command, *flags)
        assert run.status == 0, run.stderr
        return run

    def build(self, *flags, only="json,shop"):
        self.succeed("build", "--only", only, *flags)
        return self.plan()

    def build_and_accept(self):
        plan = self.build()
        self.succeed("accept")
        return plan

    def plan(self, inside="."):
        return json.loads((self.out / inside / "plan.json").read_text(encoding="utf-8"))

    def edit(self, old, new, file=None):
        file = file or self.shop
        text = file.read_text(encoding="utf-8")
        assert old in text
        file.write_text(text.replace(old, new, 1), encoding="utf-8")

    def files(self):
        return {path: path.read_bytes() for path in self.folder.rglob("*") if path.is_file()}


def poses(plan):
    return {machine["id"]: (tuple(machine["at"]), machine["facing"]) for machine in plan["machines"]}


def moved(before, after):
    old, new = poses(before), poses(after)
    return {name for name in old if old[name] != new[name]}
