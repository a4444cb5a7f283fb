"""What a newcomer waits for: a build with an empty cache of kernels, and short ones after it, beside the release."""

import compileall
import os
import tempfile
from pathlib import Path
from unittest import mock

from benchmarks.support import RELEASE_NAME, ROOT, Figure, build, release_source


def run(quick: bool) -> list[Figure]:
    for tree in (ROOT, release_source()):  # as installing does
        compileall.compile_dir(tree / "fractaldsl", quiet=1)
    figures = []
    for name in ("hall.shop", "first.shop"):
        shop = release_source() / "examples" / name
        (first, short), (peer_first, peer_short) = (_seconds(shop, release, quick) for release in (False, True))
        figures += [
            _figure(f"first build of {name}", first, peer_first),
            _figure(f"then a quick build of {name}", short, peer_short),
        ]
    return figures


def _seconds(shop: Path, release: bool, quick: bool) -> tuple[float, float]:
    """By the wall clock, on all cores: the first build, and the fastest of the quick ones after it."""
    with tempfile.TemporaryDirectory() as cache, mock.patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
        first = build(shop, release=release).seconds
        return first, min(build(shop, "--effort", "quick", release=release).seconds for _ in range(1 if quick else 3))


def _figure(name: str, ours: float, peer: float) -> Figure:
    return Figure(name, ours, peer, RELEASE_NAME, "s", "no slower", ours <= peer)
