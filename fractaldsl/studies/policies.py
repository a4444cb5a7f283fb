"""A plan for all phases beside the two simple policies: one layout throughout, and a fresh one for each phase."""

from dataclasses import dataclass

from fractaldsl import api
from fractaldsl.check import check_shop
from fractaldsl.model.diagnostic import Diagnostic, ShopError, raise_errors
from fractaldsl.model.pins import with_held_pins
from fractaldsl.model.plan import Plan
from fractaldsl.model.shop import Shop
from fractaldsl.solver.control import Progress
from fractaldsl.solver.jit.clock import running_clock
from fractaldsl.solver.phases.plans import plan_of
from fractaldsl.solver.phases.search import PhaseSearch
from fractaldsl.studies.runner import Interrupted, Runner


@dataclass(frozen=True)
class Policies:
    plans: dict[str, Plan]
    """`phased`, `single` and `fresh`."""
    borrows: bool
    """Whether `phased` is cheaper than a build's plan, since it could take layouts from the fresh ones."""


def policies(shop: Shop, runner: Runner) -> Policies:
    """All in one hall and at the same effort. `moves` and `budget` are left out: no fresh layout could keep to them."""
    if not shop.phases:
        cure = "Add some, like `phase growth { periods 24; demand 130% }`."
        raise ShopError([Diagnostic("E759", "this shop has no phases to compare policies for", shop.span, cure)])
    shop = with_held_pins(shop.with_settings(moves=None, budget=None, keep=1))
    raise_errors(check_shop(shop))
    with running_clock(runner.control) as control:
        search = PhaseSearch(shop, control)
        built = search.best()
        layouts = []
        for number, phase in enumerate(shop.phases):
            if control.stop.is_set():
                raise Interrupted(0)
            control.progress(Progress(f"laying out {phase.name} afresh"))
            layouts.append(search.afresh(number))
    single = search.choices.course_of([search.common] * len(layouts))
    assert single is not None
    fresh = search.with_twins_in_place(search.choices.course_of(layouts) or single)
    phased = min(built, search.with_twins_in_place(search.choices.best()), key=lambda course: course.rank[:2])
    courses = {"phased": phased, "single": single, "fresh": fresh}
    return Policies({name: api.audited(plan_of(search, each)) for name, each in courses.items()}, phased is not built)
