"""Checks that the user's aisles form one network that can be driven, within sight of every dock and pin."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import shapely

from fractaldsl.geometry.network import AisleNetwork
from fractaldsl.geometry.pieces import Piece
from fractaldsl.geometry.travel import hidden_dock
from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.floor import Place
from fractaldsl.model.plan import Hall, Machine
from fractaldsl.model.shop import Shop
from fractaldsl.model.wording import number, point


def network_diagnostics(shop: Shop, hall: Hall, pins: Sequence[tuple[Place, Machine]]) -> list[Diagnostic]:
    network = AisleNetwork(hall, shop.metre)
    found = [] if network.is_connected else [*_islands(network, shop.unit), *_dead_ends(network)]
    if not found and network.through and (main := tuple(aisle for aisle in hall.aisles if not aisle.cell)):
        alone, why = AisleNetwork(replace(hall, aisles=main), shop.metre), " A cell's aisle carries no through traffic."
        found = [replace(each, cure=each.cure + why) for each in (*_islands(alone, shop.unit), *_dead_ends(alone))]
    found += [hidden_dock(dock, hall, shop.metre) for dock in hall.docks if network.access(dock.at).hidden]
    for pin, machine in pins:
        if any(port.hidden for port in network.ports(machine)):
            message = f"pinned {pin.machine} cannot be reached: walls or keep-outs hide every aisle from its front"
            found.append(Diagnostic("E611", message, pin.span, "Turn it, or lead an aisle to within sight of it."))
    return found


def _islands(network: AisleNetwork, unit: str) -> Iterator[Diagnostic]:
    import networkx as nx

    groups = [
        [piece for piece in network.pieces if piece.start in junctions]
        for junctions in sorted(nx.weakly_connected_components(network.graph), key=min)
    ]
    groups = sorted(filter(None, groups), key=lambda pieces: -sum(piece.length for piece in pieces))
    for island in groups[1:]:
        others = [piece for group in groups if group is not island for piece in group]
        ours, theirs = ([shapely.LineString(piece.ends) for piece in pieces] for pieces in (island, others))
        pairs, gaps = shapely.STRtree(theirs).query_nearest(ours, return_distance=True)
        own, other = pairs[:, gaps.argmin()]
        (x, y), (to_x, to_y) = shapely.shortest_line(ours[own], theirs[other]).coords
        aisle, neighbour = island[own].aisle, others[other].aisle
        message = (
            f"aisle {aisle.name} is not joined to the other aisles: "
            f"at {point((x, y))} it is {number(gaps.min())} {unit} short of the centre line of {neighbour.name}"
        )
        cure = f"Aisles join where their centre lines touch or cross. Lead it on to {point((to_x, to_y))}."
        yield Diagnostic("E606", message, aisle.span, cure, ((neighbour.span, "the nearest aisle"),))


def _dead_ends(network: AisleNetwork) -> Iterator[Diagnostic]:
    """One for each part of the network that traffic cannot leave, or cannot enter."""
    import networkx as nx

    pieces = [piece for piece in network.pieces if not _is_overshoot(network, piece)]
    graph = network.graph.subgraph(junction for piece in pieces for junction in (piece.start, piece.end))
    parts = nx.condensation(graph)
    part_of = parts.graph["mapping"]
    size = [len(parts.nodes[part]["members"]) for part in range(len(parts))]
    told: set[str] = set()
    for piece in pieces:
        source, target = part_of[piece.start], part_of[piece.end]
        if source == target or piece.aisle.name in told:
            continue
        name, span = piece.aisle.name, piece.aisle.span
        cure = "Join it to another aisle there so that they form a loop, or drop `one_way`."
        if not parts.out_degree(target) and (size[target] < max(size) or size[target] <= size[source]):
            message = f"one-way aisle {name} leads to a dead end: no way leads back from {point(piece.ends[1])}"
        elif not parts.in_degree(source) and size[source] < max(size):
            message = f"one-way aisle {name} cannot be entered: no way leads from the others to {point(piece.ends[0])}"
        else:
            continue
        told.add(name)
        yield Diagnostic("E607", message, span, cure)


def _is_overshoot(network: AisleNetwork, piece: Piece) -> bool:
    """Whether the piece only carries a one-way line on to the far edge of an aisle that it crosses."""
    if not piece.one_way:
        return False
    for tip, joint in ((piece.start, piece.end), (piece.end, piece.start)):
        if network.graph.degree(tip) == 1 and network.graph.degree(joint) > 2:
            widths = [other.aisle.width for other in network.pieces if joint in (other.start, other.end)]
            if math.dist(*piece.ends) <= max(widths) / 2 + network.tolerance:
                return True
    return False
