"""Figures that suggest a misread table: a machine without a load, and a load or a lot out of all proportion."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from statistics import median_low

from fractaldsl.language.report import Report, shown
from fractaldsl.model.shop import Option, Product, Shop
from fractaldsl.model.syntax import Number
from fractaldsl.model.units import name_key
from fractaldsl.model.wording import figure, likewise
from fractaldsl.tables.result import Imported

_OUT_OF_PROPORTION = 20
"""Times the next load, or the demand. A slip of the unit gives 60, and one of the basis a lot's size."""
_BEYOND_DOUBT = 100
_FEW_MACHINES = 3

_LATER = -1.0
"""Stands for the hours of a later alternative, which is planned no load."""
_WHY_IDLE = {
    _LATER: (
        "it stands only as a later alternative, on a row with the step number of another",
        "Mend the step numbers, or keep one version with `where`. If alternatives are meant, add `alternatives yes`.",
    ),
    0.0: (
        "its times are all empty or 0",
        "Look for its times in another column. If it does take none, give the type a `count`, or `skip` it.",
    ),
}

_Visit = tuple[float, Option]


def step_load(product: Product, step: int) -> float:
    return product.demand * product.hours_per_good_unit(step, product.route[step].options[0])


def check_proportions(shop: Shop, tables: Sequence[Imported], report: Report) -> None:
    for table in tables:
        _check_lots(shop, table, report)
    routings = {table.path: table for table in tables if table.kind == "routings"}
    loads: dict[str, float] = defaultdict(float)
    heaviest: dict[str, _Visit] = {}
    for product in shop.products if routings else ():
        for index, step in enumerate(product.route if product.demand else ()):
            hours = step_load(product, index)
            for option in step.options:
                if option.type:
                    loads[option.type] += max(hours, 0)
                    if option.span.path in routings and hours > heaviest.get(option.type, (-2,))[0]:
                        heaviest[option.type] = hours, option
                hours = _LATER
    known = {warning.span for warning in report.diagnostics}
    idle = defaultdict(list)
    for name, (hours, option) in heaviest.items() if any(loads.values()) else ():
        is_meant = "alternatives" in routings[option.span.path].stated if hours else shop.type_named[name].count
        if not (loads[name] or is_meant or option.span in known):
            idle[hours].append(option)
    for hours, options in idle.items():
        why, cure = _WHY_IDLE[hours]
        message = f"{shown(options[0].name)} is on a route but gets no load: {why}{likewise(options, 'type')}"
        report.add("W335", message, options[0].span, cure)
    _warn_of_excess(shop, loads, heaviest, report)


def _warn_of_excess(shop: Shop, loads: dict[str, float], imported: dict[str, _Visit], report: Report) -> None:
    """Those above the first wide gap in the ranking, if they are no more than the rest."""
    ranked = sorted(filter(loads.get, loads), key=lambda name: -loads[name])
    above = next((at for at, (a, b) in enumerate(pairwise(ranked), 1) if loads[a] > _OUT_OF_PROPORTION * loads[b]), 0)
    for name in ranked[:above] if 2 * above <= len(ranked) else ():
        kind = shop.type_named[name]
        machines = max(_FEW_MACHINES, kind.count or 0, sum(asset.type == name for asset in shop.assets))
        if name in imported and loads[name] > machines * kind.available:
            hours, option = imported[name]
            message = f"the load of {shown(name)}, {figure(loads[name])} h, is over {_OUT_OF_PROPORTION} times that of"
            message += f" {shown(ranked[above])}, and this step brings {figure(hours)} h"
            cure = (
                "Check the time's unit, and whether it is for a batch (`per`), a lot (`fixed`) or a rate (`basis`). "
                "If the load is right, give the type a `count` that carries it."
            )
            report.add("W336", message, option.span, cure)


def _check_lots(shop: Shop, table: Imported, report: Report) -> None:
    """A column of lots may hold their numbers. That the block names it counts for it, and a vast ratio against it."""
    lots = {s.name.key: field.value(Number) for s in table.statements if (field := s.field("lot"))}
    ratios = [
        (product.lot / product.demand, product.name)
        for product in shop.products
        if lots and product.demand and (lot := lots.get(name_key(product.name))) and lot.value == product.lot
    ]
    ratio, name = median_low(ratios or [(0.0, "")])
    if (doubt := (ratio > _OUT_OF_PROPORTION) + (ratio > _BEYOND_DOUBT) - ("lot" in table.stated)) > 0:
        source = table.source_of("lot")
        message = f"column {source} gives {shown(name)} a lot of {figure(ratio)} times its demand"
        cure = "If it holds the numbers of the lots, and not their sizes, write `lot none` in the import block."
        cure += f" If not, add `lot {source}`." * ("lot" not in table.stated)
        report.add("E336" if doubt > 1 else "W336", message, lots[name_key(name)].span, cure)
