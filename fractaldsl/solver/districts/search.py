"""Each district is searched as a shop of its own, on its own plot, so that time and memory grow in step with size."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.shapes import region, rings_of
from fractaldsl.model.diagnostic import ShopError
from fractaldsl.model.floor import Cell, Point, Pose
from fractaldsl.model.shop import Shop
from fractaldsl.solver.allocation import NO_CELL, Allocation
from fractaldsl.solver.control import Control, Progress
from fractaldsl.solver.districts.estate import Estate
from fractaldsl.solver.districts.parting import District, districts_of, reunited, with_pins_where_they_stand
from fractaldsl.solver.districts.shares import Place, Shares
from fractaldsl.solver.jit.random_numbers import derived_seed
from fractaldsl.solver.placement.hardest import UnmetError
from fractaldsl.solver.placement.site import Arranged, Arrangement, Site
from fractaldsl.solver.search.effort import budget_for
from fractaldsl.solver.work import Work, work_of

Search = Callable[[float, Shop, Allocation, Work, Sequence[Site], Control], list[Arranged]]
"""The usual search with a share of its effort, on these sites or else on the shop's floor. The best comes first."""

_ORDERS = 40
_PRICE_OF_A_BORDER = 0.08
"""The share of the travel that is lost at the borders of square plots."""


class _Part(NamedTuple):
    """A district as a shop of its own."""

    district: District
    plot: BaseGeometry
    shop: Shop
    allocation: Allocation


def by_districts(shop: Shop, allocation: Allocation, control: Control, share: float, search: Search) -> list[Arranged]:
    """The best arrangements. None if the floor cannot be shared out, so that only a search of the whole can fill it."""
    control.progress(Progress("laying out the floor"))
    floor = shop.floor
    # Walls that the tool sizes grow until the districts fit.
    for more in (0.0,) if floor.outline or floor.grid or floor.aisles else (0.0, 0.15, 0.4):
        with suppress(UnmetError, ShopError):
            estate, parts = _shared_out(replace(shop, floor=replace(floor, slack=floor.slack + more)), allocation)
            return _searched(allocation, estate, parts, control, share, search)
    return []


def _searched(
    allocation: Allocation, estate: Estate, parts: Sequence[_Part], control: Control, share: float, search: Search
) -> list[Arranged]:
    found = []
    for number, (_, plot, part, own) in enumerate(parts):
        work, effort = work_of(part, own), share * _share_of(len(own.machines))
        sites = estate.sites_on(plot, part, own, work, part.settings.seed)
        found.append(search(effort, part, own, work, sites, _control_for(control, number, len(parts))))
    return [
        _joined(allocation, estate, parts, [own[min(rank, len(own) - 1)] for own in found])
        for rank in range(max(map(len, found)))
    ]


def _shared_out(shop: Shop, allocation: Allocation) -> tuple[Estate, list[_Part]]:
    """Before any search, a district that has no room is joined to its other half, which takes a border away."""
    districts, pins = districts_of(shop, allocation), _pins(shop, allocation)
    shares, estate = Shares(shop, allocation, districts), _estate(shop, allocation, districts)
    plots, roomy = _best_plots(shop, estate, districts, shares.trips(), pins), set[str]()
    if pins:
        tree = shapely.STRtree(plots)
        standing = {machine: int(tree.nearest(shapely.Point(at))) for machine, at in pins.items()}
        allocation, districts = with_pins_where_they_stand(allocation, districts, standing)
        shares = Shares(shop, allocation, districts)
    while len(districts) > 1:
        parts = list(_parts(shop, allocation, estate, districts, plots, shares))
        untried = [part for part in parts if part.district.path not in roomy]
        roomy |= {part.district.path for part in untried if estate.has_room(part.shop, part.allocation)}
        if not (cramped := sorted(each.path[:-1] for each in districts if each.path not in roomy)):
            return estate, parts
        groups: dict[str, list[_Part]] = defaultdict(list)
        for part in parts:
            groups[next(filter(part.district.path.startswith, cramped), None) or part.district.path].append(part)
        if "" in cramped:
            break
        districts = [reunited([part.district for part in group], path) for path, group in groups.items()]
        plots = [_as_one([part.plot for part in group]) for group in groups.values()]
        shares = Shares(shop, allocation, districts)
    raise UnmetError


