"""`exit`, `walkway` and `escape`: the ways out stay free, and no machine is too long a walk from one."""

from collections.abc import Iterator
from functools import partial

import shapely
from shapely.geometry.base import BaseGeometry

from fractaldsl.geometry.floor_use import paving
from fractaldsl.geometry.footpaths import exit_way_shapes, exit_ways
from fractaldsl.model.plan import Hall
from fractaldsl.model.shop import Shop
from fractaldsl.model.violation import Kind, Violation
from fractaldsl.rules.aisles import ON_AISLE
from fractaldsl.rules.scene import Scene
from fractaldsl.rules.tables import Barred, RuleTables

BLOCKS_AN_EXIT = Kind("blocks an exit", "blocked", "W712", pin_cure="Move the pin or the exit, or draw a `walkway`.")


def constrain(shop: Shop, tables: RuleTables) -> None:
    start = shop.settings.start
    if shop.floor.exits:
        tables.barred.append(Barred(partial(exit_ways, metre=shop.metre), evicts="blocks an exit"))
    if shop.floor.exits or shop.floor.walkways or (start and start.walkways):
        tables.barred.append(Barred(_walkways, evicts="stands on a walkway"))
    tables.escape = shop.floor.escape


def _walkways(hall: Hall) -> BaseGeometry:
    return paving(hall.walkways)


def violations(scene: Scene) -> Iterator[Violation]:
    hall = scene.hall
    for index, under in scene.under(scene.floor.walkways).items() if hall.walkways else ():
        what, span = f"stands on walkway {hall.walkways[under].name}", hall.walkways[under].span
        yield Violation(ON_AISLE, scene.machines[index].id, what, ((span, "the walkway"),))
    if hall.exits:
        for index, under in scene.under(shapely.STRtree(exit_way_shapes(hall, scene.shop.metre))).items():
            what, span = f"blocks the way to exit {hall.exits[under].name}", hall.exits[under].span
            yield Violation(BLOCKS_AN_EXIT, scene.machines[index].id, what, ((span, "the exit"),))
