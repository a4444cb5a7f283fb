"""The columns of the master program: whole paths of short routes, and pieces of the paths of long ones.

Pieces that meet at a joint combine freely, so a few paths of a long route stand for very many.
"""

from typing import NamedTuple

import numpy as np

from fractaldsl.solver.arrays import Flags, Floats, Ints
from fractaldsl.solver.routing.streams import Streams, owners, runs, starts, sums

LONG_ROUTE = 12
"""Routes of more steps than this are cut."""
PIECE_LEGS = 2
DUST = 1e-9
"""A share of a product's demand that is only rounding."""


class Pieces(NamedTuple):
    """Runs of nodes. Two pieces that meet both hold the node at their joint."""

    first: Ints
    nodes: Ints

    @property
    def heads(self) -> Ints:
        return self.nodes[self.first[:-1]]

    @property
    def tails(self) -> Ints:
        return self.nodes[self.first[1:] - 1]

    def take(self, which: Ints) -> "Pieces":
        lengths = np.diff(self.first)[which]
        return Pieces(starts(lengths), self.nodes[runs(self.first[which], lengths)])

    def plus(self, other: "Pieces") -> "Pieces":
        return Pieces(np.append(self.first, other.first[1:] + self.first[-1]), np.append(self.nodes, other.nodes))

    def fingerprints(self) -> Ints:
        """A hash of each piece's nodes. The multipliers are those of splitmix64, and products wrap round."""
        marks = (self.nodes + 1) * -0x61C8864680B583EB
        marks = (marks ^ marks >> 30) * -0x40A7B892E31B1A47
        marks = (marks ^ marks >> 27) * -0x6B2FB644ECCEEE15
        prints: Ints = np.add.reduceat(marks ^ marks >> 31, self.first[:-1])
        return prints

    def travel(self, streams: Streams, distances: Floats) -> Floats:
        """The score of each piece, were the whole demand to take it."""
        stops, layers = streams.stop[self.nodes], streams.layer[self.nodes]
        legs = streams.trips[layers] * distances[streams.row[layers] + stops[np.arange(-1, len(stops) - 1)], stops]
        legs[self.first[:-1]] = 0.0
        return sums(owners(self.first), legs, len(self.first) - 1)


NO_PIECES = Pieces(np.zeros(1, dtype=np.int64), np.zeros(0, dtype=np.int64))


class Shares(NamedTuple):
    """Whole paths, each with its share of its product's demand."""

    paths: Pieces
    share: Floats

    def take(self, which: Ints) -> "Shares":
        return Shares(self.paths.take(which), self.share[which])

    def plus(self, other: "Shares") -> "Shares":
        return Shares(self.paths.plus(other.paths), np.append(self.share, other.share))

    def travel(self, streams: Streams, distances: Floats) -> float:
        return float((self.paths.travel(streams, distances) * self.share).sum())

    def loads(self, streams: Streams, stop_count: int) -> Floats:
        nodes = self.paths.nodes
        return sums(streams.stop[nodes], streams.load[nodes] * self.share[owners(self.paths.first)], stop_count)


NO_SHARES = Shares(NO_PIECES, np.zeros(0))


def whole_paths(streams: Streams, nodes: Ints) -> Pieces:
    opens = streams.layer[nodes] == streams.first_layer[streams.stream[nodes]]
    return Pieces(np.append(np.flatnonzero(opens), len(nodes)), nodes)


class Cutter:
    """Cuts paths into pieces, and joins pieces into paths."""

    def __init__(self, streams: Streams) -> None:
        self._step = streams.layer - streams.first_layer[streams.stream]
        steps = np.diff(streams.first_layer)[streams.stream]
        inner = (self._step > 0) & (self._step < steps - 1)
        self.is_joint: Flags = inner & (steps > LONG_ROUTE) & (self._step % PIECE_LEGS == 0)

    def cut(self, nodes: Ints) -> Pieces:
        copies = 1 + self.is_joint[nodes]
        last_copy = np.cumsum(copies) - 1
        heads = last_copy[(copies == 2) | (self._step[nodes] == 0)]
        return Pieces(np.append(heads, copies.sum()), np.repeat(nodes, copies))

    def join(self, pieces: Pieces, share: Floats) -> Shares:
        """Paths that together put these shares on the pieces. What reaches a joint must also leave it."""
        heads, tails = pieces.heads, pieces.tails
        current = np.flatnonzero(self._step[heads] == 0)
        amount = share[current]
        trail: list[tuple[Ints, Ints]] = [(current, current)]
        done = NO_SHARES
        while len(current):
            going = self.is_joint[tails[current]]
            if not going.all():
                done = done.plus(Shares(_follow_back(pieces, trail, np.flatnonzero(~going)), amount[~going]))
            if not going.any():
                break
            arriving = np.flatnonzero(going)
            leaving = np.flatnonzero(self._step[heads] == len(trail) * PIECE_LEGS)
            came, went, amount = _pair(tails[current[arriving]], amount[arriving], heads[leaving], share[leaving])
            current = leaving[went]
            trail.append((current, arriving[came]))
        return done


def _pair(ends: Ints, arriving: Floats, heads: Ints, leaving: Floats) -> tuple[Ints, Ints, Floats]:
    """Match what arrives at each joint with what leaves it, in as few pairs as the north-west corner rule gives."""
    joints = np.intersect1d(ends, heads)
    came, came_to, total = _line_up(joints, ends, arriving)
    went, went_to, _ = _line_up(joints, heads, leaving)
    marks = np.union1d(came_to, went_to)
    widths = np.diff(marks, prepend=0.0)
    middles = marks - widths / 2
    amount = widths * total[np.minimum(middles.astype(np.int64), len(joints) - 1)]
    kept = amount > DUST
    return came[np.searchsorted(came_to, middles[kept])], went[np.searchsorted(went_to, middles[kept])], amount[kept]


def _line_up(joints: Ints, at: Ints, amounts: Floats) -> tuple[Ints, Floats, Floats]:
    """Lay amounts end to end so that those of joint number n fill n to n + 1: the order, the ends, each joint's sum."""
    order = np.flatnonzero(np.isin(at, joints))
    order = order[np.argsort(at[order], kind="stable")]
    number = np.searchsorted(joints, at[order])
    total = sums(number, amounts[order], len(joints))
    ends = np.cumsum(amounts[order] / total[number])
    is_last = np.diff(number, append=-1) != 0
    ends -= np.append(0.0, ends[is_last] - np.arange(1, len(joints) + 1))[number]
    ends[is_last] = number[is_last] + 1
    return order, ends, total


def _follow_back(pieces: Pieces, trail: list[tuple[Ints, Ints]], finished: Ints) -> Pieces:
    """The paths that end with these entries of the trail's last stage."""
    chain = np.empty((len(finished), len(trail)), dtype=np.int64)
    for stage in reversed(range(len(trail))):
        piece, parent = trail[stage]
        chain[:, stage], finished = piece[finished], parent[finished]
    first = pieces.first[chain]
    first[:, 1:] += 1
    lengths = pieces.first[chain + 1] - first
    return Pieces(starts(lengths.sum(axis=1)), pieces.nodes[runs(first.ravel(), lengths.ravel())])
