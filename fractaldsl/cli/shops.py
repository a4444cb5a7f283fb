"""Reading a shop and its layouts for a command."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from fractaldsl import api
from fractaldsl.cli import receipts
from fractaldsl.cli.display.diagnostics import report
from fractaldsl.cli.display.terminal import say, warn
from fractaldsl.cli.places import other_owner, output_folder
from fractaldsl.cli.plan_file import WrittenPlan, read_plan
from fractaldsl.language.phase_files import accepted_file, phase_files
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span
from fractaldsl.model.floor import Layout
from fractaldsl.model.phases import shop_in
from fractaldsl.model.shop import Shop
from fractaldsl.model.spelling import in_quotes, listed, quoted
from fractaldsl.model.units import name_key


def open_shop(file: Path, **flags: Any) -> Shop:
    """Load a shop, print its warnings, and let the flags that are not None override its `solve` block."""
    shop = api.load(file)
    report(shop.warnings)
    flagged = api.configured(shop, **flags)
    report(flagged.warnings[len(shop.warnings) :])
    return flagged


def one_phase(
    shop: Shop, asked: str | None, quiet: bool, standing: Layout | None = None, usual: str | None = None
) -> Shop:
    """For a command that works on one layout. It tells which phase that is, and what only later ones have.

    Where none was asked for, it takes the `usual` one, or else the first that has work.
    """
    own = shop_in(shop, usual if asked is None else asked, standing)
    if len(shop.phases) < 2:
        return own
    number = [phase.name for phase in shop.phases].index(own.phase or "")
    which = f"phase {own.phase}, {f'number {number + 1}' if number else 'the first'} of {len(shop.phases)}"
    later = [kind.name for kind in shop.types if kind.name not in own.type_named]
    later += [f"`{keep.text}`" for keep in shop.keeps if keep.text not in {each.text for each in own.keeps}]
    message = f"looks at {which}" + f"; only later ones have {listed(later, most=5)}" * bool(later)
    if asked is not None:
        if not quiet:
            say(f"This {message}.")
        return own
    others = listed([f"`{quoted(phase.name)}`" for phase in shop.phases if phase.name != own.phase], "or")
    warning = Diagnostic("W776", f"this {message}", shop.phases[number].span, f"Choose {others} with --phase.")
    report([warning])
    return replace(own, warnings=(*own.warnings, warning))


def open_layout(shop: Shop, name_or_file: str | Path) -> tuple[Shop, Layout]:
    """Find a layout, and print the warnings from reading it."""
    extended, layout = api.with_layout(shop, name_or_file)
    report(extended.warnings[len(shop.warnings) :])
    return extended, layout


def standing_layout(shop: Shop, file: Path, given: str | None, quiet: bool) -> tuple[Shop, Layout | None]:
    """The layout of `--layout`; else the newer of the last build's and the accepted one. None: there is neither."""
    if given is not None:
        return open_layout(shop, given)
    folder = output_folder(file)
    accepted = phase_files(shop, accepted_file(file)).first
    receipt = receipts.receipt_in(folder, file)
    is_built = (folder / "layout.shop").exists()
    has_changed = is_built and receipt.seen != receipts.digests(receipts.accepted_texts(file))
    if accepted.exists() and (has_changed or receipt.is_outdated or not is_built):
        taken = open_layout(shop, accepted_file(file))
        which = f"the accepted layout in {accepted}" + ", which has changed since the last build" * has_changed
    elif is_built:
        taken = last_build(shop, file, folder)
        which = f"the last build's layout in {folder / 'layout.shop'}"
    else:
        if not quiet:
            warn(f"There is no build in {folder}, so the shop is designed first. --layout names another layout.")
        return shop, None
    if not quiet:
        say(f"Taking {which}.")
    return taken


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
        if not (receipts.receipt_in(folder, file).is_outdated or (built and _is_outdated(layout, built, folder))):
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
    """Whether a later plan.json places the machines otherwise. Only `build` leaves a receipt that would tell."""
    try:
        if (folder / "plan.json").stat().st_mtime_ns <= (folder / "layout.shop").stat().st_mtime_ns:
            return False
    except OSError:
        return False
    planned = built.machines
    places = {name_key(place.machine): place.at for place in layout.places}
    return places.keys() != planned.keys() or any(math.dist(at, planned[key].at) > 1e-3 for key, at in places.items())
