"""The same work under each organization: the paper's Table 8, for one shop."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from fractaldsl.model.plan import comparable
from fractaldsl.model.shop import DESIGNS, CellPolicy, Shop
from fractaldsl.solver.planning.cells import listed_counts
from fractaldsl.solver.planning.group import product_blocks
from fractaldsl.solver.planning.start import has_departments
from fractaldsl.studies.outcomes import Outcome, design_all, require_a_plan, with_counts
from fractaldsl.studies.runner import Runner

NAMES = ("function", "group", "holographic", *(f"fractal-{letter}" for letter in DESIGNS))


@dataclass(frozen=True)
class Design:
    """One organization, searched once with each seed."""

    outcomes: tuple[Outcome, ...]

    @property
    def met(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.plan]

    @property
    def scores(self) -> list[float]:
        return [outcome.score for outcome in self.met]

    @property
    def shown(self) -> Outcome:
        """That of the first seed with a plan, so that a build can give it again."""
        return (self.met or self.outcomes)[0]


def compare(shop: Shop, runner: Runner, seeds: Sequence[int], *, from_start: bool = False) -> dict[str, Design]:
    """Each design by name, all at the shop's effort and load limits. `from_start`, each is a re-layout."""
    designs = [_from_the_start(shop, each) for each in variants(shop)] if from_start else variants(shop)
    shops = [each.with_settings(seed=seed) for each in designs for seed in seeds]
    outcomes = design_all(runner, "comparing designs", shops)
    require_a_plan(outcomes)
    return {name: Design(tuple(outcomes[n * len(seeds) : (n + 1) * len(seeds)])) for n, name in enumerate(NAMES)}


def leaders(figures: Mapping[str, Sequence[float]]) -> list[str]:
    """The design with the lowest mean over its seeds, and after it those that luck alone may have put behind it.

    Such a one overlaps the first, or its mean is no farther off than the seeds of either are apart.
    """
    means = {name: comparable(fmean(values)) for name, values in figures.items()}
    first, *rest = sorted(means, key=means.__getitem__)

    def is_close(name: str) -> bool:
        spread = max(max(figures[each]) - min(figures[each]) for each in (first, name))
        return comparable(min(figures[name])) <= comparable(max(figures[first])) or means[name] - means[first] <= spread

    return [first, *filter(is_close, rest)]


def _from_the_start(shop: Shop, design: Shop) -> Shop:
    """A start keeps its cells or departments only in a design of their kind."""
    start, cells = shop.settings.start, design.cells
    assert start is not None
    own = "function" if has_departments(start, shop.types) else shop.cells.organization
    if cells.organization != own or not start.cell_names:
        start, cells = start.without_cells(), replace(cells, count=cells.count or "auto")
    return replace(design, settings=shop.settings, cells=cells).with_settings(
        start=start, baseline=design.settings.baseline, keep=1
    )


def variants(shop: Shop) -> list[Shop]:
    """The shop as each of NAMES. Each is laid out afresh, with the start as its baseline."""
    cells = shop.cells
    baseline = shop.settings.baseline or shop.settings.start
    shop = shop.with_settings(keep=1, baseline=baseline, start=None, moves=None, horizon=None, budget=None)
    count = None if cells.count == "none" else cells.count
    fractal = replace(cells, organization="fractal", count=count)
    shop = replace(shop, cells=fractal)
    # What fractal cells hold fixes the counts for every organization; the cells themselves are theirs alone.
    products = tuple(replace(product, coca=None, cocv=None) for product in shop.products)
    other = replace(with_counts(shop, listed_counts(shop.cells)), products=products)
    families = len(cells.declared) or count
    if isinstance(families, int):  # the count is of fractal cells, which may outnumber the products
        families = min(families, max(1, len(product_blocks(other))))
    plain = CellPolicy(by=cells.by, span=cells.span)
    return [
        replace(other, cells=replace(plain, organization="function")),
        replace(other, cells=replace(plain, organization="group", count=families, overlap=cells.overlap)),
        replace(other, cells=replace(plain, organization="holographic")),
        *(replace(shop, cells=replace(fractal, coca=coca, cocv=cocv)) for coca, cocv in DESIGNS.values()),
    ]
