"""How soon a moved machine is scored, how soon the workbench answers a drop, and how smoothly it drags."""

import http.client
import json
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Any
from urllib.parse import urlsplit

import fractaldsl
from benchmarks.row_shops import invented_hall
from benchmarks.support import RELEASE_NAME, Figure, python
from fractaldsl.api import with_layout
from fractaldsl.solver.evaluation.evaluator import Evaluator

_RELEASE_SCORE = """
import statistics, sys, time, fractaldsl
shop, seconds = fractaldsl.load(sys.argv[1]), []
for _ in range(8):
    began = time.process_time()
    fractaldsl.score(shop, sys.argv[2])
    seconds.append(time.process_time() - began)
print(statistics.median(seconds[1:]))
"""

_FRAMES = """async ([x, y, reach]) => {
  const stamps = [];
  for (let frame = 0; frame < 120; frame++) {
    stamps.push(await new Promise(requestAnimationFrame));
    const at = { clientX: x + (reach * frame) / 120, clientY: y + (reach * frame) / 300 };
    if (reach) dispatchEvent(new PointerEvent("pointermove", { pointerId: 1, ...at }));
  }
  return stamps.slice(1).map((stamp, frame) => stamp - stamps[frame]).sort((a, b) => a - b)[107];
}"""


def run(quick: bool) -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        return [*_drops(Path(folder), 8 if quick else 25), *_dragging(Path(folder))]


def _drops(folder: Path, count: int) -> list[Figure]:
    """Each of some machines is moved by 0.3 m, once for an Evaluator of our own and once through the server."""
    file, accepted = folder / "hall.shop", folder / "hall.layout.shop"
    file.write_text(invented_hall(100), encoding="utf-8")
    shop = fractaldsl.load(file)
    fractaldsl.write(fractaldsl.solve(shop, effort="quick"), folder, only="shop")
    shop, layout = with_layout(shop, (folder / "layout.shop").replace(accepted))
    with python("-c", _RELEASE_SCORE, file, accepted, release=True, stdout=subprocess.PIPE) as release:
        released = 1000 * float(release.communicate()[0])
    evaluator, times = Evaluator.of_layout(shop, layout), []
    evaluator.score(layout)
    with _served(file) as address:
        for place in layout.places[:: 100 // count]:
            view = _settled(address)
            moved = replace(place, at=(place.at[0] + 0.3, place.at[1]))
            layout = replace(layout, places=tuple(moved if each is place else each for each in layout.places))
            cpu, began = time.process_time(), time.perf_counter()
            evaluator.score(layout)
            cpu, scored = time.process_time() - cpu, time.perf_counter()
            pose = {"machine": moved.machine, "x": moved.at[0], "y": moved.at[1], "facing": moved.facing}
            answer = _ask(address, "move", {name: view[name] for name in ("revision", "drawn", "hall")} | pose)
            times.append((cpu, scored - began, time.perf_counter() - scored))
            assert answer["refused"] is None
    cpu, alone, drop = (1000 * median(column) for column in zip(*times, strict=True))
    peer = f"{RELEASE_NAME}, fractaldsl.score"
    return [
        Figure("score one move among 100 machines", cpu, released, peer, "ms", "at most 0.1", cpu <= released / 10),
        Figure("answer a drop among 100 machines", drop, alone, "the Evaluator", "ms", "at most 2", drop <= 2 * alone),
    ]


def _dragging(folder: Path) -> list[Figure]:
    """The time that nine frames in ten keep to, in headless Chromium without a graphics card."""
    from playwright.sync_api import sync_playwright

    file = folder / "large.shop"
    roomy = invented_hall(1000).replace("hours 80 h", "hours 80_000 h")  # the same to draw, and far sooner routed
    file.write_text(roomy, encoding="utf-8")
    (folder / "large.layout.shop").write_text(_in_rows(fractaldsl.load(file)), encoding="utf-8")
    with _served(file) as address, sync_playwright() as driver:
        _settled(address)
        page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto(address)
        box = page.locator(".machine .body").nth(500).bounding_box()
        assert box is not None
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        idle = page.evaluate(_FRAMES, [x, y, 0])
        page.mouse.move(x, y)
        page.mouse.down()
        frame = page.evaluate(_FRAMES, [x, y, 200])
        assert page.locator(".hand .machine").count() == page.locator("#figures.stale").count() == 1
    return [
        Figure(
            "a frame of a drag among 1,000 machines", frame, idle, "at rest", "ms", "at most 2", frame <= 2.05 * idle
        )
    ]


def _in_rows(shop: fractaldsl.Shop) -> str:
    """A thousand machines dealt into rows of forty, since a search would take minutes."""
    lines = [f"aisle A{row} {{ width 3; path (2, {5 + 10.8 * row:g}) (224, {5 + 10.8 * row:g}) }}" for row in range(13)]
    lines.append("aisle west { width 3; path (2, 5) (2, 134.6) }")
    for number in range(1000):
        kind, (row, column) = shop.types[number % 10], divmod(number, 40)
        side, facing = (1, "south") if row % 2 else (-1, "north")
        y = 5 + 10.8 * (row // 2) + side * (1.5 + (kind.size or (0, 0))[1] / 2)
        lines.append(f"{kind.name}-{number // 10 + 1} at ({8 + 5.4 * column:g}, {y:g}) facing {facing}")
    return "\n".join(["layout rows {", *lines, "}"])


@contextmanager
def _served(file: Path) -> Iterator[str]:
    with python("-m", "fractaldsl", "serve", file, "--no-browser", stdout=subprocess.PIPE) as server:
        try:
            assert server.stdout is not None
            yield server.stdout.readline().split()[-1].decode()
        finally:
            server.terminate()


def _ask(address: str, action: str, fields: dict[str, Any]) -> Any:
    parts = urlsplit(address)
    connection = http.client.HTTPConnection(parts.netloc)
    connection.request("POST", f"{parts.path}ask/{action}", json.dumps(fields))
    return json.load(connection.getresponse())


def _settled(address: str) -> Any:
    while not (view := _ask(address, "state", {}))["exact"]:
        assert not view["broken"], view["findings"]
        time.sleep(0.3)
    return view
