"""`cluster`: its machines share a slot, or stand side by side in the order written."""

from collections.abc import Iterator

from fractaldsl.geometry.clusters import runs_in
from fractaldsl.model.shop import Shop
from fractaldsl.model.violation import Kind, Violation
from fractaldsl.rules.scene import Scene
from fractaldsl.rules.tables import RuleTables

_CURE = "The trips between its parts are counted. Set them side by side, or drop it if they share no handling."
PARTED = Kind("parted cluster", "crowded", "W707", _CURE)


def constrain(shop: Shop, tables: RuleTables) -> None:
    index_of = {machine.id: index for index, machine in enumerate(tables.machines)}
    members = (tuple(index_of[name] for name in cluster.machines if name in index_of) for cluster in shop.clusters)
    tables.together += filter(None, members)


def violations(scene: Scene) -> Iterator[Violation]:
    named, shape_of = (
        {m.id: m for m in scene.machines},
        dict(zip((m.id for m in scene.machines), scene.shapes, strict=True)),
    )
    for cluster in scene.shop.clusters:
        runs = runs_in([named[name] for name in cluster.machines if name in named], scene.shop.floor.pallet)
        if len(runs) > 1:
            one, other = runs[0][-1].id, runs[1][0].id
            what = f"stands {scene.length(shape_of[one].distance(shape_of[other]))} from {one}"
            yield Violation(PARTED, other, f"{what}, its neighbour in {cluster.name}", ((cluster.span, "the cluster"),))
