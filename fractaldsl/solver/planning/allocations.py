"""Planning from start to end: count the machines, settle what is given, add what the targets need, deal to cells."""

from contextlib import suppress
from dataclasses import replace

from fractaldsl.model import limits
from fractaldsl.model.diagnostic import Diagnostic, ShopError, raise_errors
from fractaldsl.model.floor import Layout
from fractaldsl.model.shop import CellPolicy, Shop
from fractaldsl.solver.allocation import NO_CELL, Allocation
from fractaldsl.solver.planning.additions import reasons_for, routable_mix, with_least_machines
from fractaldsl.solver.planning.as_laid_out import laid_out_allocation
from fractaldsl.solver.planning.candidates import good_mixes
from fractaldsl.solver.planning.cells import listed_counts
from fractaldsl.solver.planning.dead_ends import unroutable
from fractaldsl.solver.planning.givens import Givens, Mix
from fractaldsl.solver.planning.group import group_mix
from fractaldsl.solver.planning.levelling import limits_of
from fractaldsl.solver.planning.mixes import even_mix
from fractaldsl.solver.planning.programs import routes
from fractaldsl.solver.planning.settle import (
    first_givens,
    missing_machines,
    no_such_machine,
    settled,
    with_twins,
    without_mentions,
)
from fractaldsl.solver.planning.start import named
from fractaldsl.solver.planning.tasks import Task, tasks_of


def plan_allocations(shop: Shop, count: int) -> list[Allocation]:
    """Up to `count` distinct mixes of the same machines, the best guess first. Each can be routed.

    All have the limits of the first, so that no mix wins the search by forcing its limits up.
    """
    allocations = _allocations(givens_of(shop), count)
    hours = limits_of(shop, allocations[0])
    return [replace(allocation, limits=hours) for allocation in allocations]


def _allocations(givens: Givens, count: int) -> list[Allocation]:
    if givens.policy.organization == "group" and givens.cells:
        return [_group_allocation(givens)]
    tasks = tasks_of(givens)
    if givens.cells and may_deal_by_lines(givens.shop, len(givens.unit_named)):
        from fractaldsl.solver.planning.lines_of_work import dealt_by_lines

        if dealt := dealt_by_lines(givens.shop, _allocation(*first_mix(replace(givens, cells=()), tasks))):
            return [dealt]
    givens, mix = first_mix(givens, tasks)
    return [_allocation(givens, each) for each in good_mixes(givens, tasks, mix, count)]


def may_deal_by_lines(shop: Shop, machines: int) -> bool:
    """Whether the shop is very large, and nothing asks for cells that can each make everything."""
    cells = shop.cells
    return (
        machines > limits.DEALT_AS_ONE
        and (cells.organization, cells.policy) == ("fractal", "share")
        and not (cells.declared or shop.settings.start)
        and not any(shop.targets_of(product)[0] for product in shop.products)
    )


def allocation_of_layout(shop: Shop, layout: Layout) -> Allocation:
    """The machines and cells of a layout as it stands."""
    allocation = laid_out_allocation(shop, layout)
    if shop.cells.organization == "group" and allocation.cells:
        names = _cell_names(allocation)
        layout = replace(layout, places=tuple(replace(place, cell=names[place.machine]) for place in layout.places))
        with suppress(ShopError):
            (planned,) = _allocations(_givens(shop, replace(shop.cells, count=None), layout), 1)
            # Where no families fit its cells, the work is routed freely.
            if _cell_names(planned) == names:
                return replace(allocation, families=_families_among(planned, allocation.cells))
    return allocation


def _cell_names(allocation: Allocation) -> dict[str, str | None]:
    return {unit.id: (*allocation.cells, None)[unit.cell] for unit in allocation.machines}


def _families_among(allocation: Allocation, cells: tuple[str, ...]) -> tuple[int, ...] | None:
    if allocation.families is None or sorted(cells) != sorted(allocation.cells):
        return None
    return tuple(cells.index(allocation.cells[cell]) for cell in allocation.families)


