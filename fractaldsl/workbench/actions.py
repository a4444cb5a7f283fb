"""What a page may ask the bench to do. Each action is a function of that name."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

from fractaldsl.model import limits
from fractaldsl.workbench import edits
from fractaldsl.workbench.bench import Bench
from fractaldsl.workbench.draft import Step
from fractaldsl.workbench.project import Refusal


class Malformed(Exception):
    """No page of ours sends this."""


class Fields:
    def __init__(self, given: object) -> None:
        if not isinstance(given, dict):
            raise Malformed("the request must be a JSON object")
        self._given: Mapping[str, object] = given

    def text(self, name: str) -> str:
        if not isinstance(value := self._given.get(name), str):
            raise Malformed(f"{name} must be text")
        return value

    def number(self, name: str, least: float = -limits.LARGEST_NUMBER) -> float:
        value = self._given.get(name)
        if isinstance(value, bool) or not isinstance(value, int | float) or not least <= value <= limits.LARGEST_NUMBER:
            raise Malformed(f"{name} must be a number from {least:g} to {limits.LARGEST_NUMBER:g}")
        return float(value)

    def is_set(self, name: str) -> bool:
        return self._given.get(name) is True

    def limit(self, name: str) -> float | None:
        return None if self._given.get(name) is None else self.number(name, 0)


def move(bench: Bench, fields: Fields) -> None:
    (draft, judge, _), name = bench.state.ready(), fields.text("machine")
    pose = (fields.number("x"), fields.number("y")), fields.number("facing")
    bench.edit(f"the move of {name}", edits.moved(judge.shop, draft.now.layout, {name: pose}, draft.now.pins))


def exchange(bench: Bench, fields: Fields) -> None:
    (draft, judge, plan), one, other = bench.state.ready(), fields.text("machine"), fields.text("other")
    layout = edits.moved(judge.shop, draft.now.layout, edits.exchange(plan, one, other), draft.now.pins)
    bench.edit(f"the exchange of {one} and {other}", layout)


def cell(bench: Bench, fields: Fields) -> None:
    (draft, _, _), name = bench.state.ready(), fields.text("machine")
    bench.edit(f"the change of cell of {name}", edits.in_cell(draft.now.layout, name, fields.text("cell")))


def put_back(bench: Bench, fields: Fields) -> None:
    """Each machine that has changed cell returns to the last place that it had in its own, with its cluster."""
    draft, judge, _ = bench.state.ready()
    places = draft.now.layout.by_machine()
    for old, _ in draft.changes_of_cell:
        for layout in (*(step.layout for step in reversed(draft.steps[: draft.at])), draft.base):
            own = {p.machine: p for p in layout.places if p.machine in edits.cluster_of(judge.shop, old.machine)}
            if old.machine in own and own[old.machine].cell == old.cell:
                places |= own
                break
    bench.edit("the putting back", replace(draft.now.layout, places=tuple(places.values())))


def pin(bench: Bench, fields: Fields) -> None:
    """Or unpin."""
    draft, judge, _ = bench.state.ready()
    name = edits.place_of(draft.now.layout, fields.text("machine")).machine
    if name in edits.pinned_by(judge.shop):
        raise Refusal(f"The shop pins {name}. To free it, remove its `pin` line.")
    label = f"the {'un' * (name in draft.now.pins)}pinning of {name}"
    bench.edit(label, draft.now.layout, draft.now.pins ^ {name})


def undo(bench: Bench, fields: Fields) -> None:
    draft, _, _ = bench.state.ready()
    bench.go_to(replace(draft, at=max(draft.at - 1, 0)))


def redo(bench: Bench, fields: Fields) -> None:
    draft, _, _ = bench.state.ready()
    bench.go_to(replace(draft, at=min(draft.at + 1, len(draft.steps) - 1)))


def keep_mine(bench: Bench, fields: Fields) -> None:
    draft, _, _ = bench.state.ready()
    bench.go_to(replace(draft, clashes=frozenset()))


def keep_theirs(bench: Bench, fields: Fields) -> None:
    draft, _, _ = bench.state.ready()
    mine = (place for place in draft.now.layout.places if place.machine not in draft.clashes)
    theirs = (place for place in draft.base.places if place.machine in draft.clashes)
    layout = replace(draft.now.layout, places=(*mine, *theirs))
    bench.go_to(draft.after(Step(layout, draft.now.pins, "taking the file's places")))


def improve(bench: Bench, fields: Fields) -> None:
    moves = fields.limit("moves")
    bench.improve(None if moves is None else math.floor(moves), fields.limit("budget"), fields.is_set("buy"))


def phase(bench: Bench, fields: Fields) -> None:
    bench.turn_to(fields.text("name"))


def discard(bench: Bench, fields: Fields) -> None:
    bench.discard()


def save(bench: Bench, fields: Fields) -> None:
    bench.save()


def export(bench: Bench, fields: Fields) -> None:
    bench.export()


_EDITS = (move, exchange, cell, put_back, pin, undo, redo, keep_mine, keep_theirs, improve, discard)
ACTIONS: dict[str, Callable[[Bench, Fields], None]] = {
    action.__name__: action for action in (*_EDITS, phase, save, export)
}
