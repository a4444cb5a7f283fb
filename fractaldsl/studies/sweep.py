"""A plan at each point of a grid of targets, load limits, cells, extra machines and seeds, from the same machines."""

from dataclasses import dataclass, replace

from fractaldsl import api
from fractaldsl.model.diagnostic import Diagnostic, ShopError
from fractaldsl.model.floor import Layout
from fractaldsl.model.plan import Addition
from fractaldsl.model.shop import Shop
from fractaldsl.solver.control import Control
from fractaldsl.solver.planning.allocations import allocation_of_layout, plan_allocations
from fractaldsl.studies.axes import LOADS, Axes, Point
from fractaldsl.studies.outcomes import Outcome, count_types, design_all, outcomes_of, with_counts
from fractaldsl.studies.purchases import Candidate, Purchase, purchases
from fractaldsl.studies.relief import relief
from fractaldsl.studies.runner import Runner
from fractaldsl.studies.sharing import no_worse_for_more, shared_layouts


@dataclass(frozen=True)
class Alone:
    """What planning gives a point by itself."""

    counts: dict[str, int]
    cells: int
    additions: tuple[Addition, ...] = ()
    errors: tuple[Diagnostic, ...] = ()

    @property
    def machines(self) -> int | None:
        return sum(self.counts.values()) or None


@dataclass(frozen=True)
class Sweep:
    shop: Shop
    outcomes: dict[Point, Outcome]
    alone: dict[Point, Alone]
    purchases: tuple[Purchase, ...] = ()
    layout: Layout | None = None
    """Where the sweep only reroutes."""
    relieved: Point | None = None
    relief: tuple[Candidate, ...] = ()
    """One more machine at that point, the type that gives the shortest flow time first."""


def sweep(shop: Shop, axes: Axes, runner: Runner) -> Sweep:
    points = axes.points(shop)
    bases = [replace(point, extra_machines=0) for point in points]
    planned = runner.run("planning capacity", _plan_alone, [base.applied_to(shop) for base in bases])
    alone = dict(zip(bases, planned, strict=True))
    possible = [point for point in alone if not alone[point].errors]
    if not possible:
        raise ShopError(planned[0].errors)
    if (axes.coca or axes.cocv) and (start := shop.settings.start) and not any(alone[p].cells for p in possible):
        raise _without_cells(start, "Give its machines their `cell`, or the shop `cells { count N }`.")
    strictest = _strictest(shop, possible)
    counts = {kind.name: max(alone[point].counts[kind.name] for point in strictest) for kind in shop.types}
    shops = {point: _with_machines(point.applied_to(shop), alone[point], counts) for point in possible}
    bought = _purchases(runner, shops[strictest[0]], max(point.extra_machines for point in points))
    wanted = {}
    outcomes = {}
    for point, base in zip(points, bases, strict=True):
        extras = [purchase[0] for purchase in bought[: point.extra_machines]]
        if errors := alone[base].errors or (extras[-1].outcome.errors if extras else ()):
            outcomes[point] = Outcome(None, errors)
            continue
        wanted[point], have = shops[base], dict(counts)
        for extra in extras:
            wanted[point] = extra.added_to(wanted[point], have)
            have[extra.type] += 1
    for point, outcome in _best_plans(runner, wanted).items():
        outcomes[point] = _explained(outcome, alone[replace(point, extra_machines=0)], counts, bought, point)
    if all(outcome.plan is None for outcome in outcomes.values()):
        raise ShopError(_why_none(outcomes[points[0]].errors, planned[0], counts))
    swept = Sweep(shop, {p: outcomes[p] for p in points}, dict(zip(points, planned, strict=True)), tuple(bought))
    return _with_relief(swept, axes, runner)


def _with_relief(swept: Sweep, axes: Axes, runner: Runner) -> Sweep:
    """At the quickest point with the fewest extra machines, or at the most level one if no queues settle."""
    plans = {point: each.plan for point, each in swept.outcomes.items() if each.plan and each.is_timed}

    def rank(point: Point) -> tuple[int, float, int, float]:
        return point.extra_machines, swept.outcomes[point].flow_time, -LOADS.index(point.loads), point.max_load

    point = min(plans, key=rank, default=None)
    if point is None or not (axes.loads or axes.max_load or (axes.extra_machines and plans[point].outlook)):
        return swept
    return replace(swept, relieved=point, relief=tuple(relief(runner, plans[point])))


