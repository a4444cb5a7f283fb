"""`needs`: a machine that a wide vehicle serves stands at an aisle which that vehicle can get to.

A given layout is not held to this. Routing measures each vehicle's own ways, and names a stop that has none.
"""

from collections import defaultdict
from dataclasses import replace
from functools import partial

import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.links import links_from, reached
from fractaldsl.geometry.shapes import nearer_to, paved
from fractaldsl.model.bill import carryings
from fractaldsl.model.plan import Hall
from fractaldsl.model.shop import Shop
from fractaldsl.rules.tables import Barred, RuleTables


def widths_needed(shop: Shop) -> dict[str, float]:
    """For each type, machine, dock and outside step that a route names, the widest vehicle that comes to it."""
    needs, widths = {vehicle.name: vehicle.needs for vehicle in shop.vehicles}, defaultdict[str, float](float)
    for source, target, trips, vehicle in carryings(shop.products) if any(needs.values()) else ():
        for option in (*source.options, *target.options) if trips and needs.get(vehicle or "") else ():
            widths[option.name] = max(widths[option.name], needs[vehicle or ""])
    return dict(widths)


def constrain(shop: Shop, tables: RuleTables) -> None:
    widths = widths_needed(shop) if shop.floor.distance == "aisle" else {}
    served: dict[float, set[int]] = defaultdict(set)
    for index, machine in enumerate(tables.machines):
        served[max(widths.get(machine.type, 0.0), widths.get(machine.id, 0.0))].add(index)
    for needs in sorted(served.keys() - {0.0}):
        docks = frozenset(name for name, width in widths.items() if width >= needs)
        shape = partial(_out_of_reach, needs, docks, shop.floor.placement == "grid", shop.metre)
        tables.barred.append(Barred(shape, frozenset(served[needs])))


def _out_of_reach(needs: float, docks: frozenset[str], on_grid: bool, metre: float, hall: Hall) -> BaseGeometry:
    """In rows, the edges of the other aisles; on a grid, the floor that is nearest to them."""
    from fractaldsl.geometry.network import AisleNetwork

    if not any(aisle.width < needs and not aisle.cell for aisle in hall.aisles):
        return shapely.Polygon()
    network = AisleNetwork(hall, metre)
    wide = [piece for piece in network.pieces if network.admits(piece, needs)]
    if not wide:  # barring everything would hide the cause
        return shapely.Polygon()
    links = links_from(pair for piece in wide for pair in ((piece.start, piece.end), (piece.end, piece.start)))
    at_docks = [network.pieces[network.access(dock.at).piece] for dock in hall.docks if dock.name in docks]
    joined = max(
        (reached(links, piece.start) for piece in wide),
        key=lambda part: (
            sum(p.start in part or p.end in part for p in at_docks),
            sum(p.length for p in wide if p.start in part),
        ),
    )
    # At a cell's aisle, a load changes hands.
    usable = [piece for piece in network.pieces if piece.aisle.cell or (piece in wide and piece.start in joined)]
    others = [piece for piece in network.pieces if piece not in usable]
    if on_grid:
        return nearer_to([p.ends for p in others], [p.ends for p in usable], 0.25 * metre, hall.outline)
    edges = (paved(replace(p.aisle, path=p.ends, width=p.aisle.width + 0.02 * metre)) for p in others)
    return shapely.union_all(list(edges))
