"""From shapes to the kernels' tables: after this the search needs only intervals."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import count

import numpy as np
from scipy.linalg import block_diag
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.network import Access
from fractaldsl.geometry.shapes import heading
from fractaldsl.model.carriers import Calling
from fractaldsl.model.floor import Point, Ring
from fractaldsl.model.units import name_key
from fractaldsl.solver.arrays import Floats, Ints
from fractaldsl.solver.jit.records import Table, table
from fractaldsl.solver.placement.gaps import Gaps, gaps_of
from fractaldsl.solver.placement.rows.bodies import Body
from fractaldsl.solver.placement.rows.frontage import Conventions, Frontage
from fractaldsl.solver.placement.rows.junctions import Junctions
from fractaldsl.solver.placement.rows.kernel.board import (
    AISLE,
    EUCLIDEAN,
    GIVEN,
    HOME,
    OUT,
    RECTILINEAR,
    SLOP,
    TICKS_PER_METRE,
    Blocks,
    Board,
    Cut,
    HomeBox,
    Item,
    Link,
    Range,
    Rival,
    RowEdge,
    Spot,
    Tally,
)
from fractaldsl.solver.placement.rows.limits import Limits
from fractaldsl.solver.placement.rows.strips import Stretch, common

Rooms = Sequence[BaseGeometry | None]
"""For each body, the floor that it must stand wholly inside, if any."""

_METRICS = {"aisle": AISLE, "rectilinear": RECTILINEAR, "euclidean": EUCLIDEAN}


def board_of(frontage: Frontage, rooms: Rooms, blocks: Blocks, cells: Sequence[str]) -> Board:
    """Bodies with a home stand there, and the others are OUT. Scratch tables are left empty."""
    conventions, bodies = frontage.conventions, frontage.bodies
    tick, by_aisle, outlets = frontage.metre / TICKS_PER_METRE, conventions.distance == "aisle", outlets_of(frontage)
    items = table(Item, len(bodies) + len(frontage.docks) + len(outlets))
    items["row"], items["first_box"], items["owner"] = HOME, -1, np.arange(len(items))
    for item, body in zip(items, bodies, strict=False):
        _describe(item, body, tick, by_aisle)
    for index, outlet in outlets.items():
        items["outlet"][index], items["owner"][outlet] = outlet, index
        items["side"][outlet], items["back"][outlet] = bodies[index].ports[1], bodies[index].setback
    tally = table(Tally, 1)
    tally["tick"], tally["level"], tally["metric"] = tick, frontage.network.level, _METRICS[conventions.distance]
    tally["one_way"] = by_aisle and any(piece.one_way for piece in frontage.network.pieces)
    tally["grain"], tally["money"] = _grain(conventions, bodies), np.inf
    tally["cheapest"] = min(items["cost"][items["weight"] > 0], default=0.0)
    movable = [index for index, body in enumerate(bodies) if not body.pinned]
    items["peer"][: len(movable)], tally["movable"] = movable, len(movable)
    spans, first_span, deepest = _spans(frontage, items, rooms, _own_aisles(frontage, blocks, cells), tick)
    callings, junctions = _callings(frontage), Junctions(frontage.network)
    rows, cuts = _rows_and_cuts(frontage, junctions, callings)
    firsts = range(0, len(cuts), len(cuts) // len(callings) or 1)
    rivals = _rivals(frontage, rows, deepest, tick)
    spots = table(Spot, 3 * len(items) * len(firsts))
    spots[:] = np.concatenate([_given_spots(frontage, items, cuts, first, by_aisle, tick) for first in firsts])
    _line_up(frontage, items, spans, first_span, tick)
    between = block_diag(*map(junctions.between, callings))
    items, tally["originals"] = _with_copies(items, firsts), len(items)
    for item, calling in zip(items[:: tally["originals"][0] or 1], callings, strict=False):
        if calling.gives_way_to is not None:
            item["inner_copy"], item["inner_rate"] = calling.gives_way_to * tally["originals"][0], calling.inner_rate
            item["inner_extra"] = calling.inner_pickup - calling.pickup
    return Board(
        items, rows, np.zeros((0, 0), np.int64), spans, first_span, cuts, rivals, _boxes(frontage, items),
        between, spots, table(Link, (0, 0)), tally, _gaps(frontage, items), blocks,
    )  # fmt: skip


def _callings(frontage: Frontage) -> tuple[Calling, ...]:
    """One alone, if it makes no difference in this hall what carries a leg."""
    callings, network = frontage.conventions.callings, frontage.network
    if frontage.conventions.distance != "aisle":
        callings = tuple(each._replace(needs=0.0) for each in callings)
    is_alike = all(each.gives_way_to is None and network.for_width(each.needs) is network for each in callings)
    return (Calling(),) if is_alike else callings


def _own_aisles(frontage: Frontage, blocks: Blocks, cells: Sequence[str]) -> list[str | None]:
    """For each body, the cell on whose aisles it may stand. Any may face a main aisle."""
    owners = set(frontage.network.owners)
    keys = {cell: key for cell, name in enumerate(cells) if (key := name_key(name)) in owners}
    return [
        None if all(unit.common for unit in body.units) else keys.get(cell)
        for body, cell in zip(frontage.bodies, blocks.cells.tolist(), strict=False)
    ]


def outlets_of(frontage: Frontage) -> dict[int, int]:
    """The item of each body's outlet. They come after the docks."""
    fed = [index for index, body in enumerate(frontage.bodies) if body.ports[0] != body.ports[1]]
    return dict(
        zip(fed if frontage.conventions.distance == "aisle" else (), count(len(frontage.bodies) + len(frontage.docks)))
    )


