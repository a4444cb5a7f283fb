"""The bench as its page is told it. `page/types.d.ts` names the parts."""

from dataclasses import replace
from typing import NamedTuple

from fractaldsl.export.layout_source import layout_source
from fractaldsl.export.report.changes import STEP_KEY, steps_in_words
from fractaldsl.export.report.details import Legs, details_of
from fractaldsl.export.report.figures import place
from fractaldsl.export.report.scene import floor_of, scene_of
from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.floor import Layout
from fractaldsl.model.plan import Plan
from fractaldsl.model.wording import figure
from fractaldsl.solver.relayout.checks import missing_prices
from fractaldsl.workbench.draft import Draft
from fractaldsl.workbench.edits import pinned_by
from fractaldsl.workbench.figures import against, figures_of
from fractaldsl.workbench.improving import Search
from fractaldsl.workbench.notices import cautions_of, change_of_cell
from fractaldsl.workbench.opening import searching_from
from fractaldsl.workbench.places import best_places
from fractaldsl.workbench.project import Project
from fractaldsl.workbench.rescoring import LARGE
from fractaldsl.workbench.stands import edges_of, step_of
from fractaldsl.workbench.state import State

View = dict[str, object]
_LISTED = 50


class Known(NamedTuple):
    """The counts of `State` that a page has drawn, so that it is sent only what it lacks."""

    drawn: float = -1
    hall: float = -1


def view_of(state: State, project: Project, known: Known) -> View:
    plan, judge = state.plan, state.judge
    view: View = {
        "revision": state.revision,
        "version": state.version,
        "drawn": state.drawn,
        "hall": state.hall,
        "title": plan.shop.title if plan else project.file.name,
        "file": project.accepted.name,
        "phase": state.phase,
        "phases": [name for name in state.files if name is not None],
        "busy": state.busy,
        "exact": state.exact,
        "message": state.message,
        "cautions": cautions_of(state, project),
        "changeOfCell": change_of_cell(state),
        "findings": [_finding(each) for each in (state.errors or _warnings(plan))[:_LISTED]],
        "broken": bool(state.errors),
        "search": state.search and _progress(state.search, plan),
        "exported": [path.name for path in state.exported],
        "draft": state.draft and _draft(state.draft, state.on_file),
    }
    if plan and judge:
        view |= {"figures": [each._asdict() for each in figures_of(plan, judge.start_plan)], "start": judge.start_name}
        if known.hall != state.hall:
            view |= {"floor": floor_of(plan), "setting": _setting(plan)}
        if known.drawn != state.drawn:
            view["scene"] = scene_of(plan)
    return view


def details_view(state: State) -> View:
    plan = state.plan
    details = plan and details_of(plan, Legs(plan))
    return {"drawn": state.drawn, "details": details}


def steps_view(state: State) -> View:
    from fractaldsl.export.drawing.steps import step_svgs  # the drawing libraries are slow to load

    draft, judge, _ = state.ready()
    plan = judge.in_steps(draft.now.layout)
    steps = [words._asdict() | {"svg": svg} for words, svg in zip(steps_in_words(plan), step_svgs(plan), strict=True)]
    note = f"From {judge.start_name}. {STEP_KEY}" if steps else f"No machine has moved from {judge.start_name}."
    return {"steps": steps, "note": note}


def places_view(state: State, name: str) -> View:
    draft, _, plan = state.ready()
    places = [
        {
            "at": pose[0],
            "facing": pose[1],
            "partner": partner,
            "text": f"In place of {partner}" if partner else f"At {place(pose[0])}",
            "change": "≈ " * (len(plan.machines) >= LARGE) + against(trial.score, plan.score)[0],
        }
        for pose, partner, trial in best_places(plan, draft.now.layout, name, draft.now.pins)
    ]
    return {"revision": state.revision, "places": places}


def _setting(plan: Plan) -> View:
    shop, on_grid = plan.shop, plan.shop.floor.placement == "grid"
    return {
        "slot": shop.floor.slot if on_grid else None,
        "edges": [] if on_grid else [edge._asdict() for edge in edges_of(plan.floor)],
        "step": step_of(shop),
        "fixed": sorted(pinned_by(shop)),
        "products": [product.name for product in plan.products],
        "moves": shop.settings.moves,
        "budget": shop.settings.budget,
        "priced": not any(missing_prices(searching_from(shop, plan.as_layout(), None), "a budget", shop.span)),
    }


def _draft(draft: Draft, on_file: bool) -> View:
    now, edited = draft.now, draft.edited
    pinned = tuple(replace(each, cell=None) for each in now.layout.places if each.machine in now.pins)
    lines = layout_source(Layout("pins", pinned), draft.unit).splitlines()
    return {
        "edited": len(edited),
        "saved": on_file and not edited,
        "undo": now.label if draft.at else None,
        "redo": draft.steps[draft.at + 1].label if draft.at + 1 < len(draft.steps) else None,
        "pins": sorted(now.pins),
        "pinLines": "".join(f"pin {line.strip()}\n" for line in lines if line.startswith(" ")),
        "clashes": draft.open_clashes,
    }


def _progress(search: Search, plan: Plan | None) -> View:
    now = search.progress
    text = "Stopping" if search.stop.is_set() else now.stage.capitalize()
    if now.best is not None and plan and not plan.shop.vehicles:
        text += f"; best so far {figure(min(now.best, plan.score) if search.best else now.best)} {plan.shop.unit}"
    return {"text": text, "done": now.done}


def _warnings(plan: Plan | None) -> tuple[Diagnostic, ...]:
    """But for the broken rules, which are on the plan."""
    if plan is None:
        return ()
    marked = {violation.warning for violation in plan.violations}
    return tuple(each for each in (*plan.shop.warnings, *plan.warnings) if each not in marked)


def _finding(diagnostic: Diagnostic) -> View:
    span = diagnostic.span
    first = max(span.column - 1 - 80, 0)
    line, start = span.source_line[first : first + 240], span.column - 1 - first
    return {
        "place": f"{span.path}:{span.line}:{span.column}",
        "heading": f"{diagnostic.severity}[{diagnostic.code}]: {diagnostic.message}",
        "line": [line[:start], line[start : start + span.length], line[start + span.length :]],
        "cure": diagnostic.cure,
    }
