"""Where distances run along aisles, each machine has one in sight of its front, and that is not another cell's."""

from collections.abc import Iterator

from fractaldsl.geometry.clusters import bodies_of
from fractaldsl.geometry.travel import cell_of
from fractaldsl.model.violation import Kind, Violation
from fractaldsl.rules.scene import Scene

HIDDEN = Kind("hidden from the aisles", "hidden", "W706", "Lead an aisle to within sight of its front.")
STRAYED = Kind("at another cell's aisle", "hidden", "W721", "Move it to a main aisle, or put it into that cell.")
_WHAT = "is hidden from every aisle by walls or keep-outs, so its distances run straight through them"


def violations(scene: Scene) -> Iterator[Violation]:
    """One that is itself off the floor has been reported for that."""
    network = scene.floor.network
    for body in bodies_of(scene.shop, scene.machines)[0] if network else ():
        is_settled = body.cell or scene.shop.type_named[body.type].common  # a pin has no cell yet
        owners = {network.owner_at(port) for port in network.ports(body)} if network and is_settled else set()
        if network and owners - {None, cell_of(scene.shop, body)}:
            aisle = next(each for port in network.ports(body) if (each := network.pieces[port.piece].aisle).cell)
            yield Violation(
                STRAYED, body.id, f"is served from aisle {aisle.name}, which is for cell {aisle.cell} alone"
            )
        if network and any(port.hidden for port in network.ports(body)):
            alone = Scene(scene.floor, [body])
            if scene.floor.walls.covers(alone.cores[0]) and not alone.under(scene.floor.keepouts):
                yield Violation(HIDDEN, body.id, _WHAT)
