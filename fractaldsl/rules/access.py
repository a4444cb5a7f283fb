"""Where distances run along aisles, each machine has one in sight of its front."""

from collections.abc import Iterator

from fractaldsl.geometry.clusters import bodies_of
from fractaldsl.model.violation import Kind, Violation
from fractaldsl.rules.scene import Scene

HIDDEN = Kind("hidden from the aisles", "hidden", "W706", "Lead an aisle to within sight of its front.")
_WHAT = "is hidden from every aisle by walls or keep-outs, so its distances run straight through them"


def violations(scene: Scene) -> Iterator[Violation]:
    """One that is itself off the floor has been reported for that."""
    network = scene.floor.network
    for body in bodies_of(scene.shop, scene.machines)[0] if network else ():
        if network and any(port.hidden for port in network.ports(body)):
            alone = Scene(scene.floor, [body])
            if scene.floor.walls.covers(alone.cores[0]) and not alone.under(scene.floor.keepouts):
                yield Violation(HIDDEN, body.id, _WHAT)
