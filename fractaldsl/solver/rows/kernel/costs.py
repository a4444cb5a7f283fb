"""Distances between items, and what a move changes. Only pairs that trade are looked at, so a move costs the same in any hall."""

import math

import numpy as np

from fractaldsl.solver.arrays import Floats, Singles
from fractaldsl.solver.compiled import inner, lean_kernel
from fractaldsl.solver.reference import by_reference
from fractaldsl.solver.rows.kernel.board import (
    AISLE,
    BEFORE,
    GIVEN,
    HOME,
    RECTILINEAR,
    Board,
    Record,
    Traffic,
)
from fractaldsl.solver.rows.kernel.edits import close_journal


@inner
def _locate(board: Board, index: int) -> None:
    rows, cuts, spots, tally, item = board.rows, board.cuts, board.spots, board.tally[0], board.items[index]
    if item.row == HOME:
        spots[3 * index] = spots[3 * index + GIVEN]
        return
    spot, row, along = spots[3 * index], rows[item.row], item.offset * tally.tick
    back = 0.0 if tally.metric == AISLE else item.depth / 2
    spot.x, spot.y = row.x + row.ux * along + row.nx * back, row.y + row.uy * along + row.ny * back
    number = row.first_cut
    while number + 1 < row.last_cut and cuts[number].high < along:
        number += 1
    cut = cuts[number]
    spot.cut, spot.low_junction, spot.high_junction, spot.way = number, cut.low_junction, cut.high_junction, cut.way
    spot.along, spot.stub = along, row.stub
    down, up = along - cut.low, cut.high - along
    spot.out_low = np.inf if cut.way > 0 and down > tally.level else row.stub + down
    spot.in_low = np.inf if cut.way < 0 and down > tally.level else row.stub + down
    spot.out_high = np.inf if cut.way < 0 and up > tally.level else row.stub + up
    spot.in_high = np.inf if cut.way > 0 and up > tally.level else row.stub + up


@inner
def _distance(source: Record, target: Record, between: Floats, metric: int, level: float) -> float:
    way: float
    if metric != AISLE:
        east, north = abs(source.x - target.x), abs(source.y - target.y)
        way = east + north if metric == RECTILINEAR else math.sqrt(east * east + north * north)
    elif source.cut == target.cut and source.way * (target.along - source.along) >= -level:
        way = source.stub + target.stub + abs(target.along - source.along)
    else:
        low, high = np.uint64(source.low_junction), np.uint64(source.high_junction)
        first, second = np.uint64(target.low_junction), np.uint64(target.high_junction)
        way = min(
            min(source.out_low + between[low, first], source.out_high + between[high, first]) + target.in_low,
            min(source.out_low + between[low, second], source.out_high + between[high, second]) + target.in_high,
        )
    return way


@inner
def _price(
    link: Record, mine: Record, theirs: Record, between: Floats, metric: int, one_way: int, level: float
) -> float:
    cost: float = link.out * _distance(mine, theirs, between, metric, level)
    if one_way:
        cost += link.back * _distance(theirs, mine, between, metric, level)
    if link.tie > 0:
        cost += link.tie * ((mine.x - theirs.x) ** 2 + (mine.y - theirs.y) ** 2)
    return cost


@inner
def locate_all(board: Board) -> None:
    for index in range(len(board.items)):
        _locate(board, index)


@inner
def link_up(board: Board, traffic: Traffic, flow: Singles, least: float, pull: float) -> None:
    """List who trades with whom, leaving out flows up to `least`, and price each pair."""
    items, spots, trips, tally = board.items, board.spots, traffic.trips, board.tally[0]
    for index in range(len(items)):
        for other in range(len(items)):
            trips[index, other] = 0.0
    for source in range(len(flow)):
        for target in range(len(flow)):
            if flow[source, target] > least and source != target:
                trips[traffic.leave[source], traffic.arrive[target]] += flow[source, target]
    for index in range(len(items)):
        degree = 0
        for other in range(len(items)):
            out, back, tie = trips[index, other], trips[other, index], traffic.ties[index, other]
            if out + back + tie > 0 and other != index:
                link = board.links[index, degree]
                link.other, link.out, link.back, link.tie = (
                    other,
                    out if tally.one_way else out + back,
                    back,
                    tie * pull,
                )
                degree += 1
                if index < other:
                    board.paid[index, other] = board.paid[other, index] = _price(
                        link,
                        spots[3 * index],
                        spots[3 * other],
                        board.between,
                        tally.metric,
                        tally.one_way,
                        tally.level,
                    )
        items[index].degree = degree


@inner
def change(board: Board) -> float:
    """What the move that is being tried adds to the cost. `conclude` must follow."""
    items, spots, links, paid, between, tally = (
        board.items, board.spots, board.links, board.paid, board.between, board.tally[0],
    )  # fmt: skip
    for entry in range(tally.items):
        index = items[entry].journal
        item = items[index]
        item.moving = item.row != item.was_row or item.offset != item.was_offset
        if item.moving:
            spots[3 * index + BEFORE] = spots[3 * index]
            _locate(board, index)
    total, metric, one_way, level = 0.0, tally.metric, tally.one_way, tally.level
    for entry in range(tally.items):
        index = np.uint64(items[entry].journal)
        if items[index].moving:
            mine = spots[np.uint64(3) * index]
            for number in range(np.uint64(items[index].degree)):
                link = links[index, number]
                other = np.uint64(link.other)
                link.trial = _price(link, mine, spots[np.uint64(3) * other], between, metric, one_way, level)
                # A pair that moves at both ends is met twice.
                total += (link.trial - paid[index, other]) * (1.0 - 0.5 * items[other].moving)
    return total


@inner
def conclude(board: Board, keep: bool) -> None:
    """Keep the move that was being tried, which must have been priced, or take it back."""
    items, tally = board.items, board.tally[0]
    for entry in range(tally.items):
        index = items[entry].journal
        if items[index].moving and keep:
            for number in range(items[index].degree):
                link = board.links[index, number]
                board.paid[index, link.other] = board.paid[link.other, index] = link.trial
        elif items[index].moving:
            board.spots[3 * index] = board.spots[3 * index + BEFORE]
        items[index].moving = 0
    close_journal(board, keep)


@inner
def fill_distances(board: Board, traffic: Traffic, matrix: Singles | Floats) -> None:
    spots, tally = board.spots, board.tally[0]
    for source in range(len(matrix)):
        leave = traffic.leave[source]
        for target in range(len(matrix)):
            arrive = traffic.arrive[target]
            way = _distance(spots[3 * leave], spots[3 * arrive], board.between, tally.metric, tally.level)
            matrix[source, target] = 0.0 if leave == arrive or source == target else way


@lean_kernel
def measure(board: Board, traffic: Traffic, matrix: Floats) -> None:
    """Find every item's spot, and the distance from each stop to each."""
    board, traffic = by_reference(board), by_reference(traffic)
    locate_all(board)
    fill_distances(board, traffic, matrix)