def reroute(shop: Shop, layout: Layout, axes: Axes, runner: Runner) -> Sweep:
    """Each pair of targets and of load limits through one layout."""
    points = axes.points(shop)
    allocation = allocation_of_layout(shop, layout)
    if (axes.coca or axes.cocv) and not allocation.cells:
        raise _without_cells(layout, "Give its machines their `cell`.")
    jobs = [(point.applied_to(shop), layout, bool(axes.max_load)) for point in points]
    outcomes = dict(zip(points, outcomes_of(runner, "routing", _route, jobs), strict=True))
    has = Alone(count_types(allocation.machines), len(allocation.cells))
    return Sweep(shop, outcomes, dict.fromkeys(points, has), layout=layout)


def _why_none(errors: tuple[Diagnostic, ...], first: Alone, counts: dict[str, int]) -> list[Diagnostic]:
    """The first point's errors, which may be due to machines that a build of it would not have."""
    if first.errors or first.counts == counts:
        return list(errors)
    why = f" Every point has the {sum(counts.values()):,} machines that the strictest needs, so try a narrower sweep."
    return [replace(error, cure=error.cure + why) for error in errors]


def _without_cells(layout: Layout, cure: str) -> ShopError:
    message = "the layout has no cells, so COCA and COCV have no effect on it"
    return ShopError([Diagnostic("E881", message, layout.span, cure)])


def _best_plans(runner: Runner, shops: dict[Point, Shop]) -> dict[Point, Outcome]:
    best = dict(zip(shops, design_all(runner, "designing", list(shops.values())), strict=True))
    extras = sorted({point.extra_machines for point in shops})
    for fewer, extra in zip((None, *extras), extras, strict=False):
        level = {point: shop for point, shop in shops.items() if point.extra_machines == extra}
        if fewer is not None:
            trials = [(shop, best[point], best[replace(point, extra_machines=fewer)]) for point, shop in level.items()]
            best.update(zip(level, no_worse_for_more(runner, trials), strict=True))
        best |= shared_layouts(runner, level, {point: best[point] for point in level})
    return best


def _plan_alone(shop: Shop, control: Control) -> Alone:
    try:
        allocation = plan_allocations(shop, 1)[0]
    except ShopError as error:
        count = shop.cells.count
        cells = len(shop.cells.declared) or (count if isinstance(count, int) else 0)
        return Alone({}, cells, errors=Outcome.refused(error).errors)
    return Alone(count_types(allocation.machines), len(allocation.cells), allocation.additions)


def _route(job: tuple[Shop, Layout, bool], control: Control) -> Outcome:
    shop, layout, limits_vary = job
    plan = api.scored(shop, layout)
    natures = ("off_target", "overloaded") if limits_vary else ("off_target",)
    missed = tuple(each.warning for each in plan.violations if each.kind.nature in natures)
    # The score of a routing that misses its targets or limits would pass for theirs.
    return Outcome(None, missed) if missed else Outcome(plan)


def _strictest(shop: Shop, points: list[Point]) -> list[Point]:
    """The points whose machines serve all the others, the strictest first. A band can be hard to meet anywhere."""
    ordered = sorted(points, key=lambda point: (-point.coca, point.cocv, -(point.cells or 0), point.max_load))
    if shop.cells.targets == "band" or shop.cells.organization != "fractal":
        return ordered
    kept: list[Point] = []
    for point in ordered:
        alike = (other for other in kept if other.cells == point.cells and other.max_load <= point.max_load)
        if not any(map(point.is_looser_than, alike)):
            kept.append(point)
    return kept


def _with_machines(shop: Shop, alone: Alone, counts: dict[str, int]) -> Shop:
    if alone.cells and not shop.cells.declared:  # `auto` must not follow the machines that the sweep adds
        shop = replace(shop, cells=replace(shop.cells, count=alone.cells))
    if shop.cells.identical and alone.cells:  # what one copy gets, all get
        counts = {name: n + (-n % alone.cells) * (not shop.type_named[name].common) for name, n in counts.items()}
    return shop if alone.counts == counts else with_counts(shop, counts)


def _purchases(runner: Runner, shop: Shop, count: int) -> list[Purchase]:
    if count == 0:
        return []
    (outcome,) = design_all(runner, "designing", [shop])
    if outcome.plan is None:
        raise ShopError(outcome.errors)
    return purchases(runner, outcome.plan, count)


def _explained(outcome: Outcome, alone: Alone, counts: dict[str, int], bought: list[Purchase], point: Point) -> Outcome:
    """With the reason for each machine beyond those that the load needs."""
    if outcome.plan is None:
        return outcome
    lent = (
        Addition(name, count - alone.counts[name], "the strictest point of the sweep needs it")
        for name, count in counts.items()
        if count > alone.counts[name]
    )
    extras = (purchase[0].addition for purchase in bought[: point.extra_machines])
    return Outcome(replace(outcome.plan, additions=(*alone.additions, *lent, *extras)))
