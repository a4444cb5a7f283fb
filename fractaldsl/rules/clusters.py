"""`cluster`: its machines share a slot, or stand side by side in the order written."""

from collections.abc import Iterator

from fractaldsl.geometry.clusters import runs_in
from fractaldsl.geometry.shapes import footprint_of
from fractaldsl.model.shop import Shop
from fractaldsl.model.violation import Kind, Violation
from fractaldsl.rules.scene import Scene
from fractaldsl.rules.tables import RuleTables

_CURE = "The trips between its parts are counted. Set them side by side, or drop it if they share no handling."
PARTED = Kind("parted cluster", "crowded", "W707", _CURE)


def constrain(shop: Shop, tables: RuleTables) -> None:
    index_of = tables.index_of
    members = (tuple(index_of[name] for name in cluster.machines if name in index_of) for cluster in shop.clusters)
    tables.together += filter(None, members)


def violations(scene: Scene) -> Iterator[Violation]:
    named = {machine.id: machine for machine in scene.machines}
    for cluster in scene.shop.clusters:
        runs = runs_in([named[name] for name in cluster.machines if name in named], scene.shop.floor.pallet)
        if len(runs) > 1:
            one, other = runs[0][-1], runs[1][0]
            what = f"stands {scene.length(footprint_of(one).distance(footprint_of(other)))} from {one.id}"
            yield Violation(
                PARTED, other.id, f"{what}, its neighbour in {cluster.name}", ((cluster.span, "the cluster"),)
            )
