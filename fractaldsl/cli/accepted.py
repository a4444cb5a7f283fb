"""The accepted layout: a shop's lock file, which builds start from so that nothing moves unasked."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from fractaldsl import api
from fractaldsl.cli.shops import open_layout
from fractaldsl.export.economics import money
from fractaldsl.geometry.rings import covers
from fractaldsl.language.phase_files import accepted_file, phase_files
from fractaldsl.model import limits
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span, StartError, raise_errors
from fractaldsl.model.floor import Floor, Layout
from fractaldsl.model.phases import layout_in
from fractaldsl.model.plan import Plan
from fractaldsl.model.shop import Shop
from fractaldsl.model.spelling import listed
from fractaldsl.model.wording import counted, figure, in_periods
from fractaldsl.solver.control import Control
from fractaldsl.solver.relayout.checks import move_diagnostics

_NOT_ALLOWED = "the shop no longer allows its accepted layout"
_WAYS_OUT = (
    "Build with --moves N to let N machines move, with --start LAYOUT to begin from another layout, "
    "or with --fresh to design anew; then accept the result."
)


def exists(shop: Shop, file: Path) -> bool:
    return phase_files(shop, accepted_file(file)).first.exists()


def starting_from(shop: Shop, file: Path) -> Shop:
    """The shop with its accepted layout as the start, and no moves unless some were allowed."""
    path = accepted_file(file)
    settings = shop.settings
    if not exists(shop, file):
        cure = f"Run `fractaldsl build {file}` and `fractaldsl accept {file}`, and commit {path.name}."
        raise ShopError([Diagnostic("E770", "this shop has no accepted layout", Span(str(path)), cure)])
    try:
        shop, layout = open_layout(shop, path)
    except ShopError as error:
        cure = "Correct or delete the lines named above, then build, with --moves N to let N of the others move. "
        cure += "Or build with --fresh to design anew, or with --start LAYOUT."
        raise ShopError([*error.diagnostics, Diagnostic("E771", _NOT_ALLOWED, Span(str(path)), cure)]) from None
    later = tuple(_on_the_floor(each, shop.floor) for each in layout.phases)
    start = replace(_on_the_floor(layout, shop.floor), name="accepted", phases=later)
    is_lifted = settings.moves is not None or settings.horizon is not None or settings.budget is not None
    return shop.with_settings(start=start, moves=settings.moves if is_lifted else 0)


def start_for_a_study(shop: Shop, file: Path) -> Shop:
    """With the accepted layout as its start, if it has one and no other."""
    return starting_from(shop, file) if shop.settings.start is None and exists(shop, file) else shop


def _on_the_floor(layout: Layout, floor: Floor) -> Layout:
    """A layout's walls and aisles replace the floor's, which here would hide a change to the shop."""
    outline = floor.outline or (None if floor.grid else layout.outline)
    layout = replace(layout, accepted=True, outline=outline, aisles=floor.aisles or layout.aisles)
    return replace(layout, walkways=tuple({each.name: each for each in (*layout.walkways, *floor.walkways)}.values()))


def designed(shop: Shop, control: Control) -> Plan:
    """Design a shop that starts from its accepted layout. Faults that are warnings in other layouts are errors here."""
    from fractaldsl.check import check_shop

    start = shop.settings.start
    assert start is not None
    try:
        plan = api.designed(shop, control)
    except ShopError as error:
        raise_errors(move_diagnostics(shop))
        raise_errors(check_shop(shop.with_settings(start=None, moves=None, horizon=None, budget=None)))
        if isinstance(error, StartError):
            raise
        raise ShopError([*error.diagnostics, Diagnostic("E771", _NOT_ALLOWED, start.span, _WAYS_OUT)]) from None
    faults = _faults(plan, start)
    for phase in plan.phases[1:]:
        found = _faults(phase.plan, phase.plan.shop.settings.start or start)
        faults += [(span, f"in phase {phase.name}, {what}") for span, what in found if (span, what) not in faults]
    if faults := faults[: limits.ERRORS]:
        raise ShopError(Diagnostic("E771", f"{_NOT_ALLOWED}: {what}", span, _WAYS_OUT) for span, what in faults)
    return plan


def _faults(plan: Plan, start: Layout) -> list[tuple[Span, str]]:
    """What still stands as in one of the shop's own layouts, the plant as found, may stay crowded or fall short."""
    found = {(place.machine, place.at, place.facing) for layout in plan.shop.layouts for place in layout.places}
    inherited = {place.span for place in start.places if (place.machine, place.at, place.facing) in found}
    faults = [
        each.warning
        for each in plan.violations
        if each.kind.nature == "blocked"
        or (each.kind.nature == "crowded" and each.span not in inherited)
        or (each.kind.falls_short and not inherited)
    ]
    return [(fault.span, fault.message) for fault in faults] + [*_outside_their_areas(plan, start)]


