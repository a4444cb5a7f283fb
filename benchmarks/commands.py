"""What a planner waits for: eight commands by the wall clock, with their usual settings, beside the release."""

import compileall
import re
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

from benchmarks.support import RELEASE_NAME, ROOT, SHARED, Figure, python, release_source

_QUICK = {
    "first": ("build", "score", "stress", "simulate", "compare", "sweep", "rules", "budget"),
    "hall": ("build", "score", "stress", "simulate"),
    "100": ("build", "score", "stress", "simulate"),
}
"""The commands of a quick run. It searches the 100 machines at quick effort."""


def run(quick: bool) -> Iterator[Figure]:
    for tree in (ROOT, release_source()):  # as installing does
        compileall.compile_dir(tree / "fractaldsl", quiet=1)
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        for name, shop in _shops(Path(folder)).items():
            effort = ("--effort", "quick") * (quick and name == "100")
            for command, arguments in _commands(shop).items():
                if not quick or command in _QUICK[name]:
                    ours, peer = (_seconds(release, command, *arguments, *effort) for release in (False, True))
                    most = 0.25 if (command, name) == ("compare", "first") else 1.0
                    ratios.append(ours / peer)
                    goal = f"at most {most:g}"
                    yield Figure(f"{command} {shop.name}", ours, peer, RELEASE_NAME, "s", goal, ours <= most * peer)
    yield Figure("commands, mean ratio", fmean(ratios), 1.0, RELEASE_NAME, "", "at most 0.4", fmean(ratios) <= 0.4)


def _shops(folder: Path) -> dict[str, Path]:
    """The release's own examples, which both can read."""
    examples = release_source() / "examples"
    sources = {
        "first": examples / "first.shop",
        "hall": examples / "hall.shop",
        "100": SHARED / "shops" / "generated-100.shop",
    }
    return {name: Path(shutil.copy(source, folder)) for name, source in sources.items()}


def _commands(shop: Path) -> dict[str, tuple[str | Path, ...]]:
    """The arguments of each. Both versions get the same layout, and compile their kernels here."""
    for release in (False, True):
        _seconds(release, "build", shop, "--effort", "quick", "--only", "shop")
    layout = shutil.copy(_output(shop, True, "build") / "layout.shop", shop.with_name(f"{shop.stem}-today.shop"))
    text, ruled, priced = shop.read_text(), shop.with_stem(f"{shop.stem}-ruled"), shop.with_stem(f"{shop.stem}-priced")
    first, second = re.findall(r"(?m)^machine (\w+)", text)[:2]
    ruled.write_text(text if "\nkeep " in text else f"{text}\nkeep {first} 2 m from {second}\n")
    changed = re.sub(r"(?m)^machine (\w+)(?: \{(.*)\})?$", _with_move_cost, text)
    priced.write_text(f"{changed}\nhandling {{ speed 60 m/min; cost 40 }}\n")
    return {
        "build": (shop,),
        **dict.fromkeys(("score", "stress", "simulate"), (shop, "--layout", layout)),
        "compare": (shop,),
        "sweep": (shop, "--coca", "0,0.5,0.75"),
        "rules": (ruled,),
        "budget": (priced, "--start", layout, "--budgets", "2000,5000,10000"),
    }


def _with_move_cost(machine: re.Match[str]) -> str:
    return f"machine {machine[1]} {{ move_cost 1000; {machine[2] or ''} }}"


def _output(shop: Path, release: bool, command: str) -> Path:
    return shop.with_name(f"{shop.stem}-{command}-{'release' if release else 'today'}")


def _seconds(release: bool, command: str, shop: str | Path, *flags: str | Path) -> float:
    line = ("-m", "fractaldsl", command, shop, *flags, "--quiet", "-o", _output(Path(shop), release, command))
    began = time.perf_counter()
    with python(*line, release=release, stderr=subprocess.PIPE) as process:
        said = process.communicate()[1]
    if process.returncode:
        raise RuntimeError(f"{command} {shop} failed: {said.decode()}")
    return time.perf_counter() - began
