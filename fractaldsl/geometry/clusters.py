"""What distances are measured to: each lone machine, and the machines of a cluster that do stand together."""

from collections.abc import Sequence
from dataclasses import replace

from fractaldsl.geometry.shapes import enclosing, footprint_of
from fractaldsl.model.floor import Size
from fractaldsl.model.plan import Machine
from fractaldsl.model.shop import Shop, Space


def runs_in(members: Sequence[Machine], pallet: Size) -> list[list[Machine]]:
    """A cluster, cut wherever two neighbours stand further apart than they need, by half a machine or more."""
    runs = [list(members[:1])]
    for machine in members[1:]:
        last = runs[-1][-1]
        pair = last, machine
        needed = max(max(each.clearance, each.space.left, each.space.right) for each in pair)
        needed += sum(e.pallets * max(pallet) + max(e.space.left, e.space.right) for e in pair if e.pallets)
        gap = footprint_of(last).distance(footprint_of(machine))
        if gap > needed + min(last.size[0], machine.size[0]) / 2:
            runs.append([])
        runs[-1].append(machine)
    return runs


def as_one(members: Sequence[Machine]) -> Machine:
    """Several are served at the middle of their front, and stand back by the deepest space there."""
    if len(members) == 1:
        return members[0]
    at, size, _ = enclosing([(member.at, member.size, member.facing) for member in members])
    return replace(members[0], at=at, size=size, space=Space(max(m.space.front for m in members)), feed=None)


def bodies_of(shop: Shop, machines: Sequence[Machine]) -> tuple[list[Machine], dict[str, int]]:
    """Also the body of each id."""
    named = {machine.id: machine for machine in machines}
    clusters = ([named[name] for name in cluster.machines if name in named] for cluster in shop.clusters)
    groups = [run for members in clusters if members for run in runs_in(members, shop.floor.pallet)]
    clustered = {member.id for group in groups for member in group}
    groups += [[machine] for machine in machines if machine.id not in clustered]
    body_of = {member.id: number for number, group in enumerate(groups) for member in group}
    return [as_one(group) for group in groups], {machine.id: body_of[machine.id] for machine in machines}


def setbacks_of(shop: Shop, machines: Sequence[Machine]) -> list[float]:
    """How far from its aisle's edge each machine is meant to stand."""
    bodies, body_of = bodies_of(shop, machines)
    return [bodies[body_of[machine.id]].space.front for machine in machines]
