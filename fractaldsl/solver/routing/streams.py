"""Each product's ways through the shop, as layered graphs: one for each part of its demand that the targets count."""

from typing import NamedTuple

import numpy as np

from fractaldsl.solver.allocation import ANY_CELL, NO_CELL
from fractaldsl.solver.arrays import Flags, Floats, Ints
from fractaldsl.solver.work import Work

OPEN = -1
"""The cell of the stream that counts for no cell. It holds every path; under a band, every path that leaves a cell."""


class Streams(NamedTuple):
    """A stream owns a run of layers, one for each step, and a layer a run of nodes.

    Streams are in order of product, the open one first. Travel and load are for the product's whole demand.
    """

    product: Ints
    cell: Ints
    """For each stream, the cell that its paths stay in, or OPEN."""
    leaves: Flags
    """For each stream, whether its paths must leave a cell. Only then does `history` limit the legs."""
    first_layer: Ints
    trips: Floats
    """For each layer, the weighed trips that arrive at it."""
    row: Ints
    """For each layer, the row of the lengths at which those of its haul begin."""
    first_node: Ints
    consecutive: Flags
    """For each layer, whether its stops are consecutive numbers, which lets the kernels read distances in runs."""
    choice: Ints
    """For each node, its choice in `Work`."""
    stop: Ints
    load: Floats
    node_cell: Ints
    history: Ints
    """For each node, where its paths have been so far: ANY_CELL (in none yet), one cell, or NO_CELL (in several)."""
    layer: Ints
    stream: Ints


def owners(first: Ints) -> Ints:
    """For each item of runs that start at `first`, the number of its run."""
    return np.arange(len(first) - 1).repeat(first[1:] - first[:-1])


def starts(lengths: Ints) -> Ints:
    """Where each run of these lengths starts, and where the last ends."""
    first = np.zeros(len(lengths) + 1, dtype=np.int64)
    lengths.cumsum(out=first[1:])
    return first


def runs(first: Ints, lengths: Ints) -> Ints:
    """The numbers from each `first` on, so many of each, end to end."""
    offsets = starts(lengths)
    numbers: Ints = (first - offsets[:-1]).repeat(lengths) + np.arange(offsets[-1])
    return numbers


def sums(group: Ints, values: Floats, count: int) -> Floats:
    return np.bincount(group, values, count).astype(np.float64, copy=False)


def has_targets(work: Work) -> Flags:
    return (work.coca > 0) & (work.demand > 0) & (work.cell_count > 0)


def streams_of(work: Work, cells: Ints) -> Streams:
    """Products without demand have no stream, and nor has a cell that lacks a machine for some step."""
    step_of, product_of = owners(work.first_choice), owners(work.first_step)
    choice, cell, history = _nodes(work, cells, step_of, product_of)
    key = product_of[step_of[choice]] * (work.cell_count + 1) + cell - OPEN
    order = np.lexsort((choice, key))
    order = order[_is_whole(work, key[order], step_of[choice[order]], product_of)]
    choice, cell, history, key = choice[order], cell[order], history[order], key[order]

    step, stop = step_of[choice], work.stop[choice]
    new_stream, new_layer = _changes(key), _changes(key) | _changes(step)
    first_node = np.append(np.flatnonzero(new_layer), len(choice))
    layer = owners(first_node)
    product = product_of[step[new_stream]]
    demand = work.demand[product_of[step]]
    breaks = ~new_layer & (np.diff(stop, prepend=0) != 1)
    return Streams(
        product=product,
        cell=cell[new_stream],
        leaves=(cell[new_stream] == OPEN) & has_targets(work)[product] & work.band,
        first_layer=np.append(layer[new_stream], len(first_node) - 1),
        trips=(work.weight[step] * demand)[new_layer],
        row=work.haul[step[new_layer]] * len(work.limit),
        first_node=first_node,
        consecutive=np.bincount(layer[breaks], minlength=len(first_node) - 1) == 0,
        choice=choice,
        stop=stop,
        load=work.hours[choice] * demand,
        node_cell=cells[stop],
        history=history,
        layer=layer,
        stream=np.cumsum(new_stream, dtype=np.int64) - 1,
    )


def _nodes(work: Work, cells: Ints, step_of: Ints, product_of: Ints) -> tuple[Ints, Ints, Ints]:
    """The choice, the stream's cell and the history of every node, in no order."""
    product, at = product_of[step_of], cells[work.stop]
    aimed = has_targets(work)[product]
    plain = np.flatnonzero((work.demand[product] > 0) & ~(aimed & work.band))
    owned = np.flatnonzero(aimed & (at >= 0))
    neutral = np.flatnonzero(aimed & (at == ANY_CELL))
    shared, sharer = np.repeat(neutral, work.cell_count), np.tile(np.arange(work.cell_count), len(neutral))
    choice = np.concatenate([plain, owned, shared])
    cell = np.concatenate([np.full(len(plain), OPEN), at[owned], sharer])
    history = np.full(len(choice), NO_CELL)
    if not work.band:
        return choice, cell, history

    every = np.flatnonzero(aimed)
    visit = np.concatenate([every, owned, shared, neutral])
    been = np.concatenate([np.full(len(every), NO_CELL), at[owned], sharer, np.full(len(neutral), ANY_CELL)])
    is_first = step_of[visit] == work.first_step[product[visit]]
    is_last = step_of[visit] == work.first_step[product[visit] + 1] - 1
    possible = (~is_first | (been == at[visit])) & (~is_last | (been == NO_CELL))
    return (
        np.concatenate([choice, visit[possible]]),
        np.concatenate([cell, np.full(possible.sum(), OPEN)]),
        np.concatenate([history, been[possible]]),
    )


def _is_whole(work: Work, key: Ints, step: Ints, product_of: Ints) -> Flags:
    """For sorted nodes, whether their stream has a node for every step."""
    stream = np.cumsum(_changes(key)) - 1
    layers = np.bincount(stream[_changes(key) | _changes(step)])
    whole: Flags = layers[stream] == np.diff(work.first_step)[product_of[step]]
    return whole


def _changes(values: Ints) -> Flags:
    changed = np.ones(len(values), dtype=np.bool_)
    changed[1:] = values[1:] != values[:-1]
    return changed
