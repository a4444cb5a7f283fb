"""The accepted layout: a shop's lock file, which builds start from so that nothing moves unasked."""

from dataclasses import replace
from pathlib import Path

from fractaldsl import api
from fractaldsl.cli.places import accepted_file
from fractaldsl.cli.wording import counted, figure
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span, raise_errors
from fractaldsl.model.plan import Plan
from fractaldsl.model.shop import Shop
from fractaldsl.model.spelling import listed
from fractaldsl.solver.control import Control

_WAYS_OUT = (
    "Build with --moves N to let N machines move, with --start LAYOUT to begin from another layout, "
    "or with --fresh to design anew; then accept the result."
)


def starting_from(shop: Shop, file: Path) -> Shop:
    """The shop with its accepted layout as the start, and no moves unless some were allowed."""
    path = accepted_file(file)
    if not path.exists():
        cure = f"Run `fractaldsl build {file}` and `fractaldsl accept {file}`, and commit {path.name}."
        raise ShopError([Diagnostic("E770", "this shop has no accepted layout", Span(str(path)), cure)])
    try:
        shop, layout = api.with_layout(shop, path)
    except ShopError as error:
        raise ShopError([*error.diagnostics, _unreadable(path, error)]) from None
    # A layout's walls and aisles replace the floor's, which here would hide a change to the shop.
    floor = shop.floor
    layout = replace(
        layout, name="accepted", outline=floor.outline or layout.outline, aisles=floor.aisles or layout.aisles
    )
    return replace(shop, settings=replace(shop.settings, start=layout, moves=shop.settings.moves or 0))


def designed(shop: Shop, file: Path, control: Control) -> Plan:
    """Design a shop that starts from its accepted layout. Faults that are warnings in other layouts are errors here."""
    from fractaldsl.check import check_shop

    raise_errors(check_shop(replace(shop, settings=replace(shop.settings, start=None, moves=None))))
    try:
        return api.designed(shop, control)
    except ShopError as error:
        message = "the shop no longer allows its accepted layout"
        raise ShopError(
            [*error.diagnostics, Diagnostic("E771", message, Span(str(accepted_file(file))), _WAYS_OUT)]
        ) from None


def notice(shop: Shop, file: Path, follows: bool) -> str:
    path, start, moves = accepted_file(file), shop.settings.start, shop.settings.moves
    if not follows:
        reason = "--fresh" if start is None else f"starting from {start.name}"
        return f"Ignoring the accepted layout in {path} ({reason})."
    allowed = f"at most {counted(moves, 'move')}" if moves else "nothing moves (see --moves and --fresh)"
    return f"Starting from the accepted layout in {path}: {allowed}."


def require_complete(plan: Plan, file: Path) -> None:
    """For `build --check`: the plan has no machine that the accepted layout lacks."""
    start = plan.shop.settings.start
    assert start is not None
    placed = {place.machine for place in start.places}
    if lacking := [machine.id for machine in plan.machines if machine.id not in placed]:
        cure = f"Run `fractaldsl build {file}` to place what is new, then `fractaldsl accept {file}`."
        raise ShopError([Diagnostic("E772", f"the accepted layout lacks {listed(lacking, most=20)}", start.span, cure)])


def verdict(plan: Plan, file: Path) -> str:
    machines = counted(len(plan.machines), "machine")
    return f"The accepted layout in {accepted_file(file)} holds: {machines}, score {figure(plan.score)}."


def _unreadable(path: Path, error: ShopError) -> Diagnostic:
    cure = f"Correct or delete the lines above. {_WAYS_OUT}"
    return Diagnostic("E771", "the shop no longer allows its accepted layout", Span(str(path)), cure)
