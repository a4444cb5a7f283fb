"""Distances between items, and what a move changes. Only the pairs that trade are looked at."""

import math

import numpy as np

from fractaldsl.solver.arrays import Floats, Matrix, Singles
from fractaldsl.solver.jit.compiled import inlined, inner, lean_kernel
from fractaldsl.solver.jit.records import Table
from fractaldsl.solver.jit.reference import by_reference
from fractaldsl.solver.placement.rows.kernel.blocks import find_boxes
from fractaldsl.solver.placement.rows.kernel.board import (
    AISLE,
    BEFORE,
    GIVEN,
    HOME,
    RECTILINEAR,
    Board,
    Link,
    Spot,
    Tally,
    Traffic,
)
from fractaldsl.solver.placement.rows.kernel.edits import close_journal, touch
from fractaldsl.solver.placement.rows.kernel.strain import stand_item


@inner
def _locate(board: Board, index: int) -> None:
    rows, cuts, spots, tally, item = board.rows, board.cuts, board.spots, board.tally[0], board.items[index]
    owner = board.items[item.owner]
    if owner.row == HOME:
        spots[3 * index] = spots[3 * index + GIVEN]
        return
    spot, row = spots[3 * index], rows[owner.row]
    along, back = owner.offset * tally.tick + item.side * (1 - 2 * (owner.row & 1)), item.back - owner.pull * row.pulls
    stub = row.stub + back
    back = 0.0 if tally.metric == AISLE else back
    spot.x, spot.y = row.x + row.ux * along + row.nx * back, row.y + row.uy * along + row.ny * back
    number = row.first_cut
    while number + 1 < row.last_cut and cuts[number].high < along:
        number += 1
    number += item.first_cut
    cut = cuts[number]
    if row.pulls:  # whoever carries along a cell's aisle also carries up to the front
        stub *= cut.rate
    spot.cut, spot.low_junction, spot.high_junction, spot.way = number, cut.low_junction, cut.high_junction, cut.way
    spot.along, spot.stub = along * cut.rate, stub
    down, up = (along - cut.low) * cut.rate, (cut.high - along) * cut.rate
    spot.out_low = np.inf if cut.way > 0 and down > tally.level else stub + down
    spot.in_low = np.inf if cut.way < 0 and down > tally.level else stub + down
    spot.out_high = np.inf if cut.way < 0 and up > tally.level else stub + up
    spot.in_high = np.inf if cut.way > 0 and up > tally.level else stub + up


@inlined
def _by_junctions(source: Spot, target: Spot, between: Floats) -> float:
    low, high = np.uint64(source.low_junction), np.uint64(source.high_junction)
    first, second = np.uint64(target.low_junction), np.uint64(target.high_junction)
    way: float = _least(
        _least(source.out_low + between[low, first], source.out_high + between[high, first]) + target.in_low,
        _least(source.out_low + between[low, second], source.out_high + between[high, second]) + target.in_high,
    )
    return way


@inner
def _least(one: float, other: float) -> float:
    """`min` also provides for NaN, which is slower."""
    return one if one < other else other


@inner
def _distance(source: Spot, target: Spot, between: Floats, tally: Tally) -> float:
    way: float
    if tally.metric != AISLE:
        east, north = abs(source.x - target.x), abs(source.y - target.y)
        way = east + north if tally.metric == RECTILINEAR else math.sqrt(east * east + north * north)
    elif source.cut == target.cut and source.way * (target.along - source.along) >= -tally.level:
        way = source.stub + target.stub + abs(target.along - source.along)
    else:
        way = _by_junctions(source, target, between)
    return way


@inner
def _price_links(board: Board, index: int) -> float:
    """Price an item's links as things stand, and return its share of what that adds."""
    spots, between, tally = board.spots, board.between, board.tally[0]
    links: Table[Link] = board.links[index]  # type: ignore[assignment]
    mine, total = spots[3 * index], 0.0
    if tally.metric == AISLE and not tally.one_way:
        # Most of a search is spent in this loop.
        cut, along, stub = mine.cut, mine.along, mine.stub
        for number in range(np.uint64(board.items[index].degree)):
            link = links[number]
            theirs = spots[np.uint64(link.spot)]
            if theirs.cut == cut:
                cost = link.out * (stub + theirs.stub + abs(theirs.along - along))
            else:
                cost = link.out * _by_junctions(mine, theirs, between)
            link.trial = cost
            total += (cost - link.paid) * theirs.share
        return total
    for number in range(np.uint64(board.items[index].degree)):
        link = links[number]
        theirs = spots[np.uint64(link.spot)]
        cost = link.out * _distance(mine, theirs, between, tally) if link.out > 0 else 0.0
        if tally.one_way and link.back > 0:
            cost += link.back * _distance(theirs, mine, between, tally)
        link.trial = cost
        total += (cost - link.paid) * theirs.share
    return total


