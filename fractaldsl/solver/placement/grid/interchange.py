"""The 1997 procedure's re-layout: steepest-descent pairwise interchange inside cells, for fixed flows."""

from fractaldsl.solver.arrays import Floats
from fractaldsl.solver.jit.compiled import inlined, inner, lean_kernel
from fractaldsl.solver.placement.grid.moves import EMPTY, Occupancy, Slots, may_move, move, price_of, strain_of


@lean_kernel
def interchange(
    board: Slots, placing: Occupancy, distance: Floats, flow: Floats, cost: Floats, least_gain: float
) -> None:
    """`cost` is scratch: by machine and slot, the travel to and from the machine if it alone stood there."""
    for stop in range(len(flow)):
        _spread(distance, flow, cost, stop, placing.place[stop], 1.0)
    while True:
        best_change, best_machine, best_target = -least_gain, EMPTY, EMPTY
        for source in range(len(placing.occupant)):
            machine = placing.occupant[source]
            if machine == EMPTY or not board.movable[machine]:
                continue
            for target in range(board.region_first[source], board.region_end[source]):
                change = interchange_change(placing, distance, flow, cost, machine, target)
                change += price_of(board.charge, board.home, machine, placing.occupant[target], source, target)
                if change < best_change and may_move(board, placing, machine, target):
                    if len(board.gaps.bonds) and strain_of(board, placing, machine, target) > 0.0:
                        continue
                    best_change, best_machine, best_target = change, machine, target
        if best_machine == EMPTY:
            return
        source, other = placing.place[best_machine], placing.occupant[best_target]
        move(board, placing, best_machine, best_target)
        _spread(distance, flow, cost, best_machine, source, -1.0)
        _spread(distance, flow, cost, best_machine, best_target, 1.0)
        if other != EMPTY:
            _spread(distance, flow, cost, other, best_target, -1.0)
            _spread(distance, flow, cost, other, source, 1.0)


@inlined
def interchange_change(
    placing: Occupancy, distance: Floats, flow: Floats, cost: Floats, machine: int, target: int
) -> float:
    source, other = placing.place[machine], placing.occupant[target]
    change: float = cost[machine, target] - cost[machine, source]
    if other != EMPTY:
        change += cost[other, source] - cost[other, target]
        stops = places = 0
        while stops < flow.shape[1]:  # square by square
            trips = flow[machine, stops + other] + flow[other, stops + machine]
            change += trips * (distance[source, places + target] + distance[target, places + source])
            stops += len(flow)
            places += len(distance)
    return change


@inner
def _spread(distance: Floats, flow: Floats, cost: Floats, stop: int, place: int, sign: float) -> None:
    """Add to each machine's costs, or take from them, its trips with one stop at one place."""
    for square in range(flow.shape[1] // len(flow)):
        stops, places = square * len(flow), square * len(distance)
        for machine in range(len(cost)):
            sent, back = sign * flow[machine, stops + stop], sign * flow[stop, stops + machine]
            if sent != 0.0 or back != 0.0:
                for slot in range(cost.shape[1]):
                    cost[machine, slot] += sent * distance[slot, places + place] + back * distance[place, places + slot]
