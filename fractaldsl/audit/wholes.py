"""What distances are measured to: a lone machine, or those of a cluster that do stand together."""

from itertools import pairwise

from fractaldsl.audit.subject import Subject, Whole, whole_of
from fractaldsl.model.floor import Point
from fractaldsl.model.plan import Machine


def alone(machine: Machine) -> Whole:
    return whole_of([machine])


def widest_gap(subject: Subject, one: Machine, other: Machine) -> float:
    """That neighbours in a cluster may need between them."""
    sides = [max(each.space.left, each.space.right) for each in (one, other)]
    bays = [
        side + each.pallets * max(subject.shop.floor.pallet)
        for each, side in zip((one, other), sides, strict=True)
        if each.pallets
    ]
    return max(one.clearance, other.clearance, *sides) + sum(bays)


def parts_of(subject: Subject) -> list[Whole]:
    parts = []
    for body in subject.bodies:
        cuts = [0, len(body.members)]
        for rank, (one, other) in enumerate(pairwise(body.members), start=1):
            gap = subject.shape_of[one.id].distance(subject.shape_of[other.id])
            if gap > widest_gap(subject, one, other) + min(one.size[0], other.size[0]) / 2:
                cuts.insert(-1, rank)
        parts += [body] if len(cuts) == 2 else [whole_of(body.members[low:high]) for low, high in pairwise(cuts)]
    return parts


def setbacks_of(subject: Subject, body: Whole) -> tuple[float, float]:
    """From a cell's aisle, and from a main aisle."""
    front = max(member.space.front for member in body.members)
    return front, max(front, subject.shop.floor.margin)


def ports_of(body: Whole) -> list[tuple[Point, Point | None]]:
    """Where work enters, with its access as the plan has it; then, with `feed`, the same for where it leaves."""
    first = body.members[0]
    if first.feed is None or len(body.members) > 1:
        return [(body.front, first.access)]
    to_the_right = complex(*body.ahead) * 1j * body.width / 2 * (1 if first.feed == "right" else -1)
    enter, leave = complex(*body.front) + to_the_right, complex(*body.front) - to_the_right
    return [((enter.real, enter.imag), first.access), ((leave.real, leave.imag), first.access_out)]
