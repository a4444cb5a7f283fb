"""`space` and `pallets`: the floor that goes with a machine is free.

Only rows can give it, and their bodies take it straight from the machines' traits.
"""

from collections.abc import Iterator

import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.outfit import space_rings
from fractaldsl.model.violation import Kind, Violation
from fractaldsl.model.wording import counted
from fractaldsl.rules.scene import Scene

CRAMPED = Kind("cramped", "crowded", "W713", pin_cure="Move the pin, or ask for less `space`.")
NO_PALLETS = Kind("no room for pallets", "crowded", "W714", "Make room by an aisle, or ask for fewer `pallets`.")


def violations(scene: Scene) -> Iterator[Violation]:
    spaces = [
        (index, side, shapely.Polygon(ring))
        for index, machine in enumerate(scene.machines)
        for side, ring in space_rings(machine).items()
    ]
    if not spaces:
        return
    floor, hall, machines = scene.floor, scene.hall, scene.machines
    all_spaces, footprints = shapely.STRtree([shape for *_, shape in spaces]), shapely.STRtree(scene.shapes)
    fixed = [
        (floor.keepouts, [f"keep-out {each.name}" for each in hall.keepouts]),
        (floor.aisles, [f"aisle {each.name}" for each in hall.aisles]),
        (floor.walkways, [f"walkway {each.name}" for each in hall.walkways]),
    ]
    for index, side, shape in spaces:
        core = shape.buffer(-scene.tolerance, join_style="mitre")
        found: list[tuple[str, BaseGeometry, str | None]] = []
        if not (core.is_empty or floor.walls.covers(core)):
            found.append(("the walls", shape.difference(floor.walls), None))
        found += [(names[k], tree.geometries[k], None) for tree, names in fixed for k in tree.query(core, "intersects")]
        found += [(machines[k].id, scene.shapes[k], machines[k].id) for k in footprints.query(core, "intersects")]
        for owner, its_side, other in (spaces[k] for k in all_spaces.query(core, "intersects") if side == "front"):
            if owner < index or (owner > index and its_side != "front"):
                found.append((f"the {its_side} space of {machines[owner].id}", other, machines[owner].id))
        for name, thing, other_id in found[:1]:
            wanted = getattr(machines[index].space, side)
            left = min(scene.shapes[index].distance(shape.intersection(thing)), wanted)
            what = f"has {scene.length(left)} of its {scene.length(wanted)} {side} space, because of {name}"
            yield Violation(CRAMPED, machines[index].id, what, other=other_id)


def pallet_violations(scene: Scene) -> Iterator[Violation]:
    """Only for a scene with every machine, since any of them may stand where a pallet would go."""
    for machine, places in zip(scene.machines, scene.pallets, strict=True):
        if len(places) < machine.pallets:
            what = f"has room near an aisle for {len(places)} of its {counted(machine.pallets, 'pallet')}"
            yield Violation(NO_PALLETS, machine.id, what)