def _with_copies(originals: Table[Item], first_cuts: Sequence[int]) -> Table[Item]:
    count = len(originals)
    items = table(Item, count * len(first_cuts))
    items["row"], items["first_box"] = HOME, -1
    for field in ("owner", "side", "back"):
        items[field] = np.resize(originals[field], len(items))
    items[:count] = originals
    items["first_cut"] = np.repeat(first_cuts, count)
    for index in range(count, len(items)):
        last = items["owner"][index]
        while items["outlet"][last]:
            last = items["outlet"][last]
        items["outlet"][last] = index
    return items


def _describe(item: Item, body: Body, tick: float, by_aisle: bool) -> None:
    item["half"], item["clearance"] = round(body.width / 2 / tick), round(body.clearance / tick)
    item["left"], item["right"] = (
        round(max(body.clearance, side) / tick) for side in (body.halo.left, body.halo.right)
    )
    item["halo_left"], item["halo_right"], item["halo_back"] = body.halo.left, body.halo.right, body.halo.back
    item["depth"], item["spaced"], item["row"] = body.depth, bool(body.halo), HOME if body.home else OUT
    item["side"], item["back"] = (body.ports[0], body.setback) if by_aisle else body.middle
    item["pinned"], item["pull"] = body.pinned, body.pull
    if body.home and not body.pinned:
        item["weight"], (item["cost"], item["charge"], item["nudge"]) = len(body.machines), body.toll


def _gaps(frontage: Frontage, items: Table[Item]) -> Gaps:
    bodies = frontage.bodies
    sizes = dict(pair for body in bodies for pair in zip(body.machines, body.sizes, strict=True))
    given = dict(pair for body in bodies if body.home for pair in zip(body.machines, body.home, strict=True))
    bonds, step = (
        [gap for body in bodies for gap in body.bonds],
        sum(b.frontage for b in bodies) / max(len(bodies), 1) / 2,
    )
    gaps = gaps_of(bonds, frontage.hall, [sizes[m] for m in range(len(sizes))], given, frontage.metre, step)
    for item, body in zip(items, bodies if bonds else (), strict=False):
        for machine, patch in zip(body.machines, body.patches, strict=True):
            if (box := gaps.boxes[machine])["last_bond"]:
                box["side"], box["back"] = (patch.left + patch.right) / 2, (patch.near + patch.far) / 2
                box["next"], item["first_box"] = item["first_box"], machine
    return gaps


def _grain(conventions: Conventions, bodies: Sequence[Body]) -> int:
    """The smallest step of a slide, in ticks: a round length well under a machine's width."""
    usual = float(np.median([body.width for body in bodies] or [conventions.metre])) / conventions.metre
    step = 0.0254 if conventions.is_imperial else 0.05
    return max(1, round(step * 10 ** math.floor(math.log10(usual / 0.8)) * TICKS_PER_METRE))


