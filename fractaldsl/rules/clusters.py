"""`cluster`: its machines share a slot, or stand side by side in the order written."""

from collections.abc import Iterator
from itertools import pairwise

from fractaldsl.model.shop import Shop
from fractaldsl.model.violation import Kind, Violation
from fractaldsl.rules.scene import Scene
from fractaldsl.rules.tables import RuleTables

_CURE = "A cluster is measured as a whole, with free moves inside. Drop it if they share no handling."
PARTED = Kind("parted cluster", "crowded", "W707", _CURE)


def constrain(shop: Shop, tables: RuleTables) -> None:
    index_of = {machine.id: index for index, machine in enumerate(tables.machines)}
    members = (tuple(index_of[name] for name in cluster.machines if name in index_of) for cluster in shop.clusters)
    tables.together += filter(None, members)


def violations(scene: Scene) -> Iterator[Violation]:
    placed = {machine.id: (machine, shape) for machine, shape in zip(scene.machines, scene.shapes, strict=True)}
    for cluster in scene.shop.clusters:
        for (one, shape), (other, next_shape) in pairwise(placed[name] for name in cluster.machines if name in placed):
            gap = shape.distance(next_shape)
            if gap > max(one.clearance, other.clearance) + min(one.size[0], other.size[0]) / 2:
                what = f"stands {scene.length(gap)} from {one.id}, its neighbour in {cluster.name}"
                yield Violation(PARTED, other.id, what, ((cluster.span, "the cluster"),))
                break
