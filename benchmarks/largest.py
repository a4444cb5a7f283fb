"""Ten unconnected copies of a shop of 1,000 machines on a grid, beside one: time, memory, travel and routing's gap."""

import re
import tempfile
from pathlib import Path

from benchmarks.support import RELEASE_NAME, ROOT, SHARED, Figure, build

_SMALL = {False: SHARED / "shops" / "generated-100.shop", True: ROOT / "examples" / "hall.shop"}


def run(quick: bool) -> list[Figure]:
    return compared(quick, in_rows=False)


def copies(count: int, in_rows: bool) -> str:
    """Of generated-1000, each with types and products of its own. In rows its types get invented sizes."""
    head, work = (SHARED / "shops" / "generated-1000.shop").read_text(encoding="utf-8").split("}", 1)

    def sized(found: re.Match[str]) -> str:
        number = int(found[1])
        return f"{found[0]} {{ size {1.5 + number * 7 % 25 / 10:g} x {1.4 + number * 11 % 13 / 10:g}; clearance 0.8 }}"

    work = re.sub(r"machine m(\d+)", sized, work) if in_rows else work
    head += "loads balanced\n" * (in_rows and "loads" not in head)  # the release has another default
    return head + "}" + "".join(re.sub(r"\b([mp]\d+)\b", rf"\1_{copy + 1}", work) for copy in range(count))


def compared(quick: bool, in_rows: bool) -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        shops = [Path(folder) / f"copies-{count}.shop" for count in (1, 10)]
        for shop, count in zip(shops, (1, 10), strict=True):
            shop.write_text(copies(count, in_rows), encoding="utf-8")
        build(_SMALL[in_rows], "--effort", "quick", "--only", "json")  # compiling is not what is measured
        flags = "--effort", "quick" if quick else "normal", "--jobs", "1"
        one, ten = (build(shop, *flags) for shop in shops)
        released = build(shops[1], *flags, release=True) if in_rows else None
    name = f"{len(ten.plan['machines']):,} machines {'in rows' if in_rows else 'on a grid'}"
    peer, score, bound = f"{len(one.plan['machines']):,} machines", ten.plan["score"], ten.plan["routing_bound"]
    in_time = ten.cpu_seconds <= 12 * one.cpu_seconds
    figures = [
        Figure(f"build {name}, CPU time", ten.cpu_seconds, one.cpu_seconds, peer, "s", "at most 12", in_time),
        Figure(f"build {name}", ten.megabytes, 4096, "the limit", "MB", "below", ten.megabytes < 4096),
        Figure(name, score, one.plan["score"], peer, "score", "at most 10.5", score <= 10.5 * one.plan["score"]),
        Figure(f"{name}, `routing_bound`", bound, score, "its score", "score", "at least 0.99", bound >= 0.99 * score),
    ]
    if released:
        for unit, ours, theirs in (
            ("s", ten.cpu_seconds, released.cpu_seconds),
            ("score", score, released.plan["score"]),
        ):
            figures.append(Figure(name, ours, theirs, RELEASE_NAME, unit, "at most 1", ours <= theirs))
    return figures
