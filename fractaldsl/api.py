"""The one way through: text -> Shop -> Plan -> audit -> files. The solver and the writers load on first use."""

import math
import operator
import os
import threading
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from fractaldsl.language.load import load_shop, shop_with_layout
from fractaldsl.model import limits
from fractaldsl.model.diagnostic import Diagnostic as Diagnostic
from fractaldsl.model.diagnostic import ShopError as ShopError
from fractaldsl.model.diagnostic import raise_errors
from fractaldsl.model.floor import Layout
from fractaldsl.model.phases import layout_in, phase_named, shop_in
from fractaldsl.model.pins import with_held_pins
from fractaldsl.model.plan import Plan as Plan
from fractaldsl.model.shop import Effort, Method
from fractaldsl.model.shop import Shop as Shop
from fractaldsl.solver.control import Control, Progress
from fractaldsl.solver.jit.clock import after_loading, running_clock
from fractaldsl.tables.files.given_rows import sheet_of

_NO_FILE = "<text>"

AnyPath = str | os.PathLike[str]
AnyLayout = str | os.PathLike[str] | Plan
"""The name of a layout that the shop declares, a file that holds one, or a plan."""


class AuditError(Exception):
    """A plan failed the audit. That is a fault in fractaldsl, not in the shop."""

    def __init__(self, faults: Iterable[str]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "the plan failed its audit: " + "; ".join(self.faults)


def load(path: AnyPath) -> Shop:
    """Read a .shop file, with all that it includes and imports. Raises ShopError with every error found."""
    return load_shop(Path(path))


def make(text: str, tables: Mapping[str, Iterable[Mapping[str, object]]] | None = None) -> Shop:
    """A shop from text in the language, and from rows that stand in for the tables that it imports."""
    if not isinstance(text, str):
        raise TypeError(f"text must be a string, not {type(text).__name__}")
    sheets = {name: sheet_of(name, rows) for name, rows in (tables or {}).items()}
    return load_shop(_NO_FILE, {**sheets, _NO_FILE: text})


def solve(
    shop: Shop,
    *,
    method: Method | None = None,
    effort: Effort | None = None,
    seed: int | None = None,
    keep: int | None = None,
    spread: int | None = None,
    baseline: AnyLayout | None = None,
    start: AnyLayout | None = None,
    moves: int | None = None,
    horizon: float | None = None,
    budget: float | None = None,
    phase: str | None = None,
    jobs: int | None = None,
    time_limit: float | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """Design the shop and audit the plan. An argument left at None keeps the value of the shop's `solve` block."""
    _expect("shop", shop, Shop, "load")
    shop = configured(
        shop,
        method=_one_of("method", method, get_args(Method)),
        effort=_one_of("effort", effort, get_args(Effort)),
        seed=_whole("seed", seed, 0),
        keep=_whole("keep", keep, 1, limits.KEEP),
        spread=_whole("spread", spread, 0, limits.SPREAD),
        baseline=baseline,
        start=start,
        moves=_whole("moves", moves, 0),
        horizon=_amount("horizon", horizon),
        budget=_amount("budget", budget, may_be_zero=True),
    )
    for name, value in {"moves": moves, "horizon": horizon, "budget": budget}.items():
        if value is not None and shop.settings.start is None and not shop.phases:
            raise ValueError(f"{name} needs a layout to start from: give start too")
    if progress is not None and not callable(progress):
        raise TypeError(f"progress must be a function, not {progress!r}")
    if stop is not None and not isinstance(stop, threading.Event):
        raise TypeError(f"stop must be a threading.Event, not {stop!r}")
    control = Control(_whole("jobs", jobs, 1), _amount("time_limit", time_limit), stop=stop or threading.Event())
    phase = _phase(shop, phase)
    return designed(shop, control if progress is None else replace(control, progress=progress)).of_phase(phase)


def score(shop: Shop, layout: AnyLayout, *, baseline: AnyLayout | None = None, phase: str | None = None) -> Plan:
    """Route the work through a layout as it stands, and audit the plan."""
    _expect("shop", shop, Shop, "load")
    return scored(*with_layout(configured(shop, baseline=baseline), layout), _phase(shop, phase))


def write(plan: Plan, folder: AnyPath, *, only: Iterable[str] | None = None, force: bool = False) -> list[Path]:
    """Audit a plan and write its files. Inputs and files edited by hand are overwritten only with `force`."""
    _expect("plan", plan, Plan, "solve")
    kinds = None if only is None else output_kinds(only)
    from fractaldsl.export.write import write_plan

    return write_plan(audited(plan), Path(folder), kinds, force)


def designed(shop: Shop, control: Control, share: float = 1.0) -> Plan:
    """Check, design and audit a shop whose settings are final, with this share of its effort."""
    from fractaldsl.check import check_shop
    from fractaldsl.solver.planning.start import without_departments

    if shop.whole and not shop.types:
        message = f"phase {shop.phase} has no machines to lay out: all of them come later"
        raise ShopError([Diagnostic("E777", message, shop.span, "Choose a phase that has work.")])
    shop = without_departments(with_held_pins(shop))
    warnings = raise_errors(check_shop(shop))
    with running_clock(control) as timed:
        from fractaldsl.solver.kernels import compiling_for

        with compiling_for(shop, timed):
            from fractaldsl.solver.design import design
            from fractaldsl.solver.phases.plans import design_phases

            timed = after_loading(timed)
            plan = design_phases(shop, timed) if shop.phases else design(shop, timed, share=share)
    return audited(replace(plan, warnings=tuple(dict.fromkeys((*warnings, *plan.warnings)))))


def scored(shop: Shop, layout: Layout, phase: str | None = None) -> Plan:
    """In all phases, or in the one named."""
    from fractaldsl.solver.design import score_layout
    from fractaldsl.solver.phases.plans import score_phases

    if phase is not None:
        shop, layout = shop_in(shop, phase, layout), layout_in(shop, phase, layout)
    return audited(score_phases(shop, layout) if shop.phases else score_layout(shop, layout))


def audited(plan: Plan) -> Plan:
    """The plan itself, if it, its alternatives and its phases pass the audit."""
    from fractaldsl.audit.audit import audit

    faults = audit(plan)
    for rank, alternative in enumerate(plan.alternatives, start=2):
        faults += [f"alternative {rank}: {fault}" for fault in audit(alternative)]
    for phase in plan.phases[1:]:
        faults += [f"phase {phase.name}: {fault}" for fault in audit(phase.plan)]
    if faults:
        raise AuditError(faults)
    return plan


def configured(shop: Shop, **settings: Any) -> Shop:
    """The shop with these fields of `solve` replaced. None leaves a field alone, and a spread of 0 turns it off."""
    given = {name: value for name, value in settings.items() if value is not None}
    for name in ("start", "baseline"):
        if name in given:
            shop, given[name] = with_layout(shop, given[name])
    if given.get("spread") == 0:
        given["spread"] = None
    return shop.with_settings(**given)


def with_layout(shop: Shop, layout: AnyLayout) -> tuple[Shop, Layout]:
    """Find a layout. The shop comes back with that file among those read, and with its warnings."""
    if isinstance(layout, Plan):
        return shop, layout.as_layout()
    if not isinstance(layout, str | os.PathLike):
        raise TypeError(f"a layout is a name, a file or a Plan, not {layout!r}")
    return shop_with_layout(shop, os.fspath(layout))


def output_kinds(only: Iterable[str]) -> tuple[str, ...]:
    """The kinds of output named by a list, or by one text with commas."""
    from fractaldsl.export.write import FORMATS

    words = only.split(",") if isinstance(only, str) else only
    kinds = tuple(kind for word in words if (kind := str(word).strip().lstrip(".").lower()))
    if unknown := [kind for kind in kinds if kind not in FORMATS]:
        raise ValueError(f"{unknown[0]!r} is no kind of output; choose from {', '.join(FORMATS)}")
    if not kinds:
        raise ValueError(f"name at least one kind of output: {', '.join(FORMATS)}")
    return kinds


def _expect(name: str, value: object, kind: type, maker: str) -> None:
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be a {kind.__name__}, as fractaldsl.{maker} returns, not {type(value).__name__}")


def _phase(shop: Shop, name: str | None) -> str | None:
    if name is not None and not isinstance(name, str):
        raise TypeError(f"phase must be the name of one, not {name!r}")
    return None if name is None else phase_named(shop, name)


def _one_of(name: str, value: str | None, choices: tuple[str, ...]) -> str | None:
    if value is not None and value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
    return value


def _whole(name: str, value: int | None, least: int, most: float = limits.LARGEST_NUMBER) -> int | None:
    if value is None:
        return None
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if not least <= value <= most:
        raise ValueError(f"{name} must be from {least} to {most:,.0f}, not {value}")
    return operator.index(value)


def _amount(name: str, value: float | None, *, may_be_zero: bool = False) -> float | None:
    if value is None:
        return None
    if isinstance(value, bool) or not hasattr(value, "__float__"):
        raise TypeError(f"{name} must be a number{' of seconds' * (name == 'time_limit')}, not {value!r}")
    if not 0 <= value < math.inf or (value == 0 and not may_be_zero):
        raise ValueError(f"{name} must be {'at least' if may_be_zero else 'above'} 0 and finite, not {value}")
    return float(value)
