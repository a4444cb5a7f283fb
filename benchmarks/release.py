"""Today's code beside a release, on the release's examples and the shared shops: score and processor time."""

import shutil
import tempfile
from pathlib import Path
from statistics import mean

from benchmarks.support import RELEASE_NAME, SHARED, Figure, build, release_source, state_free_loads

_LARGEST = ("fab", "fixed-108", "generated-100", "generated-1000")
_SEEDS = range(1, 6)


def run(quick: bool) -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        examples = shutil.copytree(release_source() / "examples", Path(folder, "examples"))
        shared = shutil.copytree(SHARED / "shops", Path(folder, "shops"))
        state_free_loads(Path(folder))
        return _figures(examples, shared, quick)


def _figures(examples: Path, shared: Path, quick: bool) -> list[Figure]:
    shops = [*sorted(examples.rglob("*.shop")), *sorted(shared.glob("*.shop"))]
    flags = ("--effort", "quick" if quick else "normal", "--jobs", "1")
    for name in ("first.shop", "hall.shop", "brownfield/pumps.shop"):  # compiling is not what is measured
        for release in (False, True):
            build(examples / name, "--effort", "quick", release=release)
    return [figure for shop in shops if not (quick and shop.stem in _LARGEST) for figure in _compared(shop, flags)]


def _compared(shop: Path, flags: tuple[str, ...]) -> list[Figure]:
    ours, theirs = build(shop, *flags), build(shop, *flags, release=True)
    score, peer = ours.plan["score"], theirs.plan["score"]
    in_time = ours.cpu_seconds <= 1.1 * theirs.cpu_seconds
    return [
        Figure(shop.stem, score, peer, RELEASE_NAME, "score", "at most 1", True)
        if score <= peer * (1 + 1e-9)
        else _over_seeds(shop, flags),
        Figure(f"build {shop.stem}", ours.cpu_seconds, theirs.cpu_seconds, RELEASE_NAME, "s", "at most 1.10", in_time),
    ]


def _over_seeds(shop: Path, flags: tuple[str, ...]) -> Figure:
    """One seed says little once the order of random draws has changed."""
    ours, peer = (
        mean(build(shop, *flags, "--seed", str(n), "--only", "json", release=release).plan["score"] for n in _SEEDS)
        for release in (False, True)
    )
    name = f"{shop.stem}, mean of {len(_SEEDS)} seeds"
    return Figure(name, ours, peer, RELEASE_NAME, "score", "at most 1.005", ours <= 1.005 * peer)
