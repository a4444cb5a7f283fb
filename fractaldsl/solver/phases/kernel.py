"""Annealing of all phases of a grid together, for fixed flows. A move is one exchange, made in a run of phases."""

from typing import NamedTuple

import numpy as np

from fractaldsl.solver.arrays import Flags, Floats, Ints, Singles
from fractaldsl.solver.jit.compiled import inlined, inner, lean_kernel
from fractaldsl.solver.jit.random_numbers import Rng, below, fraction
from fractaldsl.solver.jit.reference import by_reference
from fractaldsl.solver.jit.sums import sum_of_differences

EMPTY = -1
_BARRED = 1e300
_BEGINS, _GOES_ON, _ENDS = range(3)
"""What a run does at the border before a phase."""

Exchange = tuple[int, int, int, int]
"""A machine, its target, the machine that stands there, and its source."""
_NO_EXCHANGE = (EMPTY, EMPTY, EMPTY, EMPTY)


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
    travel: Floats
    spent: Floats
    moved: Ints
    """Scratch: what that adds in each phase, and at the border before it, and after the last, in each role."""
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
    cost, least = 0.0, 0.0
    for sweep in range(cooling.sweeps):
        if halt[0]:
            break
        temperature = cooling.hot * (cooling.cold / cooling.hot) ** (sweep / cooling.sweeps)
        for _ in range(len(terms.movable)):
            _propose(terms, courses, rng)
            # Metropolis, for all runs of phases at once: any one that stays below this may be taken.
            first, last, change = _draw_run(terms, courses, -temperature * np.log(1.0 - fraction(rng)), rng)
            if first == 0 or not _pay(courses, first, last):
                continue
            for phase in range(first, last + 1):
                _exchange(terms, courses, phase)
            cost += change
            if cost < least - terms.nudge / 2:
                least = cost
                for phase in range(len(courses.place)):
                    for stop in range(courses.place.shape[1]):
                        courses.best[phase, stop] = courses.place[phase, stop]
    return least


@inlined
def _propose(terms: Terms, courses: Courses, rng: Rng) -> None:
    """Prices an exchange in every phase: of two machines, of what stands in two slots, or of a machine and a slot."""
    place, occupant, pair, kind = courses.place, courses.occupant, courses.pair, below(rng, 8)
    chosen, slot = terms.movable[below(rng, len(terms.movable))], below(rng, occupant.shape[1])
    some = 1 + below(rng, len(place) - 1)
    if kind == 0:  # where it stands at some time
        slot = max(place[below(rng, len(place)), chosen], 0)
    partner, own, before = occupant[some, slot], place[some, chosen], _NO_EXCHANGE
    for phase in range(1, len(place)):
        machine = occupant[phase, own] if kind == 2 and occupant[phase, own] != EMPTY else chosen
        target = place[phase, partner] if kind >= 3 and partner != EMPTY else slot
        source, other = place[phase, machine], occupant[phase, target]
        pair[phase, 0], pair[phase, 1], pair[phase, 2] = machine, target, other
        fits = source == target or (
            terms.cell[source] == terms.cell[target]
            and _fits(terms, courses, phase, machine, target, other)
            and (other == EMPTY or _fits(terms, courses, phase, other, source, machine))
        )
        courses.travel[phase] = _travel_added(terms, courses, phase) if fits else _BARRED
        now = (machine, target, other, source)
        _price_border(terms, courses, phase, before, now)
        before = now


@inlined
def _draw_run(terms: Terms, courses: Courses, most: float, rng: Rng) -> tuple[int, int, float]:
    """The first and the last phase of a run in which the exchange adds no more than this, and what it adds; or 0."""
    travel, spent, moved, drawn, found = courses.travel, courses.spent, courses.moved, (0, 0, 0.0), 0
    for first in range(1, len(travel)):
        so_far = spent[first, _BEGINS] + terms.nudge * moved[first, _BEGINS]
        for last in range(first, len(travel)):
            so_far += travel[last]
            change = so_far + spent[last + 1, _ENDS] + terms.nudge * moved[last + 1, _ENDS]
            if change <= most and _changes(courses, first) and _changes(courses, last):
                found += 1
                if below(rng, found) == 0:
                    drawn = (first, last, change)
            so_far += spent[last + 1, _GOES_ON] + terms.nudge * moved[last + 1, _GOES_ON]
    return drawn


