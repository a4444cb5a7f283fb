"""Identical cells: their travel beside that of `policy duplicate`, and the time for forty beside that for four."""

import re
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.row_shops import Hall
from benchmarks.support import Build, Figure, build


def _shop(hall: Hall, cells: int, floor: str) -> str:
    """With one machine of each type for every ten. `floor` is `hall`, or `rows` or `grid` for the tool to size."""
    text = re.sub(r"cells \{.*\}", f"cells {{ count {cells}; design D; identical }}", hall.text())
    text = text if floor == "hall" else text[: text.index("floor {")]
    return re.sub(r"; size .*0\.8", "", text) if floor == "grid" else text


def _growing(cells: int, floor: str) -> str:
    """The products of four cells, with the demand for so many."""
    text = _shop(Hall("rectangle", 40, False, 1), cells, floor).replace("{ count 4; size", "{ size")
    text = text.replace("{ count 4 }", "{ }")
    return re.sub(r"demand (\d+)", lambda found: f"demand {int(found[1]) * cells / 4}", text)


SHOPS = (
    (Hall("rectangle", 20, True, 9), 2, "hall"),
    (Hall("rectangle", 30, True, 1), 3, "hall"),
    (Hall("rectangle", 30, False, 1), 3, "grid"),
    (Hall("L", 40, False, 10), 4, "hall"),
    (Hall("rectangle", 30, False, 2), 3, "rows"),
    (Hall("rectangle", 40, False, 3), 2, "grid"),
    (Hall("rectangle", 50, False, 4), 5, "hall"),
    (Hall("rectangle", 60, False, 5), 6, "grid"),
)


def run(quick: bool) -> Iterator[Figure]:
    effort = "quick" if quick else "normal"
    texts = [_shop(*each) for each in SHOPS[: 5 if quick else None]]
    scores = [
        [_built(each, effort).plan["score"] for each in (text, text.replace("identical", "policy duplicate"))]
        for text in texts
    ]
    ratio = statistics.mean(ours / peer for ours, peer in scores)
    name = f"identical cells in {len(texts)} shops, mean ratio of travel"
    yield Figure(name, ratio, 1.0, "policy duplicate", "", "at most 1.03", ratio <= 1.03)
    for floor in ("grid", "rows"):
        forty, four = (_built(_growing(cells, floor), effort).cpu_seconds for cells in (40, 4))
        name = f"40 identical cells ({floor}), CPU time"
        yield Figure(name, forty, four, "4 cells", "s", "at most 3", forty <= 3 * four)


def _built(text: str, effort: str) -> Build:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "cells.shop"
        path.write_text(text, encoding="utf-8")
        return build(path, "--only", "json", "--effort", effort)
