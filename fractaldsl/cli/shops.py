"""Reading a shop and its layouts for a command."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from fractaldsl import api
from fractaldsl.cli.display.diagnostics import report
from fractaldsl.cli.display.terminal import warn
from fractaldsl.cli.places import accepted_file, later_phases, other_owner, output_folder
from fractaldsl.cli.plan_file import WrittenPlan, read_plan
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span
from fractaldsl.model.floor import Layout
from fractaldsl.model.phases import phase_shops
from fractaldsl.model.shop import Shop
from fractaldsl.model.spelling import in_quotes
from fractaldsl.model.units import name_key


def open_shop(file: Path, *, all_phases: bool = False, **flags: Any) -> Shop:
    """Load a shop, print its warnings, and let the flags that are not None override its `solve` block.

    A command that looks at one layout gets the first phase of a shop that has phases.
    """
    shop = api.load(file)
    report(shop.warnings)
    flagged = api.configured(shop, **flags)
    report(flagged.warnings[len(shop.warnings) :])
    if flagged.phases and not all_phases:
        warn(f"This looks at the first phase, {shop.phases[0].name}.")
        return phase_shops(flagged)[0]
    return flagged


def open_layout(shop: Shop, name_or_file: str | Path) -> tuple[Shop, Layout]:
    """Find a layout, and print the warnings from reading it."""
    extended, layout = api.with_layout(shop, name_or_file)
    report(extended.warnings[len(shop.warnings) :])
    return extended, layout


def with_later_phases(shop: Shop, layout: Layout, files: Mapping[str, Path]) -> tuple[Shop, Layout]:
    """With the layouts of those phases whose files exist."""
    later = []
    for name, path in files.items():
        if path.exists():
            shop, own = open_layout(shop, path)
            later.append(replace(own, name=name))
    return shop, replace(layout, phases=tuple(later))


def standing_layout(shop: Shop, file: Path, given: str | None, quiet: bool) -> tuple[Shop, Layout | None]:
    """The layout of `--layout`; else the last build's; else the accepted one. None: the shop is to be designed."""
    if given is not None:
        shop, layout = open_layout(shop, given)
        return (
            _with_built_phases(shop, layout, Path(given).parent)
            if Path(given).name == "layout.shop"
            else (shop, layout)
        )
    folder, accepted = output_folder(file), accepted_file(file)
    if (folder / "layout.shop").exists():
        return _with_built_phases(*last_build(shop, file, folder), folder)
    if accepted.exists():
        files = {phase.name: phase.accepted for phase in later_phases(shop, file)}
        return with_later_phases(*open_layout(shop, accepted), files)
    if not quiet:
        warn(f"There is no build in {folder}, so the shop is designed first. --layout names a layout to take instead.")
    return shop, None


def _with_built_phases(shop: Shop, layout: Layout, folder: Path) -> tuple[Shop, Layout]:
    files = {phase.name: folder / phase.folder / "layout.shop" for phase in later_phases(shop, folder)}
    return with_later_phases(shop, layout, files)


def last_build(shop: Shop, file: Path, folder: Path) -> tuple[Shop, Layout]:
    """The layout of the last build in this folder."""
    path = folder / "layout.shop"
    message = f"there is no built layout: {path} does not exist"
    built = _written_plan(shop, folder)
    # Shops in different folders that share a file name share a build folder too.
    if other := other_owner(file, folder):
        message = f"the last build in {folder} is of {other}, not of {file}"
    elif built and built.title != shop.title:  # a folder of release 0.1.0 names no owner
        message = f"the last build in {folder} is of {in_quotes(built.title)}, not of {in_quotes(shop.title)}"
    elif path.exists():
        shop, layout = open_layout(shop, path)
        if not (built and _is_outdated(layout, built, folder)):
            return shop, layout
        message = f"{path} is left from an earlier build: the last one wrote only some of its files"
    cure = f"Run `fractaldsl build {file}` first, with `shop` among any --only, and with the same -o if any."
    raise ShopError([Diagnostic("E831", message, Span(str(file)), cure)])


def _written_plan(shop: Shop, folder: Path) -> WrittenPlan | None:
    try:
        return read_plan(folder, shop.unit)
    except ShopError:
        return None


def _is_outdated(layout: Layout, built: WrittenPlan, folder: Path) -> bool:
    """Whether a later plan.json places the machines otherwise."""
    try:
        if (folder / "plan.json").stat().st_mtime_ns <= (folder / "layout.shop").stat().st_mtime_ns:
            return False
    except OSError:
        return False
    planned = built.machines
    places = {name_key(place.machine): place.at for place in layout.places}
    return places.keys() != planned.keys() or any(math.dist(at, planned[key].at) > 1e-3 for key, at in places.items())