def _parts(
    shop: Shop,
    allocation: Allocation,
    estate: Estate,
    districts: Sequence[District],
    plots: Sequence[BaseGeometry],
    shares: Shares,
) -> Iterator[_Part]:
    points, has_targets = _points(shop, plots), any(shop.targets_of(product)[0] for product in shop.products)
    for number, (district, plot) in enumerate(zip(districts, plots, strict=True)):
        gates = {place: f"gate {n}" for n, place in enumerate(shares.places_beyond(number))}
        own = replace(
            _allocation_of(allocation, district, has_targets, shop.floor.placement == "rows"),
            limits=shares.limits_of(number),
        )
        part = replace(
            shop,
            pins=tuple(pin for pin in shop.pins if pin.machine in own.index_of),
            clusters=tuple(cluster for cluster in shop.clusters if cluster.machines[0] in own.index_of),
            products=shares.products_of(number, gates),
            floor=estate.floor_of(plot, {name: points[place] for place, name in gates.items()}),
            settings=replace(shop.settings, seed=derived_seed(shop.settings.seed, 2000, number), baseline=None),
        )
        yield _Part(district, plot, part, own)


def _estate(shop: Shop, allocation: Allocation, districts: Sequence[District]) -> Estate:
    if shop.floor.placement == "rows":
        from fractaldsl.solver.districts.in_rows import RowsEstate

        return RowsEstate(shop, allocation, districts)
    from fractaldsl.solver.districts.on_a_grid import GridEstate

    return GridEstate(shop, allocation, districts)


def _points(shop: Shop, plots: Sequence[BaseGeometry]) -> dict[Place, Point]:
    middles: dict[Place, Point] = {number: (plot.centroid.x, plot.centroid.y) for number, plot in enumerate(plots)}
    return middles | {dock.name: dock.at for dock in shop.floor.docks}


def _pins(shop: Shop, allocation: Allocation) -> dict[int, Point]:
    """A pin holds a whole cluster."""
    mates = {id: cluster.machines for cluster in shop.clusters for id in cluster.machines}
    return {allocation.index_of[id]: pin.at for pin in shop.pins for id in mates.get(pin.machine, (pin.machine,))}


def _best_plots(
    shop: Shop,
    estate: Estate,
    districts: Sequence[District],
    trips: Mapping[tuple[Place, Place], float],
    pins: Mapping[int, Point],
) -> list[BaseGeometry]:
    """A climb towards compact plots, with little travel among them, to the docks and to their pinned machines."""
    random, order = np.random.default_rng(derived_seed(shop.settings.seed, 2000)), list(range(len(districts)))
    best, least, machines = None, np.inf, sum(len(district.machines) for district in districts)
    shared = sum(len(district.cells) for district in districts) > len({c for d in districts for c in d.cells.tolist()})
    pinned = [(each, number) for number, own in enumerate(districts) for each in own.machines.tolist() if each in pins]
    order_matters = bool(pins) or any(one != other for one, other in trips)
    for attempt in range(_ORDERS):
        if best and not order_matters and attempt >= _ORDERS // 8:
            break
        path = districts[int(random.integers(len(order)))].path
        branch = path[: random.integers(len(path)) if attempt else None]
        turned = [number for number in order if districts[number].path.startswith(branch)]
        trial = [turned.pop() if districts[number].path.startswith(branch) else number for number in order]
        if (plots := estate.plots(trial, random)) is None or (shared and not _cells_are_whole(districts, plots)):
            continue
        points, pitch = _points(shop, plots), np.sqrt(sum(plot.area for plot in plots) / machines)
        travel = sum(each * np.abs(np.subtract(points[a], points[b])).sum() for (a, b), each in trips.items() if a != b)
        astray = (plots[number].distance(shapely.Point(pins[machine])) for machine, number in pinned)
        travel += 2 * sum(trips.values()) / machines * sum(astray)
        borders = np.mean([plot.length / np.sqrt(16 * plot.area) for plot in plots])
        travel += (sum(trips.values()) or 1.0) * 2 * pitch * _PRICE_OF_A_BORDER * borders
        if travel <= least:
            best, least, order = plots, travel, trial
    if best is None:
        raise UnmetError
    return best


