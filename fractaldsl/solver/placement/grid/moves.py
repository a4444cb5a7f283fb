"""The one move on a grid: a machine goes to another slot, and whatever stood there takes the slot it left."""

from typing import NamedTuple

import numpy as np

from fractaldsl.solver.arrays import Flags, Floats, Ints, Matrix, Singles
from fractaldsl.solver.jit.compiled import inlined, inner, lean_kernel
from fractaldsl.solver.jit.sums import sum_of_differences
from fractaldsl.solver.placement.gaps import Gaps, copy_of, stand

EMPTY = -1


class Slots(NamedTuple):
    """What never changes in a search. Places are the slots, then one for each dock and outside step."""

    cell: Ints
    """For each slot, the cell whose region holds it, or NO_CELL."""
    region_first: Ints
    region_end: Ints
    """The slots of one region are consecutive: for each slot, the first of them and the one after the last."""
    near: Matrix[Ints]
    """For each slot, the nearest other slots of any region."""
    overlap_first: Ints
    overlapping: Ints
    """Slots that overlap each other, which happens where a start layout stands off the lattice."""
    allowed: Matrix[Flags]
    """By machine and slot, whether it may go there. Its home is always open to it."""
    movable: Flags
    """For each machine; a cluster moves as its first machine."""
    next_member: Ints
    """For each machine, the next of its cluster, or -1."""
    home: Ints
    """For each machine, its slot in the start layout, or -1 if it moves free of charge."""
    size: Ints
    """For each machine, how many machines move with it, itself included."""
    moves: int
    """How many machines may be away from home."""
    cost: Floats
    charge: Floats
    """For each machine, with its cluster: what being away from home costs in money, and adds to the score."""
    money: float
    """What the machines that are away from home may cost together."""
    poses: Matrix[Floats]
    """For each slot, its centre and the direction along a front there."""
    own: Ints
    """For each machine, the slot in which it stands exactly as a pin or a start layout has it, or -1."""
    gaps: Gaps
    """With no machine in place. Each occupancy has a copy."""
    astray: Matrix[Singles]
    """By machine and slot, the strain of standing there. Empty but in a search for a first state."""


class Occupancy(NamedTuple):
    """What a search changes."""

    place: Ints
    """For each stop."""
    occupant: Ints
    """For each slot, a machine or EMPTY."""
    away: Ints
    """One number: the machines that are away from home."""
    spent: Floats
    """One number: what they cost."""
    gaps: Gaps


def occupancy_of(board: Slots, places: Ints) -> Occupancy:
    machines = np.flatnonzero(board.size > 0)
    occupant = np.full(len(board.cell), EMPTY, dtype=np.int64)
    occupant[places[machines]] = machines
    away = (board.home >= 0) & (board.home != places[: len(board.home)])
    count, spent = np.array([board.size[away].sum()], dtype=np.int64), np.array([board.cost[away].sum()])
    placing = Occupancy(places.copy(), occupant, count, spent, copy_of(board.gaps))
    if len(board.gaps.bonds) or len(board.astray):
        _stand_all(board, placing)
    return placing


@lean_kernel
def _stand_all(board: Slots, placing: Occupancy) -> None:
    for slot in range(len(placing.occupant)):
        _restand(board, placing.gaps, placing.occupant[slot], -1, slot)


@inner
def _restand(board: Slots, gaps: Gaps, machine: int, source: int, slot: int) -> float:
    """What it adds to the strain that a machine, or none, goes to a slot with its cluster."""
    added = 0.0
    if machine >= 0 and len(board.astray):
        before, after = board.astray[machine, source] if source >= 0 else 0.0, board.astray[machine, slot]
        gaps.ledger[0].broken += int(after > 0) - int(before > 0)
        added += after - before
    while machine >= 0 and len(gaps.bonds):
        box, poses = gaps.boxes[machine], board.poses
        x, y, ux, uy = poses[slot, 0], poses[slot, 1], poses[slot, 2], poses[slot, 3]
        if board.own[machine] == slot:
            x, y, ux, uy = box.given_x, box.given_y, box.given_ux, box.given_uy
        added += stand(gaps, machine, x, y, ux, uy)
        machine = board.next_member[machine]
    return added


@inner
def strain_of(board: Slots, placing: Occupancy, machine: int, target: int) -> float:
    """What the move would add to the strain."""
    source, other, gaps, added = placing.place[machine], placing.occupant[target], placing.gaps, 0.0
    for turn in range(4):  # both go, and both come back
        here, there = (source, target) if turn in (0, 3) else (target, source)
        change = _restand(board, gaps, other if turn & 1 else machine, here, there)
        added += change if turn < 2 else 0.0
    return added


