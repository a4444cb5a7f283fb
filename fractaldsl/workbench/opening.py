"""Which layout the bench starts from."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from fractaldsl import api
from fractaldsl.geometry.rings import covers
from fractaldsl.language.phase_files import accepted_file, phase_files
from fractaldsl.model.diagnostic import ShopError
from fractaldsl.model.floor import Layout
from fractaldsl.model.phases import layout_in, shop_in
from fractaldsl.model.shop import Shop
from fractaldsl.solver.control import Control
from fractaldsl.solver.placement.sites import hall_under
from fractaldsl.solver.planning.allocations import allocation_of_layout
from fractaldsl.solver.planning.capacity import needs_of
from fractaldsl.workbench.project import Project

SAVED = "the saved layout"
_LAST_BUILD = "the last build"


class Opened(NamedTuple):
    shop: Shop
    """Of one phase."""
    layout: Layout
    """Fitted to the shop as it is now."""
    as_found: Layout
    origin: str
    """In words, to follow "against"."""
    of_phases: dict[str, Layout]
    """As found, for the first phase and for each that has a layout of its own."""

    @property
    def is_on_file(self) -> bool:
        return self.origin == SAVED and self.layout == self.as_found


class Opener:
    def __init__(self, control: Control) -> None:
        self._control = control
        self._designed: tuple[Shop, Layout] | None = None

    def opened(self, project: Project, shop: Shop, phase: str | None, edited: Layout | None) -> Opened:
        """The accepted layout; else the shop's start; else the `edited` one, or the last build's; else a new one."""
        if _is_accepted(project, shop):
            shop, whole = api.with_layout(shop, accepted_file(project.file))
            return self._of_phase(project, shop, phase, whole, "the layout of the phase before")
        if start := shop.settings.start:
            return self._of_phase(project, shop, phase, start, f"the layout “{start.name}”")
        with suppress(ShopError):
            whole = edited if edited and not shop.phases else project.last_build(shop)
            return self._of_phase(project, shop, phase, whole, _LAST_BUILD, edited)
        if self._designed is None or self._designed[0] != shop:
            self._designed = shop, api.designed(api.configured(shop, keep=1), self._control).as_layout()
        return self._of_phase(project, shop, phase, self._designed[1], "the first design")

    def _of_phase(
        self, project: Project, shop: Shop, phase: str | None, whole: Layout, origin: str, edited: Layout | None = None
    ) -> Opened:
        own, found = shop_in(shop, phase, whole), layout_in(shop, phase, whole)
        if project.accepted.exists():
            # Where the first phase has no file, the layout of all phases came from elsewhere.
            saved = found if _is_accepted(project, shop) else api.with_layout(shop, project.accepted)[1]
            found, origin = replace(saved, name="accepted"), SAVED
        elif edited:
            found, origin = of_known_types(own, edited), "the layout as opened"
        elif origin == _LAST_BUILD:
            found = of_known_types(own, found)
        layout = found if found == own.settings.start else _on_todays_floor(own, found)
        of_phases = {each.name: whole for each in shop.phases[:1]} | {each.name: each for each in whole.phases}
        return Opened(own, _fitted(own, layout, self._control), found, origin, of_phases)


def _is_accepted(project: Project, shop: Shop) -> bool:
    return phase_files(shop, accepted_file(project.file)).first.exists()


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
    before = layout.by_machine()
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
