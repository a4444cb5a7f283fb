"""From a shop to the givens that every mix of its machines must keep."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from fractaldsl.model.diagnostic import Diagnostic, Span, raise_errors
from fractaldsl.model.floor import Layout
from fractaldsl.model.shop import CellPolicy, Option, Shop
from fractaldsl.model.spelling import quoted
from fractaldsl.solver.planning.capacity import assets_by_type, needs_of
from fractaldsl.solver.planning.cells import cell_names, holdings_of, listed_counts, with_cells
from fractaldsl.solver.planning.dead_ends import overload_errors, target_errors
from fractaldsl.solver.planning.givens import Givens, check_machine_limit
from fractaldsl.solver.planning.identical import identical_errors
from fractaldsl.solver.planning.mixes import even_mix
from fractaldsl.solver.planning.start import as_a_start, named, with_new_cells, with_start_machines
from fractaldsl.solver.planning.tasks import tasks_of


def first_givens(shop: Shop, policy: CellPolicy, start: Layout | None) -> Givens:
    """The machines that the load, the user and a start layout ask for, and the cells."""
    start = start and as_a_start(start, policy, shop.types)
    needs, assets = needs_of(shop), assets_by_type(shop)
    given = listed_counts(policy) | {kind.name: kind.count for kind in shop.types if kind.count is not None}
    counts = {need.type: max(given.get(need.type, need.needed), len(assets[need.type])) for need in needs}
    check_machine_limit(shop, counts)
    balanced = policy.organization == "fractal" and not holdings_of(policy)
    planned = frozenset(counts.keys() - given.keys())
    givens = Givens(
        shop, policy, start, shop.products, shop.clusters, shop.pins, needs, counts, planned, balanced=balanced
    )
    if start is not None:
        givens = with_start_machines(givens, start)
    return replace(givens, cells=cell_names(policy, shop.types, start, givens.counts)).with_policy()


def missing_machines(givens: Givens) -> list[tuple[str, str, Span]]:
    """The id, type and place of each machine that is named, but not among those counted."""
    return [mention for mention in _mentions(givens.shop) if mention[0] not in givens.unit_named]


def _mentions(shop: Shop) -> Iterator[tuple[str, str, Span]]:
    yield from ((pin.machine, pin.type, pin.span) for pin in shop.pins)
    for cluster in shop.clusters:
        yield from ((*machine, cluster.span) for machine in zip(cluster.machines, cluster.types, strict=True))
    for product in shop.products:
        options = (option for step in product.route for option in step.options if option.kind == "machine")
        yield from ((option.name, option.type or "", option.span) for option in options)
    type_of = {asset.name: asset.type for asset in shop.assets}
    for kept in (each for keep in shop.keeps for each in (*keep.machines, *keep.others) if each.kind == "machine"):
        yield kept.name, type_of.get(kept.name, kept.name.rpartition("-")[0]), kept.span
    if holdings_of(shop.cells):
        for cell in shop.cells.declared:
            yield from ((held.machine, held.type, cell.span) for held in cell.machines or () if held.machine)


def without_mentions(givens: Givens) -> Givens:
    """With no pins or clusters, and with any machine of its type wherever a route names one."""

    def loosened(option: Option) -> Option:
        return replace(option, kind="type", name=option.type or "") if option.kind == "machine" else option

    products = tuple(
        replace(product, route=tuple(replace(s, options=tuple(map(loosened, s.options))) for s in product.route))
        for product in givens.products
    )
    cells = tuple(
        replace(cell, machines=cell.machines and tuple(replace(held, machine=None) for held in cell.machines))
        for cell in givens.policy.declared
    )
    return replace(givens, pins=(), clusters=(), products=products, policy=replace(givens.policy, declared=cells))


def settled(givens: Givens) -> Givens:
    """With the cells that are given; raises the errors that sums alone can find."""
    givens = with_cells(givens)
    if givens.balanced:
        givens = with_new_cells(givens)
    givens = with_twins(givens.with_policy())
    raise_errors(identical_errors(givens))
    tasks = tasks_of(givens)
    raise_errors([*overload_errors(givens, tasks), *target_errors(givens, tasks)])
    return givens


def with_twins(givens: Givens) -> Givens:
    """Add what cells need to be `like` each other."""
    if not givens.twins:
        return givens
    counts: Mapping[str, int] = even_mix(givens).counts
    alike = "; ".join(" and ".join(givens.cells[cell] for cell in twins) for twins in givens.twins)
    span = next(cell.span for cell in givens.policy.declared if cell.like is not None)
    raise_errors(
        Diagnostic(
            "E505",
            f"cells that are alike ({alike}) cannot share {givens.counts[name]} `{quoted(name)}` equally",
            span,
            f"Give `{quoted(name)}` `count {count}`, leave its count to be planned, or mark it `common`.",
        )
        for name, count in counts.items()
        if count > givens.counts[name] and name not in givens.planned
    )
    return givens.raised(counts, f"so that cells are alike: {alike}").with_policy()


def no_such_machine(givens: Givens, machine: str, name: str, span: Span) -> Diagnostic:
    ids = [unit.id for unit in givens.machines[name]]
    message = f"there is no `{quoted(machine)}`: the shop has {named(ids if len(ids) < 4 else ids[:1])}"
    if len(ids) >= 4:
        message += f" to `{quoted(ids[-1])}`"
    cure = f"Name one of those, or give `{quoted(name)}` a `count` that includes it."
    return Diagnostic("E506", message, span, cure)
