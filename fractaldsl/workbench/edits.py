"""Moving and exchanging machines. A cluster goes as a whole, and a machine joins the cell that it lands in."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

from fractaldsl.geometry.rings import heading
from fractaldsl.model.floor import Layout, Place, Pose
from fractaldsl.model.plan import Machine, Plan
from fractaldsl.model.shop import Shop
from fractaldsl.solver.planning.areas import cell_at
from fractaldsl.workbench.project import Refusal
from fractaldsl.workbench.stands import free_poses, margin_at, rule_check, setback, tidy


def pinned_by(shop: Shop) -> set[str]:
    return {pin.machine for pin in shop.pins} | {held.name for held in shop.held}


def cluster_of(shop: Shop, name: str) -> tuple[str, ...]:
    return next((cluster.machines for cluster in shop.clusters if name in cluster.machines), (name,))


def place_of(layout: Layout, name: str) -> Place:
    if place := next((place for place in layout.places if place.machine == name), None):
        return place
    raise Refusal(f"There is no machine {name}.")


def moved(shop: Shop, layout: Layout, poses: Mapping[str, Pose], pins: Collection[str]) -> Layout:
    changed: dict[str, Place] = {}
    placed = {place.machine for place in layout.places}
    for name, pose in poses.items():
        leader = place_of(layout, name)
        cell = _cell_for(shop, layout, leader, pose)
        for mate in filter(placed.__contains__, cluster_of(shop, name)):
            if mate in pinned_by(shop):
                raise Refusal(f"The shop pins {mate}. To move it, change its `pin` line.")
            if mate in pins:
                raise Refusal(f"{mate} is pinned. Unpin it to move it.")
            place = place_of(layout, mate)
            at, facing = _carried(place, leader, pose)
            changed[mate] = replace(place, at=at, facing=facing, cell=cell if place.cell == leader.cell else place.cell)
    return replace(layout, places=tuple(changed.get(place.machine, place) for place in layout.places))


def in_cell(layout: Layout, name: str, cell: str) -> Layout:
    if cell not in layout.cell_names or place_of(layout, name).cell is None:
        raise Refusal(f"{name} cannot join cell {cell}.")
    return replace(layout, places=tuple(replace(p, cell=cell) if p.machine == name else p for p in layout.places))


def exchange(plan: Plan, one: str, other: str) -> dict[str, Pose]:
    """Each takes the other's place at the aisle, and slides a little along it if that makes it fit."""
    shop, named = plan.shop, plan.machine_named
    if one not in named or other not in named or other in cluster_of(shop, one):
        raise Refusal(f"{one} and {other} cannot change places.")
    pair = (named[one], named[other]), (named[other], named[one])
    if shop.floor.placement == "grid":
        return {machine.id: (host.at, machine.facing) for machine, host in pair}
    poses = {machine.id: _in_place_of(machine, host, margin_at(plan.floor, host)) for machine, host in pair}
    for machine, _ in pair if len(cluster_of(shop, one) + cluster_of(shop, other)) == 2 else ():
        others = [_posed(each, poses) for each in plan.machines if each is not machine]
        at, facing = poses[machine.id]
        fitting = free_poses(plan, machine, others, near=(at, facing))
        fitting.sort(key=lambda pose: math.dist(pose[0], at))
        poses[machine.id] = next(filter(rule_check(plan, machine, others), fitting), (at, facing))
    return poses


def _posed(machine: Machine, poses: Mapping[str, Pose]) -> Machine:
    return replace(machine, at=poses[machine.id][0], facing=poses[machine.id][1]) if machine.id in poses else machine


def _in_place_of(machine: Machine, host: Machine, margin: float) -> Pose:
    (east, north), by = heading(host.facing), setback(host, margin) - setback(machine, margin)
    return tidy((host.at[0] + east * by, host.at[1] + north * by), host.facing)


def _carried(place: Place, leader: Place, pose: Pose) -> Pose:
    (x, y), facing = pose
    (cosine, sine), dx, dy = heading(facing - leader.facing), place.at[0] - leader.at[0], place.at[1] - leader.at[1]
    return tidy((x + dx * cosine - dy * sine, y + dx * sine + dy * cosine), place.facing + facing - leader.facing)


def _cell_for(shop: Shop, layout: Layout, place: Place, pose: Pose) -> str | None:
    """Departments, and cells that list their machines, keep their members wherever those stand."""
    regions = [(cell.name, ring) for cell in layout.cells for ring in cell.outlines]
    under, listing = cell_at(regions, pose[0]), {cell.name for cell in shop.cells.declared if cell.machines}
    if place.cell is None or under is None or under == cell_at(regions, place.at):
        return place.cell
    return place.cell if shop.cells.organization == "function" or {under, place.cell} & listing else under
