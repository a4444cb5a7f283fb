"""Every placement rule. A rule is a module with `constrain`, `violations` or both, and has its line here."""

from collections.abc import Sequence

from fractaldsl.model.plan import Unplaced
from fractaldsl.model.shop import Shop
from fractaldsl.model.violation import Violation
from fractaldsl.rules import (
    access,
    aisles,
    clearances,
    clusters,
    copies,
    exits,
    keepouts,
    keeps,
    pins,
    spaces,
    staging,
    vehicles,
    walls,
)
from fractaldsl.rules.scene import Scene
from fractaldsl.rules.tables import RuleTables

CONSTRAINTS = [
    clearances.constrain,
    keepouts.constrain,
    aisles.constrain,
    pins.constrain,
    clusters.constrain,
    copies.constrain,
    vehicles.constrain,
    exits.constrain,
    keeps.constrain,
    staging.constrain,
]
CHECKS = [
    clearances.violations,
    walls.violations,
    keepouts.violations,
    aisles.violations,
    access.violations,
    clusters.violations,
    exits.violations,
    spaces.violations,
    staging.violations,
]
"""Those that can be asked of some of the machines. `margins` has those that need them all."""


def rule_tables(shop: Shop, machines: Sequence[Unplaced]) -> RuleTables:
    tables = RuleTables(machines, [0.0] * len(machines))
    for constrain in CONSTRAINTS:
        constrain(shop, tables)
    return tables


def violations_in(scene: Scene) -> list[Violation]:
    """In the order of the machines. Of a pair, the later one is named."""
    order = {machine.id: index for index, machine in enumerate(scene.machines)}
    found = (violation for check in CHECKS for violation in check(scene))
    return sorted(found, key=lambda violation: order[violation.name])
