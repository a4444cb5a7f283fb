"""`fractaldsl score`."""

from pathlib import Path

from fractaldsl import api
from fractaldsl.cli import options, status
from fractaldsl.cli.places import folder_to_write
from fractaldsl.cli.results import deliver
from fractaldsl.cli.running import run
from fractaldsl.cli.shops import open_shop, standing_layout
from fractaldsl.model.floor import Layout
from fractaldsl.model.phases import phase_named
from fractaldsl.model.plan import Plan
from fractaldsl.solver.control import Control, Progress


def score(
    file: options.File,
    layout: options.BuiltLayout = None,
    phase: options.Phase = None,
    out: options.Out = None,
    method: options.Method = None,
    effort: options.Effort = None,
    seed: options.Seed = None,
    spread: options.Spread = None,
    baseline: options.Baseline = None,
    only: options.Only = None,
    jobs: options.Jobs = None,
    time_limit: options.TimeLimit = None,
    force: options.Force = False,
    quiet: options.Quiet = False,
) -> int:
    """Route the work through a given layout, moving nothing.

    Without --layout it takes the last build's layout, or the accepted one if that has changed since. With neither
    it designs the shop first, and only then do --method, --effort, --seed, --spread and --time-limit apply.
    """
    shop = open_shop(file, method=method, effort=effort, seed=seed, spread=spread, baseline=baseline)
    phase = phase and phase_named(shop, phase)
    shop, standing = standing_layout(shop, file, layout, quiet)

    def route(control: Control) -> tuple[Layout, Plan]:
        given = standing or api.designed(shop, control).as_layout()
        control.progress(Progress("routing"))
        return given, api.scored(shop, given, phase)

    (given, plan), interrupted = run(route, jobs=jobs, time_limit=time_limit, quiet=quiet)
    if interrupted:
        return status.INTERRUPTED
    name = given.name if layout is None or given in shop.layouts else Path(layout).stem
    return deliver(plan, folder_to_write(file, out, f"score-{name}"), options.kinds(only), force, quiet)
