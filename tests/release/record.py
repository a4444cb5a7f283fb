"""Records what a release offers and writes: `python -m tests.release.record 0.2.0`, in a git checkout.

The release's folder gets surface.json and written.tar.xz. That holds its examples, the layouts that it accepted
for them, and its output folders under out/.
"""

import json
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from benchmarks.support import python, release_source

HERE = Path(__file__).parent

_FIRST_SHOPS = {"grid": "first.shop", "hall": "hall.shop", "brownfield": "brownfield/pumps.shop"}
SHOPS = {
    "0.1.0": _FIRST_SHOPS,
    "0.2.0": _FIRST_SHOPS | {"winches": "winches/winches.shop", "phases": "valves.shop", "rows": "brackets.shop"},
}
"""For each release, by the name of its output folder, the shops that it built and accepted."""

_QUICK = "--effort quick --jobs 1 --only json,csv"
_FIRST_REPORTS = {
    "score": "score brownfield/pumps.shop --layout today --only json,csv",
    "compare": f"compare first.shop {_QUICK}",
    "sweep": f"sweep first.shop --extra-machines 1 {_QUICK}",
    "stress": f"stress brownfield/pumps.shop --layout today --mixes 1 --machines 1 {_QUICK}",
    "simulate": f"simulate first.shop --layout out/grid/layout.shop --replications 2 --periods 1 {_QUICK}",
}
REPORTS = {
    "0.1.0": _FIRST_REPORTS,
    "0.2.0": _FIRST_REPORTS
    | {
        "compare": f"compare first.shop --seeds 1 {_QUICK}",
        "rules": f"rules ruled.shop --seeds 1 {_QUICK}",
        "budget": f"budget ruled.shop --start today --budgets 0,500 {_QUICK}",
        "policies": f"policies valves.shop {_QUICK}",
    },
}
"""Likewise, each other command that writes JSON and CSV."""
CHECK = "check warned.shop --json"

_TEXTS = {
    "warned.shop": """\
shop "Warned" { hours 40 h }
machine a
machine b
machine idle
product p { demand 1; route a 1 h -> b 1 h }
""",
    "valves.shop": """\
shop "Valves" { hours 80 h }
handling { speed 50 m/min; cost 55 }
floor { grid 5 x 1; slot 9 x 9 }
cells { count none }
machine saw { move_cost 1 }
machine lathe { move_cost 1; cost 900 }
machine wash { move_cost 1 }
machine laser { move_cost 1; cost 2500 }
product valve { demand 1000; route saw 1 min -> lathe 3 min -> wash 1 min }
product plate { demand 0; route lathe 1 min -> saw 1 min -> laser 1 min -> wash 1 min }
phase launch { periods 10 }
phase growth { periods 10; demand 180% }
phase "plates / 2030" { periods 10; demand valve 0; demand plate 1000 }
""",
    "brackets.shop": """\
shop "Brackets" { hours 80 h }
handling { speed 50 m/min; cost 55 }
floor { outline (0, 0) to (20, 12) }
cells { count none }
machine saw { size 3 x 2; move_cost 10 }
machine drill { size 2 x 2; move_cost 10 }
machine press { size 3 x 3; move_cost 10; cost 500 }
product pin { demand 500; route saw 2 min -> drill 3 min }
product bracket { demand 0; route saw 1 min -> press 2 min -> drill 1 min }
phase now { periods 10 }
phase later { periods 10; demand bracket 900 }
""",
    "ruled.shop": """\
shop "Ruled" { hours 80 h }
handling { speed 50 m/min; cost 55 }
floor { grid 4 x 1; slot 9 x 9 }
cells { count none }
machine saw { move_cost 100 }
machine weld { move_cost 100 }
machine paint { move_cost 100 }
product frame { demand 1000; route saw 1 min -> weld 2 min -> paint 1 min }
keep weld 9 m from paint
layout today { weld-1 at (4.5, 4.5); paint-1 at (22.5, 4.5); saw-1 at (31.5, 4.5) }
""",
}

DRAFTED = "drafted.shop"
"""A copy of ruled.shop. In the workbench, with no Save, saw-1 was moved to (13.5, 4.5) and weld-1 was pinned."""
_DRAFTING = f"""
from pathlib import Path
from tests.workbench.benches import served

with served(Path("{DRAFTED}").resolve()) as tab:
    tab.move("saw-1", 13.5, 4.5)
    tab.ask("pin", machine="weld-1")
"""


def _anonymous(member):
    return member.replace(mtime=0, uid=0, gid=0, uname="", gname="", deep=False)


def record(release, folder):
    def released(*arguments, cwd=folder):
        with python(*arguments, release=release, cwd=cwd, stdout=subprocess.PIPE) as process:
            output = process.stdout.read()
        assert process.returncode == 0, arguments
        return output

    def run(line):
        return released("-m", "fractaldsl", *line.split())

    with tempfile.TemporaryDirectory() as empty:
        surface = json.loads(released(HERE / "surface.py", cwd=empty))
    lines = (
        f'"{part}": {{\n' + ",\n".join(f' "{name}": {json.dumps(item)}' for name, item in items.items()) + "\n}"
        for part, items in surface.items()
    )
    (HERE / release / "surface.json").write_text("{" + ",\n".join(lines) + "}\n")
    shutil.copytree(release_source(release) / "examples", folder, dirs_exist_ok=True)
    for name, text in _TEXTS.items():
        (folder / name).write_text(text)
    for name, shop in SHOPS[release].items():
        run(f"build {shop} --effort quick --jobs 1 -o out/{name}")
        run(f"accept {shop} -o out/{name}")
    for name, line in REPORTS[release].items():
        run(f"{line} -o out/{name}")
    (folder / "out" / "check.json").write_bytes(run(CHECK))
    if release != "0.1.0":  # it had no workbench
        shutil.copy(folder / "ruled.shop", folder / DRAFTED)
        run(f"build {DRAFTED} --start today --moves 0 --effort quick --jobs 1 --only shop,json")
        run(f"accept {DRAFTED}")
        released("-c", _DRAFTING)
    with tarfile.open(HERE / release / "written.tar.xz", "w:xz") as archive:
        archive.add(folder, ".", filter=_anonymous)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        record(sys.argv[1], Path(scratch))
