"""Small shops on rows, and their sites."""

from dataclasses import replace

import fractaldsl
from fractaldsl.solver.placement.rows.sites import block_plans, resumed_site
from fractaldsl.solver.planning.allocations import plan_allocations
from fractaldsl.solver.work import work_of
from tests.support import shop_from

MACHINES = """
machine saw { count 2; size 2.5 x 1.5; clearance 0.5 }
machine lathe { count 4; size 4 x 2; clearance 0.8 }
machine mill { count 2; size 3 x 3; clearance 0.6 }
machine oven { count 1; size 2 x 2.4; clearance 1.5; common }
product shaft { demand 60; route saw -> lathe -> oven -> mill }
product gear { demand 35; route saw -> mill -> lathe }
solve { effort quick }
"""


def solved(text, **settings):
    """An audited plan."""
    return fractaldsl.solve(shop_from(text), jobs=1, **settings)


def site_for(text, **settings):
    shop = shop_from(text)
    shop = replace(shop, settings=replace(shop.settings, **settings))
    allocation = plan_allocations(shop, 1)[0]
    work = work_of(shop, allocation)
    if shop.settings.start:
        return shop, resumed_site(shop, shop.settings.start, allocation, work, 1)
    return shop, block_plans(shop, [allocation], work)[0].site


def poses(plan):
    return {machine.id: (machine.at, machine.facing) for machine in plan.machines}


def moved(before, after):
    return sorted(name for name, pose in poses(before).items() if poses(after)[name] != pose)
