"""Distances and ways between the stops of a shop whose machines have their places."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from fractaldsl.geometry.clusters import bodies_of
from fractaldsl.geometry.lengths import MOST_FOR_A_MATRIX, Floats, Ints, Lengths, Measured, lengths_by, matrix_of
from fractaldsl.geometry.shapes import blocked, region
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span, raise_errors
from fractaldsl.model.floor import Aisle, Dock, Metric, Point
from fractaldsl.model.plan import Hall, Machine, Traffic
from fractaldsl.model.shop import Shop, Vehicle
from fractaldsl.model.units import name_key
from fractaldsl.model.wording import point

if TYPE_CHECKING:
    from fractaldsl.geometry.network import Access, AisleNetwork


class Chart(NamedTuple):
    """Trips between stops."""

    source: Ints
    target: Ints
    trips: Floats


@dataclass(frozen=True, eq=False)
class Travel:
    """A stop is left and reached at a spot. A cluster's machines share one; one with `feed` has two."""

    metric: Metric
    spots_of: dict[str, tuple[int, int]]
    """For each stop, where work arrives at it and where work leaves it."""
    centres: Sequence[Point]
    network: "AisleNetwork | None" = None
    accesses: Sequence["Access"] = ()
    outside: frozenset[str] = frozenset()
    cells: Sequence[str | None] = ()
    """For each spot, the key of its cell's name. A `common` machine has none."""
    _narrowed: dict[float, "Travel"] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def lengths(self) -> Lengths:
        """From each stop to each: the machines as given, then the docks, then the outside steps."""
        (arrive, leave), between = self._spots, self._between
        return lengths_by(
            lambda one, other: np.where(one == other, 0.0, between[leave[one], arrive[other]]), len(leave)
        )

    @cached_property
    def matrix(self) -> Floats:
        """All the `lengths`, however many."""
        return matrix_of(self.lengths)

    @cached_property
    def empty(self) -> Lengths:
        """From where a load is set down at each stop to where one is picked up at each."""
        (arrive, leave), between = self._spots, self._between
        return lengths_by(lambda one, other: between[arrive[one], leave[other]], len(leave))

    @cached_property
    def _between(self) -> Lengths:
        """From each spot to each."""
        if (network := self.network) is not None:
            if network.through:
                return lengths_by(self._by_cells, len(self.accesses))
            is_large = len(self.accesses) > MOST_FOR_A_MATRIX
            return network.measured(self.accesses) if is_large else network.distances(self.accesses)
        x, y = np.array(self.centres, dtype=np.float64).reshape(-1, 2).T
        both = np.add if self.metric == "rectilinear" else np.hypot
        return Measured(lambda one, other: both(np.abs(x[one] - x[other]), np.abs(y[one] - y[other])), len(x))

    def _by_cells(self, one: Ints, other: Ints) -> Floats:
        one, other = np.broadcast_arrays(one, other)
        lengths = np.empty(one.size)
        for own, network, accesses, sources, targets in self._permitted(one.ravel(), other.ravel()):
            lengths[own] = network.measured(accesses)[sources, targets]
        return lengths.reshape(one.shape)

    @cached_property
    def _permits(self) -> tuple[list[frozenset[str]], Ints]:
        """The different sets of cells whose aisles a spot opens to its trips, and which of them each spot has.

        That is its own cell. In a given layout it may also stand at another's aisle, and must get out of it.
        """
        assert self.network is not None
        spots = zip(self.cells, map(self.network.owner_at, self.accesses), strict=True)
        known: dict[frozenset[str], int] = {}
        kinds = [known.setdefault(self.network.through.intersection(cells), len(known)) for cells in spots]
        return list(known), np.array(kinds, dtype=np.int64)

    def _permitted(self, one: Ints, other: Ints) -> Iterator[tuple[Ints, "AisleNetwork", list["Access"], Ints, Ints]]:
        """Trips between spots, in sets that may use the same aisles: which, their network, and their ends on it."""
        assert self.network is not None
        permits, kind = self._permits
        pair = np.minimum(kind[one], kind[other]) * len(permits) + np.maximum(kind[one], kind[other])
        order = np.argsort(pair, kind="stable")
        for own in np.split(order, np.flatnonzero(np.diff(pair[order])) + 1) if len(pair) else ():
            spots, ends = np.unique(np.append(one[own], other[own]), return_inverse=True)
            accesses = [self.accesses[spot] for spot in spots.tolist()]
            cells = permits[kind[one[own[0]]]] | permits[kind[other[own[0]]]]
            yield own, self.network.for_trips(cells, accesses), accesses, ends[: len(own)], ends[len(own) :]

    def with_stations(self) -> "Travel":
        """With the network's stations as further stops."""
        if self.network is None or not (stations := self.network.stations):
            return self
        accesses = [self.network.at_junction(junction) for _, junction in stations]
        spots = {
            f"the station of {cell} at {point(accesses[n].at)} ({n + 1})": (len(self.accesses) + n,) * 2
            for n, (cell, _) in enumerate(stations)
        }
        return replace(
            self,
            spots_of=self.spots_of | spots,
            centres=[*self.centres, *(access.at for access in accesses)],
            accesses=[*self.accesses, *accesses],
            cells=[*self.cells, *(cell for cell, _ in stations)],
        )

    @cached_property
    def _spots(self) -> Ints:
        return np.array(list(self.spots_of.values()), dtype=np.int64).reshape(-1, 2).T

    def for_width(self, needs: float) -> "Travel":
        """On the aisles that are so wide; infinite where they offer no way. Itself if none is narrower."""
        network = self.network and self.network.for_width(needs)
        if network is None or network is self.network:
            return self
        if needs not in self._narrowed:
            self._narrowed[needs] = replace(self, network=network)
        return self._narrowed[needs]

    def by(self, vehicle: Vehicle | None) -> "Travel":
        return self.for_width(vehicle.needs) if vehicle else self

    def aisle_at(self, stop: str, *, leaving: bool = False) -> Aisle:
        """Only with aisle distances."""
        assert self.network is not None
        return self.network.pieces[self.accesses[self.spots_of[stop][leaving]].piece].aisle

    def traffic(self, flows: Sequence[tuple[float, Chart]]) -> tuple[Traffic, ...]:
        """Of charts of trips between stops, each with the width that they need. Empty without aisle distances."""
        if self.network is None:
            return ()
        from fractaldsl.geometry.traffic import Runs, runs_of, traffic_of

        (arrive, leave), runs = self._spots, list[Runs]()
        for needs, (source, target, trips) in flows:
            for own, network, accesses, sources, targets in self.for_width(needs)._permitted(
                leave[source], arrive[target]
            ):
                runs += runs_of(network, accesses, sources, targets, trips[own])
        return traffic_of(self.network, runs) if runs else ()

    @cached_property
    def access(self) -> dict[str, Point]:
        """Where each machine and dock meets a centre line. Empty without aisle distances."""
        if self.network is None:
            return {}
        return {name: self.accesses[spot].at for name, (spot, _) in self.spots_of.items() if name not in self.outside}

    def access_out(self, machine: Machine) -> Point | None:
        """With `feed` and aisle distances, where the work that leaves it meets a centre line."""
        return self.accesses[self.spots_of[machine.id][1]].at if machine.feed and self.network else None

    def way(self, source: str, target: str) -> list[Point]:
        """The corners of the way that is measured; a single point where the move is free."""
        leave, arrive = self.spots_of[source][1], self.spots_of[target][0]
        start, end = self.centres[leave], self.centres[arrive]
        if leave == arrive or source == target:
            return [start]
        if self.network is not None:
            (permits, kind), ends = self._permits, (self.accesses[leave], self.accesses[arrive])
            return self.network.for_trips(permits[kind[leave]] | permits[kind[arrive]], ends[:1]).way(*ends)
        return list(dict.fromkeys([start, (end[0], start[1]), end] if self.metric == "rectilinear" else [start, end]))


