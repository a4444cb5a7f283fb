"""`fractaldsl score`."""

from pathlib import Path

from fractaldsl import api
from fractaldsl.cli import options, status
from fractaldsl.cli.places import output_folder
from fractaldsl.cli.results import deliver
from fractaldsl.cli.running import run
from fractaldsl.cli.shops import built_layout, open_shop
from fractaldsl.model.plan import Plan
from fractaldsl.solver.control import Control, Progress


def score(
    file: options.File,
    layout: options.BuiltLayout = None,
    out: options.Out = None,
    baseline: options.Baseline = None,
    only: options.Only = None,
    jobs: options.Jobs = None,
    force: options.Force = False,
    quiet: options.Quiet = False,
) -> int:
    """Route the work through a given layout, moving nothing.

    Without --layout it takes the last build's layout, or else the accepted one.
    """
    shop, given = built_layout(open_shop(file, baseline=baseline), file, layout)

    def route(control: Control) -> Plan:
        control.progress(Progress("routing"))
        return api.scored(shop, given)

    plan, interrupted = run(route, jobs=jobs, quiet=quiet)
    if interrupted:
        return status.INTERRUPTED
    name = given.name if layout is None or given in shop.layouts else Path(layout).stem
    return deliver(plan, output_folder(file, out, f"score-{name}"), options.kinds(only), force, quiet)
