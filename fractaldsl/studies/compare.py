"""The same work under each organization: the paper's Table 8, for one shop."""

from dataclasses import replace

from fractaldsl.model.shop import DESIGNS, CellPolicy, Shop
from fractaldsl.solver.planning.cells import listed_counts
from fractaldsl.solver.planning.group import product_blocks
from fractaldsl.studies.outcomes import Outcome, design_all, require_a_plan, with_counts
from fractaldsl.studies.runner import Runner

NAMES = ("function", "group", "holographic", *(f"fractal-{letter}" for letter in DESIGNS))


def compare(shop: Shop, runner: Runner) -> dict[str, Outcome]:
    """Each design by name, all at the shop's effort and seed."""
    outcomes = design_all(runner, "comparing designs", variants(shop))
    require_a_plan(outcomes)
    return dict(zip(NAMES, outcomes, strict=True))


def variants(shop: Shop) -> list[Shop]:
    """The shop as each of NAMES. A start layout has one organization, so it serves only as the baseline."""
    cells, settings = shop.cells, shop.settings
    settings = replace(settings, keep=1, start=None, moves=None, baseline=settings.baseline or settings.start)
    count = None if cells.count == "none" else cells.count
    fractal = replace(cells, organization="fractal", count=count)
    shop = replace(shop, settings=settings, cells=fractal)
    # What fractal cells hold fixes the counts for every organization; the cells themselves are theirs alone.
    products = tuple(replace(product, coca=None, cocv=None) for product in shop.products)
    other = replace(with_counts(shop, listed_counts(shop.cells)), products=products)
    families = len(cells.declared) or count
    if isinstance(families, int):  # the count is of fractal cells, which may outnumber the products
        families = min(families, max(1, len(product_blocks(other))))
    return [
        replace(other, cells=CellPolicy(organization="function", span=cells.span)),
        replace(other, cells=CellPolicy(families, organization="group", span=cells.span)),
        replace(other, cells=CellPolicy(organization="holographic", span=cells.span)),
        *(replace(shop, cells=replace(fractal, coca=coca, cocv=cocv)) for coca, cocv in DESIGNS.values()),
    ]
