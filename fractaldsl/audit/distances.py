"""Distances, formulated anew: every access point is a node of one graph, with no pieces and no junction table."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from fractaldsl.audit.lines import CentreLines
from fractaldsl.audit.subject import Subject
from fractaldsl.audit.wholes import parts_of, ports_of
from fractaldsl.model.units import name_key

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bounds = Callable[[Ints, Ints], tuple[Floats, Floats]]
"""From sources to targets, the least and the most that each distance can be."""


def distance_bounds(subject: Subject, needs: float = 0.0, *, empty: bool = False) -> Bounds:
    """Between stops, and the stations after them. The least and the most differ only where a millimetre decides.

    `needs` closes the narrower aisles. An `empty` run starts where work arrives, and ends where work leaves.
    """
    floor, bodies = subject.plan.floor, parts_of(subject)
    docks = [dock.at for dock in floor.docks]
    outlets: dict[str, int] = {}
    if subject.shop.floor.distance == "aisle":
        ports = [ports_of(body)[0] for body in bodies] + [(dock.at, dock.access) for dock in floor.docks]
        cells = [subject.cell_of(body.members[0]) for body in bodies] + [""] * len(docks)
        ports += [(at, at) for _, at in subject.plan.stations]
        cells += [name_key(cell) for cell, _ in subject.plan.stations]
        for body, port in ((each, outlet) for each in bodies for outlet in ports_of(each)[1:]):
            outlets[body.name] = len(ports)
            cells.append(subject.cell_of(body.members[0]))
            ports.append(port)
        origins, points = (np.array([port[end] for port in ports]).reshape(-1, 2) for end in (0, 1))
        stubs = np.linalg.norm(origins - points, axis=1)
        owners = map(subject.lines.cell_at, (access for _, access in ports))
        along = along_aisles(CentreLines(subject.plan, needs), points, list(map(set, zip(cells, owners, strict=True))))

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
    stations = len(bodies) + len(docks) + np.arange(len(subject.plan.stations))
    rows, columns = (
        np.append(np.array([side[stop] for stop in subject.stops], int), stations) for side in (leaving, arriving)
    )
    rows, columns = (columns, rows) if empty else (rows, columns)

    def bounds(source: Ints, target: Ints) -> tuple[Floats, Floats]:
        free = (rows[source] == columns[target]) | ((source == target) & (not empty))
        low, high = (np.where(free, 0.0, bound) for bound in between(rows[source], columns[target]))
        return low, high

    return bounds


def along_aisles(lines: CentreLines, points: Floats, cells: Sequence[set[str]] = ()) -> Bounds:
    """Between the points, each of which is in some cells. Each different source costs a search of the whole network."""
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
    readings = [(np.ones(len(node), np.bool_), lines.touch), (sure, lines.touch / 1000)]
    readings = readings[: 1 + (any(lines.one_way) or not sure.all())]
    passable = _passable(lines.cell[leg], node, len(points))
    permits = [frozenset(own & passable) for own in cells or [set()] * len(points)]
    kinds = list(dict.fromkeys(permits))
    kind = np.array(list(map(kinds.index, permits)), np.int64)

    @lru_cache(1)
    def graphs(closed: frozenset[str]) -> list[Any]:
        marks = [(is_on & ~np.isin(lines.cell[leg], list(closed)), back) for is_on, back in readings]
        return [_graph(lines, len(nodes), node[own], leg[own], along[own], back) for own, back in marks]

    def bounds(source: Ints, target: Ints) -> tuple[Floats, Floats]:
        source, target = np.broadcast_arrays(source, target)
        found, pairs = np.empty((len(readings), *source.shape)), kind[source] * len(kinds) + kind[target]
        for pair in np.unique(pairs).tolist():
            own, closed = pairs == pair, frozenset(passable - kinds[pair // len(kinds)] - kinds[pair % len(kinds)])
            starts, start = np.unique(source[own], return_inverse=True)
            found[:, own] = [dijkstra(graph, indices=starts)[start, target[own]] for graph in graphs(closed)]
        return found[0] - slack, found[-1] + slack

    return bounds


def _passable(cell: NDArray[np.str_], node: NDArray[np.intp], first_joint: int) -> set[str]:
    """The cells whose lines meet others at more than one joint. Closing any other would change no way."""
    met = {(joint, own) for joint, own in zip(node.tolist(), cell.tolist(), strict=True) if joint >= first_joint}
    owners = Counter(joint for joint, _ in met)
    return {
        own for own, joints in Counter(own for joint, own in met if owners[joint] > 1).items() if own and joints > 1
    }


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
