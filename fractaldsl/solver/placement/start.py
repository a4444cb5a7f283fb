"""Starting from a layout, on a grid or in rows: what counts as a move, and which moves cannot be avoided."""

from collections.abc import Collection, Mapping, Sequence

import shapely

from fractaldsl.geometry.outfit import space_rings
from fractaldsl.geometry.rings import covers
from fractaldsl.model.diagnostic import Diagnostic, StartError
from fractaldsl.model.floor import Layout, Place
from fractaldsl.model.plan import Machine
from fractaldsl.model.shop import Settings
from fractaldsl.model.spelling import listed
from fractaldsl.model.wording import counted
from fractaldsl.rules.keeping import keeping_to
from fractaldsl.rules.registry import violations_in
from fractaldsl.rules.scene import HallShapes, Scene
from fractaldsl.rules.spaces import pallet_violations
from fractaldsl.rules.tables import RuleTables, text_of

UNLIMITED = 10**9
_GRAZE = 0.05
"""Metres by which a machine in rows may lap over barred floor and stay. Surveys of a running plant are no finer."""


class TooFewMovesError(StartError):
    """More machines have to move than may."""


def must_mend(settings: Settings) -> bool:
    """An accepted layout has to be free of faults, so the moves that are allowed go to those first."""
    return settings.start is not None and settings.start.accepted and settings.moves != 0


def evicted(
    floor: HallShapes, start: Layout, standing: Mapping[int, Machine], pinned: Collection[int], tables: RuleTables
) -> dict[str, str]:
    """The machines that cannot stay, each with the reason. `standing` has them as the layout or a pin places them."""
    shop, numbers, scene = floor.shop, list(standing), Scene(floor, list(standing.values()))
    places, in_rows = {place.machine: place for place in start.places}, shop.floor.placement == "rows"
    new_pins = [
        shapely.union_all([shape, *map(shapely.Polygon, space_rings(machine).values())])
        for (index, machine), shape in zip(standing.items(), scene.shapes, strict=True)
        if index in pinned and (machine.id not in places or not places[machine.id].is_at(machine.at, machine.facing))
    ]
    # A row may be let into a wall; a slot may not.
    bodies = shapely.centroid(scene.shapes) if in_rows else scene.cores
    tests = [("is outside the walls", ~shapely.covers(floor.walls, bodies))]
    cores = shapely.buffer(scene.shapes, -_GRAZE * shop.metre, join_style="mitre") if in_rows else scene.cores
    for each in tables.barred:
        if each.evicts:
            hit = shapely.intersects(each.shape(floor.hall), cores)
            tests.append((each.evicts, hit & [each.bars(index) for index in numbers] if numbers else hit))
    for rule, holds in keeping_to(tables, floor, list(standing.items())):
        tests.append((f"breaks `{text_of(rule, shop)}`", ~holds))
    tests.append(("is in a pin's way", shapely.intersects(shapely.union_all(new_pins), scene.cores)))
    loose = [(rank, standing[index].id) for rank, index in enumerate(numbers) if index not in pinned]
    reasons = {name: why for why, hit in reversed(tests) for rank, name in loose if hit[rank]}
    if must_mend(shop.settings):
        _add_faults(floor, start, scene.machines, {standing[index].id for index in pinned}, reasons)
    return reasons


def _add_faults(
    floor: HallShapes, start: Layout, standing: Sequence[Machine], pins: set[str], reasons: dict[str, str]
) -> None:
    """Machines whose leaving cures every fault. The plant as found may stay crowded."""
    shop, count = floor.shop, -1
    found = {(place.machine, place.at, place.facing) for each in shop.layouts for place in each.places}
    inherited = {machine.id for machine in standing if (machine.id, machine.at, machine.facing) in found}
    areas = {cell.name: cell.area for cell in shop.cells.declared if cell.area}
    for place in start.places:
        if place.cell in areas and place.machine not in pins and not covers(areas[place.cell], place.at):
            reasons.setdefault(place.machine, f"is outside the area of cell {place.cell}")
    while count < len(reasons):
        count, standing = len(reasons), [machine for machine in standing if machine.id not in reasons]
        scene = Scene(floor, standing)
        for each in (*violations_in(scene), *(pallet_violations(scene) if floor.hall.aisles else ())):
            pair = [name for name in (each.name, each.other) if name is not None]
            counts = each.kind.nature == "blocked" or (each.kind.nature == "crowded" and each.name not in inherited)
            if counts and not reasons.keys() & pair and (loose := [name for name in pair if name not in pins]):
                reasons[loose[0]] = each.what if loose[0] == each.name else f"is too near {each.name}"


def moves_left(start: Layout, limit: int | None, forced: Sequence[tuple[Place, str]], code: str) -> int:
    """Once those that cannot be avoided, each with its reason, have been counted."""
    if limit is not None and len(forced) > limit:
        named = listed([f"{place.machine} {reason}" for place, reason in forced], most=20)
        message = f"layout {start.name} no longer holds with {counted(limit, 'move')}: {named}"
        cure = f"Allow them with --moves {len(forced)}, or design afresh with --fresh."
        raise TooFewMovesError([Diagnostic(code, message, forced[0][0].span, cure)])
    return UNLIMITED if limit is None else limit - len(forced)
