"""Cuts the aisles that the tool laid back to what a placing uses. No distance changes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from fractaldsl.geometry.floor_use import paving
from fractaldsl.geometry.network import AisleNetwork
from fractaldsl.geometry.shapes import paved
from fractaldsl.model.floor import Aisle, Point
from fractaldsl.model.plan import Hall
from fractaldsl.solver.placement.rows.aisles.laying import fresh_names
from fractaldsl.solver.placement.rows.bodies import rounded_up, tidy
from fractaldsl.solver.placement.rows.frontage import Frontage, Line, ports_of
from fractaldsl.solver.placement.rows.strips import Stretch, common, merged
from fractaldsl.solver.placement.rows.tuning import AISLES


def trimmed(frontage: Frontage, fronts: Sequence[tuple[int, float, float]], given: Sequence[Aisle]) -> Hall:
    """`fronts` are the bodies on rows, as (line, offset, width). The given aisles stay as they are."""
    stops = list(fronts)
    fixed = [(access, 0.0) for access in frontage.docks]
    for index, access in frontage.homes.items():
        fixed.append((access, frontage.bodies[index].width if frontage.way_of(access) is None else 0.0))
        fixed += [(port, 0.0) for port in frontage.ports[index] if port != access]
        for ring in frontage.pallets[index]:
            fixed += [(frontage.network.access(corner), 0.0) for corner in ring]
    for access, width in fixed:
        number = frontage.line_of[access.piece]
        stops.append((number, frontage.lines[number].offset_of(access.at), width))
    touch = frontage.network.tolerance
    stops += _mouths(frontage, {number for number, _, _ in stops})
    ends: dict[int, list[float]] = defaultdict(list)
    kept = _travelled(frontage, stops)
    for number in (number for number, line in enumerate(frontage.lines) if line.cell):
        offsets = [offset for own, offset, _ in stops if own == number]
        kept[number] += [(min(offsets), max(offsets))] if offsets else []
    for number, offset, width in stops:
        kept[number].append((offset - width / 2, offset + width / 2))
        ends[number] += [offset - width / 2, offset + width / 2] if width else []
    for number, offset, _ in stops[len(fronts) :][: len(frontage.docks)]:
        line = frontage.lines[number]
        # The way straight in from a dock stays, or the aisle along the whole of its door.
        length = line.half_width * (2 * AISLES.way_in if min(offset, line.length - offset) <= touch else 1)
        kept[number].append((max(offset - length, 0.0), min(offset + length, line.length)))
    # A dead end keeps room for one more machine, so that a growing shop needs no new aisle.
    lengths = [body.frontage for body in frontage.bodies]
    longest = min(max(lengths), rounded_up(1.3 * sum(lengths) / len(lengths), frontage.metre))
    crossings, runs = _crossings(frontage, kept), []
    for number, line in enumerate(frontage.lines):
        spare = 0.0 if line.cell else longest
        stretches = [
            (
                _end(line, low, -1, crossings[number], ends[number], spare),
                _end(line, high, 1, crossings[number], ends[number], spare),
            )
            for low, high in merged(kept[number], touch)
        ]
        laid = [(low, high) for piece, low, high, _ in line.cuts if frontage.network.pieces[piece].aisle not in given]
        runs += [
            (line, *each) for each in common(merged(stretches, spare), merged(laid, touch)) if each[1] - each[0] > touch
        ]
    hall = replace(frontage.hall, aisles=(*given, *_as_aisles(runs, given, frontage.hall)))
    return hall if hall.aisles and _same_access(frontage, hall) else frontage.hall


def _mouths(frontage: Frontage, used: set[int]) -> Iterator[tuple[int, float, float]]:
    """Where the cells' aisles that are used meet main aisles, as stops on both."""
    network = frontage.network
    stations = {junction for _, junction in network.stations}
    for number, line in ((number, frontage.lines[number]) for number in sorted(used)):
        pieces = [network.pieces[cut[0]] for cut in line.cuts if line.cell]
        for junction in sorted({end for piece in pieces for end in (piece.start, piece.end)} & stations):
            at, main = network.junctions[junction], frontage.line_of[network.at_junction(junction).piece]
            yield number, line.offset_of(at), 0.0
            yield main, frontage.lines[main].offset_of(at), 2 * line.half_width


