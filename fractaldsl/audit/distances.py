"""Distances, formulated anew: every access point is a node of one graph, with no pieces and no junction table."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from fractaldsl.audit.subject import Subject
from fractaldsl.audit.wholes import parts_of, ports_of

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bounds = Callable[[Ints, Ints], tuple[Floats, Floats]]
"""From sources to targets, the least and the most that each distance can be."""


class CentreLines:
    """The straight legs of a plan's aisles, in arrays of complex numbers."""

    def __init__(self, subject: Subject, needs: float = 0.0, *, on_foot: bool = False) -> None:
        """`on_foot` adds the walkways, and opens every line in both directions."""
        aisles = (*subject.plan.floor.aisles, *(subject.plan.floor.walkways if on_foot else ()))
        wide = [aisle for aisle in aisles if aisle.width >= needs * (1 - 1e-9)]
        legs = [(aisle, a, b) for aisle in wide for a, b in pairwise(aisle.path) if a != b]
        self.touch = min([0.0015 * subject.shop.metre, *(aisle.width / 100 for aisle in aisles)])
        """Lines this near each other are joined."""
        self.shapes = np.array([shapely.LineString([a, b]) for _, a, b in legs], dtype=object)
        self.whole = shapely.MultiLineString(list(self.shapes))
        self.start = np.array([complex(*a) for _, a, _ in legs], dtype=np.complex128)
        runs = np.array([complex(*b) for _, _, b in legs], dtype=np.complex128) - self.start
        self.length = np.abs(runs)
        self.direction = runs / self.length
        self.width = np.array([aisle.width for aisle, _, _ in legs])
        self.one_way = [aisle.one_way and not on_foot for aisle, _, _ in legs]


def distance_bounds(subject: Subject, needs: float = 0.0, *, empty: bool = False) -> Bounds:
    """Between stops. The least and the most differ only where a millimetre decides.

    `needs` closes the narrower aisles. An `empty` run starts where work arrives, and ends where work leaves.
    """
    floor, bodies = subject.plan.floor, parts_of(subject)
    docks = [dock.at for dock in floor.docks]
    outlets: dict[str, int] = {}
    if subject.shop.floor.distance == "aisle":
        ports = [ports_of(body)[0] for body in bodies] + [(dock.at, dock.access) for dock in floor.docks]
        for name, port in ((body.name, port) for body in bodies for port in ports_of(body)[1:]):
            outlets[name] = len(ports)
            ports.append(port)
        origins, points = (np.array([port[end] for port in ports]).reshape(-1, 2) for end in (0, 1))
        stubs = np.linalg.norm(origins - points, axis=1)
        along = along_aisles(CentreLines(subject, needs), points)

        def between(one: Ints, other: Ints) -> Sequence[Floats]:
            return [bound + stubs[one] + stubs[other] for bound in along(one, other)]

    else:
        centres = np.array([body.centre for body in bodies] + docks).reshape(-1, 2)
        order = 1 if subject.shop.floor.distance == "rectilinear" else 2

        def between(one: Ints, other: Ints) -> Sequence[Floats]:
            return [np.linalg.norm(centres[one] - centres[other], ord=order, axis=-1)] * 2

    spot = {member.id: index for index, body in enumerate(bodies) for member in body.members}
    spot |= {dock.name: len(bodies) + index for index, dock in enumerate(floor.docks)}
    leaving = spot | outlets | {step.name: spot[step.back] for step in subject.shop.floor.outside}
    arriving = spot | {step.name: spot[step.leave] for step in subject.shop.floor.outside}
    rows, columns = (np.array([side[stop] for stop in subject.stops], dtype=np.int64) for side in (leaving, arriving))
    rows, columns = (columns, rows) if empty else (rows, columns)

    def bounds(source: Ints, target: Ints) -> tuple[Floats, Floats]:
        free = (rows[source] == columns[target]) | ((source == target) & (not empty))
        low, high = (np.where(free, 0.0, bound) for bound in between(rows[source], columns[target]))
        return low, high

    return bounds


def along_aisles(lines: CentreLines, points: Floats) -> Bounds:
    """Between the points. Each different source costs a search of the whole network."""
    from scipy.sparse.csgraph import dijkstra

    if not len(lines.shapes):
        return lambda source, target: (np.full(np.shape(source + target), np.inf),) * 2
    tree = shapely.STRtree(lines.shapes)
    one, other = tree.query(lines.shapes, "intersects")
    meetings = shapely.get_coordinates(shapely.intersection(lines.shapes[one], lines.shapes[other]))
    nodes = np.asarray(shapely.points(np.concatenate([points, np.unique(meetings, axis=0)])))
    node, leg = tree.query(nodes, "dwithin", lines.touch)
    miss = shapely.distance(nodes[node], lines.shapes[leg])
    along = np.asarray(shapely.line_locate_point(lines.shapes[leg], nodes[node]))
    exact = miss <= lines.touch / 1000
    # Where lines only nearly meet, the joint may be taken anywhere within the gap.
    slack = 2 * lines.touch * len(np.unique(node[~exact & (node >= len(points))]))
    sure = exact | (node >= len(points))
    graphs = [_graph(lines, len(nodes), node, leg, along, lines.touch)]
    if any(lines.one_way) or not sure.all():
        graphs.append(_graph(lines, len(nodes), node[sure], leg[sure], along[sure], lines.touch / 1000))

    def bounds(source: Ints, target: Ints) -> tuple[Floats, Floats]:
        starts = np.unique(source)
        found = [dijkstra(graph, indices=starts)[np.searchsorted(starts, source), target] for graph in graphs]
        return found[0] - slack, found[-1] + slack

    return bounds


def _graph(
    lines: CentreLines, nodes: int, node: NDArray[np.intp], leg: NDArray[np.intp], along: Floats, back: float
) -> Any:
    """Given where nodes lie on legs. A step of `back` may go against a one-way leg."""
    from scipy.sparse import csr_array

    steps: dict[tuple[int, int], float] = {}
    marks = sorted(zip(leg.tolist(), along.tolist(), node.tolist(), strict=True))
    for (line, before, source), (next_line, after, target) in pairwise(marks):
        if line == next_line:
            both_ways = not lines.one_way[line] or after - before <= back
            for pair in [(source, target), (target, source)] if both_ways else [(source, target)]:
                steps[pair] = min(after - before, steps.get(pair, np.inf))
    sources, targets = np.array(list(steps), dtype=np.int32).reshape(-1, 2).T
    return csr_array((np.array(list(steps.values())), (sources, targets)), shape=(nodes, nodes))