def measure(shop: Shop, hall: Hall, machines: Sequence[Machine], network: "AisleNetwork | None" = None) -> Travel:
    """Raises ShopError if aisle distances are asked for and some stop cannot be reached from another."""
    bodies, body_of = bodies_of(shop, machines)
    dock_spot = {dock.name: len(bodies) + index for index, dock in enumerate(hall.docks)}
    spots_of = {name: (spot, spot) for name, spot in (*body_of.items(), *dock_spot.items())}
    spots_of |= {step.name: (dock_spot[step.leave], dock_spot[step.back]) for step in shop.floor.outside}
    centres = [body.at for body in bodies] + [dock.at for dock in hall.docks]
    cells = [cell_of(shop, body) for body in bodies] + [None] * len(hall.docks)
    accesses: list[Access] = []
    if shop.floor.distance == "aisle":
        network = network if network and network.pieces else _network(shop, hall)
        ports, fed = [network.ports(body) for body in bodies], [body for body in bodies if body.feed]
        accesses = [enter for enter, _ in ports] + [network.access(dock.at) for dock in hall.docks]
        for body in fed:
            spots_of[body.id] = body_of[body.id], len(accesses)
            accesses.append(ports[body_of[body.id]][1])
            centres.append(body.at)
            cells.append(cell_of(shop, body))
        raise_errors(
            hidden_dock(dock, hall, shop.metre) for dock in hall.docks if accesses[dock_spot[dock.name]].hidden
        )
    outside = frozenset(step.name for step in shop.floor.outside)
    travel = Travel(shop.floor.distance, spots_of, centres, network, accesses, outside, cells)
    if accesses and network and not network.serves_all and np.isinf(between := matrix_of(travel._between)).any():
        raise ShopError([_cut_off(network, [*bodies, *hall.docks, *fed], accesses, between)])
    return travel


