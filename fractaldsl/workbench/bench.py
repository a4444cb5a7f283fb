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
from fractaldsl.language.phase_files import accepted_file, phase_files
from fractaldsl.model.diagnostic import Diagnostic, ShopError
from fractaldsl.model.floor import Layout
from fractaldsl.model.phases import phase_named
from fractaldsl.model.plan import Plan
from fractaldsl.model.shop import Shop
from fractaldsl.model.spelling import listed
from fractaldsl.model.wording import counted
from fractaldsl.solver.control import Control
from fractaldsl.workbench.draft import Draft, Step
from fractaldsl.workbench.edits import pinned_by
from fractaldsl.workbench.improving import Search
from fractaldsl.workbench.judge import Judge
from fractaldsl.workbench.layout_text import rewritten
from fractaldsl.workbench.opening import Opener
from fractaldsl.workbench.project import Project, Refusal, content_of
from fractaldsl.workbench.state import READING, State
from fractaldsl.workbench.watching import Stamps, stamps_of

_POLL_SECONDS = 0.1
_PAUSE = 0.3
"""Seconds without an edit, after which the layout is routed afresh."""
_CHANGED = "The files have changed meanwhile, and are being read again. Look at the plan, then try again."


class Bench:
    def __init__(
        self, project: Project, phase: str | None, jobs: int | None, explain: Callable[[Exception], list[Diagnostic]]
    ) -> None:
        """`explain` puts any failure into words."""
        self.project, self._explain, self.state = project, explain, State()
        self._jobs, self._lock, self._closed = jobs, threading.RLock(), threading.Event()
        self._stamps: Stamps = {}
        self._edited_at = 0.0
        self._record: bytes | None = None
        """The draft's file as it was last read or written."""
        self._first: dict[tuple[Path, str], Layout] = {}
        """The layout that was opened, by its file and its unit of length."""
        self._asked_phase = phase
        self._set_aside: dict[Path, tuple[Draft | None, bytes | None]] = {}
        """The drafts and records of the other phases."""
        self._opener = Opener(
            Control(jobs, progress=lambda now: self._set(busy=now.stage.capitalize()), stop=self._closed)
        )
        self._threads: list[threading.Thread] = []

    @contextmanager
    def running(self) -> Iterator[None]:
        """At the end it waits for its threads: a search has a result to keep, and compiled code cannot be left."""
        self._begin(self._watch)
        self._begin(self._keep_exact)
        try:
            yield
        finally:
            with self._lock:
                self._closed.set()
                self.stop()
            for thread in self._threads:
                thread.join()

    def _begin(self, chore: Callable[[], None]) -> None:
        thread = threading.Thread(target=chore, daemon=True)
        self._threads.append(thread)
        thread.start()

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
            self._keep(state.draft.after(Step(state.draft.base, state.draft.now.pins, "the discarding")), busy=READING)

    def turn_to(self, phase: str) -> None:
        """Also while there are errors, which another phase may not have."""
        if self.state.busy or self.state.search:
            self.state.ready()
        self._asked_phase = phase
        self._set(busy=READING, message="", revision=self.state.revision + 1)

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
        if content_of(path) != old or self._is_outdated():
            raise Refusal(_CHANGED)
        others = self._other_phases(judge.shop)
        for file, content in (others | ({path: new} if new != old else {})).items():
            _write(file, content)
        self._stamps |= stamps_of([*others, path])
        judge = judge.from_saved(layout, plan)
        self._show(judge.compared(plan), exact=True, judge=judge, accepted=new, on_file=True)
        self._keep(draft.saved(), message=f"Saved {listed([file.name for file in (path, *others)])}.")

    def _other_phases(self, shop: Shop) -> dict[Path, bytes]:
        """The first save accepts them all, or the next build would drop their layouts."""
        files = self.state.files
        if next(iter(files.values())).exists():
            return {}
        return {
            files[name]: layout_source(replace(layout, name="built"), shop.unit).encode()
            for name, layout in self.state.of_phases.items()
            if name != self.state.phase and name in files and not files[name].exists()
        }

    def export(self) -> None:
        (draft, judge, _), folder = self.state.ready(), self.project.exports
        plan = judge.for_export(
            replace(draft.now.layout, name="workbench"), self._first[self.project.accepted, draft.unit]
        )
        assert plan.baseline is not None
        moves = f"{counted(len(plan.baseline.moves), 'move')} from the layout “{plan.baseline.name}”"
        self._set(exported=(), message="")
        try:
            self._set(exported=tuple(api.write(plan, folder)), message=f"Wrote {folder}, with {moves}.")
        except ShopError as error:
            raise Refusal(self.in_words(f"Not exported to {folder}", error)) from None

    def improve(self, moves: int | None, budget: float | None, may_buy: bool) -> None:
        draft, judge, _ = self.state.ready()
        self._set(search=(search := Search(draft.now, moves, budget, may_buy)), message="", alarm="")
        self._begin(lambda: self._search(search, draft, judge))

    def stop(self) -> None:
        if search := self.state.search:
            search.stop.set()

    def in_words(self, what: str, error: Exception) -> str:
        first = self._explain(error)[0]
        return f"{what}: {first.message}. {first.cure}"

    def _search(self, search: Search, before: Draft, judge: Judge) -> None:
        def take(layout: Layout) -> None:
            """What the page shows is on disk, however the server ends."""
            is_new = set(layout.places) != set(before.now.layout.places)
            draft = before.after(Step(layout, before.now.pins, "the search")) if is_new else before
            plan = judge.exact(draft.now.layout)
            with self._lock:
                self._keep(draft)
                self._show(plan, exact=True)

        try:
            search.run(judge.shop, self._jobs, take)
            found = self.state.draft is not before
            message = "This is the search's best. Undo takes it back." if found else "The search found nothing better."
            self._set(search=None, message=message + " It bought nothing, though a build would." * search.held_back)
        except Exception as error:
            self._set(search=None, alarm=self.in_words("The search failed", error))

    def _watch(self) -> None:
        """Reads the files again once they have stopped changing."""
        earlier = self._stamps
        while not self._closed.wait(_POLL_SECONDS):
            with self._lock:
                state, now = self.state, stamps_of(self._stamps)
                changed = now != self._stamps
            if changed and state.search:
                self.stop()
            elif state.busy or (changed and now == earlier):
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
        file = self.project.file
        with self._lock:
            self._set(busy=READING)
            before, self._stamps = self._stamps, stamps_of([file])
        changed = [path for path, stamp in stamps_of(before).items() if stamp != before[path]]
        try:
            self._stamps = stamps_of(map(Path, files_read(file))) | self._stamps
            self._read([path for path in changed if path != self.project.draft])
        except Exception as error:
            self._set(errors=tuple(self._explain(error)), busy="", message="")

    def _take_phase(self, shop: Shop) -> str | None:
        """Each has its own files, and keeps its steps of Undo while another is on the bench."""
        files = phase_files(shop, accepted_file(self.project.file)).paths
        self._set(files=files, phase=None)
        phase = phase_named(shop, self._asked_phase if shop.phases else None)
        with self._lock:
            self._set_aside[self.project.accepted] = self.state.draft, self._record
            self.project = replace(self.project, accepted=files[phase])
            draft, self._record = self._set_aside.get(files[phase], (None, None))
            self._stamps |= stamps_of([*files.values(), self.project.draft])
            self._set(phase=phase, draft=draft)
        return phase

    def _read(self, changed: list[Path]) -> None:
        whole = api.load(self.project.file)
        phase = self._take_phase(whole)
        accepted = content_of(self.project.accepted)
        old, alarm = self._earlier_draft(whole)
        found = self._opener.opened(self.project, whole, phase, old.base if old and old.record() else None)
        shop = found.shop
        base = found.layout
        self._first.setdefault((self.project.accepted, shop.unit), found.as_found)
        draft = Draft.of(base, shop.unit) if old is None else old.over(base, set(shop.type_named), pinned_by(shop))
        message = f"Read {listed([path.name for path in changed])} again. " if changed else ""
        if old and draft.edited:
            message += "Your unsaved edits are kept. "
        if lost := old and old.lost_in(draft):
            alarm += f"The edits to {listed(lost)} no longer apply: the shop pins them, or they are gone. "
        self._keep(draft, alarm.strip(), accepted=accepted, on_file=found.is_on_file, of_phases=found.of_phases)
        judge = Judge(found)
        as_opened = not draft.edited and draft.now.layout.cells == base.cells
        plan = judge.base_plan if as_opened else judge.quick(draft.now.layout, judge.base_plan)
        self._show(plan, exact=as_opened, judge=judge, errors=(), busy="", message=message.strip())

    def _earlier_draft(self, shop: Shop) -> tuple[Draft | None, str]:
        """With a word to the planner, if one is due. Where the file has changed, it counts, even by its absence."""
        draft, path = self.state.draft, self.project.draft
        if draft and draft.unit != shop.unit:
            draft = Draft.from_record(draft.record() or b"", shop.unit)
        record = content_of(path)
        if draft and record == self._record:
            return draft, ""
        stored = draft and Draft.of(draft.base, shop.unit) if record is None else Draft.from_record(record, shop.unit)
        if record is not None and stored is None:
            aside = path.replace(path.with_suffix(".damaged"))
            self._record = None
            return draft, f"The unsaved edits could not be read. Their file is now {aside.name}. "
        self._record = record
        draft = draft.followed_by(stored) if draft and stored else stored
        self._set(draft=draft)  # even if the rest of the reading fails
        return draft, ""

    def _keep(self, draft: Draft, alarm: str = "", **changes: Any) -> None:
        path, record = self.project.draft, draft.record()
        with self._lock:
            try:
                # What another server has written since is not overwritten, but read next.
                if content_of(path) == self._record:
                    if record is None:
                        path.unlink(missing_ok=True)
                    elif record != self._record:
                        _write(path, record)
                    self._record = record
                    self._stamps |= stamps_of([path])
            except (OSError, ShopError):
                alarm = f"{path} cannot be written, so your unsaved edits last only while the server runs."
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
