"""How long it takes to refuse a hall that is too small, beside a build of as many machines, and beside the release."""

from collections.abc import Iterator

from benchmarks.row_shops import HALLS
from benchmarks.support import RELEASE_NAME, Figure, build_text

_SIDES = 0.7
"""Of the usual ones, which leaves under 15 m² for each machine."""


def run(quick: bool) -> Iterator[Figure]:
    for release in (False, True):  # compiling is not what is measured
        build_text(HALLS[0].text(), "--effort", "quick", release=release)
    for hall in [hall for hall in HALLS if not hall.rules][: 1 if quick else None : 2]:
        usual = build_text(hall.text()).seconds
        ours, theirs = (build_text(hall.text(_SIDES), release=r, may_refuse=True) for r in (False, True))
        name = f"{hall.name}, too small, {'built' if ours.plan else 'refused'}"
        yield Figure(name, ours.seconds, usual, "a build", "s", "at most 1", bool(ours.plan) or ours.seconds <= usual)
        yield Figure(name, ours.seconds, theirs.seconds, RELEASE_NAME, "s", "", True)
