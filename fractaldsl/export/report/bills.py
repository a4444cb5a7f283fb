"""The section on assemblies: each end product's tree, as far as it can be read."""

from collections.abc import Iterator
from itertools import islice

from fractaldsl.export.report.blocks import Block, Cell, Pick, Section, Table
from fractaldsl.model.plan import Plan
from fractaldsl.model.shop import Component, Product
from fractaldsl.model.wording import counted

_TREES, _DEPTH, _ROWS = 10, 6, 80


def assemblies_section(plan: Plan) -> Section:
    products = plan.shop.products
    named = {product.name: product for product in products}
    parts = {part.product for product in products for part in product.components}
    ends = sorted((each for each in products if each.components and each.name not in parts), key=lambda p: -p.demand)
    lead = f"The shop assembles {counted(len(ends), 'end product')} from {counted(len(parts), 'component')}. "
    lead += f"The trees below are those of the {_TREES} with the largest demand. " * (len(ends) > _TREES)
    lead += "Pick a product to unfold its whole tree, and to see its components' flows converge on the plan."
    blocks: list[Block] = [lead]
    for end in ends[:_TREES]:
        rows = list(islice(_branches(end, named, 0, set()), _ROWS + 1))
        header = ["Component", "Quantity", "Joins at", f"Whole demand per {plan.shop.period}", "Remark"]
        blocks.append(Table(header, rows[:_ROWS], end.name, f"The first {_ROWS} lines." * (len(rows) > _ROWS)))
    return Section("Assemblies", blocks)


def _branches(parent: Product, named: dict[str, Product], depth: int, unfolded: set[str]) -> Iterator[list[Cell]]:
    """A shared part is unfolded once."""
    for line in parent.components:
        part = named[line.product]
        remark = "" if part.route and not part.bought else "phantom" if part.components else "bought"
        unfolds = bool(part.components) and part.name not in unfolded and depth + 1 < _DEPTH
        if part.components and not unfolds:
            remark = "unfolded above" if part.name in unfolded else f"has {counted(len(part.components), 'component')}"
        yield [Pick("product", part.name, depth), line.quantity, _joint(parent, line), part.demand, remark]
        if unfolds:
            unfolded.add(part.name)
            yield from _branches(part, named, depth + 1, unfolded)


def _joint(parent: Product, line: Component) -> str:
    if line.step is None:
        return ""
    return f"step {line.step + 1}, {' or '.join(option.name for option in parent.route[line.step].options)}"
