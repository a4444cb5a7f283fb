"""Which machine each insert is, from whatever the CAD program and its user have left of the evidence."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import count

import shapely

from fractaldsl.geometry.shapes import footprint
from fractaldsl.importers.drawn.contents import Note, Stand
from fractaldsl.model.floor import Place, Point
from fractaldsl.model.units import name_key


@dataclass
class Identity:
    id: str = ""
    origin: Place | None = None
    """The place, as first drawn, of this machine or of the one that it was copied from."""
    is_new: bool = False
    is_guess: bool = False


class Identifier:
    """Evidence counts in this order: the attribute, the insert's number, a label on it, its place, nearness."""

    def __init__(
        self, recorded: Sequence[Place], types: Sequence[str], assets: Mapping[str, str], tolerance: float
    ) -> None:
        self.recorded, self.assets, self.tolerance = recorded, assets, tolerance
        self.place_of = {name_key(place.machine): place for place in recorded}
        self.type_named = {name_key(name): name for name in types}
        self.asset_types = {name_key(asset): kind for asset, kind in assets.items()}
        self.taken: set[str] = set()

    def identify(self, stands: Sequence[Stand], types: Sequence[str], labels: Sequence[Note]) -> list[Identity]:
        """`types` holds the type of each stand's block."""
        found = [Identity() for _ in stands]
        claims = [self._claim(stand, kind) for stand, kind in zip(stands, types, strict=True)]
        # Of several that claim one id, the original is the one that has not moved, or else the first in the file.
        for n in sorted(range(len(stands)), key=lambda n: not self._stayed(stands[n], claims[n])):
            found[n].origin = self.place_of.get(name_key(claims[n]))
            found[n].is_new = bool(claims[n]) and not self._give(found[n], claims[n])
        labelled = self._labelled(stands, labels)
        for n, label in sorted(labelled, key=lambda pair: not self._stayed(stands[pair[0]], pair[1].text)):
            if not found[n].id and self.type_of(label.text) == types[n]:
                self._give(found[n], label.text)
        unknown = [n for n, identity in enumerate(found) if not identity.id and not identity.is_new]
        self._by_nearness({n: (stands[n].at, types[n], found[n]) for n in unknown}, labels)
        numbers = {kind: count(sum(of == kind for of in self.assets.values()) + 1) for kind in dict.fromkeys(types)}
        reserved = self.place_of.keys() | self.asset_types.keys() | self.type_named.keys()
        for identity, kind in zip(found, types, strict=True):
            while not identity.id:
                if name_key(fresh := f"{kind}-{next(numbers[kind])}") not in reserved:
                    identity.is_new = self._give(identity, fresh)
        return found

    def _claim(self, stand: Stand, kind: str) -> str:
        numbered = self.recorded[stand.number - 1] if 0 < stand.number <= len(self.recorded) else None
        return stand.attribute or (numbered.machine if numbered and name_key(numbered.type) == name_key(kind) else "")

    def _stayed(self, stand: Stand, claim: str) -> bool:
        place = self.place_of.get(name_key(claim))
        return place is not None and math.dist(place.at, stand.at) <= self.tolerance

    def _give(self, identity: Identity, machine: str) -> bool:
        if (key := name_key(machine)) in self.taken:
            return False
        self.taken.add(key)
        place = self.place_of.get(key)
        identity.id, identity.origin = place.machine if place else machine, place or identity.origin
        return True

    def type_of(self, machine: str) -> str | None:
        key = name_key(machine)
        stem, _, number = key.rpartition("-")
        return self.asset_types.get(key) or (self.type_named.get(stem) if number.isdecimal() else None)

    def _labelled(self, stands: Sequence[Stand], labels: Sequence[Note]) -> list[tuple[int, Note]]:
        """Each stand with each label that lies on it, the most central first."""
        if not labels:
            return []
        tree = shapely.STRtree([footprint(s.at, s.size or (self.tolerance,) * 2, s.facing) for s in stands])
        on, under = tree.query(shapely.points([label.at for label in labels]), predicate="intersects").tolist()
        pairs = [(stand, labels[label]) for label, stand in zip(on, under, strict=True)]
        return sorted(pairs, key=lambda pair: (math.dist(stands[pair[0]].at, pair[1].at), pair[0]))

    def _by_nearness(self, unknown: dict[int, tuple[Point, str, Identity]], labels: Sequence[Note]) -> None:
        """The ids that nothing has claimed go to the nearest inserts of their type."""
        last_seen = {name_key(label.text): (label.text, label.at) for label in labels}
        last_seen |= {key: (place.machine, place.at) for key, place in self.place_of.items()}
        unclaimed = defaultdict(list)
        for key, (machine, at) in last_seen.items():
            if key not in self.taken:
                unclaimed[self.type_of(machine)].append((machine, at))
        pairs = sorted(
            (math.dist(at, seen), n, m) for n, (at, kind, _) in unknown.items() for m, seen in unclaimed[kind]
        )
        moved = []
        for distance, n, machine in pairs:
            if not unknown[n][2].id and self._give(unknown[n][2], machine) and distance > self.tolerance:
                moved.append(n)
        rivals = Counter(unknown[n][1] for n in moved)
        for n in moved:
            unknown[n][2].is_guess = rivals[unknown[n][1]] > 1
