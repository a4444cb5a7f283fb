"""Every machine stands inside the walls, and its clearance from them."""

from collections.abc import Iterator

import shapely

from fractaldsl.model.violation import Kind, Violation
from fractaldsl.model.wording import point
from fractaldsl.rules.clearances import TOO_NEAR
from fractaldsl.rules.scene import Scene

OUTSIDE = Kind("outside the walls", "blocked", "W702", pin_cure="Move the pin inside; `at` is the footprint's centre.")


def violations(scene: Scene) -> Iterator[Violation]:
    walls = scene.floor.walls
    inside, gaps = shapely.covers(walls, scene.cores), shapely.distance(walls.boundary, scene.shapes)
    for index, machine in enumerate(scene.machines):
        if not inside[index]:
            how = "reaches through" if walls.intersects(scene.cores[index]) else "stands outside"
            yield Violation(OUTSIDE, machine.id, f"at {point(machine.at)} {how} the walls")
        elif gaps[index] < machine.clearance - scene.tolerance:
            what = f"is {scene.length(gaps[index])} from the walls, and its clearance is "
            yield Violation(TOO_NEAR, machine.id, what + scene.length(machine.clearance))
