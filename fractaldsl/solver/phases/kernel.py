"""Annealing of all phases of a grid together, for fixed flows. A move is one exchange, made in a run of phases."""

from typing import NamedTuple

import numpy as np

from fractaldsl.solver.arrays import Flags, Floats, Ints, Singles
from fractaldsl.solver.jit.compiled import inlined, inner, lean_kernel
from fractaldsl.solver.jit.random_numbers import Rng, accepts, below
from fractaldsl.solver.jit.reference import by_reference

EMPTY = -1


class Terms(NamedTuple):
    """What never changes. Row 0 of anything that goes by phase is the start layout."""

    both: Singles
    """By phase and pair of stops, what a length between them costs, there and back."""
    skew: Singles
    """The way there less the way back. It has no phases where distances are symmetric."""
    mean: Singles
    half_difference: Singles
    """Of the distances between two places, in the two directions."""
    price: Floats
    moves: Ints
    """By phase and machine, the money and the moves that it takes to stand elsewhere than in the phase before."""
    movable: Ints
    """The machines that may move."""
    allowed: Flags
    cell: Ints
    overlap_first: Ints
    overlapping: Ints
    """As in the grid's `Slots`."""
    nudge: float
    """Added for each move, so that none is made for nothing."""


class Courses(NamedTuple):
    place: Ints
    """By phase and stop."""
    occupant: Ints
    """By phase and slot."""
    reach: Singles
    """By phase, place and stop, the `mean` distance from the place to where the stop stands."""
    pair: Ints
    """Scratch: by phase, the machine that is to move, its target, and the machine that stands there."""
    left: Floats
    """Of the money and of the moves."""
    best: Ints
    """`place` at its cheapest."""


class Cooling(NamedTuple):
    sweeps: int
    hot: float
    cold: float


@lean_kernel
def anneal(terms: Terms, courses: Courses, cooling: Cooling, rng: Rng, halt: Ints) -> float:
    """Returns what `best` adds to the cost of the course that it began with: 0 or less."""
    terms, courses = by_reference(terms), by_reference(courses)
    phases, cost, least = len(courses.place) - 1, 0.0, 0.0
    for sweep in range(cooling.sweeps):
        if halt[0]:
            break
        temperature = cooling.hot * (cooling.cold / cooling.hot) ** (sweep / cooling.sweeps)
        for _ in range(len(terms.movable) * phases):
            first, last = 1 + below(rng, phases), 1 + below(rng, phases)
            first, last = min(first, last), max(first, last)
            if not _propose(terms, courses, first, last, rng):
                continue
            spent, moved = _moves_added(terms, courses, first, last)
            if spent > courses.left[0] or moved > courses.left[1]:
                continue
            change = spent + terms.nudge * moved
            for phase in range(first, last + 1):
                change += _travel_added(terms, courses, phase)
            if accepts(rng, change, temperature):
                for phase in range(first, last + 1):
                    _exchange(terms, courses, phase)
                courses.left[0] -= spent
                courses.left[1] -= moved
                cost += change
                if cost < least - terms.nudge / 2:
                    least = cost
                    for phase in range(phases + 1):
                        for stop in range(courses.place.shape[1]):
                            courses.best[phase, stop] = courses.place[phase, stop]
    return least


@inlined
def _propose(terms: Terms, courses: Courses, first: int, last: int, rng: Rng) -> bool:
    """Two machines change places, or two slots change machines, or a machine goes to one slot in every phase."""
    place, occupant, pair, kind = courses.place, courses.occupant, courses.pair, below(rng, 8)
    chosen, slot = terms.movable[below(rng, len(terms.movable))], below(rng, occupant.shape[1])
    if kind == 0:  # where it stands just before the run, or just after
        slot = place[last + 1 if last + 1 < len(place) and below(rng, 2) else first - 1, chosen]
        if slot < 0:
            return False
    partner, own, changes = occupant[first, slot], place[first, chosen], False
    for phase in range(first, last + 1):
        machine, target = chosen, slot
        if kind >= 3 and partner != EMPTY:
            target = place[phase, partner]
        elif kind == 2:
            machine = occupant[phase, own]
            if machine == EMPTY:
                return False
        source, other = place[phase, machine], occupant[phase, target]
        if source != target:
            changes = True
            if terms.cell[source] != terms.cell[target] or not _fits(terms, courses, phase, machine, target, other):
                return False
            if other != EMPTY and not _fits(terms, courses, phase, other, source, machine):
                return False
        pair[phase, 0], pair[phase, 1], pair[phase, 2] = machine, target, other
    return changes


