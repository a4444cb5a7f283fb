"""One shop on the bench. Every tab shows this one state, and each edit is on disk before it is answered."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from fractaldsl import api
from fractaldsl.export.files import write_files
from fractaldsl.export.layout_source import layout_source
from fractaldsl.language.load import files_read
from fractaldsl.model.diagnostic import Diagnostic, ShopError
from fractaldsl.model.floor import Layout
from fractaldsl.model.phases import phase_shops
from fractaldsl.model.plan import Plan
from fractaldsl.model.shop import Shop
from fractaldsl.model.spelling import listed
from fractaldsl.solver.control import Control
from fractaldsl.workbench.draft import Draft, Step
from fractaldsl.workbench.edits import pinned_by
from fractaldsl.workbench.improving import Search
from fractaldsl.workbench.judge import Judge
from fractaldsl.workbench.layout_text import rewritten
from fractaldsl.workbench.opening import opened
from fractaldsl.workbench.project import Project, Refusal
from fractaldsl.workbench.state import State
from fractaldsl.workbench.watching import Stamps, stamps_of

_POLL_SECONDS = 0.1
_PAUSE = 0.3
"""Seconds without an edit, after which the layout is routed afresh."""
_CHANGED = "The files have changed meanwhile, and are being read again. Look at the plan, then try again."


class Bench:
    def __init__(self, project: Project, jobs: int | None, explain: Callable[[Exception], list[Diagnostic]]) -> None:
        """`explain` puts any failure into words."""
        self.project, self._explain, self.state = project, explain, State()
        self._jobs, self._lock, self._closed = jobs, threading.RLock(), threading.Event()
        self._stamps: Stamps = {}
        self._edited_at = 0.0

    @contextmanager
    def running(self) -> Iterator[None]:
        for chore in (self._watch, self._keep_exact):
            threading.Thread(target=chore, daemon=True).start()
        try:
            yield
        finally:
            self._closed.set()
            self.stop()

    @contextmanager
    def seen_at(self, revision: int) -> Iterator[None]:
        """For a request from a page that shows this revision."""
        with self._lock:
            if self._is_outdated() and not self.state.busy:
                raise Refusal(_CHANGED)
            if revision != self.state.revision:
                raise Refusal("The layout was changed meanwhile, in another tab or in its file. Here it is now.")
            yield

    def edit(self, label: str, layout: Layout, pins: frozenset[str] | None = None) -> None:
        draft, _, _ = self.state.ready()
        step = Step(layout, draft.now.pins if pins is None else pins, label)
        if (step.layout, step.pins) != (draft.now.layout, draft.now.pins):
            self.go_to(draft.after(step))

    def go_to(self, draft: Draft) -> None:
        """Raises ShopError, and changes nothing, if the layout cannot be scored."""
        old, judge, plan = self.state.ready()
        if draft.now.layout is not old.now.layout:
            self._show(judge.quick(draft.now.layout, plan), exact=False, draft=draft)
        self._keep(draft, message="")

    def discard(self) -> None:
        """Also where the edits are what keeps the layout from being scored. Undo brings them back."""
        state = self.state
        if state.draft is None or not state.errors:
            self.edit("the discarding", state.ready()[0].base)
        else:
            self._keep(state.draft.after(Step(state.draft.base, state.draft.now.pins, "the discarding")))
            self._stamps[self.project.file] = None  # so that it is read again

    def save(self) -> None:
        (draft, judge, _), path = self.state.ready(), self.project.accepted
        if clashes := draft.open_clashes:
            raise Refusal(f"Not saved: {listed(clashes)} moved in {path.name} too. Choose which to keep.")
        layout, old = draft.now.layout, self.state.accepted
        plan = judge.exact(layout)
        if old is None:
            new = layout_source(replace(layout, name="built"), judge.shop.unit).encode()
        else:
            new = rewritten(judge.shop, path, old, layout)
        if self.project.accepted_bytes() != old or self._is_outdated():
            raise Refusal(_CHANGED)
        if new != old:
            _write(path, new)
        self._stamps |= stamps_of([path])
        judge = judge.from_saved(layout, plan)
        self._show(judge.compared(plan), exact=True, judge=judge, accepted=new, on_file=True)
        self._keep(draft.saved(), message=f"Saved {path.name}.")

    def export(self) -> None:
        (draft, judge, _), folder = self.state.ready(), self.project.exports
        plan = judge.for_export(replace(draft.now.layout, name="workbench"))
        self._set(exported=tuple(api.write(plan, folder)), message=f"Wrote {folder}.")

    def improve(self, moves: int | None, budget: float | None) -> None:
        draft, judge, plan = self.state.ready()
        self._set(search=(search := Search(draft.now, moves, budget)), message="", alarm="")
        threading.Thread(target=self._search, args=(search, draft, judge, plan), name="search", daemon=True).start()

    def stop(self) -> None:
        if search := self.state.search:
            search.stop.set()

    def in_words(self, what: str, error: Exception) -> str:
        first = self._explain(error)[0]
        return f"{what}: {first.message}. {first.cure}"

    def _search(self, search: Search, draft: Draft, judge: Judge, before: Plan) -> None:
        message, alarm = "The search found nothing better.", ""
        try:
            search.run(judge.shop, self._jobs, lambda layout: self._show(judge.exact(layout), exact=True))
        except Exception as error:
            message, alarm = "", self.in_words("The search failed", error)
        with self._lock:
            if search.best and set(search.best.places) != set(draft.now.layout.places):
                draft = draft.after(Step(search.best, draft.now.pins, "the search"))
                self._keep(draft, alarm, search=None, message="This is the search's best. Undo takes it back.")
            else:
                self._show(before, exact=False, search=None, message=message, alarm=alarm)

    def _watch(self) -> None:
        """Reads the files again once they have stopped changing."""
        self._open()
        earlier = self._stamps
        while not self._closed.wait(_POLL_SECONDS):
            with self._lock:
                state, now = self.state, stamps_of(self._stamps)
                changed = now != self._stamps
            if changed and state.search:
                self.stop()
            elif changed and now == earlier:
                self._open()
            earlier = now

    def _keep_exact(self) -> None:
        while not self._closed.wait(_POLL_SECONDS):
            with self._lock:
                state = self.state
            if not (state.exact or state.search or state.busy) and time.monotonic() > self._edited_at + _PAUSE:
                self._settle(state)

    def _settle(self, state: State) -> None:
        if state.errors or state.draft is None or state.judge is None:
            return
        try:
            plan = state.judge.exact(state.draft.now.layout)
        except Exception as error:
            self._edited_at = float("inf")
            self._set(alarm=self.in_words("The figures cannot be made exact", error))
            return
        with self._lock:
            if self.state.drawn == state.drawn and not self.state.search:
                self._show(plan, exact=True)

    def _open(self) -> None:
        project = self.project
        with self._lock:
            self._set(busy="Reading the shop")
            before, self._stamps = self._stamps, stamps_of([project.file, project.accepted, project.draft])
        changed = [path for path, stamp in stamps_of(before).items() if stamp != before[path]]
        try:
            self._stamps = stamps_of(map(Path, files_read(project.file))) | self._stamps
            self._read(changed if before else None)
        except Exception as error:
            self._set(errors=tuple(self._explain(error)), busy="", message="")

    def _read(self, changed: list[Path] | None) -> None:
        """`changed` is None at the first reading."""
        project, accepted, shop = self.project, self.project.accepted_bytes(), api.load(self.project.file)
        phase = shop.phases[0].name if shop.phases else None
        shop = phase_shops(shop)[0] if shop.phases else shop
        old, alarm = self._earlier_draft(shop, changed is None or project.draft in changed)
        control = Control(self._jobs, progress=lambda now: self._set(busy=now.stage.capitalize()), stop=self._closed)
        base, origin, on_file = opened(project, shop, old.base if old and old.record() else None, control)
        draft = Draft.of(base, shop.unit) if old is None else old.over(base, set(shop.type_named), pinned_by(shop))
        message = f"Read {listed([path.name for path in changed])} again. " if changed else ""
        if old and draft.edited:
            message += "Your unsaved edits are kept. "
        if lost := old and old.lost_in(draft):
            alarm += f"The edits to {listed(lost)} no longer apply: the shop pins them, or they are gone. "
        self._keep(draft, alarm.strip(), accepted=accepted, on_file=on_file)
        judge = Judge(shop, base, origin)
        as_opened = not draft.edited and draft.now.layout.cells == base.cells
        plan = judge.base_plan if as_opened else judge.quick(draft.now.layout, judge.base_plan)
        self._show(plan, exact=as_opened, judge=judge, phase=phase, errors=(), busy="", message=message.strip())

    def _earlier_draft(self, shop: Shop, on_disk: bool) -> tuple[Draft | None, str]:
        """With a word to the planner, if one is due."""
        draft, path = self.state.draft, self.project.draft
        if (on_disk or draft is None) and path.is_file():
            if stored := Draft.from_record(path.read_bytes(), shop.unit):
                return stored, ""
            aside = path.replace(path.with_suffix(".damaged"))
            return draft, f"The unsaved edits could not be read. Their file is now {aside.name}. "
        if draft and draft.unit != shop.unit:
            return Draft.from_record(draft.record() or b"", shop.unit), ""
        return draft, ""

    def _keep(self, draft: Draft, alarm: str = "", **changes: Any) -> None:
        path, record = self.project.draft, draft.record()
        with self._lock:
            try:
                if record is None:
                    path.unlink(missing_ok=True)
                elif not path.is_file() or path.read_bytes() != record:
                    _write(path, record)
            except (OSError, ShopError):
                alarm = f"{path} cannot be written, so your unsaved edits last only while the server runs."
            self._stamps |= stamps_of([path])
            self._edited_at = time.monotonic()
            self._set(draft=draft, revision=self.state.revision + 1, alarm=alarm, exported=(), **changes)

    def _show(self, plan: Plan, **changes: Any) -> None:
        with self._lock:
            state, old = self.state, self.state.plan
            same = old is not None and old.shop is plan.shop and (old.floor, old.cells) == (plan.floor, plan.cells)
            self._set(plan=plan, drawn=state.drawn + 1, hall=state.hall + (not same), **changes)

    def _set(self, **changes: Any) -> None:
        with self._lock:
            self.state = replace(self.state, version=self.state.version + 1, **changes)

    def _is_outdated(self) -> bool:
        return stamps_of(self._stamps) != self._stamps


def _write(path: Path, content: bytes) -> None:
    """Whole or not at all, and through a link."""
    real = path.resolve()
    write_files(real.parent, {real.name: content}, force=True, manifest=False)
