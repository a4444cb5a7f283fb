"""Warnings for what a given layout brings with it."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from fractaldsl.geometry.clashes import Obstacles
from fractaldsl.geometry.shapes import footprint
from fractaldsl.geometry.travel import bodies_of
from fractaldsl.model.diagnostic import Diagnostic, Span
from fractaldsl.model.floor import Layout, Place
from fractaldsl.model.plan import Hall, Machine
from fractaldsl.model.shop import Shop
from fractaldsl.model.wording import number

_CODES = {"overlap": "W700", "clearance": "W701", "walls": "W702", "keepout": "W703", "aisle": "W704"}
_AS_IT_STANDS = "The layout is taken as it stands. If this is a slip, correct it; `at` is the footprint's centre."


def standing_warnings(shop: Shop, hall: Hall, machines: Sequence[Machine], layout: Layout) -> list[Diagnostic]:
    given = {place.machine: place for place in layout.places}
    spans = {m.id: given[m.id].span for m in machines if m.id in given and _stands_at(m, given[m.id], shop.metre)}
    # A new pin may land on a machine that is not allowed to move. Pins come first, so that the other is named.
    pins = {pin.machine: pin.span for pin in shop.pins if pin.machine not in spans}
    pinned = [m for m in machines if m.id in pins and m.id not in spans]
    standing = [m for m in machines if m.id in spans]
    obstacles, found = Obstacles(shop, hall), []
    for clash in obstacles.machine_clashes([*pinned, *standing]) if standing else ():
        if clash.name in spans:
            related = (((pins | spans)[clash.other], "the other machine"),) if clash.other else clash.related
            message = f"{clash.name} {clash.what}"
            found.append(Diagnostic(_CODES[clash.kind], message, spans[clash.name], _AS_IT_STANDS, related))
    for aisle in layout.aisles:
        for clash in obstacles.aisle_clashes(aisle) if aisle not in shop.floor.aisles else ():
            cure = "The layout is taken as it stands. If this is a slip, move or narrow the aisle."
            found.append(Diagnostic("W705", f"aisle {aisle.name} {clash.what}", aisle.span, cure, clash.related))
    if shop.floor.distance == "aisle" and hall.aisles:
        off_the_floor = {warning.span for warning in found if warning.code in (_CODES["walls"], _CODES["keepout"])}
        found += (warning for warning in _hidden(shop, hall, standing, spans) if warning.span not in off_the_floor)
    return [*found, *_parted_clusters(shop, standing, spans)]


def _stands_at(machine: Machine, place: Place, metre: float) -> bool:
    return math.dist(machine.at, place.at) <= 1e-6 * metre and abs(machine.facing - place.facing) <= 1e-6


def _hidden(shop: Shop, hall: Hall, standing: Sequence[Machine], spans: dict[str, Span]) -> Iterator[Diagnostic]:
    from fractaldsl.geometry.network import AisleNetwork

    network = AisleNetwork(hall, shop.metre)
    for body in bodies_of(shop, standing)[0]:
        if network.machine_access(body.at, body.size, body.facing).hidden:
            message = f"walls or keep-outs hide every aisle from {body.id}, so its distances run straight through them"
            yield Diagnostic("W706", message, spans[body.id], "Lead an aisle to within sight of its front.")


def _parted_clusters(shop: Shop, standing: Sequence[Machine], spans: dict[str, Span]) -> Iterator[Diagnostic]:
    named = {machine.id: machine for machine in standing}
    for cluster in shop.clusters:
        for one, other in pairwise(named[name] for name in cluster.machines if name in named):
            gap = footprint(one.at, one.size, one.facing).distance(footprint(other.at, other.size, other.facing))
            if gap > max(one.clearance, other.clearance) + min(one.size[0], other.size[0]) / 2:
                message = f"{other.id} stands {number(gap)} {shop.unit} from {one.id}, its neighbour in {cluster.name}"
                cure = "A cluster is measured as a whole, with free moves inside. Drop it if they share no handling."
                yield Diagnostic("W707", message, spans[other.id], cure, ((cluster.span, "the cluster"),))
                break
