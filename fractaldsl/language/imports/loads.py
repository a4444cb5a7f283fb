"""Loads that suggest a misread table of routings: none at all, or one out of all proportion."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from fractaldsl.language.imports.request import Imported
from fractaldsl.language.report import Report, shown
from fractaldsl.model.shop import Option, Product, Shop
from fractaldsl.model.spelling import listed
from fractaldsl.model.wording import figure

_OUT_OF_PROPORTION = 20
"""Times the next load. A slip of the unit gives 60, and one of the basis a lot's size."""
_FEW_MACHINES = 3


class _Visit(NamedTuple):
    hours: float
    product: Product
    option: Option
    is_first: bool
    """Of the step's alternatives. The others are planned no load."""


def step_load(product: Product, step: int) -> float:
    return product.demand * product.hours_per_good_unit(step, product.route[step].options[0])


def warn_of_loads(shop: Shop, tables: Sequence[Imported], report: Report) -> None:
    routings = {table.path: table for table in tables if table.has_routes}
    visits: dict[str, list[_Visit]] = defaultdict(list)
    for product in shop.products if routings else ():
        for index, step in enumerate(product.route if product.demand else ()):
            for rank, option in enumerate(step.options):
                if option.type:
                    visits[option.type].append(
                        _Visit(0 if rank else step_load(product, index), product, option, not rank)
                    )
    loads = {name: math.fsum(visit.hours for visit in its) for name, its in visits.items()}
    imported = {name: its for name, its in visits.items() if any(v.option.span.path in routings for v in its)}
    if any(loads.values()):
        _warn_of_idle(shop, {name: its for name, its in imported.items() if not loads[name]}, routings, report)
        _warn_of_excess(shop, loads, imported, report)


def _warn_of_idle(shop: Shop, idle: dict[str, list[_Visit]], tables: dict[str, Imported], report: Report) -> None:
    known = {(warning.span.path, warning.span.line) for warning in report.diagnostics}
    seconds, untimed = [], []
    for name, visits in idle.items():
        spans = [visit.option.span for visit in visits if visit.option.span.path in tables]
        if not any(visit.is_first for visit in visits):
            if not tables[spans[0].path].alternatives_are_meant:
                seconds.append((name, spans[0]))
        elif shop.type_named[name].count is None and (spans[0].path, spans[0].line) not in known:
            untimed.append((name, spans[0]))
    behind = (
        "it stands only as a later alternative, on a row with the step number of another",
        "Mend the step numbers, or keep one version with `where`. If alternatives are meant, add `alternatives yes` "
        "to the import block.",
    )
    no_time = (
        "its times are all empty or 0",
        "Look for its times in another column. If it does take none, give the type a `count`, or `skip` it.",
    )
    for found, (why, cure) in ((seconds, behind), (untimed, no_time)):
        if found:
            likewise = f"; likewise {listed([shown(name) for name, _ in found[1:]], most=5)}" if found[1:] else ""
            message = f"{shown(found[0][0])} is on a route but gets no load: {why}{likewise}"
            report.add("W335", message, found[0][1], cure)


def _warn_of_excess(shop: Shop, loads: dict[str, float], imported: dict[str, list[_Visit]], report: Report) -> None:
    """Those above the first wide gap in the ranking, if they are no more than the rest."""
    ranked = sorted((name for name in loads if loads[name]), key=lambda name: -loads[name])
    gaps = (at for at, (a, b) in enumerate(pairwise(ranked), 1) if loads[a] > _OUT_OF_PROPORTION * loads[b])
    above = next(gaps, 0)
    for name in ranked[:above] if 2 * above <= len(ranked) else ():
        kind, load, rest = shop.type_named[name], loads[name], loads[ranked[above]]
        machines = max(_FEW_MACHINES, kind.count or 0, sum(asset.type == name for asset in shop.assets))
        if name in imported and load > machines * kind.available:
            most = max(imported[name], key=lambda visit: visit.hours)
            message = (
                f"the load of {shown(name)}, {figure(load)} h, is out of all proportion: it is {figure(load / rest)} "
                f"times that of {shown(ranked[above])}, and this step of {shown(most.product.name)} brings "
                f"{figure(most.hours)} h"
            )
            cure = (
                "Check the time's unit, and whether it is for a batch (`per`), a lot (`fixed`) or a rate (`basis`). "
                "If the load is right, give the type a `count` that carries it."
            )
            report.add("W336", message, most.option.span, cure)
