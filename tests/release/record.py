"""Records what release 0.1.0 offers and writes: `python -m tests.release.record`, in a git checkout."""

import json
import shutil
import subprocess
import tarfile
import tempfile
from pathlib import Path

from benchmarks.support import python, release_source

HERE = Path(__file__).parent
SURFACE = HERE / "surface.json"
WRITTEN = HERE / "written.tar.xz"
"""The release's examples, the layouts that it accepted for them, and its output folders under out/."""

SHOPS = {"grid": "first.shop", "hall": "hall.shop", "brownfield": "brownfield/pumps.shop"}
_QUICK = "--effort quick --jobs 1 --only json,csv"
REPORTS = {
    "score": "score brownfield/pumps.shop --layout today --only json,csv",
    "compare": f"compare first.shop {_QUICK}",
    "sweep": f"sweep first.shop --extra-machines 1 {_QUICK}",
    "stress": f"stress brownfield/pumps.shop --layout today --mixes 1 --machines 1 {_QUICK}",
    "simulate": f"simulate first.shop --layout out/grid/layout.shop --replications 2 --periods 1 {_QUICK}",
}
"""By the name of its output folder, each other command that writes JSON and CSV."""
CHECK = "check warned.shop --json"
_WARNED = (
    'shop "Warned" { hours 40 h }\nmachine a\nmachine b\nmachine idle\nproduct p { demand 1; route a 1 h -> b 1 h }\n'
)


def _released(*arguments, cwd):
    with python(*arguments, release=True, cwd=cwd, stdout=subprocess.PIPE) as process:
        output = process.stdout.read()
    assert process.returncode == 0, arguments
    return output


def _anonymous(member):
    return member.replace(mtime=0, uid=0, gid=0, uname="", gname="", deep=False)


def record(folder):
    def run(line):
        return _released("-m", "fractaldsl", *line.split(), cwd=folder)

    with tempfile.TemporaryDirectory() as empty:
        surface = json.loads(_released(HERE / "surface.py", cwd=empty))
    lines = (
        f'"{part}": {{\n' + ",\n".join(f' "{name}": {json.dumps(item)}' for name, item in items.items()) + "\n}"
        for part, items in surface.items()
    )
    SURFACE.write_text("{" + ",\n".join(lines) + "}\n")
    shutil.copytree(release_source() / "examples", folder, dirs_exist_ok=True)
    for name, shop in SHOPS.items():
        run(f"build {shop} --effort quick --jobs 1 -o out/{name}")
        run(f"accept {shop} -o out/{name}")
    for name, line in REPORTS.items():
        run(f"{line} -o out/{name}")
    (folder / "warned.shop").write_text(_WARNED)
    (folder / "out" / "check.json").write_bytes(run(CHECK))
    with tarfile.open(WRITTEN, "w:xz") as archive:
        archive.add(folder, ".", filter=_anonymous)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        record(Path(scratch))
