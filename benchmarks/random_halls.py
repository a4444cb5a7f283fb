"""Whether cells are ever the reason for a refusal, in 200 small halls that are tight."""

from collections.abc import Iterator

import fractaldsl
from benchmarks.row_shops import random_hall
from benchmarks.support import Figure
from fractaldsl.solver.placement.rows.halls import HallSearch, Tenants
from fractaldsl.solver.planning.allocations import plan_allocations


def run(quick: bool) -> Iterator[Figure]:
    fitting = built = 0
    for seed in filter(_holds_its_machines, range(6 if quick else 200)):
        fitting += 1
        try:
            fractaldsl.solve(fractaldsl.make(random_hall(seed, 2 + seed % 2), {}), effort="quick", jobs=1)
            built += 1
        except fractaldsl.ShopError as refusal:
            yield Figure(f"random hall {seed}: {refusal.diagnostics[0].message}", 0, 1, "without", "", "built", False)
    yield Figure("random halls that build with cells", built, fitting, "without", "", "all", built == fitting)


def _holds_its_machines(seed: int) -> bool:
    """That is all that a build with no cells needs."""
    shop = fractaldsl.make(random_hall(seed, "none"), {})
    return bool(HallSearch(Tenants.of(shop, plan_allocations(shop, 1)[0])).fitting(1))
