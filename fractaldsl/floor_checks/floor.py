"""What is wrong with a floor. Loads no geometry library for a floor without aisles and pins."""

import math
from collections.abc import Iterator
from itertools import pairwise

from fractaldsl.floor_checks.areas import area_diagnostics
from fractaldsl.floor_checks.lengths import length_diagnostics
from fractaldsl.model.carriers import misfits
from fractaldsl.model.diagnostic import Diagnostic, ShopError
from fractaldsl.model.floor import Layout, Place, Ring
from fractaldsl.model.plan import Machine, Unplaced
from fractaldsl.model.shop import Shop
from fractaldsl.model.wording import number


def floor_diagnostics(shop: Shop, walls: Ring | None = None) -> list[Diagnostic]:
    """Everything about the walls, aisles, docks, pins and cell areas that needs no search.

    `walls` are for a floor that has no outline of its own.
    """
    if beyond_the_limits := length_diagnostics(shop):
        return beyond_the_limits
    floor, start = shop.floor, shop.settings.start
    pinned = [_pinned(shop, pin) for pin in shop.pins]
    aisles = (start.aisles if start else ()) or floor.aisles
    # A start's walls that the tool once sized may grow, so only the user's own are held against anything.
    walls = walls or (floor.outline and ((start.outline if start else None) or floor.outline))
    found = [*area_diagnostics(shop), *_clusters_pinned_apart(shop), *_aisles_of_another_width(shop)]
    found += misfits(shop, aisles)
    if floor.cell_aisle_span and floor.placement == "rows" and start and not any(aisle.cell for aisle in aisles):
        message = "`cell_aisles` has no effect: the layout that the build starts from has none"
        found.append(Diagnostic("W224", message, floor.cell_aisle_span, "Build with `--fresh` to get them."))
    if start and floor.placement == "rows" and not aisles and floor.aisle_width_span is None:
        found.append(_aisles_made_up(shop, start))
    try:
        if floor.distance == "aisle" or aisles or pinned or any(dock.staging for dock in floor.docks):
            from fractaldsl.floor_checks.hall import hall_diagnostics

            found += hall_diagnostics(shop, walls, aisles, pinned)
    except ShopError as error:
        found += error.diagnostics
    return found


def _aisles_made_up(shop: Shop, start: Layout) -> Diagnostic:
    width = f"{number(shop.floor.aisle_width)} {shop.unit}"
    walls = "" if start.outline or shop.floor.outline else ", and walls round them"
    message = f"layout {start.name} has no aisles, so the tool lays its own along the machines' fronts{walls}"
    cure = f"Describe the real ones in `floor`, with `outline` and `aisle`. To keep the tool's, write `aisles {width}`."
    return Diagnostic("W672", message, start.span, cure)


def _aisles_of_another_width(shop: Shop) -> Iterator[Diagnostic]:
    """A start keeps its aisles, so a change of `aisles` does not reach them.

    Those that the shop itself draws are meant as they are. Routing names any that is too narrow for a vehicle.
    """
    floor, start = shop.floor, shop.settings.start
    if start is None or floor.aisle_width_span is None or floor.placement != "rows":
        return
    drawn = {*floor.aisles, *(aisle for layout in shop.layouts for aisle in layout.aisles)}
    laid = (a.width for a in start.aisles if a not in drawn and a.width >= max(shop.widths) and not a.cell)
    width = min(laid, default=floor.aisle_width)
    if abs(width - floor.aisle_width) > 0.001 * shop.metre:
        found, asked = (f"{number(each)} {shop.unit}" for each in (width, floor.aisle_width))
        layout = "the accepted layout" if start.accepted else f"layout {start.name}"
        message = f"{layout} keeps aisles that are {found} wide, not {asked}"
        cure = f"To lay them anew, build with --fresh. To keep them, write `aisles {found}`."
        yield Diagnostic("W639", message, floor.aisle_width_span, cure)


def _clusters_pinned_apart(shop: Shop) -> Iterator[Diagnostic]:
    pin_of = {pin.machine: pin for pin in shop.pins}
    for cluster in shop.clusters:
        places = [pin_of.get(n) or Place(n, t, (0, 0)) for n, t in zip(cluster.machines, cluster.types, strict=True)]
        for first, last in pairwise(i for i, name in enumerate(cluster.machines) if name in pin_of):
            run = [_pinned(shop, place) for place in places[first : last + 1]]
            # Generous, since the user may have turned them or staggered their fronts.
            reach = sum(
                math.hypot(*one.size) / 2 + max(one.clearance, other.clearance) + math.hypot(*other.size) / 2
                for one, other in pairwise(run)
            )
            if math.dist(run[0].at, run[-1].at) > reach:
                message = f"{run[0].id} and {run[-1].id} are pinned too far apart to stand together in {cluster.name}"
                cure = "Pin only one machine of the cluster, or take one of the two out of it."
                yield Diagnostic("E612", message, places[last].span, cure, ((cluster.span, "the cluster"),))


def _pinned(shop: Shop, pin: Place) -> Machine:
    declared = shop.declaration_of(pin.machine, pin.type)
    return Unplaced(pin.machine, pin.type, **declared.traits).placed(pin.at, pin.facing, shop.floor.slot)
