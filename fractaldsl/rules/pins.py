"""`pin`: a machine stands where it is pinned."""

from fractaldsl.model.shop import Shop
from fractaldsl.rules.tables import RuleTables


def constrain(shop: Shop, tables: RuleTables) -> None:
    index_of = tables.index_of
    tables.fixed |= {index_of[pin.machine]: pin for pin in shop.pins if pin.machine in index_of}
