"""The joint search on the fixed shops: against the references, against the 1997 procedure, and on two cores."""

import statistics
import time
from collections.abc import Iterator

from matplotlib.figure import Figure as Plot

import fractaldsl
from benchmarks.support import ROOT, SCIPY_RUN, SHARED, Figure, build, scipy_seconds, table

_SHOPS = SHARED / "shops"
_PLOTTED = ("fixed-30", "fixed-44", "fixed-108")
_SECONDS = (0.3, 1.0, 3.0)


def run(quick: bool) -> list[Figure]:
    references = table(_SHOPS / "references.csv", "shop")
    shops = {name: fractaldsl.load(_SHOPS / f"{name}.shop") for name in references}
    fractaldsl.solve(shops["fixed-16"], effort="quick")  # compiling is not what is measured
    curves = {
        (name, method): [
            fractaldsl.solve(shop, method=method, jobs=1, time_limit=seconds).score
            for seconds in (_SECONDS if name in _PLOTTED else _SECONDS[-1:])
        ]
        for name, shop in shops.items()
        for method in ("joint", "paper")
    }
    if not quick:
        _plot(curves, references)
    figures = list(_against_the_references(shops, references, quick))
    for name in shops:
        joint, paper = curves[name, "joint"][-1], curves[name, "paper"][-1]
        figures.append(
            Figure(f"{name}, 3 s", joint, paper, "1997 procedure, restarted", "score", "below", joint < paper)
        )
    seconds, peer = build(_SHOPS / "fixed-44.shop").seconds, scipy_seconds()
    figures.append(Figure("build fixed-44", seconds, peer, SCIPY_RUN, "s", "no longer", seconds <= peer))
    return figures + [_two_cores(name, shops[name]) for name in ("fixed-44", "fixed-108")[: 1 if quick else 2]]


def _against_the_references(shops: dict, references: dict, quick: bool) -> Iterator[Figure]:
    ratios = []
    for name, shop in shops.items():
        score = fractaldsl.solve(shop, effort="quick" if quick else "normal").score
        paper = float(references[name]["paper_best"])
        ratios.append(score / float(references[name]["joint_best"]))
        yield Figure(name, score, paper, "`paper_best`", "score", "below", score < paper)
    mean = 100 * statistics.geometric_mean(ratios)
    yield Figure("fixed shops, geometric mean", mean, 100.0, "`joint_best`", "%", "at most 1.01", mean <= 101)


def _two_cores(name: str, shop: fractaldsl.Shop) -> Figure:
    def seconds(jobs: int) -> float:
        began = time.perf_counter()
        fractaldsl.solve(shop, jobs=jobs)
        return time.perf_counter() - began

    # In turns, since the speed of a shared machine drifts by a tenth from run to run.
    one, two = map(statistics.mean, zip(*[(seconds(1), seconds(2)) for _ in range(4)], strict=True))
    return Figure(f"{name}, one core", one, two, "two cores", "s", "at least 1.7", one >= 1.7 * two)


def _plot(curves: dict, references: dict) -> None:
    plot = Plot(figsize=(9, 3), layout="constrained")
    for name, axes in zip(_PLOTTED, plot.subplots(1, len(_PLOTTED), sharey=True), strict=True):
        median = float(references[name]["paper_median"])
        for method, label, colour in (("paper", "1997 procedure, restarted", "#b5651d"), ("joint", "joint", "#1f5fa8")):
            axes.plot(_SECONDS, [score / median for score in curves[name, method]], "o-", label=label, color=colour)
        axes.set(title=name, xscale="log", xlabel="seconds on one core", ylim=(0.75, 1.15))
        axes.set_xticks(_SECONDS, [f"{seconds:g}" for seconds in _SECONDS])
        axes.minorticks_off()
        axes.grid(color="#e4e4e4")
    plot.axes[0].set_ylabel("score / median 1997 run")
    plot.axes[0].legend(loc="upper right", frameon=False)
    plot.savefig(ROOT / "docs" / "score-against-time.png", dpi=110, metadata={"Software": None})
