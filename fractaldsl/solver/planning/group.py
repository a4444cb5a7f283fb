"""The `group` organization: each family of products has a cell with all that it needs."""

from collections import defaultdict
from dataclasses import replace

from fractaldsl.model.bill import deliveries_of
from fractaldsl.model.diagnostic import Diagnostic, ShopError
from fractaldsl.model.shop import Product, Shop
from fractaldsl.model.spelling import listed, quoted
from fractaldsl.solver.planning.additions import routable_mix
from fractaldsl.solver.planning.capacity import assets_by_type, loads_of, machines_short
from fractaldsl.solver.planning.families import Member, Stock, best_families, families_that_fit
from fractaldsl.solver.planning.givens import Givens, Mix
from fractaldsl.solver.planning.tasks import tasks_of

_MOST_SEATS = 2_500
"""Products times cells, up to which an integer program fits families to cells that already have machines."""


def group_mix(givens: Givens) -> tuple[Givens, Mix, tuple[int, ...]]:
    """The givens with the machines that the families add, their mix, and the cell of each product."""
    types = [kind.name for kind in givens.shop.types if not kind.common]
    blocks = product_blocks(givens)
    givens = _with_a_product_for_each_cell(givens, len(blocks))
    members = [_member(givens, types, *each) for each in zip(blocks, _partners(givens.products, blocks), strict=True)]
    stocks = [_stock(givens, name) for name in types]
    is_equipped = (
        bool(givens.fixed) and (givens.kept or not givens.planned) and len(members) * len(givens.cells) <= _MOST_SEATS
    )
    chosen = families_that_fit(members, stocks, len(givens.cells)) if is_equipped else None
    chosen = chosen or best_families(members, stocks, len(givens.cells))
    if not givens.fixed and not givens.policy.declared:
        order = list(dict.fromkeys(chosen))
        chosen = [order.index(cell) for cell in chosen]
    cell_of = {product: cell for block, cell in zip(blocks, chosen, strict=True) for product in block}
    families = tuple(cell_of.get(product, 0) for product in range(len(givens.products)))
    tasks, wanted = tasks_of(givens, families), _wanted(givens, families)
    counts = {
        name: sum(wanted[name, cell] for cell in givens.choices) + givens.count_seated()[name][-1] for name in types
    }
    # With machines that differ, the sums above are only a guess, and a program finds the counts.
    if not givens.kits:
        planned = {name: count for name, count in counts.items() if name in givens.planned}
        givens = replace(givens, least=wanted).raised(planned, _reason(givens))
    mix = routable_mix(givens, tasks, givens.planned)
    if mix is None:
        raise ShopError([_too_few(givens, counts)])
    families = tuple(
        family if product.demand > 0 else _best_equipped(product, mix, len(givens.cells))
        for product, family in zip(givens.products, families, strict=True)
    )
    return givens.raised(mix.counts, _reason(givens)), mix, families


def _best_equipped(product: Product, mix: Mix, cells: int) -> int:
    """The cell that can do most steps of a product without demand, which a scenario may give some."""

    def steps_in(cell: int) -> int:
        return sum(any(o.type is not None and mix.held[o.type][cell] for o in step.options) for step in product.route)

    return max(range(cells), key=steps_in)


def _reason(givens: Givens) -> str:
    return f"each of the {len(givens.cells)} families has its own"


def product_blocks(shop: Shop | Givens) -> list[list[int]]:
    """The products that visit cells, joined where they are tied to one machine or one cluster."""
    anchor = {name: cluster.machines[0] for cluster in shop.clusters for name in cluster.machines}
    blocks: dict[int, list[int]] = {}
    owner: dict[str, int] = {}
    for index, product in enumerate(shop.products):
        firsts = [step.options[0] for step in product.route]
        own = [option for option in firsts if option.type is not None and not shop.type_named[option.type].common]
        if own and product.demand > 0:
            anchors = [anchor.get(option.name, option.name) for option in own if option.kind == "machine"]
            joined = sorted({owner[name] for name in anchors if name in owner})
            blocks[index] = [*(member for block in joined for member in blocks.pop(block)), index]
            owner.update({name: index for name, block in owner.items() if block in joined} if joined else {})
            owner.update(dict.fromkeys(anchors, index))
    return list(blocks.values())


