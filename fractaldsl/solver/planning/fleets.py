"""The fleets that a search may place: the same machines, dealt to the cells in different ways."""

from contextlib import suppress
from dataclasses import replace

from fractaldsl.model.diagnostic import Diagnostic, ShopError
from fractaldsl.model.floor import Layout
from fractaldsl.model.shop import Shop
from fractaldsl.solver.fleet import NO_CELL, Fleet
from fractaldsl.solver.planning.additions import in_brief, is_small, reasons_for, routable_deal, with_least_machines
from fractaldsl.solver.planning.as_laid_out import laid_out_fleet
from fractaldsl.solver.planning.cells import listed_counts
from fractaldsl.solver.planning.dead_ends import unroutable
from fractaldsl.solver.planning.deals import even_deal, improved, trade_of, trips_inside
from fractaldsl.solver.planning.group import group_deal
from fractaldsl.solver.planning.programs import routes
from fractaldsl.solver.planning.rules import Deal, Rules
from fractaldsl.solver.planning.settle import first_rules, missing_machines, settled, with_twins, without_mentions
from fractaldsl.solver.planning.start import named
from fractaldsl.solver.planning.tasks import Task, tasks_of
from fractaldsl.solver.planning.trial import surely_routes

_PROGRAMS_PER_DEAL = 12
"""How often a linear program may be asked whether a change to a deal still routes."""


def plan_fleets(shop: Shop, count: int) -> list[Fleet]:
    """Up to `count` distinct deals of the same machines, the best guess first. Each can be routed."""
    rules = rules_of(shop)
    if shop.cells.organization == "group" and rules.cells:
        return [_group_fleet(rules)]
    tasks = tasks_of(rules)
    rules, deal = first_deal(rules, tasks)
    return [_fleet(rules, each) for each in _good_deals(rules, tasks, deal, count)]


def fleet_of_layout(shop: Shop, layout: Layout) -> Fleet:
    """The machines and cells of a layout as it stands."""
    fleet = laid_out_fleet(shop, layout)
    if shop.cells.organization == "group" and fleet.cells:
        cells = replace(shop.cells, count=None)
        with suppress(ShopError):
            (planned,) = plan_fleets(replace(shop, cells=cells, settings=replace(shop.settings, start=layout)), 1)
            # Where no families fit its cells, the work is routed freely.
            if _cell_names(planned) == _cell_names(fleet):
                return replace(fleet, families=_families_among(planned, fleet.cells))
    return fleet


def _cell_names(fleet: Fleet) -> dict[str, str | None]:
    return {unit.id: (*fleet.cells, None)[unit.cell] for unit in fleet.machines}


def _families_among(fleet: Fleet, cells: tuple[str, ...]) -> tuple[int, ...] | None:
    if fleet.families is None or sorted(cells) != sorted(fleet.cells):
        return None
    return tuple(cells.index(fleet.cells[cell]) for cell in fleet.families)


def _group_fleet(rules: Rules) -> Fleet:
    """A start layout that has room for the families of a fresh plan keeps them: it was most likely built for them."""
    shop = rules.shop
    if rules.kept and rules.fixed:
        cells = replace(shop.cells, count=len(rules.cells))
        with suppress(ShopError):
            (fresh,) = plan_fleets(replace(shop, cells=cells, settings=replace(shop.settings, start=None)), 1)
            known, even = _families_among(fresh, rules.cells), even_deal(rules)
            if known and routes(rules, tasks_of(rules, known), even):
                return replace(_fleet(rules, even), families=known)
    rules, deal, families = group_deal(rules)
    return replace(_fleet(rules, deal), families=families)


def rules_of(shop: Shop) -> Rules:
    rules = first_rules(shop)
    if missing := missing_machines(rules):
        # The machine may be one that the cells or the targets add.
        unnamed = plan_fleets(without_mentions(shop), 1)[0]
        wanted = {name for _, name, _ in missing}
        counts = {name: sum(unit.type == name for unit in unnamed.machines) for name in rules.counts if name in wanted}
        rules = rules.raised(counts, {addition.type: addition.reason for addition in unnamed.additions})
    return settled(rules)


def first_deal(rules: Rules, tasks: list[Task]) -> tuple[Rules, Deal]:
    """A deal that routes, and the rules with the machines that it adds."""
    rules = with_twins(with_least_machines(rules, tasks))
    deal = routable_deal(rules, tasks, rules.planned)
    if deal is None:
        raise ShopError([unroutable(rules, tasks)])
    rules = rules.raised(deal.counts, reasons_for(rules, tasks))
    check_cells_filled(rules, deal)
    return rules, deal


