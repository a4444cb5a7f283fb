"""What the page says beside the plan, for as long as it holds."""

from fractaldsl.export.economics import money, purchase_prices
from fractaldsl.model.plan import Plan
from fractaldsl.model.spelling import listed
from fractaldsl.workbench.project import Project
from fractaldsl.workbench.state import State


def cautions_of(state: State, project: Project) -> list[str]:
    cautions, plan = [state.alarm] * bool(state.alarm), state.plan
    if state.phase is not None:
        cautions.append(f"This is the first phase, “{state.phase}”. Only `fractaldsl build` lays out the later ones.")
    if plan is None:
        return cautions
    cautions += _changes_of_machines(plan)
    settings = plan.shop.settings
    if settings.start:
        fields = [
            f"`{name}`" for name in ("start", "moves", "horizon", "budget") if getattr(settings, name) is not None
        ]
        cautions.append(
            f"Builds will ignore {project.accepted.name} while the shop says `start {settings.start.name}`. "
            f"To build from what you save here, remove {listed(fields)} from its `solve` block."
        )
    elif plan.violations and state.on_file and state.draft and not state.draft.edited:
        cautions.append("The saved layout breaks rules, so the next build may refuse it.")
    return cautions


def _changes_of_machines(plan: Plan) -> list[str]:
    bought = [
        f"{name} (no `cost` is given)" if price is None else f"{name} for {money(plan.shop, price)}"
        for name, price in purchase_prices(plan).items()
    ]
    changes = {"To be bought": bought, "Taken out": plan.baseline.removed if plan.baseline else ()}
    return [f"{what}: {listed(machines, most=12)}." for what, machines in changes.items() if machines]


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
