"""What a start layout settles: its machines stay, with their ids and their cells."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from fractaldsl.model.diagnostic import Diagnostic, StartError, raise_errors
from fractaldsl.model.floor import Layout, Place
from fractaldsl.model.shop import CellPolicy, MachineType, Shop
from fractaldsl.model.spelling import listed, quoted
from fractaldsl.model.units import name_key
from fractaldsl.solver.allocation import NO_CELL
from fractaldsl.solver.planning.areas import cells_of_places, indices_by_key
from fractaldsl.solver.planning.capacity import assets_by_type
from fractaldsl.solver.planning.givens import Givens

FRESH = "or build with `--fresh` to lay the shop out anew"


def as_a_start(layout: Layout, policy: CellPolicy, types: Sequence[MachineType]) -> Layout:
    """Where cells are asked for, a layout's departments are none."""
    asks = policy.organization == "group" or (policy.organization == "fractal" and (policy.declared or policy.count))
    is_declared = {*map(name_key, layout.cell_names)} & {name_key(cell.name) for cell in policy.declared}
    return layout.without_cells() if asks and has_departments(layout, types) and not is_declared else layout


def has_departments(layout: Layout, types: Sequence[MachineType]) -> bool:
    return bool(layout.cell_names) and {*map(name_key, layout.cell_names)} <= {name_key(kind.name) for kind in types}


def without_departments(shop: Shop) -> Shop:
    """They remain in the baseline."""
    settings = shop.settings
    if settings.start is None or (start := as_a_start(settings.start, shop.cells, shop.types)) is settings.start:
        return shop
    return replace(shop, settings=replace(settings, start=start, baseline=settings.baseline or settings.start))


def converts(start: Layout | None, policy: CellPolicy, cells: Sequence[str]) -> bool:
    """Whether these cells have yet to be formed from the start layout. A lone cell needs that only for an area."""
    has_area = any(cell.area for cell in policy.declared)
    return start is not None and bool(start.places) and not start.cell_names and len(cells) + has_area > 1


def with_start_machines(givens: Givens, start: Layout) -> Givens:
    """The layout's counts are minimums."""
    places: dict[str, list[Place]] = defaultdict(list)
    for place in start.places:
        places[place.type].append(place)
    assets, counts, errors = assets_by_type(givens.shop), {}, []
    for name, found in places.items():
        machines = named([place.machine for place in found])
        if name not in givens.counts:
            message = f"the start layout has {machines}, but the shop has no type `{quoted(name)}`"
            cure = f"Declare the type again, remove those lines from the layout, {FRESH}."
            errors.append(Diagnostic("E751", message, found[0].span, cure))
            continue
        counts[name] = len({place.machine for place in found} | {asset.name for asset in assets[name]})
        if name not in givens.planned and counts[name] > givens.counts[name]:
            absent = " and the assets that it lacks" * (counts[name] > len(found))
            message = (
                f"`{quoted(name)}` is fixed at {givens.counts[name]}, but the start layout's {machines}{absent} "
                f"make {counts[name]}"
            )
            cure = f"Allow {counts[name]}, remove the machines that go from the layout, {FRESH}."
            related = ((found[-1].span, "in the layout"),)
            errors.append(Diagnostic("E751", message, givens.type_named[name].span, cure, related))
    raise_errors(errors, StartError)
    kept = {name: [place.machine for place in found] for name, found in places.items()}
    return replace(givens, kept=kept).raised(counts, None)


def start_cells(givens: Givens, start: Layout) -> dict[str, int]:
    """The cell of each of the layout's machines; nothing if either the layout or the shop has no cells.

    A machine in no cell joins that of its nearest neighbour, unless it is common.
    """
    names, index = cells_of_places(givens.shop, start), indices_by_key(givens.cells)
    if converts(start, givens.policy, givens.cells):
        return {}
    if not givens.cells or not any(names.values()):
        return {}
    strays = [place for place in start.places if (name := names[place.machine]) and name_key(name) not in index]
    if strays:
        gone = named(list(dict.fromkeys(names[place.machine] or "" for place in strays)))
        message = (
            f"the start layout has {named([place.machine for place in strays])} in {gone}, "
            f"but the shop's cells are {named(list(givens.cells))}"
        )
        cure = f"Give the shop the layout's cells, change those machines' cells in the layout, {FRESH}."
        raise StartError([Diagnostic("E752", message, strays[0].span, cure)])
    members = [place for place in start.places if names[place.machine]]
    for place in start.places:
        if not names[place.machine] and not givens.type_named[place.type].common:
            nearest = min(members, key=lambda member: math.dist(member.at, place.at))
            names[place.machine] = names[nearest.machine]
    return {machine: NO_CELL if name is None else index[name_key(name)] for machine, name in names.items()}


def with_new_cells(givens: Givens) -> Givens:
    """A cell that the layout lacks, and that is `like` no other, gets what each of the layout's cells has."""
    old = sorted({givens.fixed.get(name, NO_CELL) for ids in givens.kept.values() for name in ids} - {NO_CELL})
    alike = {cell for twins in givens.twins for cell in twins}
    start = givens.start
    drawn = indices_by_key(start.cell_names if start else ())
    new = [c for c, name in enumerate(givens.cells) if c not in old and c not in alike and name_key(name) not in drawn]
    if not old or not new or converts(start, givens.policy, givens.cells):
        return givens
    held = givens.count_seated()
    types = [kind.name for kind in givens.shop.types if kind.name in givens.planned and not kind.common]
    wanted = {name: min(held[name][cell] for cell in old) for name in types}
    if not any(wanted.values()):
        wanted = {name: held[name][old[0]] for name in types}
    least = {(name, cell): count for name, count in wanted.items() for cell in new}
    counts = {name: sum(held[name]) + sum(max(0, n - held[name][cell]) for cell in new) for name, n in wanted.items()}
    reason = f"to equip the new cell{'s' * (len(new) > 1)} {listed([givens.cells[cell] for cell in new])}"
    return replace(givens, least=least).raised(counts, reason)


def named(names: list[str]) -> str:
    return listed([f"`{quoted(name)}`" for name in names])