def _spans(
    frontage: Frontage, items: Table[Item], rooms: Rooms, cells: Sequence[str | None], tick: float
) -> tuple[Table[Range], Ints, Floats]:
    """Also the depth of the deepest body that fits each row."""
    kinds: dict[tuple[int, object, str | None], list[int]] = defaultdict(list)
    depths: dict[int, set[float]] = defaultdict(set)
    for index, body in enumerate(frontage.bodies):
        if not body.pinned:
            kinds[id(rooms[index]), _shape_of(body), cells[index]].append(index)
            depths[id(rooms[index])] |= {body.depth, body.depth - body.pull}
    shapes = {id(room): room for room in rooms if room is not None}
    inside = {key: frontage.rows_on(room, sorted(depths[key])) for key, room in shapes.items()}
    spans: list[tuple[int, int, int]] = []
    first_span: list[int] = []
    deepest = np.zeros(len(frontage.rows))
    limits, limited = Limits(frontage), dict[object, list[list[Stretch]] | None]()
    for (room, shape, cell), members in kinds.items():
        body = frontage.bodies[members[0]]
        if shape not in limited:
            limited[shape] = limits.on_each_row(body)
        items["first_span"][members], half = len(first_span), int(items["half"][members[0]])
        for row, found in enumerate(frontage.stretches(body)):
            first_span.append(len(spans))
            if (owner := frontage.rows[row].line.cell) and name_key(owner) != cell:
                continue
            if room in inside:
                found = common(found, inside[room][body.depth - frontage.rows[row].pull(body)][row])
            if middles := limited[shape]:
                reach = body.width / 2
                found = [(max(a, low - reach), min(b, high + reach)) for a, b in found for low, high in middles[row]]
            for start, end in found:
                low, high = round(start / tick) + half, round(end / tick) - half
                if low <= high + SLOP:
                    spans.append((row, low, max(low, high)))
                    deepest[row] = max(deepest[row], body.depth)
    return table(Range, spans), np.array([*first_span, len(spans)], np.int64), deepest


def _shape_of(body: Body) -> object:
    """Equal for bodies that may stand in the same places, cells aside."""
    spaces = tuple(unit.space for unit in body.units)
    return body.width, body.depth, body.clearance, body.barred, body.patches, body.tethers, spaces


def _rows_and_cuts(
    frontage: Frontage, junctions: Junctions, callings: Sequence[Calling]
) -> tuple[Table[RowEdge], Table[Cut]]:
    rows = table(RowEdge, len(frontage.rows))
    ends = np.cumsum([0, *(len(line.cuts) for line in frontage.lines)]).repeat(2)
    rows["first_cut"], rows["last_cut"] = ends[:-2], ends[2:]
    cuts: list[tuple[float, ...]] = []
    for copy, calling in enumerate(callings):
        for index, low, high, forward in (cut for line in frontage.lines for cut in line.cuts):
            piece, way = frontage.network.pieces[index], 1 if forward else -1
            first, last = (copy * junctions.count + end for end in junctions.ends[index][::way])
            cuts.append((first, last, way * piece.one_way, low, high, junctions.rate(piece, calling)))
    for record, row in zip(rows, frontage.rows, strict=True):
        (record["x"], record["y"]), (record["nx"], record["ny"]) = row.point(0.0), row.away
        record["ux"], record["uy"], record["stub"] = *row.line.along, row.line.half_width
        record["pulls"] = bool(row.line.cell)
    return rows, table(Cut, cuts)


def _rivals(frontage: Frontage, rows: Table[RowEdge], deepest: Floats, tick: float) -> Table[Rival]:
    """Each row's floor is measured along and away from each other row, with the most that any body keeps clear."""
    loose = [body for body in frontage.bodies if not body.pinned]
    origin, along, away = frontage.edges.swapaxes(0, 1)
    slant = np.abs(along @ along.T) + np.abs(along @ away.T)
    clear = slant * max((max(body.beside_it, body.behind_it) for body in loose), default=0.0) - SLOP * tick
    lengths = np.array([row.line.length for row in frontage.rows])
    ends = np.stack([origin, origin + along * lengths[:, None]])
    corners = np.concatenate([ends, ends + away * deepest[:, None]])[:, None] - origin[:, None]
    run, rise = (np.einsum("crok,rk->cro", corners, each) for each in (along, away))
    near = (run.max(axis=0) > -clear) & (run.min(axis=0) < lengths[:, None] + clear)
    near &= (rise.max(axis=0) > -clear) & (rise.min(axis=0) < deepest[:, None] + clear)
    row, other = np.nonzero(near & near.T & np.outer(deepest > 0, deepest > 0) & ~np.eye(len(rows), dtype=np.bool_))
    first = np.searchsorted(row, np.arange(len(rows) + 1))
    rows["first_rival"], rows["last_rival"] = first[:-1], first[1:]
    rivals = table(Rival, len(row))
    rivals["row"] = other
    rivals["low"] = np.floor((run.min(axis=0) - clear)[row, other] / tick)
    rivals["high"] = np.ceil((run.max(axis=0) + clear)[row, other] / tick)
    return rivals