def cell_of(shop: Shop, machine: Machine) -> str | None:
    """The key of its cell's name. A `common` machine is in no cell, wherever it stands."""
    is_common = machine.type in shop.type_named and shop.type_named[machine.type].common
    return None if is_common or machine.cell is None else name_key(machine.cell)


def _network(shop: Shop, hall: Hall) -> "AisleNetwork":
    from fractaldsl.geometry.network import AisleNetwork

    network = AisleNetwork(hall, shop.metre) if hall.aisles else None
    if network is None or not network.pieces:
        raise ShopError([no_aisles(shop.floor.span)])
    return network


def no_aisles(span: Span) -> Diagnostic:
    cure = "Add `aisle NAME { width L; path POINT POINT }` to the floor or the layout, or say `distance rectilinear`."
    return Diagnostic("E601", "distances are measured along the aisles, but there is no aisle", span, cure)


def stranded_dock(dock: Dock, hall: Hall, metre: float, kind: str = "dock") -> Diagnostic | None:
    """The error for a dock that is not on the free floor, from where no aisle could be seen."""
    spot, walls = shapely.Point(dock.at), region([hall.outline])
    free = walls.difference(blocked(hall))
    if free.is_empty or free.dwithin(spot, 0.0015 * metre):
        return None
    under = (keepout.name for keepout in hall.keepouts if region([keepout.outline]).covers(spot))
    where = f"inside keep-out {next(under, '')}" if walls.covers(spot) else "outside the walls"
    x, y = shapely.shortest_line(spot, free).coords[1]
    message = f"{kind} {dock.name} at {point(dock.at)} cannot be reached: it lies {where}"
    return Diagnostic("E602", message, dock.span, f"Move it onto the floor; the nearest point is {point((x, y))}.")


def hidden_dock(dock: Dock, hall: Hall, metre: float) -> Diagnostic:
    message = f"dock {dock.name} at {point(dock.at)} cannot be reached: walls or keep-outs hide every aisle from it"
    cure = "Lead an aisle to within sight of it, or move the dock."
    return stranded_dock(dock, hall, metre) or Diagnostic("E602", message, dock.span, cure)


def _cut_off(
    network: "AisleNetwork", stops: Sequence[Machine | Dock], accesses: Sequence["Access"], between: NDArray[np.float64]
) -> Diagnostic:
    """Names the stop with the fewest ways to and from it."""
    missing = np.isinf(between)
    worst = int((missing.sum(axis=0) + missing.sum(axis=1)).argmax())
    other = int((missing[worst] | missing[:, worst]).argmax())
    names = [f"dock {stop.name}" if isinstance(stop, Dock) else stop.id for stop in (stops[worst], stops[other])]
    source, target = names if missing[worst, other] else reversed(names)
    stop, aisle = stops[worst], network.pieces[accesses[worst].piece].aisle
    message = f"no way along the aisles leads from {source} to {target}"
    cure = (
        f"{names[0]} joins aisle {aisle.name} at {point(accesses[worst].at)}. Make that centre line meet the others, "
        "and give every `one_way` aisle a way in and a way out."
        + " No way leads through a cell."
        * bool(network.through)
    )
    return Diagnostic("E603", message, stop.span if isinstance(stop, Dock) else aisle.span, cure)
