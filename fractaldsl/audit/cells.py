"""Cells: their regions, and which machines each holds."""

import math
from collections import Counter, defaultdict
from itertools import combinations, pairwise

import shapely
from shapely import affinity

from fractaldsl.audit.subject import Faults, Subject
from fractaldsl.geometry.shapes import polygons_of
from fractaldsl.model import limits


def _is_dealt(subject: Subject) -> bool:
    """Whether the tool dealt the machines to fractal cells with a free hand."""
    is_free = subject.layout is None or (_is_converted(subject) and subject.shop.whole is None)
    return is_free and subject.shop.cells.organization == "fractal"


def _is_converted(subject: Subject) -> bool:
    start = subject.shop.settings.start
    return subject.plan.scored is None and start is not None and bool(start.places) and not start.cell_names


def converted(subject: Subject) -> Faults:
    """Cells that were formed from a start without any: each holds its machines, in a box that no other overlaps."""
    plan, shop = subject.plan, subject.shop
    if not _is_converted(subject):
        return
    asked = len(shop.cells.declared) or shop.cells.count
    if shop.cells.organization == "fractal" and isinstance(asked, int) and len(plan.cells) != asked:
        yield f"there are {len(plan.cells)} cells, and {asked} were asked for"
    areas, wholes = subject.cell_areas, {}
    shapes = subject.cell_floors | areas
    for name, machines in subject.members.items():
        if name is not None and machines and len(shapes) + len(areas) > 1:
            centres = {machine.id: shapely.Point(machine.at) for machine in machines}
            outside = (id for id, centre in centres.items() if not shapes[name].dwithin(centre, subject.tolerance))
            yield from (f"{id} stands outside its cell {name}" for id in outside)
            if name not in areas:
                own = subject.shape_of if subject.in_rows else centres
                wholes[name] = shapely.GeometryCollection([own[id] for id in centres])
    rings = [(*plan.floor.outline, plan.floor.outline[0]), *(aisle.path for aisle in plan.floor.aisles)]
    found = []
    for angle in {0.0, *(math.atan2(b[1] - a[1], b[0] - a[0]) % (math.pi / 2) for r in rings for a, b in pairwise(r))}:
        boxes = {name: affinity.rotate(own, -angle, (0, 0), True).bounds for name, own in wholes.items()}
        slack = subject.tolerance if subject.in_rows else -subject.tolerance
        found.append(
            [
                f"the boxes of cells {one} and {other} overlap"
                for (one, a), (other, b) in combinations(boxes.items(), 2)
                if min(a[2] - b[0], b[2] - a[0], a[3] - b[1], b[3] - a[1]) > slack
            ]
        )
    yield from min(found, key=len)


def as_declared(subject: Subject) -> Faults:
    policy, names = subject.shop.cells, subject.cell_names
    if subject.layout is not None:
        return
    if policy.organization == "holographic" or (_is_dealt(subject) and policy.count == "none" and not policy.declared):
        if names:
            yield "the plan has cells, and none were asked for"
    elif _is_dealt(subject):
        if policy.declared and sorted(names) != sorted(cell.name for cell in policy.declared):
            yield "the cells are not those that were declared"
        if not policy.declared and isinstance(policy.count, int) and len(names) != policy.count:
            yield f"there are {len(names)} cells, and {policy.count} were asked for"
    for machine in subject.plan.machines:
        if names and machine.cell is None and not subject.is_common(machine):
            yield f"{machine.id} is in no cell"


