"""`fractaldsl build`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from fractaldsl import api
from fractaldsl.cli import accepted, options, receipts, status
from fractaldsl.cli.display.diagnostics import report
from fractaldsl.cli.display.terminal import say, warn
from fractaldsl.cli.places import folder_to_write, mark_owner, output_folder
from fractaldsl.cli.results import deliver
from fractaldsl.cli.running import Ended, run
from fractaldsl.cli.shops import open_shop
from fractaldsl.cli.watch import keep_building
from fractaldsl.language.phase_files import accepted_file, phase_files
from fractaldsl.model.phases import phase_named
from fractaldsl.model.plan import Plan
from fractaldsl.model.shop import Shop


def build(
    file: options.File,
    out: options.Out = None,
    method: options.Method = None,
    effort: options.Effort = None,
    seed: options.Seed = None,
    keep: options.Keep = None,
    spread: options.Spread = None,
    baseline: options.Baseline = None,
    start: options.Start = None,
    moves: options.Moves = None,
    horizon: options.Horizon = None,
    budget: options.Budget = None,
    fresh: options.Fresh = False,
    phase: Annotated[
        str | None, typer.Option("--phase", metavar="NAME", help="Show this phase in the summary. All are planned.")
    ] = None,
    check: Annotated[
        bool, typer.Option("--check", help="Write nothing; fail unless the accepted layout holds.")
    ] = False,
    watch: Annotated[bool, typer.Option("--watch", help="Build again whenever an input is saved.")] = False,
    only: options.Only = None,
    time_limit: options.TimeLimit = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    force: options.Force = False,
    quiet: options.Quiet = False,
) -> int:
    """Design the shop and write the plan."""
    if check and (fresh or start is not None or moves):
        raise typer.BadParameter("--check tests the accepted layout as it stands; drop --fresh, --start and --moves")
    if check and (horizon is not None or budget is not None):
        raise typer.BadParameter("--check tests the accepted layout as it stands; drop --horizon and --budget")
    settings: dict[str, Any] = {"method": method, "effort": effort, "seed": seed, "keep": keep, "spread": spread}
    settings |= {"baseline": baseline, "start": start, "moves": moves, "horizon": horizon, "budget": budget}
    kinds = options.kinds(only)
    folder = output_folder(file, out) if check else folder_to_write(file, out)

    def write() -> int:
        from fractaldsl.export.write import guard_plan, holds_layouts

        # Read first, so that an edit during the build counts as not taken in.
        texts = receipts.accepted_texts(file)
        shop = open_shop(file, **settings)
        shown = phase and phase_named(shop, phase)
        is_accepted = accepted.exists(shop, file)
        follows = is_accepted and shop.settings.start is None and not fresh
        if follows:
            shop = accepted.starting_from(shop, file)
        for flag in ("moves", "horizon", "budget") if shop.settings.start is None and not shop.phases else ():
            if settings[flag] is not None:
                raise typer.BadParameter("it needs --start LAYOUT, or an accepted layout", param_hint=f"--{flag}")
        left_over = () if follows else phase_files(shop, accepted_file(file)).left_over
        warnings = (*left_over, *accepted.idle_warnings(shop))
        report(warnings)
        shop = replace(shop, warnings=(*shop.warnings, *warnings))  # so that the report has them too
        for line in accepted.notice(shop, file, follows) if is_accepted and not quiet else ():
            say(line)
        guard_plan(folder, kinds, force)
        plan, interrupted = design(shop, follows)
        if interrupted:
            deliver(replace(plan, interrupted=True), folder / "interrupted", kinds, force, quiet)
            warn(f"Interrupted. The best plan so far is in {folder / 'interrupted'}.")
            return status.INTERRUPTED
        ending = deliver(plan, folder, kinds, force, quiet, shown)
        if folder == output_folder(file):
            mark_owner(file, folder)
        is_outdated = "shop" not in (kinds or ["shop"]) and not holds_layouts(folder, plan)
        receipts.note_build(folder, file, texts, accepted.followed(shop, file), is_outdated)
        return ending

    def check_only() -> int:
        shop = open_shop(file, **settings | {"effort": "quick", "keep": 1, "moves": 0})
        shown = phase and phase_named(shop, phase)
        report(accepted.unused_warnings(shop, file))
        shop = accepted.starting_from(shop, file)
        plan, interrupted = design(shop, follows=True)
        if interrupted:
            return status.INTERRUPTED
        report(plan.warnings)
        accepted.require_complete(shop, plan, file)
        for line in () if quiet else accepted.verdict(shop, plan, file, shown):
            say(line)
        return status.DONE

    def design(shop: Shop, follows: bool) -> Ended[Plan]:
        return run(
            lambda control: (accepted if follows else api).designed(shop, control),
            jobs=jobs,
            time_limit=time_limit,
            scheduler=scheduler,
            quiet=quiet,
        )

    once = check_only if check else write
    return keep_building(once, file, [Path(name) for name in (start, baseline) if name]) if watch else once()
