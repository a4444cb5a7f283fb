"""One product as it was read, with the cells that it came from."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from fractaldsl.language.joining.loads import step_load
from fractaldsl.language.joining.naming import namings, with_id
from fractaldsl.model.shop import Product, Shop
from fractaldsl.tables.result import Imported, RowRead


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
    ids: dict[str, list[str]] = defaultdict(list)
    for code, name in namings(statement for table in tables for statement in table.statements):
        ids[name.text].append(code.text)
        ids[with_id(name, code)].append(code.text)
    for product, hours in sorted(loads, key=lambda pair: -sum(pair[1]))[:100]:
        spellings = dict.fromkeys((product.name, *ids.get(product.name, ())))
        if rows := [row for table in tables for spelling in spellings for row in table.rows_of(spelling)]:
            return Sample(product, hours, rows)
    return None