def regions(subject: Subject) -> Faults:
    if subject.plan.scored:
        return
    plan, tolerance = subject.plan, subject.tolerance
    shapes, areas = subject.cell_floors, subject.cell_areas if subject.shop.cells.organization == "fractal" else {}
    kept = set(subject.layout.cell_names if subject.layout else ())
    for name, shape in shapes.items():
        # Growing closes seams between outlines; shrinking further parts what meets only at a corner.
        joined = shape.buffer(tolerance, join_style="mitre").buffer(-2 * tolerance, join_style="mitre")
        # A start's machines can leave the free floor, and with it any cell, in pieces.
        if subject.layout is None and name not in areas and len(list(polygons_of(joined))) > 1:
            yield f"cell {name} is not connected"
    names, cores = list(shapes), [subject.core(shape) for shape in shapes.values()]
    for i, j in shapely.STRtree(cores).query(cores, "intersects").T.tolist() if cores else ():
        if i < j and not {names[i], names[j]} <= kept:
            yield f"cell {names[i]} overlaps cell {names[j]}"
    for machine in plan.machines:
        if machine.cell is None or machine.id in subject.unmoved:
            continue
        centre, shape = shapely.Point(machine.at), shapes.get(machine.cell, shapely.Polygon())
        if not shape.dwithin(centre, tolerance) and not (shape.is_empty and machine.cell in kept):
            yield f"{machine.id} stands outside its cell {machine.cell}"
        elif machine.cell in areas and machine.cell not in kept and not areas[machine.cell].dwithin(centre, tolerance):
            yield f"{machine.id} stands outside the declared area of cell {machine.cell}"


def _held(subject: Subject) -> dict[str, Counter[str]]:
    """The types in each cell, common ones aside: those may stand anywhere."""
    return {name: Counter(machine.type for machine in subject.members[name]) for name in subject.cell_names}


def holdings(subject: Subject) -> Faults:
    if not _is_dealt(subject):
        return
    held, types = _held(subject), subject.shop.type_named
    for cell in subject.shop.cells.declared:
        if cell.machines is not None:
            wanted = Counter(h.type for h in cell.machines if not types[h.type].common for _ in range(h.count))
            named = [subject.named.get(h.machine) for h in cell.machines if h.machine is not None]
            if held.get(cell.name) != wanted or any(machine is None or machine.cell != cell.name for machine in named):
                yield f"cell {cell.name} does not hold the machines that were declared"
        elif cell.like is not None and held.get(cell.name) != held.get(cell.like):
            yield f"cell {cell.name} is not like cell {cell.like}"


def policy(subject: Subject) -> Faults:
    shop, held = subject.shop, _held(subject)
    if not _is_dealt(subject) or not held or any(c.machines is not None or c.like for c in shop.cells.declared):
        return
    # A cluster, or several pins, can force machines of one type into one cell.
    forced = {name for cluster in shop.clusters for name in cluster.types}
    forced |= {name for name, pins in Counter(pin.type for pin in shop.pins).items() if pins > 1}
    # Cells of a very large shop may serve only a part of its work, unless each has to be able to make everything.
    by_lines = len(subject.plan.machines) > limits.DEALT_AS_ONE and shop.cells.policy == "share"
    by_lines = by_lines and not any(product.coca for product in subject.plan.products)
    forced |= {pin.type for pin in shop.pins if by_lines}
    for machine_type in shop.types:
        counts = [count for types in held.values() if (count := types[machine_type.name]) or not by_lines] or [0]
        if machine_type.name not in forced and max(counts) - min(counts) > 1:
            yield f"{machine_type.name} is dealt unevenly: from {min(counts)} to {max(counts)} in a cell"
        if shop.cells.policy == "duplicate" and machine_type.count is None and sum(counts) % len(counts):
            yield f"the count of {machine_type.name} is not a multiple of the cells"


def departments(subject: Subject) -> Faults:
    if subject.shop.cells.organization != "function" or subject.layout is not None:
        return
    mixed = {name for cluster in subject.shop.clusters if len(set(cluster.types)) > 1 for name in cluster.machines}
    cells_of: dict[str, set[str | None]] = defaultdict(set)
    for machine in subject.plan.machines:
        if machine.id not in mixed:
            cells_of[machine.type].add(machine.cell)
    types_in = Counter(cell for cells in cells_of.values() for cell in cells)
    for name, cells in cells_of.items():
        if len(cells) > 1 or None in cells or any(types_in[cell] > 1 for cell in cells):
            yield f"the machines of {name} do not have one department to themselves"
