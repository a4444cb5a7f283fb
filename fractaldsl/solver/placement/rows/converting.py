"""A start layout in rows, as a conversion to cells needs it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain, islice

import numpy as np
import shapely

from fractaldsl.geometry.shapes import region
from fractaldsl.solver.allocation import NO_CELL
from fractaldsl.solver.placement.conversion import Converted
from fractaldsl.solver.placement.dividing import Division, Plant
from fractaldsl.solver.placement.rows.aisles.draft import SIGNS
from fractaldsl.solver.placement.rows.frontage import Frontage
from fractaldsl.solver.placement.rows.ground import Allowance, Ground, Placing
from fractaldsl.solver.placement.rows.halls import frontage_of, homes_keep_the_rules
from fractaldsl.solver.placement.rows.resuming import Resumption
from fractaldsl.solver.placement.rows.site import RowsSite
from fractaldsl.solver.placement.rows.strips import grown
from fractaldsl.solver.placement.rows.zoning import given_outlines
from fractaldsl.solver.placement.site import State

_MOST_TRIED = 16
_TRIED_WITH_MORE_AISLES = 3
_PIECES_FOR_A_MACHINE = 4


class RowsToConvert(Resumption):
    wanted = 3

    @cached_property
    def _frontage(self) -> Frontage:
        return frontage_of(self._shop, self._hall, self._bodies)

    @cached_property
    def plant(self) -> Plant:
        bodies, frontage, frame = self._bodies, self._frontage, self._frame
        zoning = replace(self._zoning.without_cells(), rooms={})
        ground = Ground(frontage, zoning, frame, Allowance())
        boxes = ground.boxes(State(ground.homes, zoning.cells))[0].copy()
        boxes[ground.waiting] = np.inf
        step, depth = ground.pitch / _PIECES_FOR_A_MACHINE, float(np.median([body.depth for body in bodies]))
        spots = [(n, at) for n, row in enumerate(frontage.rows) for at in np.arange(step / 2, row.line.length, step)]
        rows, offsets = np.reshape(spots, (-1, 2)).T
        is_open = np.zeros((len(bodies), len(spots)), np.bool_)
        for index in ground.movable:
            for row, low, high in ground.spans_of(index).tolist():
                reach = (high - low) * ground.tick / 2 + bodies[index].width / 2
                is_open[index] |= (rows == row) & (np.abs(offsets - (low + high) * ground.tick / 2) <= reach)
        used = np.flatnonzero(is_open.any(axis=0)).tolist()
        corners = [(-step / 2, 0.0), (step / 2, 0.0), (step / 2, depth), (-step / 2, depth)]
        pieces = [
            shapely.Polygon([frontage.rows[spots[n][0]].point(spots[n][1] + along, back) for along, back in corners])
            for n in used
        ]
        # No row has room where a pinned machine stands, so it brings its own.
        pins = [index for index, body in enumerate(bodies) if body.pinned]
        covered = [body.covered(body.home) if body.home else shapely.Polygon() for body in bodies]
        shapes = [own.centroid if body.pinned else own for body, own in zip(bodies, covered, strict=True)]
        shapes += [*(piece.centroid for piece in pieces), *(shapes[index] for index in pins)]
        in_area, areas = np.full(len(shapes), NO_CELL), self._zoning.shapes
        for cell, area in areas.items():
            in_area[shapely.covers(grown(area, 1e-4 * frontage.metre), shapes)] = cell
        firsts = [body.machines[0] for body in bodies]
        return Plant(
            bodies=[body.machines for body in bodies],
            boxes=boxes,
            pinned=np.array([body.pinned for body in bodies]),
            needs=np.array([body.frontage for body in bodies]),
            pieces=np.reshape([*(frame.turned(piece).bounds * SIGNS for piece in pieces), *boxes[pins]], (-1, 4)),
            sizes=np.array([*[step] * len(pieces), *(bodies[index].frontage for index in pins)]),
            open=np.hstack([is_open[:, used], np.zeros((len(bodies), len(pins)), np.bool_)]),
            areas={cell: tuple(frame.turned(area).bounds * SIGNS) for cell, area in areas.items()},
            in_area=in_area,
            distances=ground.distances(ground.homes)[np.ix_(firsts, firsts)],
        )

    def converted(self, divisions: Iterator[Division]) -> Iterator[Converted]:
        """More aisles are laid only where no division fits those that there are."""
        distinct = dict[object, Division]()
        is_found = False
        for division in islice(divisions, 20 * _MOST_TRIED):
            is_new = distinct.setdefault((division.cells.tobytes(), *division.leaving), division) is division
            if is_new and (found := self._converted(division, self._frontage)):
                is_found = True
                yield found
            if len(distinct) == _MOST_TRIED:
                break
        for division in [] if is_found else islice(distinct.values(), _TRIED_WITH_MORE_AISLES):
            staying = [
                replace(b, home=None, pinned=False) if n in division.leaving else b for n, b in enumerate(self._frozen)
            ]
            larger = self._larger_outlines() if self._new else ()
            halls = chain.from_iterable(self._extended(each, staying) for each in (self._hall.outline, *larger))
            yield from islice(filter(None, (self._converted(division, hall) for hall in islice(halls, _MOST_TRIED))), 1)

    def _converted(self, division: Division, hall: Frontage) -> Converted | None:
        """Those that leave are packed into their rectangles, and as few others give way as it takes."""
        bodies = [replace(body, home=None) if n in division.leaving else body for n, body in enumerate(self._bodies)]
        if not homes_keep_the_rules(self._shop, self._tables, hall.hall, bodies):
            return None
        frontage, outline = Frontage(hall.network, bodies, hall.conventions), hall.hall.outline
        allocation = self._allocation.with_cells(division.cells.tolist())
        zoning = replace(self._zoning, allocation=allocation, cells=division.cells, one_aisle=False).within(outline)
        sides = np.minimum(division.sides, self._frame.turned(region([outline])).bounds * SIGNS)
        rooms = {**zoning.rooms, **{cell: self._frame.rectangle(*sides[cell] * SIGNS) for cell in zoning.blocks}}
        walled = Ground(frontage, replace(zoning, rooms=rooms, blocks=frozenset()), self._frame, Allowance(0))
        ground = Ground(frontage, zoning, self._frame, Allowance(0))
        costs = sorted(body.toll.cost for body in bodies if body.home and not body.pinned)
        few = [Allowance(count, sum(costs[:count]) * 1.001) for count in (1, 2, 4)]
        for allowance in [Allowance(0), *few, *(Allowance(count) for count in (1, 2, 4, 8)), Allowance()]:
            if (places := walled.within(allowance).packed(0)) is None:
                continue
            # Machines at home join their rows, where they can be pushed.
            places = np.where(walled.away(places)[:, None], places, ground.homes)
            found = ground.within(allowance).mended(Placing(State(places, division.cells), sides), self._idle, 0)
            if not found.faults:
                outlines = given_outlines(self._shop, allocation)
                site = RowsSite(allocation, ground, found.state, self._hall.aisles, self._idle, outlines)
                return Converted(site, found.state, partial(_within, site))
        return None


def _within(site: RowsSite, moves: int, money: float) -> RowsSite:
    paid = site.ground.load(*site.known).tally[0]
    return replace(site, ground=site.ground.within(Allowance(moves + paid["moved"], money + paid["spent"])))
