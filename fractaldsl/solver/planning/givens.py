"""What is settled before machines are dealt to cells, and the mix itself."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from fractaldsl.model import limits
from fractaldsl.model.diagnostic import Diagnostic, ShopError
from fractaldsl.model.floor import Layout, Place
from fractaldsl.model.plan import Addition, Need
from fractaldsl.model.shop import CellPolicy, Cluster, MachineType, Product, Shop
from fractaldsl.model.spelling import quoted
from fractaldsl.solver.allocation import NO_CELL, Unit
from fractaldsl.solver.planning.roster import roster

Held = dict[str, list[int]]
"""For each type, its machines in each cell. One more entry, which NO_CELL indexes, counts those in none."""
Kit = tuple[Unit, ...]
"""Machines that are not just so many of a type: a cluster, one that a route names, or one with its own hours."""


@dataclass(frozen=True)
class Mix:
    held: Held
    seats: tuple[int, ...]
    """The cell of each of `Givens.kits`."""

    @property
    def counts(self) -> dict[str, int]:
        return {name: sum(row) for name, row in self.held.items()}


@dataclass(frozen=True)
class Givens:
    shop: Shop
    """For its types, assets, targets and floor. Planning also tries other values of the next five."""
    policy: CellPolicy
    start: Layout | None
    products: tuple[Product, ...]
    clusters: tuple[Cluster, ...]
    pins: tuple[Place, ...]
    needs: tuple[Need, ...]
    counts: dict[str, int]
    """The machines of each type so far."""
    planned: frozenset[str]
    """The types that may have more."""
    cells: tuple[str, ...] = ()
    kept: dict[str, list[str]] = field(default_factory=dict)
    """For each type, the ids that a start layout has."""
    fixed: dict[str, int] = field(default_factory=dict)
    """The machines whose cell is given, by id."""
    least: dict[tuple[str, int], int] = field(default_factory=dict)
    """What a cell must hold of a type, at least."""
    twins: tuple[tuple[int, ...], ...] = ()
    """Cells that hold the same."""
    rooms: dict[int, float] = field(default_factory=dict)
    """The slots of each cell that has an area on a grid."""
    balanced: bool = True
    """Whether a cell policy deals the machines."""
    additions: tuple[Addition, ...] = ()

    @property
    def type_named(self) -> Mapping[str, MachineType]:
        return self.shop.type_named

    @property
    def choices(self) -> range:
        """Where a machine may be dealt to."""
        return range(len(self.cells)) if self.cells else range(NO_CELL, 0)

    @cached_property
    def machines(self) -> dict[str, list[Unit]]:
        return roster(self.shop, self.counts, self.kept)

    @cached_property
    def unit_named(self) -> dict[str, Unit]:
        return {unit.id: unit for units in self.machines.values() for unit in units}

    @cached_property
    def tied(self) -> frozenset[str]:
        """The machines that routes name."""
        options = (option for product in self.products for step in product.route for option in step.options)
        return frozenset(option.name for option in options if option.kind == "machine")

    @cached_property
    def kits(self) -> tuple[Kit, ...]:
        clusters = [tuple(self.unit_named[name] for name in cluster.machines) for cluster in self.clusters]
        clustered = {unit.id for kit in clusters for unit in kit}
        singles = [
            (unit,)
            for unit in self.unit_named.values()
            if unit.id not in clustered
            and (unit.id in self.tied or unit.plannable != self.type_named[unit.type].plannable)
        ]
        return tuple(kit for kit in (*clusters, *singles) if kit[0].id not in self.fixed)

    @cached_property
    def placed(self) -> dict[tuple[str, int], list[Unit]]:
        """The machines whose cell is given, by type and cell."""
        units: dict[tuple[str, int], list[Unit]] = defaultdict(list)
        for name, cell in self.fixed.items():
            units[self.unit_named[name].type, cell].append(self.unit_named[name])
        return dict(units)

    def step_of(self, name: str) -> int:
        """The number of machines by which a type grows at a time."""
        duplicates = self.balanced and self.policy.policy == "duplicate" and name in self.planned
        return len(self.choices) if duplicates and not self.type_named[name].common else 1

    def raised(self, counts: Mapping[str, int], reason: str | Mapping[str, str] | None) -> "Givens":
        """With at least these counts. A reason, for all types or for each, is recorded for what that adds."""
        more = {name: count for name, count in counts.items() if count > self.counts[name]}
        if not more:
            return self
        check_machine_limit(self.shop, self.counts | more)
        additions = [
            Addition(name, count - self.counts[name], reason if isinstance(reason, str) else reason[name])
            for name, count in more.items()
            if reason is not None
        ]
        return replace(self, counts=self.counts | more, additions=(*self.additions, *additions))

    def with_policy(self) -> "Givens":
        rounded = {name: self.step_of(name) * math.ceil(n / self.step_of(name)) for name, n in self.counts.items()}
        cause = "`identical`" if self.policy.identical else "policy duplicate"
        return self.raised(rounded, f"{cause} gives each of the {len(self.cells)} cells the same number")

    def seated(self, seats: tuple[int, ...] = ()) -> dict[tuple[str, int], list[Unit]]:
        """By type and cell: the machines whose cell is given, and the first kits in these seats."""
        units = defaultdict(list, {key: list(found) for key, found in self.placed.items()})
        for kit, cell in zip(self.kits, seats, strict=False):
            for unit in kit:
                units[unit.type, cell].append(unit)
        return dict(units)

    def count_seated(self, seats: tuple[int, ...] = ()) -> Held:
        held = {name: [0] * (len(self.cells) + 1) for name in self.counts}
        for (name, cell), units in self.seated(seats).items():
            held[name][cell] = len(units)
        return held


def check_machine_limit(shop: Shop, counts: Mapping[str, int]) -> None:
    total = sum(counts.values())
    if total > limits.MACHINES:
        most = max(counts, key=counts.__getitem__)
        message = (
            f"the shop needs {total:,} machines, {counts[most]:,} of them `{quoted(most)}`; "
            f"the limit is {limits.MACHINES:,}"
        )
        cure = "Check the units of the times, and that demands and `hours` are for the same period."
        raise ShopError([Diagnostic("E500", message, shop.type_named[most].span, cure)])
