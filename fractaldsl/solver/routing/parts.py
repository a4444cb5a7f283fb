"""A large shop is routed part by part, where its products do not all compete for the same machines."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fractaldsl.geometry.lengths import MOST_FOR_A_MATRIX
from fractaldsl.solver.arrays import Floats, Ints
from fractaldsl.solver.routing.lengths import Distances, among
from fractaldsl.solver.routing.program import TOLERANCE
from fractaldsl.solver.routing.result import PathTable, Routing
from fractaldsl.solver.routing.router import Router
from fractaldsl.solver.routing.streams import owners, runs, starts
from fractaldsl.solver.work import NONE, Bill, Work

_STOPS = 1_200
"""Small parts are routed together, up to so many stops."""


class Part(NamedTuple):
    work: Work
    products: Ints
    stops: Ints
    choices: Ints
    """For each of its own, the number in the whole work."""


class RouterInParts:
    """As good as one program for all, since no part's choice bears on another's. Only a small shop stays warm."""

    def __init__(self, work: Work, stop: threading.Event | None = None) -> None:
        self._work, self._stop = work, stop
        self._whole = Router(work, stop) if len(work.limit) <= MOST_FOR_A_MATRIX else None

    def route(
        self,
        distances: Distances,
        cells: Ints,
        *,
        fresh: bool = False,
        prices: Floats | None = None,
        rough: bool = False,
        progress: Callable[[float], None] = lambda done: None,
    ) -> Routing:
        if self._whole:
            return self._whole.route(distances, cells, fresh=fresh, prices=prices, rough=rough, progress=progress)
        routed: list[Routing] = []
        parts = list(_unrelated_products(self._work))
        for products in parts:
            part = _part_of(self._work, products)
            routing = Router(part.work, self._stop).route(
                among(distances, part.stops),
                cells[part.stops],
                prices=None if prices is None else prices[part.stops],
                rough=rough,
                progress=lambda done: progress((len(routed) + done) / len(parts)),
            )
            routed.append(_in_the_whole(self._work, part, routing))
        return _joined(self._work, routed)


def _unrelated_products(work: Work) -> Iterator[Ints]:
    """A stop that no step has a choice about, such as a dock or the only furnace, relates nothing."""
    from scipy.sparse import coo_array  # slow to load, and small shops do without
    from scipy.sparse.csgraph import connected_components

    count, step = len(work.demand), owners(work.first_choice)
    product = owners(work.first_step)[step]
    contested = np.zeros(len(work.limit), dtype=np.bool_)
    contested[work.stop[np.diff(work.first_choice)[step] > 1]] = True
    links = [(product[contested[work.stop]], count + work.stop[contested[work.stop]])]
    if (bill := work.bill) is not None:
        links += [(np.flatnonzero(other != NONE), other[other != NONE]) for other in (bill.giver, bill.parent)]
    one, other = map(np.concatenate, zip(*links, strict=True))
    graph = coo_array((np.ones(len(one), dtype=np.bool_), (one, other)), (count + len(work.limit),) * 2)
    label = connected_components(graph, directed=False)[1][:count].astype(np.int64)
    first, bundle, stops = work.first_choice[work.first_step], list[int](), set[int]()
    for group in np.split(np.argsort(label, kind="stable"), np.cumsum(np.bincount(label))[:-1]):
        own = set(np.flatnonzero(np.bincount(work.stop[runs(first[group], np.diff(first)[group])])).tolist())
        if bundle and len(stops) + len(own - stops) > _STOPS:
            yield np.sort(bundle)
            bundle, stops = [], set()
        bundle += group.tolist()
        stops |= own
    yield np.sort(bundle).astype(np.int64)


def _part_of(work: Work, products: Ints) -> Part:
    lengths = np.diff(work.first_step)[products]
    steps = runs(work.first_step[products], lengths)
    widths = np.diff(work.first_choice)[steps]
    choices = runs(work.first_choice[steps], widths)
    stops = np.flatnonzero(np.bincount(work.stop[choices], minlength=1) + (len(choices) == 0))
    own = work._replace(
        **{name: getattr(work, name)[products] for name in ("demand", "coca", "cocv")},
        **{name: getattr(work, name)[steps] for name in ("trips", "weight", "call", "haul")},
        **{name: getattr(work, name)[stops] for name in ("available", "limit", "neutral")},
        first_step=starts(lengths),
        source=np.searchsorted(steps, work.source[steps]),
        first_choice=starts(widths),
        stop=np.searchsorted(stops, work.stop[choices]),
        hours=work.hours[choices],
        bill=work.bill and _bill_of(work.bill, products, steps),
    )
    return Part(own, products, stops, choices)


def _bill_of(bill: Bill, products: Ints, steps: Ints) -> Bill | None:
    def renumbered(numbers: Ints, kept: Ints) -> Ints:
        return np.where(numbers == NONE, NONE, np.searchsorted(kept, numbers))

    if products[-1] < bill.products:
        return None
    return Bill(
        products=int(np.searchsorted(products, bill.products)),
        giver=renumbered(bill.giver[products], products),
        part=bill.part[products],
        parent=renumbered(bill.parent[products], products),
        taker=renumbered(bill.taker[products], steps),
        is_root=bill.is_root[products],
        order=renumbered(bill.order[np.isin(bill.order, products)], products),
    )


def _in_the_whole(work: Work, part: Part, routing: Routing) -> Routing:
    def spread(values: Floats, places: Ints, count: int) -> Floats:
        return np.bincount(places, values, count).astype(np.float64)

    table, stops, products = routing.table, len(work.limit), len(work.demand)
    return replace(
        routing,
        loads=spread(routing.loads, part.stops, stops),
        prices=spread(routing.prices, part.stops, stops),
        missed_by_product=spread(routing.missed_by_product, part.products, products),
        unmet=spread(routing.unmet, part.products, products),
        table=table._replace(product=part.products[table.product], choices=part.choices[table.choices]),
    )


def _joined(work: Work, parts: list[Routing]) -> Routing:
    tables, loads = [each.table for each in parts], np.sum([each.loads for each in parts], axis=0)
    excess, is_stranded = loads - work.limit, any(each.overload == np.inf for each in parts)
    return Routing(
        score=sum(each.score for each in parts),
        bound=sum(each.bound for each in parts),
        columns=sum(each.columns for each in parts),
        loads=loads,
        prices=np.max([each.prices for each in parts], axis=0),
        overload=np.inf if is_stranded else float(excess[excess > TOLERANCE * work.limit].sum()),
        missed_by_product=np.sum([each.missed_by_product for each in parts], axis=0),
        unmet=np.sum([each.unmet for each in parts], axis=0),
        table=PathTable(
            np.concatenate([table.product for table in tables]),
            np.concatenate([table.quantity for table in tables]),
            starts(np.concatenate([np.diff(table.first) for table in tables])),
            np.concatenate([table.choices for table in tables]),
        ),
        squares=parts[0].squares,
    )
