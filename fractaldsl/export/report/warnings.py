"""What a plan's report warns of: all that the terminal does."""

from fractaldsl.export.full_machines import never_settles, queue_warning
from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.plan import Plan
from fractaldsl.model.wording import OutlineNote


def warnings_of(plan: Plan) -> list[Diagnostic | str]:
    queues = queue_warning(plan)
    lead = "There is no flow time on the planned paths. " * never_settles(plan)
    notes = [note for note in plan.shop.notes if isinstance(note, OutlineNote)]
    return [*[f"{lead}{queues}."] * bool(queues), *dict.fromkeys((*plan.warnings, *plan.shop.warnings)), *notes]
