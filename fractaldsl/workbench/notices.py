"""What the page says beside the plan, for as long as it holds."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from fractaldsl.export.economics import money, purchase_prices
from fractaldsl.model.bill import changed
from fractaldsl.model.floor import Layout
from fractaldsl.model.plan import Plan
from fractaldsl.model.shop import Shop
from fractaldsl.model.spelling import listed
from fractaldsl.workbench.project import Project
from fractaldsl.workbench.state import State


def cautions_of(state: State, project: Project) -> list[str]:
    cautions, plan = [state.alarm] * bool(state.alarm), state.plan
    cautions += _other_drafts(state, project)
    if plan is None or state.draft is None or plan.shop.phase != state.phase:
        return cautions
    cautions += [*_changes_of_machines(plan), *_between_phases(state, state.draft.now.layout), *_elsewhere(plan.shop)]
    settings = plan.shop.settings
    if settings.start:
        fields = [
            f"`{name}`" for name in ("start", "moves", "horizon", "budget") if getattr(settings, name) is not None
        ]
        cautions.append(
            f"Builds will ignore {project.accepted.name} while the shop says `start {settings.start.name}`. "
            f"To build from what you save here, remove {listed(fields)} from its `solve` block."
        )
    elif plan.violations and state.on_file and not state.draft.edited:
        cautions.append("The saved layout breaks rules, so the next build may refuse it.")
    return cautions


def _changes_of_machines(plan: Plan) -> list[str]:
    bought = [
        f"{name} (no `cost` is given)" if price is None else f"{name} for {money(plan.shop, price)}"
        for name, price in purchase_prices(plan).items()
    ]
    changes = {"To be bought": bought, "Taken out": plan.baseline.removed if plan.baseline else ()}
    return [f"{what}: {listed(machines, most=12)}." for what, machines in changes.items() if machines]


def _other_drafts(state: State, project: Project) -> Iterator[str]:
    phases = {replace(project, accepted=path).draft: name for name, path in state.files.items()}
    for path in project.drafts if phases else ():
        if path not in phases:
            yield (
                f"{path.name} holds unsaved edits, but no phase has a layout of that name now. "
                f"If they are for this phase, rename it to {project.draft.name}."
            )
        elif path != project.draft:
            yield f"Phase “{phases[path]}” has unsaved edits."


def _between_phases(state: State, layout: Layout) -> Iterator[str]:
    """An edit holds up to the next phase that has a layout of its own, where the machine may move back."""
    layouts: dict[str | None, Layout] = dict([*state.of_phases.items(), (state.phase, layout)])
    for before, after in pairwise(name for name in state.files if name in layouts):
        if state.phase in (before, after) and (moved := layouts[after].moved_from(layouts[before])):
            machines = f"{listed(moved, most=8)} move{'s' * (len(moved) == 1)}"
            yield f"From the layout of phase “{before}” to that of “{after}”, {machines}."


def _elsewhere(shop: Shop) -> Iterator[str]:
    """What only other phases have."""
    if shop.whole is None:
        return
    made = {product.name for product in shop.products if product.demand > 0}
    demanded = (p for phase in shop.whole.phases for p in changed(shop.whole.products, phase.demands) if p.demand > 0)
    kept = {keep.text for keep in shop.keeps}
    lacking = {
        "products": dict.fromkeys(product.name for product in demanded if product.name not in made),
        "machines": [kind.name for kind in shop.whole.types if kind.name not in shop.type_named],
        "rules": [f"`{keep.text}`" for keep in shop.whole.keeps if keep.text not in kept],
    }
    if parts := [f"{what}: {listed(list(names), most=5)}" for what, names in lacking.items() if names]:
        yield f"Other phases also have these {'; '.join(parts)}."


def change_of_cell(state: State) -> str:
    """Which machines have changed cell since the last save, and what the work lacks for that."""
    plan, judge = state.plan, state.judge
    if not (plan and judge and state.draft and (changes := state.draft.changes_of_cell)):
        return ""
    said = listed([f"{new.machine} changed from cell {old.cell} to {new.cell}" for old, new in changes], most=4)
    before = {(each.name, each.what) for each in judge.start_plan.violations}
    broken = [each for each in plan.violations if each.kind.falls_short and (each.name, each.what) not in before]
    now = f" Now {listed([f'{each.name} {each.what}' for each in broken], most=3)}." if broken else ""
    return f"{said}.{now}"