def _travelled(frontage: Frontage, stops: Sequence[tuple[int, float, float]]) -> dict[int, list[Stretch]]:
    """For each line, the stretches that lie on a shortest way between two stops."""
    offsets = defaultdict(list)
    for number, offset, _ in stops:
        offsets[number].append(offset)
    nodes, edges = len(frontage.network.junctions), {}
    terminals: list[int] = []
    for number, line in enumerate(frontage.lines):
        for index, low, high, forward in line.cuts:
            piece, touch = frontage.network.pieces[index], frontage.network.level
            inside = [
                min(max(offset, low), high) for offset in offsets[number] if low - touch <= offset <= high + touch
            ]
            marks = [(nodes, min(inside)), (nodes + 1, max(inside))] if inside else []
            first, last = (piece.start, piece.end) if forward else (piece.end, piece.start)
            nodes, terminals = nodes + len(marks), terminals + [node for node, _ in marks]
            for (one, start), (other, end) in pairwise([(first, low), *marks, (last, high)]):
                for pair, permitted in (((one, other), forward), ((other, one), not forward)):
                    if permitted or not piece.one_way:
                        edges[pair] = number, start, end
    # Of equal ways, the one along the lines with most stops is kept. None leads through a cell.
    rates = [1e4 if line.cell else 1 + 1e-7 / (1 + len(offsets[n])) for n, line in enumerate(frontage.lines)]
    lengths = [(b - a) * rates[n] + 1e-12 * frontage.metre for n, a, b in edges.values()]
    graph = csr_array((lengths, tuple(np.array(list(edges)).T)), shape=(nodes, nodes))
    previous = dijkstra(graph, indices=terminals, return_predecessors=True)[1]
    used = np.zeros(previous.shape, np.bool_)
    source, node = (each.ravel() for each in np.meshgrid(np.arange(len(terminals)), terminals))
    while len(node):
        new = (previous[source, node] >= 0) & ~used[source, node]
        source, node = source[new], node[new]
        used[source, node] = True
        node = previous[source, node]
    kept: dict[int, list[Stretch]] = defaultdict(list)
    for pair in sorted(set(zip(previous[used].tolist(), np.nonzero(used)[1].tolist(), strict=True))):
        number, start, end = edges[pair]
        kept[number].append((start, end))
    return kept


def _crossings(frontage: Frontage, kept: dict[int, list[Stretch]]) -> list[list[float]]:
    """For each line, where the kept part of another meets it."""
    touch, pieces = frontage.network.tolerance, frontage.network.pieces
    meeting: dict[int, dict[int, float]] = defaultdict(dict)
    for number, line in enumerate(frontage.lines):
        for index, low, high, forward in line.cuts:
            ends = (pieces[index].start, pieces[index].end)[:: 1 if forward else -1]
            meeting[ends[0]][number], meeting[ends[1]][number] = low, high
    found: list[list[float]] = [[] for _ in frontage.lines]
    for lines in meeting.values():
        alive = [
            n for n, at in lines.items() if any(a - touch <= at <= b + touch and b - a > touch for a, b in kept[n])
        ]
        for number, offset in lines.items():
            if any(other != number for other in alive):
                found[number].append(offset)
    return found


def _end(line: Line, end: float, way: int, crossings: Sequence[float], fronts: Sequence[float], spare: float) -> float:
    """Where a run stops that is needed up to `end`: at another aisle or a wall if one is near."""
    limit, width, touch = line.length if way > 0 else 0.0, 2 * line.half_width, 1e-5 * line.half_width
    passed = [each for each in crossings if -touch <= way * (end - each) <= line.half_width + touch]
    if passed:
        end = end if abs(end - passed[0]) <= touch else passed[0] + way * line.half_width
    elif ahead := [each for each in crossings if 0 < way * (each - end) <= 2 * spare + width]:
        end = min(ahead, key=lambda each: abs(each - end))
    elif any(abs(end - front) <= touch for front in fronts):
        end = limit if abs(limit - end) <= spare + width / 2 else end + way * spare
    return min(max(end, 0.0), line.length)


def _as_aisles(runs: Sequence[tuple[Line, float, float]], given: Sequence[Aisle], hall: Hall) -> list[Aisle]:
    """The longest first. Two runs that end at one corner are one aisle, if the hall had its mitre paved."""
    corners: dict[tuple[float, float], Point] = {}

    def corner(line: Line, offset: float) -> Point:
        x, y = line.point(offset)
        step = 1e-4 * line.half_width
        return corners.setdefault((round(x / step), round(y / step)), (tidy(x), tidy(y)))

    legs, names, aisles = defaultdict(list), fresh_names(given), list[Aisle]()
    before = paving(hall.aisles)
    for line, low, high in runs:
        legs[line.cell or "", 2 * line.half_width].append([corner(line, low), corner(line, high)])
    for (cell, width), own in sorted(legs.items()):
        paths = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(own)))
        for path in sorted(paths, key=lambda path: (-round(path.length, 6), path.bounds)):
            whole = Aisle("", width, tuple((x, y) for x, y in path.coords), cell=cell or None)
            is_one = len(whole.path) == 2 or (paved(whole) - before).area < 1e-6 * width**2
            parts = [whole.path] if is_one else pairwise(whole.path)
            aisles += [replace(whole, name=next(names), path=part) for part in parts]
    return aisles


def _same_access(frontage: Frontage, hall: Hall) -> bool:
    """Where two centre lines are equally near, the choice between them can change with the order of the aisles."""
    network = AisleNetwork(hall, frontage.metre)
    pairs = [(access, network.access(access.origin)) for access in frontage.docks]
    for index, parts in frontage.parts.items():
        pairs += zip(frontage.ports[index], ports_of(network, parts), strict=True)
    return all(np.allclose(one.at, other.at, rtol=0.0, atol=network.level) for one, other in pairs)
