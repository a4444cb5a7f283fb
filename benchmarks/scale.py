"""Whole builds from a hundred to a thousand machines: score, time, memory and the gap left by routing."""

import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.support import SCIPY_RUN, SHARED, Build, Figure, build, scipy_seconds

_SHOPS = SHARED / "shops"


def run(quick: bool) -> list[Figure]:
    effort = ("--effort", "quick" if quick else "normal")
    build(_SHOPS / "fab.shop", "--time-limit", "0.1", "--only", "json")  # compiling is not what is measured
    builds = {name: build(_SHOPS / f"{name}.shop", *effort) for name in ("generated-100", "generated-1000", "fab")}
    figures = []
    for name in ("generated-100", "generated-1000"):
        ours = builds[name].plan["score"]
        paper = build(_SHOPS / f"{name}.shop", "--method", "paper", "--only", "json").plan["score"]
        figures.append(Figure(name, ours, paper, "1997 procedure", "score", "at most 0.9", ours <= 0.9 * paper))
    for name in ("generated-1000", "fab"):
        figures += _limits(name, builds[name])
    smallest = builds["generated-100"]
    for larger in (_part_of_the_largest(600, effort), builds["generated-1000"]):
        machines = len(larger.plan["machines"])
        most, goal = machines / 100, f"at most {machines / 100:.1f}"
        for what, unit in (("seconds", "s"), ("megabytes", "MB")):
            ours, peer = getattr(larger, what), getattr(smallest, what)
            figures.append(Figure(f"{machines} machines", ours, peer, "100 machines", unit, goal, ours <= most * peer))
    return figures


def _limits(name: str, done: Build) -> Iterator[Figure]:
    score, bound = done.plan["score"], done.plan["routing_bound"]
    in_time = done.seconds <= 10 * scipy_seconds()
    yield Figure(f"build {name}", done.seconds, scipy_seconds(), SCIPY_RUN, "s", "at most 10", in_time)
    yield Figure(f"build {name}", done.megabytes, 4096, "the limit", "MB", "below", done.megabytes < 4096)
    yield Figure(f"{name}, `routing_bound`", bound, score, "its score", "score", "at least 0.99", bound >= 0.99 * score)


def _part_of_the_largest(products: int, effort: tuple[str, str]) -> Build:
    text = (_SHOPS / "generated-1000.shop").read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "part.shop"
        path.write_text(re.split(rf"product p{products + 1}\b", text)[0], encoding="utf-8")
        return build(path, *effort)
