"""What a re-layout costs, and its steps, replayed one lift at a time."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import product

import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.audit.keeps import is_named
from fractaldsl.audit.subject import Faults, Subject
from fractaldsl.geometry.shapes import footprint
from fractaldsl.model.floor import Place
from fractaldsl.model.plan import Baseline
from fractaldsl.model.shop import Named


def price_of_moves(subject: Subject) -> float:
    """From the start layout."""
    given = {place.machine for place in subject.layout.places} if subject.layout else set()
    return math.fsum(m.move_cost or 0.0 for m in subject.plan.machines if m.id in given - subject.unmoved)


def within_budget(subject: Subject) -> Faults:
    budget = subject.shop.settings.budget
    if budget is not None and (price := price_of_moves(subject)) > budget * (1 + 1e-9):
        yield f"the moves cost {price:.9g}, and the budget is {budget:.9g}"


def steps(subject: Subject) -> Faults:
    plan, baseline = subject.plan, subject.plan.baseline
    if baseline is None or not baseline.steps:
        return
    set_down = Counter(lift.to.machine for step in baseline.steps for lift in step.lifts if not lift.parked)
    lifted = {lift.to.machine for step in baseline.steps for lift in step.lifts}
    if (
        set_down != Counter([*(move.machine for move in baseline.moves), *baseline.added])
        or lifted - subject.named.keys()
    ):
        yield "the steps do not hold each moved and each bought machine once"
        return
    yield from _replayed(subject, baseline)
    yield from _completed(subject, baseline)
    if not math.isclose(baseline.steps[-1].score, plan.score, rel_tol=1e-6):
        yield "the score after the last step is not the plan's"


def _completed(subject: Subject, baseline: Baseline) -> Faults:
    """No machine of a cell moves once it is whole, and none has yet to leave its floor."""
    floors = subject.cell_floors
    if sorted(cell for step in baseline.steps for cell in step.completes) != sorted(floors):
        yield "the steps do not complete each cell once"
        return
    cores = {move.machine: _shape(subject, move.before).buffer(-2 * subject.tolerance) for move in baseline.moves}
    whole: list[str] = []
    for number, step in enumerate(baseline.steps, start=1):
        for name, cell in product(step.machines, whole):
            if subject.named[name].cell == cell or floors[cell].intersects(cores.get(name)):
                yield f"cell {cell} is said to be whole before step {number} moves {name}"
        whole += step.completes


def _replayed(subject: Subject, baseline: Baseline) -> Faults:
    """Two machines that overlap in the plan itself, such as those of a cluster on a grid, are for other checks."""
    final = subject.shape_of
    old = {move.machine: _shape(subject, move.before) for move in baseline.moves}
    floor = {name: shape for name, shape in (final | old).items() if name not in baseline.added}
    waiting, broken_at_last = set(old), _broken(subject, final)
    for number, step in enumerate(baseline.steps, start=1):
        parked: set[str] = set()
        broken_before = _broken(subject, floor) | broken_at_last
        for lift in step.lifts:
            name, shape = lift.to.machine, _shape(subject, lift.to)
            floor.pop(name, None)
            hit = shapely.intersects(subject.core(shape), list(floor.values()))
            for other in (other for other, is_hit in zip(floor, hit, strict=True) if is_hit):
                if lift.parked or other in waiting | parked:
                    yield f"in step {number}, {name} lands on {other}"
            if not (lift.parked or subject.stands_at(subject.named[name], lift.to)):
                yield f"step {number} does not take {name} to its place in the plan"
            floor[name] = shape
            waiting.discard(name)
            parked = parked | {name} if lift.parked else parked - {name}
        yield from (f"step {number} leaves {name} parked" for name in sorted(parked))
        yield from (f"after step {number}, {fault}" for fault in _crowding(subject, step.machines, waiting, floor))
        yield from (f"after step {number}, `{text}` is broken" for text in _broken(subject, floor) - broken_before)


def _broken(subject: Subject, floor: dict[str, BaseGeometry]) -> set[str]:
    """The rules between machines. One about a zone or a wall holds for a machine whatever the others do."""

    def named(names: tuple[Named, ...]) -> set[str]:
        return {name for name in floor if is_named(subject.named[name], names)}

    broken = set()
    for keep in subject.shop.keeps:
        others, slack = named(keep.others), 2 * subject.tolerance
        is_between_machines = all(each.kind in ("type", "machine") for each in keep.others)
        for name in named(keep.machines):
            gap = min((floor[name].distance(floor[other]) for other in others - {name}), default=math.inf)
            too_far = keep.kind == "near" and is_between_machines and keep.length + slack < gap
            if too_far or (keep.kind == "apart" and gap < keep.length - slack):
                broken.add(keep.text)
    return broken


def _crowding(subject: Subject, arrived: list[str], waiting: set[str], floor: dict[str, BaseGeometry]) -> Iterator[str]:
    """Between the machines that a step has set down and those that have yet to move."""
    for name, other in ((name, other) for name in arrived for other in sorted(waiting)):
        one, two = subject.named[name], subject.named[other]
        gap = floor[name].distance(floor[other]) + subject.tolerance
        if gap < max(one.clearance, two.clearance):
            yield f"{name} is within the clearance of {other}"
        if any(name in cluster.machines and other in cluster.machines for cluster in subject.shop.clusters):
            yield f"{name} has left {other}, of its cluster, behind"


def _shape(subject: Subject, place: Place) -> shapely.Polygon:
    """A machine without a size fills its slot whichever way it faces."""
    slot, size = subject.shop.floor.slot, subject.declared(subject.named[place.machine]).size
    return footprint(place.at, size or (slot if place.facing % 180 else slot[::-1]), place.facing)
