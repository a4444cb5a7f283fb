"""What `loads balanced` costs: in travel on the fixed shops, and in time on a thousand machines."""

import statistics
import time
from dataclasses import replace

import fractaldsl
from benchmarks.support import SHARED, Figure
from fractaldsl.model.plan import Plan
from fractaldsl.model.shop import Effort, Shop
from fractaldsl.solver.planning.allocations import plan_allocations

_SHOPS = SHARED / "shops"
_BUSIEST = 0.9


def run(quick: bool) -> list[Figure]:
    effort: Effort = "quick" if quick else "normal"
    ratios = [travel_ratio(fractaldsl.load(path), effort) for path in sorted(_SHOPS.glob("fixed-*.shop"))]
    mean = statistics.mean(ratios)
    large = fractaldsl.load(_SHOPS / "generated-1000.shop")
    free, balanced = (timed(replace(large, loads=loads), "quick")[1] for loads in ("free", "balanced"))
    return [
        Figure("fixed shops at 90%, balanced, mean", mean, 1.0, "free loads", "", "at most 1.08", mean <= 1.08),
        Figure("build 1,000 machines, balanced", balanced, free, "free", "s", "at most 1.5", balanced <= 1.5 * free),
    ]


def timed(shop: Shop, effort: Effort) -> tuple[Plan, float]:
    """With the processor's seconds."""
    began = time.process_time()
    return fractaldsl.solve(shop, effort=effort, jobs=1), time.process_time() - began


def travel_ratio(shop: Shop, effort: Effort) -> float:
    (allocation,) = plan_allocations(shop, 1)
    busiest = max(
        need.load / sum(unit.available for unit in allocation.machines if unit.type == need.type)
        for need in allocation.needs
    )
    products = tuple(replace(product, demand=product.demand * _BUSIEST / busiest) for product in shop.products)
    free, balanced = (timed(replace(shop, products=products, loads=loads), effort)[0] for loads in ("free", "balanced"))
    return balanced.score / free.score