def _cells_are_whole(districts: Sequence[District], plots: Sequence[BaseGeometry]) -> bool:
    """Whether the parts of each cell that is larger than a district hang together."""
    parts: dict[int, list[BaseGeometry]] = defaultdict(list)
    for district, plot in zip(districts, plots, strict=True):
        parts[int(district.cells[0])].append(plot)
    return all(_as_one(own).geom_type == "Polygon" for own in parts.values())


def _as_one(plots: Sequence[BaseGeometry]) -> BaseGeometry:
    """In a hall that is turned, rounding leaves seams between the plots."""
    whole = shapely.union_all(plots).simplify(0)
    if len(plots) == 1 or (isinstance(whole, shapely.Polygon) and not whole.interiors):
        return whole
    seam = 1e-8 * whole.length
    return whole.buffer(seam, join_style="mitre").buffer(-seam, join_style="mitre").simplify(seam)


def _allocation_of(allocation: Allocation, district: District, has_targets: bool, in_rows: bool) -> Allocation:
    """On a grid, one cell needs no borders. Machines keep the cells in which targets are known to be met."""
    number = (
        {cell: own for own, cell in enumerate(district.cells.tolist())} if len(district.cells) > 1 or in_rows else {}
    )
    units = (allocation.machines[machine] for machine in district.machines)
    return Allocation(
        tuple(replace(unit, cell=number.get(unit.cell, NO_CELL), bound=unit.bound or has_targets) for unit in units),
        tuple(allocation.cells[cell] for cell in number),
    )


def _share_of(machines: int) -> float:
    """No machine gets more search than it would in a shop of 1,000."""
    return min(budget_for(1_000, "normal") / 1_000 * machines / budget_for(machines, "normal"), 1.0)


def _control_for(control: Control, number: int, count: int) -> Control:
    def progress(own: Progress) -> None:
        done = own.done if own.stage == "searching" and own.done else 0.0
        control.progress(Progress("searching", (number + done) / count))

    if control.time_limit is None or control.began is None:
        return replace(control, progress=progress)
    now = control.clock()
    left = max(control.began + control.time_limit - now, 1e-3)
    return replace(control, progress=progress, time_limit=left / (count - number), began=now)


def _joined(
    allocation: Allocation,
    estate: Estate,
    parts: Sequence[_Part],
    found: Sequence[Arranged],
) -> Arranged:
    poses: dict[int, Pose] = {}
    cells, shapes = np.full(len(allocation.machines), NO_CELL), defaultdict[int, list[BaseGeometry]](list)
    outlines = {}
    for (district, plot, *_), (arrangement, own) in zip(parts, found, strict=True):
        poses.update(zip(district.machines.tolist(), arrangement.poses, strict=True))
        if arrangement.cells:
            cells[district.machines] = np.append(district.cells, NO_CELL)[own]
            for cell, drawn in zip(district.cells.tolist(), arrangement.cells, strict=True):
                shapes[cell].append(region(drawn.outlines))
                outlines[cell] = drawn.outlines
        elif len(district.cells):
            cells[district.machines] = district.cells[0]
            shapes[int(district.cells[0])].append(plot)
    # A cell of one district stays as it was drawn, so that two rectangles do not become one polygon.
    outlines |= {
        cell: rings_of(estate.region_of(own)) for cell, own in shapes.items() if own[1:] or cell not in outlines
    }
    regions = tuple(Cell(name, outlines.get(cell, ())) for cell, name in enumerate(allocation.cells))
    return Arrangement(estate.hall, regions, tuple(pose for _, pose in sorted(poses.items()))), cells.tolist()
