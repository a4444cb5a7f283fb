"""Which machines each phase has, and the shop that stands for a run of phases in a search."""

from collections.abc import Sequence
from dataclasses import replace

from fractaldsl.model.bill import own_demands, with_demands
from fractaldsl.model.diagnostic import ShopError, StartError
from fractaldsl.model.floor import Cell, Layout, Place
from fractaldsl.model.phases import phase_shops, types_kept
from fractaldsl.model.shop import Keep, Named, Shop
from fractaldsl.solver.allocation import NO_CELL, Allocation, Unit
from fractaldsl.solver.planning.allocations import plan_allocations
from fractaldsl.solver.relayout.checks import does_not_fit


class Purchases:
    """A machine is bought in the first phase that needs it, and then stays.

    Every search places the machines of the last phase. One that is yet to come has no work and moves free of charge,
    so all that it does is keep its room.
    """

    def __init__(self, shop: Shop) -> None:
        self.shop, self.shops, self.periods = shop, phase_shops(shop), [phase.periods for phase in shop.phases]
        self.allocations: list[Allocation] = []
        for phase, own in zip(shop.phases, self.shops, strict=True):
            try:
                self.allocations.append(allocation_after(own, self.allocations[-1] if self.allocations else None))
            except ShopError as error:
                if isinstance(error, StartError) and not self.allocations:
                    raise
                raise ShopError([does_not_fit(phase, each) for each in error.diagnostics]) from None
        last, start = self.allocations[-1], shop.settings.start
        self.grows = len(last.machines) > len(self.allocations[0].machines)
        # A trade between cells that suits the last phase could leave an earlier one short of a type.
        is_tied = self.grows or any(shop.targets_of(product)[0] for product in shop.products)
        self.units = tuple(replace(unit, bound=unit.bound or (is_tied and bool(last.cells))) for unit in last.machines)
        self._there = [{place.machine for place in start.places} if start else set()]
        self._there += [set(allocation.index_of) for allocation in self.allocations]

    def there_before(self, phase: int) -> set[str]:
        """The machines whose move at the beginning of this phase has to be paid for."""
        return self._there[phase]

    def allocation_in(self, phase: int) -> Allocation:
        """With the cells of the last phase."""
        own, last = self.allocations[phase], self.allocations[-1]
        return replace(own, machines=tuple(unit for unit in self.units if unit.id in own.index_of), cells=last.cells)

    def for_run(self, run: range, paying: set[str], cells: Layout | None) -> tuple[Shop, Allocation]:
        """With the mean demands and the mean hours of these phases. Machines are in the cells of the given layout."""
        whole = sum(self.periods[phase] for phase in run)
        shares = {phase: self.periods[phase] / whole for phase in run}
        last, products = self.allocations[-1], self.shops[-1].products
        demands = {phase: own_demands(self.shops[phase].products) for phase in run}
        mean = {p.name: sum(share * demands[phase][p.name] for phase, share in shares.items()) for p in products}
        names = {place.machine: place.cell for place in cells.places} if cells else {}
        units, limits = [], []
        for unit in self.units:
            there = [(self.allocations[p], share) for p, share in shares.items() if unit.id in self._there[p + 1]]
            limits.append(sum(share * own.limits[own.index_of[unit.id]] for own, share in there))
            name = names.get(unit.id)
            # By `max_load`, a machine that comes later is no twin of those that are there.
            max_load = unit.max_load * sum(share for _, share in there) or 1e-9
            cell = last.cells.index(name) if name in last.cells else unit.cell
            price = unit.move_cost if unit.id in paying else 0.0
            units.append(replace(unit, cell=cell, max_load=max_load, move_cost=price))
        keeps = tuple(map(self._kept_from_the_first_phase_on, self.shops[-1].keeps))
        shop = replace(self.shops[-1], products=with_demands(products, mean), keeps=keeps)
        return shop, replace(last, machines=tuple(units), limits=tuple(limits))

    def _kept_from_the_first_phase_on(self, keep: Keep) -> Keep:
        """It is no use to stand near a machine that has not been bought yet."""
        if keep.kind != "near" or not self.grows:
            return keep
        kept = types_kept(keep)
        phases = (each.machines for each in self.allocations if any(unit.type in kept for unit in each.machines))
        first = next(phases, self.allocations[0].machines)
        others = [each for other in keep.others for each in (_ids(other, first) if other.kind == "type" else [other])]
        return replace(keep, others=tuple(others))


def allocation_after(shop: Shop, before: Allocation | None) -> Allocation:
    """The machines of the phase before in their cells, those of the shop's start, and what the work needs besides."""
    if not shop.types:  # the first phase that has machines settles the cells
        return Allocation((), shop.settings.start.cell_names if shop.settings.start else ())
    if before is None or not before.machines:
        return plan_allocations(shop, 1)[0]
    start = shop.settings.start or Layout("of the phase before", (), span=shop.span)
    known = start.by_machine()
    for unit in before.machines:
        place = known.get(unit.id) or Place(unit.id, unit.type, (0.0, 0.0), span=shop.span)
        known[unit.id] = replace(place, cell=place.cell or (None if unit.cell == NO_CELL else before.cells[unit.cell]))
    start = replace(start, places=tuple(known.values()), cells=tuple(Cell(name, ()) for name in before.cells))
    return plan_allocations(shop.with_settings(start=start), 1)[0]


def _ids(kind: Named, units: Sequence[Unit]) -> list[Named]:
    return [Named("machine", unit.id, span=kind.span) for unit in units if unit.type == kind.name]