def _given_spots(
    frontage: Frontage, items: Table[Item], cuts: Table[Cut], first_cut: int, by_aisle: bool, tick: float
) -> Table[Spot]:
    """The spots of homes and docks. Also notes the place on a row that is nearest to each."""
    given: dict[int, tuple[Access, Point]] = {
        len(frontage.bodies) + number: (access, access.origin) for number, access in enumerate(frontage.docks)
    }
    for index, access in frontage.homes.items():
        body = frontage.bodies[index]
        given[index] = access, access.origin if by_aisle or not body.home else body.whole(body.home)[0]
        if outlet := int(items["outlet"][index]):
            given[index], given[outlet] = ((port, port.origin) for port in frontage.ports[index])
    listed = (cut for line in frontage.lines for cut in line.cuts)
    cut_of = {cut[0]: (number, cut[3]) for number, cut in enumerate(listed, first_cut)}
    spots, level = table(Spot, 3 * len(items)), frontage.network.level
    for index, (access, (x, y)) in given.items():
        number, forward = cut_of[access.piece]
        low_junction, high_junction, way, low, high, rate = cuts[number].tolist()
        along = low + access.offset if forward else high - access.offset
        runs = (along - low, high - along) * 2
        stub = access.stub * (rate if frontage.network.owners[access.piece] else 1.0)
        ways = [
            math.inf if barred and run > level else stub + run * rate
            for run, barred in zip(runs, (way > 0, way < 0, way < 0, way > 0), strict=True)
        ]
        on_cut = (number, low_junction, high_junction, way, along * rate)
        spots[3 * index + GIVEN] = (*on_cut, stub, *ways, x, y, 1.0)
        row = 2 * frontage.line_of[access.piece]
        away = frontage.rows[row].away
        on_the_right = (access.origin[0] - access.at[0]) * away[0] + (access.origin[1] - access.at[1]) * away[1] < 0
        items["home_row"][index], items["home_offset"][index] = row + on_the_right, round(along / tick)
        if index < len(frontage.bodies):
            items["home_offset"][index] -= round(items["side"][index] * (1 - 2 * on_the_right) / tick)
    return spots


def _line_up(frontage: Frontage, items: Table[Item], spans: Table[Range], first_span: Ints, tick: float) -> None:
    """A body whose home is a proper place on a row joins that row, so that it can be pushed."""
    last: dict[int, Item] = {}
    for index in sorted(frontage.homes, key=lambda index: items["home_offset"][index]):
        body, item = frontage.bodies[index], items[index]
        if body.pinned or not body.home:
            continue
        number, offset = int(item["home_row"]), int(item["home_offset"])
        row, before = frontage.rows[number], last.get(number)
        proper = row.poses(body, offset * tick)
        exact = all(
            math.dist(at, home) < SLOP * tick and math.dist(heading(facing), heading(turned)) < 1e-7
            for (at, facing), (home, turned) in zip(proper, body.home, strict=True)
        )
        mine = spans[first_span[item["first_span"] + number] : first_span[item["first_span"] + number + 1]]
        near, far = ("left", "right")[:: 1 - 2 * (number % 2)]
        room = before is None or offset - before["home_offset"] + SLOP >= (
            item["half"] + before["half"] + max(item[near], before[far])
        )
        exact = exact and frontage.pallets[index] == body.usual_pallets(body.home)
        if exact and room and ((mine["low"] - SLOP <= offset) & (offset <= mine["high"] + SLOP)).any():
            item["in_line"], item["row"], item["offset"], last[number] = 1, number, offset, item


def _boxes(frontage: Frontage, items: Table[Item]) -> Table[HomeBox]:
    """For bodies that stand on no row but may move: their footprints, spaces, pallets and ways to the aisles."""
    boxes: list[tuple[float, ...]] = []
    for index in frontage.homes:
        body = frontage.bodies[index]
        if body.pinned or not body.home or items["in_line"][index]:
            continue
        for gap, (width, depth), (at, facing) in zip(body.gaps, body.sizes, body.home, strict=True):
            east, north = heading(facing)
            boxes.append((index, False, *at, -north, east, width / 2, depth / 2, gap))
        boxes += [(index, False, *_box(ring), -1.0) for ring in (*body.aprons(body.home), *frontage.pallets[index])]
        boxes += [(index, True, *_box(ring), -1.0) for ring in body.shared_spaces(body.home)]
        for access in (access for access in frontage.ports[index] if frontage.way_of(access) is not None):
            (x, y), (to_x, to_y), stub = access.origin, access.at, access.stub
            way = (to_x - x) / stub, (to_y - y) / stub
            boxes.append((index, True, (x + to_x) / 2, (y + to_y) / 2, *way, stub / 2, 0.01 * frontage.metre, -1.0))
    return table(HomeBox, boxes)


def _box(ring: Ring) -> tuple[float, ...]:
    (x, y), (next_x, next_y), (far_x, far_y), _ = ring
    width, depth = math.dist(*ring[:2]), math.dist(*ring[1:3])
    return (x + far_x) / 2, (y + far_y) / 2, (next_x - x) / width, (next_y - y) / width, width / 2, depth / 2
