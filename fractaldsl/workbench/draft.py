"""The page's edits: their history, how they are laid over a file that changed, and how they outlive the server."""

import json
from dataclasses import dataclass, replace
from functools import lru_cache

from fractaldsl.export.layout_source import layout_source
from fractaldsl.language.meaning.places import written_layout
from fractaldsl.language.meaning.values import Values
from fractaldsl.language.parsing.parser import parse
from fractaldsl.language.report import Report
from fractaldsl.model.diagnostic import ShopError
from fractaldsl.model.floor import Layout, Place
from fractaldsl.model.units import LengthUnit

_MOST_STEPS = 500
_FLOOR = ("cells", "outline", "aisles")
"""What a search may change of a layout, besides its machines."""
_source = lru_cache(maxsize=1)(layout_source)


@dataclass(frozen=True)
class Step:
    """The bench after one edit."""

    layout: Layout
    pins: frozenset[str] = frozenset()
    label: str = ""


@dataclass(frozen=True)
class Draft:
    unit: LengthUnit
    base: Layout
    """What the edits were made to: the saved layout, or the one that was opened."""
    steps: tuple[Step, ...]
    at: int = 0
    """The steps after this one are undone."""
    clashes: frozenset[str] = frozenset()
    """Machines that were moved both here and in the file. They stand as the page has them."""

    @classmethod
    def of(cls, base: Layout, unit: LengthUnit) -> "Draft":
        return cls(unit, base, (Step(base),))

    @property
    def now(self) -> Step:
        return self.steps[self.at]

    @property
    def edited(self) -> list[str]:
        """The machines that differ from the base, or that only one of the two has."""
        return list(_changes(self.base, self.now.layout))

    @property
    def open_clashes(self) -> list[str]:
        return [name for name in self.edited if name in self.clashes]

    @property
    def changes_of_cell(self) -> list[tuple[Place, Place]]:
        """As in the base, and as now."""
        now = _changes(self.base, self.now.layout)
        return [(old, new) for old in self.base.places if (new := now.get(old.machine)) and new.cell != old.cell]

    def after(self, step: Step) -> "Draft":
        steps = (*self.steps[: self.at + 1], step)[-_MOST_STEPS:]
        return replace(self, steps=steps, at=len(steps) - 1)

    def followed_by(self, other: "Draft") -> "Draft":
        """Another server's draft, as one more step where both are of the same base."""
        if _changes(self.base, other.base):
            return other
        mine = replace(self, clashes=other.clashes)
        return mine if mine.record() == other.record() else mine.after(replace(other.now, label="the edit elsewhere"))

    def saved(self) -> "Draft":
        return replace(self, base=self.now.layout, clashes=frozenset())

    def over(self, base: Layout, types: set[str], pinned: set[str]) -> "Draft":
        """The same edits, made to another base. They end for a machine that is gone or is pinned elsewhere."""
        known = {place.machine for place in self.base.places}
        there = base.by_machine()

        def applies(name: str, place: Place | None) -> bool:
            if name not in there:
                return place is not None and name not in known and place.type in types
            return name not in pinned or (place is not None and there[name].is_at(place.at, place.facing))

        def carried(step: Step) -> Step:
            mine = {name: place for name, place in _changes(self.base, step.layout).items() if applies(name, place)}
            places = {name: place for name, place in (there | mine).items() if place}
            floor = {part: own for part in _FLOOR if (own := getattr(step.layout, part)) != getattr(self.base, part)}
            layout = replace(base, places=tuple(places.values()), **floor)
            return Step(layout, frozenset(step.pins & places.keys() - pinned), step.label)

        clashes = self.clashes | (_changes(self.base, base).keys() & _changes(self.base, self.now.layout).keys())
        return Draft(self.unit, base, tuple(map(carried, self.steps)), self.at, frozenset(clashes - pinned))

    def lost_in(self, other: "Draft") -> list[str]:
        """The machines whose edits the other lacks."""
        differing = _changes(other.now.layout, self.now.layout)
        return [name for name in self.edited if name in differing]

    def record(self) -> bytes | None:
        """None if nothing would be lost without it."""
        now, changes = self.now, _changes(self.base, self.now.layout)
        if not (changes or now.pins):
            return None
        # A layout needs a machine to be read.
        placed = tuple(filter(None, changes.values())) or (min(now.layout.places, key=lambda place: place.machine),)
        record = {
            "format": 1,
            "base": _source(self.base, self.unit),
            "edits": layout_source(replace(now.layout, name="edits", places=placed, phases=()), self.unit),
            "removed": sorted(name for name, place in changes.items() if place is None),
            "types": {place.machine: place.type for place in (*self.base.places, *now.layout.places)},
            "pins": sorted(now.pins),
            "clashes": sorted(self.open_clashes),
        }
        return json.dumps(record, sort_keys=True).encode()

    @classmethod
    def from_record(cls, content: bytes, unit: LengthUnit) -> "Draft | None":
        """With all its edits as one step. None if the record is damaged."""
        try:
            record = json.loads(content)
            base, edits = (_read(record[part], record["types"], unit) for part in ("base", "edits"))
            removed = record.get("removed", ())
            places = {place.machine: place for place in (*base.places, *edits.places) if place.machine not in removed}
            floor = {part: getattr(edits, part) or getattr(base, part) for part in _FLOOR}
            layout = replace(base, places=tuple(places.values()), **floor)
            steps = Step(base), Step(layout, frozenset(map(str, record["pins"])), "the earlier edits")
            return cls(unit, base, steps, 1, frozenset(map(str, record["clashes"])))
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError, ShopError):
            return None


def _changes(base: Layout, layout: Layout) -> dict[str, Place | None]:
    """None for a machine that the layout lacks."""
    before = base.by_machine()
    changed = {p.machine: p for p in layout.places if (old := before.pop(p.machine, None)) is not p and old != p}
    return {**changed, **dict.fromkeys(before)}


def _read(text: str, types: dict[str, str], unit: LengthUnit) -> Layout:
    """Without the shop, which may have changed since."""
    report = Report()
    (block,) = (each for each in parse(text, "", report).statements if each.keyword == "layout")
    layout = written_layout(block, Values(report, unit))
    report.raise_errors()
    return replace(layout, places=tuple(replace(place, type=str(types[place.machine])) for place in layout.places))