@lean_kernel
def may_move(board: Slots, placing: Occupancy, machine: int, target: int) -> bool:
    """Whether the slots and the limits on moves and money allow it. Cells are the caller's concern."""
    source, other = placing.place[machine], placing.occupant[target]
    if source == target or (other != EMPTY and not board.movable[other]):
        return False
    if (
        placing.away[0] + _more_away(board, machine, source, target) + _more_away(board, other, target, source)
        > board.moves
    ):
        return False
    if placing.spent[0] + price_of(board.cost, board.home, machine, other, source, target) > board.money:
        return False
    return _fits(board, placing, machine, target, other, source) and (
        other == EMPTY or _fits(board, placing, other, source, machine, target)
    )


@inner
def price_of(prices: Floats, home: Ints, machine: int, other: int, source: int, target: int) -> float:
    """What the move adds to the prices of the machines that are away from home."""
    more: float = prices[machine] * (int(home[machine] == source) - int(home[machine] == target))
    if other != EMPTY:
        more += prices[other] * (int(home[other] == target) - int(home[other] == source))
    return more


@inner
def _more_away(board: Slots, machine: int, source: int, target: int) -> int:
    if machine == EMPTY:
        return 0
    more: int = board.size[machine] * (int(board.home[machine] == source) - int(board.home[machine] == target))
    return more


@inner
def _fits(board: Slots, placing: Occupancy, machine: int, slot: int, successor: int, vacated: int) -> bool:
    at_home = board.home[machine] == slot
    if not (at_home or board.allowed[machine, slot]):
        return False
    for index in range(board.overlap_first[slot], board.overlap_first[slot + 1]):
        beside = board.overlapping[index]
        neighbour = successor if beside == vacated else placing.occupant[beside]
        # An overlap that the start layout brought is taken as it stands.
        if neighbour != EMPTY and not (at_home and board.home[neighbour] == beside):
            return False
    return True


@lean_kernel
def move(board: Slots, placing: Occupancy, machine: int, target: int) -> None:
    source, other = placing.place[machine], placing.occupant[target]
    placing.away[0] += _more_away(board, machine, source, target) + _more_away(board, other, target, source)
    placing.spent[0] += price_of(board.cost, board.home, machine, other, source, target)
    placing.occupant[target], placing.occupant[source] = machine, other
    for turn in range(2 if len(board.gaps.bonds) or len(board.astray) else 0):
        _restand(
            board, placing.gaps, other if turn else machine, target if turn else source, source if turn else target
        )
    while machine >= 0:
        placing.place[machine], machine = target, board.next_member[machine]
    while other >= 0:
        placing.place[other], other = source, board.next_member[other]


class Reach(NamedTuple):
    """Distances in the form that makes a move's cost one pass along a few rows. All come in squares side by side."""

    toward: Matrix[Singles]
    """By place q and place p, the distance from p to q."""
    out: Matrix[Singles]
    """By place and stop, the distance from the place to where the stop now is."""
    skew: Matrix[Singles]
    """The way back less `out`; empty where distances are symmetric."""


@inlined
def change_of(reach: Reach, flow: Singles, both: Singles, machine: int, other: int, source: int, target: int) -> float:
    """What the move adds to the score."""
    out, skew, swaps = reach.out, reach.skew, other != EMPTY
    a, b, p, q = np.uint64(machine), np.uint64(other if swaps else machine), np.uint64(source), np.uint64(target)
    total, first = sum_of_differences(both[a], both[b], out[q], out[p], swaps), np.uint64(0)
    # The sum took the pair's own distance away twice, in each square; it only changes direction.
    while swaps and first < np.uint64(out.shape[1]):
        total += both[a, first + b] * (out[p, first + b] + out[q, first + a])
        first += np.uint64(len(both))
    if len(skew):  # the trips that arrive are all less those that leave
        total += sum_of_differences(both[a], both[b], skew[q], skew[p], swaps)
        total -= sum_of_differences(flow[a], flow[b], skew[q], skew[p], swaps)
    return float(total)


@inner
def follow(reach: Reach, board: Slots, machine: int, place: int) -> None:
    """Bring the distances up to date with a machine's new place."""
    toward, out, skew = reach.toward, reach.out, reach.skew
    squares = toward.shape[1] // len(toward)
    while machine >= 0:
        for square in range(squares):
            stop, here = np.uint64(square * (out.shape[1] // squares) + machine), np.uint64(place)
            first = np.uint64(square * len(toward))
            for there in range(np.uint64(len(out))):
                out[there, stop] = toward[here, first + there]
            for there in range(np.uint64(len(skew))):
                skew[there, stop] = toward[there, first + here] - toward[here, first + there]
        machine = board.next_member[machine]
