"""Today's search beside a release's, on the fixed shops and QAPLIB: at normal effort, and at an equal time limit."""

import time
from collections.abc import Iterator
from statistics import fmean

import fractaldsl
from benchmarks.qap import shop_text
from benchmarks.support import RELEASE_NAME, SHARED, Figure, build_text, table


def run(quick: bool) -> Iterator[Figure]:
    fixed = [path.read_text(encoding="utf-8") for path in sorted((SHARED / "shops").glob("fixed-*.shop"))]
    published = [shop_text(name, row) for name, row in table(SHARED / "data" / "qaplib" / "index.csv", "name").items()]
    for release in (False, True):  # compiling is not what is measured
        build_text(fixed[0], "--effort", "quick", release=release)
    for name, shops, seeds in (("fixed shops", fixed, 3), ("QAPLIB", published, 1)):
        for flags, most in ((("--effort", "normal"), 1.003), (("--time-limit", "2"), 1.0)):
            runs = [(text, *flags, "--seed", str(seed + 1)) for text in shops for seed in range(seeds)]
            ratio = fmean(_score(*each) / _score(*each, release=True) for each in runs[: 1 if quick else None])
            yield Figure(f"{name}, {' '.join(flags)}", ratio, 1.0, RELEASE_NAME, "", f"at most {most}", ratio <= most)
    yield _time_limit()


def _score(text: str, *flags: str, release: bool = False) -> float:
    return float(build_text(text, *flags, "--jobs", "1", "--only", "json", release=release).plan["score"])


def _time_limit() -> Figure:
    shop = fractaldsl.load(SHARED / "shops" / "generated-100.shop")
    fractaldsl.solve(shop, effort="quick", jobs=1)  # loading the libraries is not what is measured
    began = time.perf_counter()
    fractaldsl.solve(shop, time_limit=1, jobs=1)
    seconds = time.perf_counter() - began
    return Figure("a time limit on 100 machines", seconds, 1.0, "the limit", "s", "within 0.3 s", seconds <= 1.3)
