"""Which machines a plan has, and those whose places were given."""

import math
from collections import Counter

from fractaldsl.audit.subject import Faults, Subject
from fractaldsl.model.shop import Asset


def well_formed(subject: Subject) -> Faults:
    machines = subject.plan.machines
    yield from (f"{name} is listed {n} times" for name, n in Counter(m.id for m in machines).items() if n > 1)
    for machine in machines:
        if machine.type not in subject.shop.type_named:
            yield f"{machine.id} is of the unknown type {machine.type}"
        numbers = (*machine.at, *machine.size, machine.facing, *(machine.access or ()))
        if not all(map(math.isfinite, numbers)) or min(machine.size) <= 0:
            yield f"{machine.id} has no proper place or size"


def as_declared(subject: Subject) -> Faults:
    for machine in subject.plan.machines:
        declared = subject.declared(machine)
        if isinstance(declared, Asset) and declared.type != machine.type:
            yield f"{machine.id} is not of its declared type"
        if declared.size is not None and math.dist(machine.size, declared.size) > subject.tolerance / 1000:
            yield f"{machine.id} does not have its declared size"
        for trait, value in declared.traits.items():
            if trait != "size" and getattr(machine, trait) != value:
                yield f"{machine.id} does not have its declared {'hours' if trait == 'available' else trait}"


def counts(subject: Subject) -> Faults:
    if subject.plan.scored:
        return
    shop, have = subject.shop, Counter(machine.type for machine in subject.plan.machines)
    brought = Counter(place.type for place in subject.layout.places) if subject.layout else Counter()
    for machine_type in shop.types:
        name, count = machine_type.name, machine_type.count
        if count is not None and not count <= have[name] <= max(count, brought[name]):
            yield f"there are {have[name]} of {name}, whose count is fixed at {count}"
    named = [asset.name for asset in shop.assets] + [name for cluster in shop.clusters for name in cluster.machines]
    yield from (f"{name} is missing" for name in named if name not in subject.named)


def pins(subject: Subject) -> Faults:
    for pin in () if subject.plan.scored else subject.shop.pins:
        if pin.machine not in subject.named or not subject.stands_at(subject.named[pin.machine], pin):
            yield f"{pin.machine} is not where it is pinned"


def given_layout(subject: Subject) -> Faults:
    plan, layout = subject.plan, subject.layout
    if layout is None:
        return
    given = [place.machine for place in layout.places]
    yield from (f"{name} of layout {layout.name} is missing" for name in given if name not in subject.named)
    moved = [name for name in given if name in subject.named and name not in subject.unmoved]
    if plan.scored:
        strays = [name for name in subject.named if name not in subject.unmoved]
        yield from (f"{name} does not stand as in the scored layout" for name in strays)
        return
    limit, forced = plan.shop.settings.moves, len(subject.pinned.intersection(moved))
    if limit is not None and len(moved) > max(limit, forced):
        yield f"{len(moved)} machines moved, and at most {limit} may"