def _group_allocation(givens: Givens) -> Allocation:
    """A start layout that has room for the families of a fresh plan keeps them: it was most likely built for them."""
    if givens.kept and givens.fixed:
        with suppress(ShopError):
            (fresh,) = _allocations(_givens(givens.shop, replace(givens.policy, count=len(givens.cells)), None), 1)
            known, even = _families_among(fresh, givens.cells), even_mix(givens)
            if known and routes(givens, tasks_of(givens, known), even):
                return replace(_allocation(givens, even), families=known)
    givens, mix, families = group_mix(givens)
    return replace(_allocation(givens, mix), families=families)


def givens_of(shop: Shop) -> Givens:
    return _givens(shop, shop.cells, shop.settings.start)


def _givens(shop: Shop, policy: CellPolicy, start: Layout | None) -> Givens:
    givens = first_givens(shop, policy, start)
    if missing := missing_machines(givens):
        # The machine may be one that the cells or the targets add.
        unnamed = _allocations(settled(without_mentions(givens)), 1)[0]
        wanted = {name for _, name, _ in missing}
        counts = {name: sum(unit.type == name for unit in unnamed.machines) for name in givens.counts if name in wanted}
        givens = givens.raised(counts, {addition.type: addition.reason for addition in unnamed.additions})
        raise_errors(no_such_machine(givens, *mention) for mention in missing_machines(givens))
    return settled(givens)


def first_mix(givens: Givens, tasks: list[Task]) -> tuple[Givens, Mix]:
    """A mix that routes, and the givens with the machines that it adds."""
    givens = with_twins(with_least_machines(givens, tasks))
    mix = routable_mix(givens, tasks, givens.planned)
    if mix is None:
        raise ShopError([unroutable(givens, tasks)])
    givens = givens.raised(mix.counts, reasons_for(givens, tasks))
    if empty := empty_cells(givens, mix):
        message = f"no machine is left for {named(empty)}: the shop has {sum(mix.counts.values())} in all"
        cure = "Ask for fewer cells, or for more machines with `count` or `policy duplicate`."
        raise ShopError([Diagnostic("E507", message, givens.policy.span, cure)])
    return givens, mix


def empty_cells(givens: Givens, mix: Mix) -> list[str]:
    """A start layout may have drawn one on purpose."""
    drawn = givens.start.cell_names if givens.start else ()
    sizes = map(sum, zip(*mix.held.values(), strict=True))
    return [name for name, size in zip(givens.cells, sizes, strict=False) if not size and name not in drawn]


def _allocation(givens: Givens, mix: Mix) -> Allocation:
    cell_of = givens.fixed | {unit.id: cell for kit, cell in zip(givens.kits, mix.seats, strict=True) for unit in kit}
    seated = givens.count_seated(mix.seats)
    for name, units in givens.machines.items():
        vacant = [c for c in (*range(len(givens.cells)), NO_CELL) for _ in range(mix.held[name][c] - seated[name][c])]
        plain = [unit.id for unit in units if unit.id not in cell_of]
        cell_of.update(zip(plain, vacant, strict=True))
    bound = {name for cluster in givens.clusters for name in cluster.machines}
    bound |= {pin.machine for pin in givens.pins if pin.machine in givens.fixed and givens.policy.declared}
    in_cells = listed_counts(givens.policy)
    machines = tuple(
        replace(
            unit,
            cell=cell_of[unit.id],
            bound=bool(givens.cells)
            and (
                unit.id in bound
                or unit.type in in_cells
                or givens.policy.organization == "function"
                or (not unit.common and (not givens.balanced or bool(givens.twins)))
            ),
        )
        for unit in givens.unit_named.values()
    )
    return Allocation(machines, givens.cells, givens.needs, givens.additions)