def _with_a_product_for_each_cell(givens: Givens, blocks: int) -> Givens:
    policy = givens.policy
    if len(givens.cells) <= max(1, blocks) or givens.kept:
        return givens
    if not isinstance(policy.count, int) and not policy.declared:
        return replace(givens, cells=givens.cells[: max(1, blocks)])
    message = f"the products make at most {blocks} famil{'y' if blocks == 1 else 'ies'}, for {len(givens.cells)} cells"
    if not blocks:
        message = f"no product with a demand visits a cell, so there are no families for {len(givens.cells)} cells"
    raise ShopError([Diagnostic("E520", message, policy.span, f"Ask for {max(1, blocks)} or fewer cells.")])


def _partners(products: tuple[Product, ...], blocks: list[list[int]]) -> list[tuple[tuple[int, float], ...]]:
    block_of = {product: index for index, block in enumerate(blocks) for product in block}
    trips: list[dict[int, float]] = [defaultdict(float) for _ in blocks]
    for each in deliveries_of(products):
        one, other = block_of.get(each.component), block_of.get(each.parent)
        if one is not None and other is not None and one != other:
            trips[one][other] += products[each.parent].demand * each.units / each.transfer
            trips[other][one] = trips[one][other]
    total = sum(sum(own.values()) for own in trips) / 2
    return [tuple((other, count / total) for other, count in own.items()) for own in trips]


def _member(givens: Givens, types: list[str], block: list[int], partners: tuple[tuple[int, float], ...]) -> Member:
    products = [givens.products[index] for index in block]
    loads = loads_of(products)
    own_cells = (givens.fixed.get(step.options[0].name, -1) for product in products for step in product.route)
    return Member(
        tuple((index, loads[name]) for index, name in enumerate(types) if name in loads),
        next((own_cell for own_cell in own_cells if own_cell >= 0), None),
        partners,
    )


def _stock(givens: Givens, name: str) -> Stock:
    kind, fixed = givens.type_named[name], name not in givens.planned
    placed = [givens.placed.get((name, cell), []) for cell in givens.choices]
    free = [unit.plannable for unit in givens.machines[name] if unit.id not in givens.fixed]
    owned = givens.counts[name] if fixed else len(assets_by_type(givens.shop)[name])
    return Stock(
        plannable=sum(free) / len(free) if free and len(set(free)) > 1 else (free or [kind.plannable])[0],
        counts=[len(units) for units in placed],
        hours=[sum(unit.plannable for unit in units) for units in placed],
        total=max(owned, sum(map(len, placed))),
        fixed=fixed,
        cost=kind.cost / (max(other.cost for other in givens.shop.types) or 1.0),
    )


def _wanted(givens: Givens, families: tuple[int, ...]) -> dict[tuple[str, int], int]:
    """The machines of each type that each cell needs for its family."""
    products = defaultdict(list)
    for product, cell in zip(givens.products, families, strict=True):
        if product.demand > 0:
            products[cell].append(product)
    loads, wanted = [loads_of(products[cell]) for cell in givens.choices], {}
    for name in (kind.name for kind in givens.shop.types if not kind.common):
        stock = _stock(givens, name)
        for cell, load in enumerate(loads):
            short = machines_short(load.get(name, 0.0), stock.hours[cell], stock.plannable)
            wanted[name, cell] = max(stock.counts[cell] + short, name in load)
    return wanted


def _too_few(givens: Givens, counts: dict[str, int]) -> Diagnostic:
    short = [name for name, count in counts.items() if name not in givens.planned and count > givens.counts[name]]
    message = f"no split into {len(givens.cells)} families was found that the machines allow"
    if not short:
        cure = "Ask for fewer cells, or leave more counts and cells to be planned."
        return Diagnostic("E521", message, givens.policy.span, cure)
    needs = listed([f"{counts[name]} `{quoted(name)}` (there are {givens.counts[name]})" for name in short])
    cure = "Raise those counts, mark those types `common`, or ask for fewer cells."
    return Diagnostic("E521", f"{message}: the best needs {needs}", givens.type_named[short[0]].span, cure)