@inner
def locate_all(board: Board) -> None:
    for index in range(len(board.items)):
        _locate(board, index)
        board.spots[3 * index].share = 1.0
        stand_item(board, index, board.items[index].row, board.items[index].offset)


@inner
def _is_inside(board: Board, copy: int, leave: int, arrive: int) -> bool:
    """Whether the cells' vehicle takes the leg between two items."""
    cells, one, other = board.blocks.cells, board.items[leave].owner, board.items[arrive].owner
    return bool(board.items[copy].inner_rate > 0 and max(one, other) < len(cells) and 0 <= cells[one] == cells[other])


@inner
def link_up(board: Board, traffic: Traffic, flow: Singles, least: float) -> None:
    """List who trades with whom, leaving out flows up to `least`, and price each pair."""
    items, links, trips, one_way = board.items, board.links, traffic.trips, board.tally[0].one_way
    for index in range(len(items)):
        items[index].degree = 0
        for other in range(len(items)):
            trips[index, other] = 0.0
    for square in range(flow.shape[1] // max(len(flow), 1)):
        copy = square * board.tally[0].originals
        for source in range(len(flow)):
            for target in range(len(flow)):
                amount = flow[source, square * len(flow) + target]
                if amount > least and source != target:
                    leave, arrive, first = traffic.leave[source], traffic.arrive[target], items[copy]
                    if _is_inside(board, copy, leave, arrive):
                        trips[first.inner_copy + leave, first.inner_copy + arrive] += amount * first.inner_rate
                    else:
                        trips[copy + leave, copy + arrive] += amount
    for index in range(len(items)):
        item = items[index]
        for other in range(index + 1, len(items)):
            out, back = trips[index, other], trips[other, index]
            if out + back > 0:
                mine, theirs = links[index, item.degree], links[other, items[other].degree]
                mine.spot, mine.twin, theirs.spot, theirs.twin = 3 * other, items[other].degree, 3 * index, item.degree
                mine.out, theirs.out = (out, back) if one_way else (out + back, out + back)
                mine.back, theirs.back = back, out
                item.degree += 1
                items[other].degree += 1
        _price_links(board, index)
        for number in range(item.degree):
            links[index, number].paid = links[index, number].trial


@inner
def change(board: Board) -> float:
    """What the move that is being tried adds to the cost. `conclude` must follow."""
    items, spots, tally, total = board.items, board.spots, board.tally[0], 0.0
    entry = 0
    while entry < tally.items:  # outlets join the journal on the way
        index = items[entry].journal
        item, entry = items[index], entry + 1
        item.moving = item.row != item.was_row or item.offset != item.was_offset or item.owner != index
        if item.moving:
            if item.outlet:
                touch(board, item.outlet)
            spots[3 * index + BEFORE] = spots[3 * index]
            _locate(board, index)
            spots[3 * index].share = 0.5
    for entry in range(tally.items):
        if items[items[entry].journal].moving:
            total += _price_links(board, items[entry].journal)
    return total


@inner
def conclude(board: Board, keep: bool) -> None:
    """Keep the move that was being tried, which must have been priced, or take it back."""
    items, links, tally = board.items, board.links, board.tally[0]
    for entry in range(tally.items):
        index = items[entry].journal
        if items[index].moving and keep:
            board.spots[3 * index].share = 1.0
            for number in range(items[index].degree):
                link = links[index, number]
                link.paid = links[link.spot // 3, link.twin].paid = link.trial
        elif items[index].moving:
            board.spots[3 * index] = board.spots[3 * index + BEFORE]
        items[index].moving = 0
    close_journal(board, keep)


@inner
def fill_distances(board: Board, traffic: Traffic, matrix: Singles | Floats) -> None:
    spots, tally = board.spots, board.tally[0]
    for square in range(matrix.shape[1] // max(len(matrix), 1)):
        copy = square * tally.originals
        for source in range(len(matrix)):
            leave, first = traffic.leave[source], board.items[copy]
            for target in range(len(matrix)):
                arrive = traffic.arrive[target]
                is_inside = _is_inside(board, copy, leave, arrive)
                own = first.inner_copy if is_inside else copy
                way = _distance(spots[3 * (own + leave)], spots[3 * (own + arrive)], board.between, tally)
                if is_inside:
                    way = way * first.inner_rate + max(first.inner_extra, 0.0)
                else:
                    way += max(-first.inner_extra, 0.0)
                matrix[source, square * len(matrix) + target] = 0.0 if leave == arrive or source == target else way


@lean_kernel
def measure(board: Board, traffic: Traffic, matrix: Matrix[Floats]) -> None:
    """Find every item's spot and box, and the distance from each stop to each."""
    board, traffic = by_reference(board), by_reference(traffic)
    locate_all(board)
    find_boxes(board)
    fill_distances(board, traffic, matrix)
