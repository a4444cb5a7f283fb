"""One product as it was read, with the cells that it came from."""

from collections.abc import Sequence
from typing import NamedTuple

from fractaldsl.language.imports.loads import step_load
from fractaldsl.language.imports.request import Imported, RowRead
from fractaldsl.model.shop import Product, Shop


class Sample(NamedTuple):
    product: Product
    loads: list[float]
    """Hours, for each step."""
    rows: list[RowRead]


def sample_of(shop: Shop, tables: Sequence[Imported]) -> Sample | None:
    """The imported product with the most work, since that is where a misreading shows and costs most."""
    loads = [
        (product, [step_load(product, at) for at in range(len(product.route))]) for product in shop.products if tables
    ]
    for product, hours in sorted(loads, key=lambda pair: -sum(pair[1]))[:100]:
        if rows := [row for table in tables for row in table.rows_of(product.name)]:
            return Sample(product, hours, rows)
    return None