@inner
def _fits(terms: Terms, courses: Courses, phase: int, machine: int, slot: int, successor: int) -> bool:
    for index in range(terms.overlap_first[slot], terms.overlap_first[slot + 1]):
        neighbour = courses.occupant[phase, terms.overlapping[index]]
        if (successor if neighbour == machine else neighbour) != EMPTY:
            return False
    return bool(terms.allowed[machine, slot])


@inner
def _place_after(courses: Courses, first: int, last: int, phase: int, machine: int) -> int:
    pair, slot = courses.pair, courses.place[phase, machine]
    if first <= phase <= last:
        if machine == pair[phase, 0]:
            slot = pair[phase, 1]
        elif machine == pair[phase, 2]:
            slot = courses.place[phase, pair[phase, 0]]
    return int(slot)


@inlined
def _moves_added(terms: Terms, courses: Courses, first: int, last: int) -> tuple[float, int]:
    place, pair, spent, moved = courses.place, courses.pair, 0.0, 0
    for phase in range(first, min(last + 2, len(place))):
        now, before = min(phase, last), max(phase - 1, first)
        for turn in range(4):
            machine = pair[now if turn < 2 else before, 2 * (turn & 1)]
            is_counted = machine == pair[now, 0] if turn == 1 else turn > 1 and machine in (pair[now, 0], pair[now, 2])
            if machine == EMPTY or is_counted or (turn == 3 and machine == pair[before, 0]):
                continue
            stays = _place_after(courses, first, last, phase, machine) == _place_after(
                courses, first, last, phase - 1, machine
            )
            more = int(place[phase, machine] == place[phase - 1, machine]) - int(stays)
            spent += more * terms.price[phase, machine]
            moved += more * terms.moves[phase, machine]
    return spent, moved


@inlined
def _travel_added(terms: Terms, courses: Courses, phase: int) -> float:
    machine, target, other = courses.pair[phase, 0], courses.pair[phase, 1], courses.pair[phase, 2]
    source, both, reach, total = courses.place[phase, machine], terms.both, courses.reach, np.float32(0.0)
    if source == target:
        return 0.0
    t, a, p, q = np.uint64(phase), np.uint64(machine), np.uint64(source), np.uint64(target)
    b, share = np.uint64(max(other, 0)), np.float32(other != EMPTY)
    for k in range(np.uint64(both.shape[1])):
        total += (both[t, a, k] - share * both[t, b, k]) * (reach[t, q, k] - reach[t, p, k])
    # The sum took the pair's own distance away twice; it only changes direction.
    total += 2 * share * both[t, a, b] * terms.mean[p, q]
    if len(terms.skew):
        for stop in range(both.shape[1]):
            there, skew = courses.place[phase, stop], terms.skew
            turned = terms.half_difference[target, there] - terms.half_difference[source, there]
            total += (skew[t, a, stop] - share * skew[t, b, stop]) * turned
    return float(total)


@inlined
def _exchange(terms: Terms, courses: Courses, phase: int) -> None:
    machine, target, other = courses.pair[phase, 0], courses.pair[phase, 1], courses.pair[phase, 2]
    source = courses.place[phase, machine]
    for mover, slot in ((other, source), (machine, target)):
        courses.occupant[phase, slot] = mover
        if mover != EMPTY:
            courses.place[phase, mover] = slot
            for there in range(courses.reach.shape[1]):
                courses.reach[phase, there, mover] = terms.mean[slot, there]
