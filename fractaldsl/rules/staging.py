"""`staging` and `margin`: floor inside a dock, and beside the main aisles, that stays free."""

from collections.abc import Iterator

import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.floor_use import paving
from fractaldsl.geometry.outfit import space_rings
from fractaldsl.geometry.shapes import region
from fractaldsl.model.plan import Hall
from fractaldsl.model.shop import Shop
from fractaldsl.model.violation import Kind, Violation
from fractaldsl.rules.scene import Scene
from fractaldsl.rules.tables import Barred, RuleTables

ON_STAGING = Kind("on staging", "blocked", "W719", pin_cure="Move the pin, or ask for less `staging`.")
IN_THE_MARGIN = Kind("in the margin", "crowded", "W720", pin_cure="Move the pin back, or ask for less `margin`.")


def constrain(shop: Shop, tables: RuleTables) -> None:
    """The margin holds for footprints alone, so grid and rows take it from `margin_floor`."""
    if any(dock.staging for dock in shop.floor.docks):
        tables.barred.append(Barred(_staging, evicts="stands on the staging of a dock"))


def _staging(hall: Hall) -> BaseGeometry:
    return region(hall.staging.values())


def margin_floor(hall: Hall) -> BaseGeometry:
    """The main aisles with their margins. Empty if there is no margin."""
    return paving(aisle for aisle in hall.aisles if hall.margin and not aisle.cell).buffer(
        hall.margin, join_style="mitre"
    )


def violations(scene: Scene) -> Iterator[Violation]:
    hall, machines = scene.hall, scene.machines
    for dock in (dock for dock in hall.docks if dock.staging and dock.staging.outline):
        core = region([hall.staging[dock.name]]).buffer(-scene.tolerance, join_style="mitre")
        for machine, stands_on in zip(machines, core.intersects(scene.shapes), strict=True):
            if stands_on or any(core.intersects(shapely.Polygon(ring)) for ring in space_rings(machine).values()):
                what = f"{'stands' if stands_on else 'has working space'} on the staging of dock {dock.name}"
                yield Violation(ON_STAGING, machine.id, what, ((dock.span, "the dock"),))
    if hall.margin:
        told = set(scene.under(scene.floor.aisles))
        for index, near in scene.floor.aisles.query(scene.shapes, "dwithin", hall.margin - scene.tolerance).T.tolist():
            if not (aisle := hall.aisles[near]).cell and index not in told:
                told.add(index)
                gap = scene.length(scene.shapes[index].distance(scene.floor.aisles.geometries[near]))
                what = f"is {gap} from aisle {aisle.name}, and the `margin` is {scene.length(hall.margin)}"
                yield Violation(IN_THE_MARGIN, machines[index].id, what)