@inner
def _changes(courses: Courses, phase: int) -> bool:
    return bool(courses.pair[phase, 0] != courses.pair[phase, 2])


@inlined
def _pay(courses: Courses, first: int, last: int) -> bool:
    """Takes the moves of this run from what is left, if that is enough."""
    spent, moved = 0.0, 0
    for phase in range(first, last + 2):
        role = _BEGINS if phase == first else _ENDS if phase > last else _GOES_ON
        spent += courses.spent[phase, role]
        moved += courses.moved[phase, role]
    if spent > courses.left[0] or moved > courses.left[1]:
        return False
    courses.left[0] -= spent
    courses.left[1] -= moved
    return True


@inner
def _fits(terms: Terms, courses: Courses, phase: int, machine: int, slot: int, successor: int) -> bool:
    for index in range(terms.overlap_first[slot], terms.overlap_first[slot + 1]):
        neighbour = courses.occupant[phase, terms.overlapping[index]]
        if (successor if neighbour == machine else neighbour) != EMPTY:
            return False
    return bool(terms.allowed[machine, slot])


@inlined
def _price_border(terms: Terms, courses: Courses, phase: int, before: Exchange, now: Exchange) -> None:
    """Of the moves into a phase, only those of the machines exchanged on either side of that border can change."""
    place, price, moves, t = courses.place, terms.price, terms.moves, np.uint64(phase)
    spent, moved = (0.0, 0.0, 0.0), (0, 0, 0)
    earlier = _unless(before[0], now[0], now[2]), _unless(_unless(before[2], now[0], now[2]), before[0], EMPTY)
    for machine in (now[0], _unless(now[2], now[0], EMPTY), earlier[0], earlier[1]):
        if machine != EMPTY:
            m = np.uint64(machine)
            was, comes = place[np.uint64(phase - 1), m], place[t, m]
            then, goes, stays = _after(before, machine, was), _after(now, machine, comes), int(was == comes)
            more = stays - int(was == goes), stays - int(then == goes), stays - int(then == comes)
            each, count = price[t, m], moves[t, m]
            spent = spent[0] + more[0] * each, spent[1] + more[1] * each, spent[2] + more[2] * each
            moved = moved[0] + more[0] * count, moved[1] + more[1] * count, moved[2] + more[2] * count
    courses.spent[t, _BEGINS], courses.spent[t, _GOES_ON], courses.spent[t, _ENDS] = spent
    courses.moved[t, _BEGINS], courses.moved[t, _GOES_ON], courses.moved[t, _ENDS] = moved


@inner
def _unless(machine: int, one: int, other: int) -> int:
    return EMPTY if (machine == one) | (machine == other) else machine


@inner
def _after(exchange: Exchange, machine: int, slot: int) -> int:
    mover, target, other, source = exchange
    return target if machine == mover else source if machine == other else slot


@inlined
def _travel_added(terms: Terms, courses: Courses, phase: int) -> float:
    machine, target, other = courses.pair[phase, 0], courses.pair[phase, 1], courses.pair[phase, 2]
    source, both, reach = courses.place[phase, machine], terms.both, courses.reach
    if source == target:
        return 0.0
    t, a, p, q = np.uint64(phase), np.uint64(machine), np.uint64(source), np.uint64(target)
    b, share = np.uint64(max(other, 0)), np.float32(other != EMPTY)
    total = sum_of_differences(both[t, a], both[t, b], reach[t, q], reach[t, p], float(share))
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
