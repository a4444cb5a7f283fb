"""Which layout the bench starts from."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from fractaldsl import api
from fractaldsl.geometry.rings import covers
from fractaldsl.model.diagnostic import ShopError
from fractaldsl.model.floor import Layout
from fractaldsl.model.shop import Shop
from fractaldsl.solver.control import Control
from fractaldsl.solver.placement.sites import hall_under
from fractaldsl.solver.planning.allocations import allocation_of_layout
from fractaldsl.solver.planning.capacity import needs_of
from fractaldsl.workbench.project import Project

SAVED = "the saved layout"


class Opened(NamedTuple):
    layout: Layout
    """Fitted to the shop as it is now."""
    as_found: Layout
    origin: str
    """In words, to follow "against"."""

    @property
    def is_on_file(self) -> bool:
        return self.origin == SAVED and self.layout == self.as_found


def opened(project: Project, shop: Shop, edited: Layout | None, control: Control) -> Opened:
    """The accepted layout; else the shop's start; else the one that has edits; else the last build's, or a new one."""
    if project.accepted.exists():
        accepted = replace(api.with_layout(shop, project.accepted)[1], name="accepted")
        return Opened(_fitted(shop, _on_todays_floor(shop, accepted), control), accepted, SAVED)
    if start := shop.settings.start:
        return Opened(_fitted(shop, start, control), start, f"the layout “{start.name}”")
    with suppress(ShopError):
        found = of_known_types(shop, edited or project.last_build(shop))
        origin = "the layout as opened" if edited else "the last build"
        return Opened(_fitted(shop, _on_todays_floor(shop, found), control), found, origin)
    designed = api.designed(api.configured(shop, keep=1), control).as_layout()
    return Opened(designed, designed, "the first design")


def of_known_types(shop: Shop, layout: Layout) -> Layout:
    return replace(layout, places=tuple(place for place in layout.places if place.type in shop.type_named))


def searching_from(shop: Shop, layout: Layout, moves: int | None, budget: float | None = None) -> Shop:
    """For one search with no limits but these, and the shop's horizon."""
    settings = replace(shop.settings, start=layout, baseline=None, moves=moves, budget=budget, keep=1)
    return replace(shop, settings=settings)


def _on_todays_floor(shop: Shop, layout: Layout) -> Layout:
    """As in a build, the walls and aisles that the shop declares count, and not a layout's copies of them."""
    floor = shop.floor
    walkways = tuple(next((new for new in floor.walkways if new.name == old.name), old) for old in layout.walkways)
    layout = replace(layout, aisles=layout.aisles and (floor.aisles or layout.aisles), walkways=walkways)
    if layout.outline and (floor.outline or floor.grid):
        with suppress(ShopError):
            hall = hall_under(shop, allocation_of_layout(shop, layout), replace(layout, outline=None))
            layout = replace(layout, outline=hall.outline)
    return layout


def _fitted(shop: Shop, layout: Layout, control: Control) -> Layout:
    """With the shop's pins, the machines that it now needs, and walls that stay put while machines move."""
    pins = {pin.machine: pin for pin in shop.pins}
    places = [replace(p, at=pin.at, facing=pin.facing) if (pin := pins.get(p.machine)) else p for p in layout.places]
    layout, floor = replace(layout, places=tuple(places)), shop.floor
    with suppress(ShopError):  # scoring the layout as it is will show what it lacks
        if _lacks_machines(shop, layout):
            layout = taken_over(layout, api.designed(searching_from(shop, layout, moves=0), control).as_layout())
    hall = hall_under(shop, allocation_of_layout(shop, layout), layout)
    outline = layout.outline or (None if floor.outline or floor.grid else hall.outline)
    return replace(layout, outline=outline, aisles=layout.aisles or (() if floor.aisles else hall.aisles))


def _lacks_machines(shop: Shop, layout: Layout) -> bool:
    """Planning the capacity in full would take long for a large shop, and at each reading."""
    have, ids = Counter(place.type for place in layout.places), {place.machine for place in layout.places}
    wanted = {need.type: need.needed for need in needs_of(shop)}
    wanted |= {kind.name: kind.count for kind in shop.types if kind.count is not None}
    named = {asset.name for asset in shop.assets} | {pin.machine for pin in shop.pins}
    cells = {cell.name for cell in shop.cells.declared} if layout.cell_names else set()
    return any(have[kind] < count for kind, count in wanted.items()) or bool(
        named - ids or cells - {*layout.cell_names}
    )


def taken_over(layout: Layout, found: Layout) -> Layout:
    """What a search made of a layout, changing no more lines than it must."""
    before = {place.machine: place for place in layout.places}
    regions = {cell.name: cell.outlines for cell in layout.cells}
    changed = (place for place in found.places if place.cell and before.get(place.machine) != place)
    fit = regions and all(any(covers(ring, p.at) for ring in regions.get(p.cell or "", ())) for p in changed)
    return replace(
        layout,
        places=tuple(before[place.machine] if before.get(place.machine) == place else place for place in found.places),
        cells=layout.cells if fit else found.cells,
        outline=layout.outline and found.outline,
        aisles=layout.aisles and found.aisles,
    )
