"""The search on rows: against published optima and records, against the 1997 procedure, and as the hall grows."""

import statistics
import time
from collections.abc import Iterator
from dataclasses import replace

import fractaldsl
from benchmarks.row_shops import instances, invented_hall, one_aisle_shop, read_instance
from benchmarks.support import RELEASE_NAME, SHARED, Figure, build_text
from fractaldsl.api import audited
from fractaldsl.language.load import load_shop
from fractaldsl.model.plan import Plan
from fractaldsl.model.shop import Shop
from fractaldsl.solver.control import Control
from fractaldsl.solver.design import design


def run(quick: bool) -> list[Figure]:
    _solved(_shop(invented_hall(10)), 0.1)  # compiling is not what is measured
    return [*_single_rows(quick), *_double_rows(quick), *_against_the_paper(quick), _growth(quick)]


def _shop(text: str) -> Shop:
    return fractaldsl.make(text, {})


def _solved(shop: Shop, seconds: float | None = None, jobs: int | None = 1) -> Plan:
    return audited(design(shop, Control(jobs=jobs, time_limit=seconds)))


def _single_rows(quick: bool) -> Iterator[Figure]:
    folder = SHARED / "data" / "srflp"
    for name, optimum in list(instances(folder).items())[:: 4 if quick else 1]:
        text, crossing = one_aisle_shop(*read_instance(folder / name), sides=1)
        cost = _solved(_shop(text), jobs=None).score - crossing
        yield Figure(f"single row {name}", cost, optimum, "proven optimum", "cost", "equal", abs(cost - optimum) < 1e-4)


def _double_rows(quick: bool) -> Iterator[Figure]:
    folder, ratios = SHARED / "data" / "drflp", []
    theirs, seconds = [], 2 if quick else 10
    build_text(invented_hall(10), "--effort", "quick", release=True)  # compiling is not what is measured
    for name, record in list(instances(folder).items())[: 3 if quick else None]:
        text, crossing = one_aisle_shop(*read_instance(folder / f"{name}.txt"), sides=2)
        cost = _solved(_shop(text), seconds).score - crossing
        peer = build_text(text, "--time-limit", str(seconds), "--jobs", "1", "--only", "json", release=True)
        theirs.append((peer.plan["score"] - crossing) / record)
        ratios.append(cost / record)
        yield Figure(f"double row {name}", cost, record, "published record", "cost", "within 0.3%", ratios[-1] <= 1.003)
    mean = 100 * statistics.mean(ratios)
    yield Figure("double rows, mean", mean, 100.0, "published records", "%", "at most 100.1", mean <= 100.1)
    before = 100 * statistics.mean(theirs)
    yield Figure("double rows, mean", mean, before, RELEASE_NAME, "%", "at most 1.0005", mean <= 1.0005 * before)


def _against_the_paper(quick: bool) -> Iterator[Figure]:
    """In machine-shop-hall, going from dock to dock and in and out of machines is 98% of either score."""
    shops = {"machine-shop-hall": (load_shop(SHARED / "shops" / "machine-shop-hall.shop"), 1.0, "below")}
    for count in (30,) if quick else (30, 80):
        shops[f"invented hall of {count}"] = _shop(invented_hall(count)), 0.95, "at least 5% below"
    for name, (shop, share, goal) in shops.items():
        seconds = 2 if quick else 10
        joint = _solved(shop, seconds).score
        paper = _solved(replace(shop, settings=replace(shop.settings, method="paper")), seconds).score
        peer = "1997 procedure, restarted"
        yield Figure(f"rows, {name}", joint, paper, peer, "score", goal, joint < share * paper)


def _growth(quick: bool) -> Figure:
    def seconds(machines: int) -> float:
        shop, began = _shop(invented_hall(machines)), time.perf_counter()
        _solved(replace(shop, settings=replace(shop.settings, effort="quick" if quick else "normal")), jobs=None)
        return time.perf_counter() - began

    small, large = seconds(30), seconds(300)
    return Figure("rows, 300 machines", large, small, "30 machines", "s", "at most 20 times", large <= 20 * small)