def check_cells_filled(rules: Rules, deal: Deal) -> None:
    start = rules.shop.settings.start
    empty = [
        name
        for cell, name in enumerate(rules.cells)
        if not any(row[cell] for row in deal.held.values()) and not (start and name in start.cell_names)
    ]
    if empty and rules.counts:
        message = f"no machine is left for {named(empty)}: the shop has {sum(deal.counts.values())} in all"
        cure = "Ask for fewer cells, or for more machines with `count` or `policy duplicate`."
        raise ShopError([Diagnostic("E507", message, rules.shop.cells.span, cure)])


def _good_deals(rules: Rules, tasks: list[Task], first: Deal, count: int) -> list[Deal]:
    if len(rules.cells) < 2 or all(name in rules.fixed for name in rules.unit_named):
        return [first]
    trade, even, small = trade_of(rules.shop), even_deal(rules), is_small(rules, tasks)
    aimed = any(task.coca > 0 for task in tasks)
    brief, programs_left = in_brief(rules, tasks), 0
    known: dict[object, bool] = {_pattern(rules, first): True}

    def can_route(deal: Deal) -> bool:
        nonlocal programs_left
        pattern = _pattern(rules, deal)
        if aimed and pattern not in known:
            if programs_left <= 0:
                return False
            programs_left -= 1
            known[pattern] = surely_routes(rules, tasks, deal) or routes(rules, brief, deal)
        return known.get(pattern, True)

    found: dict[object, Deal] = {}
    for seed in range(2 * count + 1 if small else count):
        programs_left = _PROGRAMS_PER_DEAL if small else 1
        deal = improved(rules, trade, even if even.counts == first.counts else first, seed)
        if not can_route(deal):
            deal = improved(rules, trade, first, seed, can_route) if small else first
        found.setdefault(_pattern(rules, deal), deal)
    best = sorted(found.values(), key=lambda deal: -trips_inside(trade, deal.held))
    for seed in range(2 * count * small):
        # Where all searches end alike, the next best are the deals a few random changes away.
        if len(found) < count:
            programs_left = 1
            deal = improved(rules, {name: {} for name in trade}, best[0], seed + 1)
            if _pattern(rules, deal) not in found and can_route(deal):
                found[_pattern(rules, deal)] = deal
    return sorted(found.values(), key=lambda deal: -trips_inside(trade, deal.held))[:count]


def _pattern(rules: Rules, deal: Deal) -> object:
    """What two deals share if they differ only in the names of cells that nothing tells apart."""
    cells = [
        (tuple(row[cell] for row in deal.held.values()), tuple(k for k, seat in enumerate(deal.seats) if seat == cell))
        for cell in rules.homes
    ]
    return tuple(cells if rules.fixed or rules.shop.cells.declared else sorted(cells))


def _fleet(rules: Rules, deal: Deal) -> Fleet:
    shop, start = rules.shop, rules.shop.settings.start
    cell_of = rules.fixed | {unit.id: cell for kit, cell in zip(rules.kits, deal.seats, strict=True) for unit in kit}
    seated, along = rules.count_seated(deal.seats), _along_the_floor(start)
    for name, units in rules.machines.items():
        vacant = [c for c in (*range(len(rules.cells)), NO_CELL) for _ in range(deal.held[name][c] - seated[name][c])]
        plain = sorted((unit.id for unit in units if unit.id not in cell_of), key=lambda id: along.get(id, len(along)))
        cell_of.update(zip(plain, vacant, strict=True))
    bound = {name for cluster in shop.clusters for name in cluster.machines}
    bound |= {pin.machine for pin in shop.pins if pin.machine in rules.fixed and rules.shop.cells.declared}
    in_cells = listed_counts(shop)
    machines = tuple(
        replace(
            unit,
            cell=cell_of[unit.id],
            bound=bool(rules.cells)
            and (
                unit.id in bound
                or unit.type in in_cells
                or shop.cells.organization == "function"
                or (not unit.common and (not rules.balanced or bool(rules.twins)))
            ),
        )
        for unit in rules.unit_named.values()
    )
    return Fleet(machines, rules.cells, rules.needs, rules.additions)


def _along_the_floor(start: Layout | None) -> dict[str, int]:
    """The rank of each machine along a layout's longer side, so that a layout without cells is cut into strips."""
    points = [place.at for place in start.places] if start else []
    if start is None or not points:
        return {}
    extents = [max(values) - min(values) for values in zip(*points, strict=True)]
    order = sorted(start.places, key=lambda place: place.at if extents[0] >= extents[1] else place.at[::-1])
    return {place.machine: rank for rank, place in enumerate(order)}
