"""Plans of shops given as text, without a search."""

import random

import fractaldsl
from fractaldsl.audit.audit import audit
from fractaldsl.model.plan import Hall
from fractaldsl.solver.evaluation.evaluator import Evaluator
from fractaldsl.solver.planning.allocations import plan_allocations
from tests.support import shop_from


def scored(text):
    """Through the shop's only layout, and audited."""
    shop = shop_from(text)
    return fractaldsl.score(shop, shop.layouts[0].name)


def scattered(text, seed):
    """The planned machines at random on a floor of 6 x 6 slots."""
    shop = shop_from(text)
    (allocation,) = plan_allocations(shop, 1)
    slots = random.Random(seed).sample(range(36), len(allocation.machines))
    machines = [
        unit.placed((slot % 6 + 0.5, slot // 6 + 0.5), 270, (1, 1), (*allocation.cells, None)[unit.cell])
        for unit, slot in zip(allocation.machines, slots, strict=True)
    ]
    hall = Hall(((0, 0), (6, 0), (6, 6), (0, 6)), docks=shop.floor.docks)
    evaluator = Evaluator(shop, allocation, hall)
    layout = evaluator.judge(machines, (), None).as_layout()
    plan = Evaluator.of_layout(shop, layout).score(layout)
    assert audit(plan) == []
    return plan


def faults_of(plan):
    return " ".join(audit(plan))
