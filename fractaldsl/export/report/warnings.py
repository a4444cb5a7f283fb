"""What a plan's report warns of: all that the terminal does."""

from fractaldsl.export.report.figures import percent
from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.plan import Plan
from fractaldsl.model.spelling import listed
from fractaldsl.model.wording import OutlineNote

_FULL = 0.999


def warnings_of(plan: Plan) -> list[Diagnostic | str]:
    notes = [note for note in plan.shop.notes if isinstance(note, OutlineNote)]
    return [*filter(None, [endless_queues(plan)]), *dict.fromkeys((*plan.warnings, *plan.shop.warnings)), *notes]


def endless_queues(plan: Plan) -> str:
    """Why a plan with timed work has no flow time, and the cure. Empty for any other plan."""
    if plan.outlook or not any(machine.utilisation for machine in plan.machines):
        return ""
    full = [machine for machine in plan.machines if machine.utilisation >= _FULL]
    where = listed([f"{machine.id} ({percent(machine.utilisation)} busy)" for machine in full], most=5)
    cure = "Add a machine or hours, or leave room with `max_load 90%`."
    if not full:
        where = listed([each.name for each in plan.shop.vehicles if each.count], "or") or "a machine without hours"
        cure = "Give it a higher `count` or more `hours`."
    elif plan.shop.loads == "free":
        cure = f"With `loads balanced`, the machines of a type share its work. {cure}"
    return f"There is no flow time, because on the planned paths the queue for {where} never settles. {cure}"