def _outside_their_areas(plan: Plan, start: Layout) -> Iterator[tuple[Span, str]]:
    """A start keeps its cells, so the solver does not notice that a cell's `area` has changed."""
    areas = {cell.name: cell.area for cell in plan.shop.cells.declared if cell.area}
    spans = {place.machine: place.span for place in start.places}
    for machine in plan.machines:
        area = areas.get(machine.cell or "")
        if area and machine.id in spans and not covers(area, machine.at):
            yield spans[machine.id], f"{machine.id} is outside the area of cell {machine.cell}"


def notice(shop: Shop, file: Path, follows: bool) -> list[str]:
    path = phase_files(shop, accepted_file(file)).first
    start = shop.settings.start
    moves = shop.settings.moves
    if start is None or not follows:
        reason = "--fresh" if start is None else f"starting from {start.name}"
        return [f"Ignoring the accepted layout in {path} ({reason})."]
    budget = shop.settings.budget
    horizon = shop.settings.horizon
    bounds = [f"at most {counted(moves, 'move')}"] if moves else []
    bounds += [] if budget is None else [f"moves for at most {money(shop, budget)}"]
    bounds += [] if horizon is None else [f"only moves that pay back in {in_periods(shop.period, figure(horizon))}"]
    bounds += ["later phases are planned anew, not taken from their files"] * bool(start.phases)
    between = list(_between_phases(shop, start)) if moves == 0 else []
    still = "every phase stays as it was accepted" if between else "nothing moves"
    allowed = f"{still} (see --moves and --fresh)" if moves == 0 else "; ".join(bounds)
    return [f"Starting from the accepted layout in {path}: {allowed}.", *between]


def _between_phases(shop: Shop, start: Layout) -> Iterator[str]:
    """An edit in one phase's file alone is a move there, and a move back in the next."""
    for before, phase in pairwise(each.name for each in shop.phases):
        own = layout_in(shop, phase, start)
        if moved := own.moved_from(layout_in(shop, before, start)):
            yield f"  Phase {phase} moves {listed(moved)} from where phase {before} has them, as {own.span.path} says."
        if phase not in {each.name for each in start.phases}:
            yield f"  Phase {phase} has no accepted layout, and keeps that of phase {before}."


def followed(shop: Shop, file: Path) -> list[str]:
    """The accepted files whose edits a build takes in. Later phases take the walls and aisles of the first."""
    start = shop.settings.start
    if start is None:
        return []
    kept = (each for each in start.phases if (each.outline, each.aisles) == (start.outline, start.aisles))
    paths = [Path(each.span.path) for each in (start, *(kept if shop.settings.moves == 0 else ()))]
    return [path.name for path in paths if path.parent.resolve() == file.parent.resolve()]


def unused_warnings(shop: Shop, file: Path) -> list[Diagnostic]:
    if shop.settings.start is None:
        return []
    message = f"builds will not use {accepted_file(file).name} while the shop has a `start`"
    cure = "Remove `start` from the `solve` block, and any `moves`, `horizon` or `budget`."
    return [Diagnostic("W774", message, shop.settings.span, cure)]


def require_complete(shop: Shop, plan: Plan, file: Path) -> None:
    """For `build --check`: the plan has no machine that the accepted layout lacks."""
    start = shop.settings.start
    assert start is not None
    for own in [phase.plan for phase in plan.phases] or [plan]:
        layout = layout_in(shop, own.phase, start)
        placed = {place.machine for place in layout.places}
        if lacking := [machine.id for machine in own.machines if machine.id not in placed]:
            where = f" in phase {own.phase}" if own.phase else ""
            message = f"the accepted layout lacks {listed(lacking, most=20)}{where}"
            cure = f"Run `fractaldsl build {file}` to place what is new, then `fractaldsl accept {file}`."
            raise ShopError([Diagnostic("E772", message, layout.span, cure)])


def verdict(shop: Shop, plan: Plan, file: Path, phase: str | None) -> list[str]:
    own = plan.of_phase(phase)
    path = phase_files(shop, accepted_file(file)).first
    start = shop.settings.start
    holds = f"holds in all {len(plan.phases)} phases; in {phase or 'the first'}" if len(plan.phases) > 1 else "holds"
    figures = f"{counted(len(own.machines), 'machine')}, score {figure(own.score)}"
    return [f"The accepted layout in {path} {holds}: {figures}.", *(_between_phases(shop, start) if start else ())]


def idle_warnings(shop: Shop) -> list[Diagnostic]:
    """For a build that has no layout to move machines from."""
    settings = shop.settings
    if settings.start or shop.phases or (settings.horizon is None and settings.budget is None):
        return []
    message = "`horizon` and `budget` have no effect here: the shop is designed afresh, so no machine moves"
    return [Diagnostic("W758", message, settings.span, "Name today's layout with `start`, or accept a build.")]
