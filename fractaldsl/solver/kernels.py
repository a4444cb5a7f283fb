"""The kernels that take long to compile, and which of them a shop's search will call."""

from contextlib import AbstractContextManager
from typing import Any

from fractaldsl.model.shop import Shop
from fractaldsl.solver.control import Control
from fractaldsl.solver.jit.ahead import compiling_ahead, is_missing


def compiling_for(shop: Shop, control: Control) -> AbstractContextManager[None]:
    """While it lasts, other cores compile what the cache lacks."""
    annealer, shares = kernels_of(shop)
    # Once the annealer is there, what is still missing is what such shops do without.
    return compiling_ahead(shares if is_missing(annealer) else [], control.cores)


def kernels_of(shop: Shop) -> tuple[Any, list[list[Any]]]:
    """The annealer, and all in shares. A share has kernels with callees in common, in the order of first use."""
    from fractaldsl.solver.portions.reroute import reroute
    from fractaldsl.solver.routing.pricing import label, trace

    if shop.floor.placement == "grid":
        from fractaldsl.solver.placement.grid.anneal import run_sweeps

        return run_sweeps, [] if shop.settings.method == "paper" else [[run_sweeps], [reroute, label, trace]]
    from fractaldsl.solver.placement.rows.kernel.annealing import run_cooling
    from fractaldsl.solver.placement.rows.kernel.costs import measure
    from fractaldsl.solver.placement.rows.kernel.interchange import best_swap
    from fractaldsl.solver.placement.rows.kernel.packing import cram
    from fractaldsl.solver.placement.rows.sketch.annealing import improve

    return run_cooling, [[cram, run_cooling, measure, best_swap], [improve, reroute, label, trace]]
