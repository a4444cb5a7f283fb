"""The sections on travel: the from-to chart and the distance-intensity chart."""

import math
from collections import defaultdict

from fractaldsl.export.report.blocks import HeatMap, LinePlot, Section, Series, Table
from fractaldsl.export.report.details import Legs
from fractaldsl.export.report.figures import figure, percent
from fractaldsl.model.plan import Plan

_CHART_STOPS = 24
"""As many as fit across a printed page."""
_COSTLIEST = 10
_DOTS = 1500


def from_to_section(plan: Plan, legs: Legs) -> Section:
    """By machine where that fits a page, else by type; if need be the quietest types are taken together."""
    busy = {stop for ends in plan.trips_between for stop in ends}
    group = {stop: stop for stop in legs.number if stop in busy}
    note = ""
    if len(group) > _CHART_STOPS:
        group |= {machine.id: machine.type for machine in plan.machines if machine.id in busy}
        note = "Machines are taken together by type; from_to.csv has every pair."
    traffic: dict[str, float] = dict.fromkeys(group.values(), 0.0)
    for ends, trips in plan.trips_between.items():
        for stop in ends:
            traffic[group[stop]] += trips
    names = list(traffic)
    if len(names) > _CHART_STOPS:
        busiest = set(sorted(names, key=lambda name: -traffic[name])[: _CHART_STOPS - 1])
        others = f"({len(names) - len(busiest):,} others)"
        group = {stop: name if name in busiest else others for stop, name in group.items()}
        names = [*(name for name in names if name in busiest), others]
    chart: dict[tuple[str, str], float] = defaultdict(float)
    for (source, target), trips in plan.trips_between.items():
        chart[group[source], group[target]] += trips
    values = [[chart.get((source, target)) for target in names] for source in names]
    title = f"Trips per {plan.shop.period}"
    heat = HeatMap(title, "from", "to", names, names, values, note, ends_in_rest=len(names) < len(traffic))
    return Section("From-to chart", [heat])


def intensity_section(plan: Plan, legs: Legs) -> Section:
    unit, period = plan.shop.unit, plan.shop.period
    flows = [
        (source, target, trips, legs.distance(source, target)) for (source, target), trips in plan.trips_between.items()
    ]
    flows.sort(key=lambda flow: -flow[2] * flow[3])

    def series(name: str, shown: list[tuple[str, str, float, float]]) -> Series:
        labels = [f"{a} → {b}: {figure(trips)} trips of {figure(far)} {unit}" for a, b, trips, far in shown]
        return Series(name, [(far, trips) for _, _, trips, far in shown], labels)

    top, stride = flows[:_COSTLIEST], math.ceil(len(flows) / _DOTS)
    dots = [series("other flows", flows[_COSTLIEST::stride]), series(f"the {len(top)} that travel most", top)]
    note = "In a good layout busy flows are short, and the upper right stays empty."
    if stride > 1:
        note += f" There are {len(flows):,} flows; of the others, one in {stride} is drawn."
    plot = LinePlot(
        "Each flow between two stops",
        f"distance ({unit})",
        f"trips per {period}",
        dots if len(flows) > _COSTLIEST else dots[1:],
        note,
        joined=False,
        from_zero=True,
    )
    whole = plan.score or 1.0
    table = Table(
        ["From", "To", "Trips", f"Distance ({unit})", f"Travel ({unit})"],
        [[a, b, trips, far, trips * far] for a, b, trips, far in top],
        "The flows that travel most",
        f"Together they make {percent(sum(trips * far for _, _, trips, far in top) / whole)} of the score.",
    )
    return Section("Distance and intensity", [plot, table])
