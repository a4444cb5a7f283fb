"""The first columns of a large program: paths drawn from the flows of the smoothed dual.

From an empty pool, column generation needs hundreds of rounds on such a program, each slower than the last.
"""

import threading
from typing import NamedTuple

import numpy as np

from fractaldsl.solver.arrays import Flags, Floats, Ints
from fractaldsl.solver.routing.master import Program
from fractaldsl.solver.routing.pieces import DUST, NO_SHARES, Shares, whole_paths
from fractaldsl.solver.routing.soft_dual import SoftDual
from fractaldsl.solver.routing.streams import OPEN, sums

_STAGES = ((2.0, 0.08), (1.0, 0.1), (0.5, 0.14), (0.25, 0.26), (0.125, 0.42))
"""Each softness, in slots, with its share of the evaluations."""
_STOPS = 2_000
"""A shop with more is allowed as much more work."""
SAMPLES_FOR_A_MACHINE = 50
"""A path is drawn for each this-many-th of a machine that a stream fills at its heaviest step."""


class HeadStart(NamedTuple):
    program: Program
    """What is left for the master."""
    nodes: Ints
    """Its first paths."""
    settled: Shares
    """The paths inside cells of the products whose targets the master does not see."""
    missed: Floats
    """For each such product, the share by which they miss its targets."""


def find_prices(dual: SoftDual, program: Program, rough: bool, stop: threading.Event) -> None:
    """Cool the dual, with as many evaluations as a fixed amount of work allows."""
    streams = program.streams
    width = np.diff(streams.first_node)
    masked = np.where(streams.leaves[streams.stream[streams.first_node[1:-1]]], 3, 1)
    work = int((width[:-1] * width[1:] * masked).sum()) + 25 * len(streams.stop)
    allowed = (2e9 if rough else 4e9) * max(len(program.room) / _STOPS, 1)
    evaluations = min(allowed / work, max(60, 5e5 * len(program.room) / work))
    for softness, share in _STAGES:
        hurry = 4 if stop.is_set() else 1
        dual.climb(softness, max(int(share * evaluations / hurry), 6))


def head_start(dual: SoftDual, program: Program, target_rows: int) -> HeadStart:
    """The largest products get the master's `target_rows`. The paths inside cells of the others are settled here."""
    work, streams = program.work, program.streams
    rng = np.random.default_rng(0)
    heavy = heaviness(program)
    samples = np.ceil(SAMPLES_FOR_A_MACHINE * heavy * dual.shares + 1e-9).astype(np.int64)

    size = sums(streams.product, heavy * (streams.cell == OPEN), len(work.demand))
    # What is not settled of a product needs an open path, which a band may not allow.
    aimed = streams.product[program.aimed[streams.product] & (streams.cell == OPEN) & np.isfinite(dual.paths.costs)]
    early = np.zeros(len(size), dtype=np.bool_)
    early[aimed[np.argsort(-size[aimed], kind="stable")][1 + target_rows // (work.cell_count + 1) :]] = True
    settled, missed = NO_SHARES, np.zeros(len(size))
    if early.any():
        settled = _settle(dual, program, early, samples, rng)
        stream = streams.stream[settled.paths.heads]
        missed = np.where(early, dual.splitter.missed(sums(stream, settled.share, len(samples))), 0.0)
        left = program.share - sums(streams.product[stream], settled.share, len(size))
        room = program.room - settled.loads(streams, len(program.room))
        program = program._replace(share=np.where(left > DUST, left, 0.0), aimed=program.aimed & ~early, room=room)
    live = program.live_streams
    live = live[np.isfinite(dual.paths.costs[live])]
    return HeadStart(program, dual.paths.sample(np.repeat(live, samples[live] + 1), rng), settled, missed)


def heaviness(program: Program) -> Floats:
    """For each stream, the most machines that its product's whole demand would fill at one step."""
    streams = program.streams
    hours = program.work.limit[streams.stop]
    filled = np.divide(streams.load, hours, out=np.zeros(len(hours)), where=hours > 0)
    filled = np.minimum(np.maximum.reduceat(filled, streams.first_node[:-1]), np.diff(streams.first_node))
    heaviest: Floats = np.maximum.reduceat(filled, streams.first_layer[:-1])
    return heaviest


def _settle(dual: SoftDual, program: Program, early: Flags, samples: Ints, rng: np.random.Generator) -> Shares:
    """Draw the paths inside cells of these products. Those through a machine that they overfill are scaled down."""
    streams = program.streams
    inside = np.flatnonzero(early[streams.product] & (streams.cell != OPEN) & (dual.shares > DUST))
    drawn = np.repeat(inside, samples[inside])
    paths = whole_paths(streams, dual.paths.sample(drawn, rng))
    share = dual.shares[drawn] / samples[drawn]
    if not len(drawn):
        return Shares(paths, share)
    loads, room = Shares(paths, share).loads(streams, len(program.room)), np.maximum(program.room, 0.0)
    fits = np.divide(room, loads, out=np.ones(len(room)), where=loads > room)
    share *= np.minimum.reduceat(fits[streams.stop[paths.nodes]], paths.first[:-1])
    kept = np.flatnonzero(share > DUST)
    return Shares(paths.take(kept), share[kept])
