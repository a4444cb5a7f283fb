"""The machines as a sketch sees them: so much frontage, in groups that each get a block."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from shapely.geometry.base import BaseGeometry

from fractaldsl.rules.tables import Tether
from fractaldsl.solver.arrays import Floats, Ints
from fractaldsl.solver.jit.random_numbers import rng_from
from fractaldsl.solver.jit.records import table
from fractaldsl.solver.placement.rows.aisles.draft import SIGNS, Frame
from fractaldsl.solver.placement.rows.blocks import kinds_of
from fractaldsl.solver.placement.rows.bodies import Body
from fractaldsl.solver.placement.rows.kernel.board import ANY_AISLES, FIXED, NO_BLOCK
from fractaldsl.solver.placement.rows.needs import needs_of
from fractaldsl.solver.placement.rows.sketch.annealing import improve
from fractaldsl.solver.placement.rows.sketch.tables import FIRST_SAMPLE, SAMPLES, Line, Measures, Sketch, Stand
from fractaldsl.solver.placement.rows.tuning import AISLES, SKETCH
from fractaldsl.solver.placement.rows.zoning import Zoning
from fractaldsl.solver.work import Work, trips_between_cells


class Class(NamedTuple):
    """Machines that can stand in the same places, as far as a sketch can tell."""

    body: int
    """The deepest of them."""
    tethers: tuple[Tether, ...] = ()
    area: BaseGeometry | None = None


class Groups:
    """Each cell is a group, and so is each type that may stand in any cell. Some of the bodies have no place yet."""

    def __init__(self, bodies: Sequence[Body], zoning: Zoning, work: Work, docks: int) -> None:
        self.bodies, self._zoning = bodies, zoning
        self.needs = needs_of([body for body in bodies if not body.home])
        zones, cells = zoning.zones(bodies, zoning.cells), len(zoning.allocation.cells)
        others: dict[object, int] = {}
        self.group_of = zones.copy()
        for index in np.flatnonzero(zones < 0).tolist():
            key = bodies[index].units[0].type if cells else bodies[index].tethers
            self.group_of[index] = others.setdefault(key, cells + len(others))
        count = cells + len(others)
        members, frontages = self._classes(zones), np.array([body.frontage for body in bodies])
        self.classes = list(members)
        self.frontages = np.column_stack(
            [np.bincount(self.group_of[own], frontages[own], count) for own in members.values()]
        )
        self.kinds = np.append(kinds_of(zoning, bodies, zones), np.full(count - cells, NO_BLOCK))
        self.kinds[self.kinds == NO_BLOCK] = ANY_AISLES
        self.kinds[list(zoning.shapes)] = FIXED
        groups = np.zeros(len(zoning.cells), np.int64)
        for body, group in zip(bodies, self.group_of, strict=True):
            groups[list(body.machines)] = group
        trips = trips_between_cells(work, groups, count)[: count + docks, : count + docks]
        self._drift = _drift(trips, count)
        self.trips = self._both_ways(trips, count)

    def _classes(self, zones: Ints) -> dict[Class, Sequence[int]]:
        """With the bodies that need a place of that class. Those of a deep class count for the shallower ones too."""
        bodies, depths = self.bodies, np.array([body.depth + body.halo.back for body in self.bodies])
        loose = [index for index, body in enumerate(bodies) if not body.home]
        loose.sort(key=lambda index: (depths[index], not any(bodies[index].tethers)))
        shares = np.cumsum([bodies[index].frontage for index in loose]) / self.needs.frontage
        tops = np.unique(depths[loose][np.searchsorted(shares, np.array(SKETCH.depths) - 1e-9)])
        ends = np.searchsorted(depths[loose], tops, "right").tolist()
        found: dict[Class, Sequence[int]] = {
            Class(loose[end - 1]): loose[start:] for start, end in zip([0, *ends], ends, strict=False)
        }
        limited = defaultdict(list)
        for index in loose:
            tethers = tuple(each for own in bodies[index].tethers for each in own)
            if tethers or zones[index] in self._zoning.shapes:
                limited[tethers, self._zoning.shapes.get(zones[index])].append(index)
        return found | {Class(own[-1], *key): own for key, own in list(limited.items())[: SKETCH.most_classes]}

    def _both_ways(self, trips: Floats, count: int) -> Floats:
        cells = len(self._zoning.allocation.cells)
        if cells > 1 and self._zoning.is_fractal:
            # Cells that are alike pass little work to each other.
            among, share = trips[:cells, :cells], SKETCH.between_cells / cells
            trips[:cells, :cells] = share * among + (1 - share) * np.diag(among.sum(axis=1))
        trips = trips + trips.T
        sizes = np.maximum(np.bincount(self.group_of, minlength=count), 2)
        within = SKETCH.within_cells * np.cbrt(15 / sizes) * trips.diagonal()[:count]
        trips[range(count), range(count)] = within + SKETCH.cohesion * (trips.sum() or 1.0) * sizes / sizes.sum()
        return trips

    @property
    def _saved_by_shrinking(self) -> float:
        """The trips, weighed by their usual length where it is more than in a cell of 15. A lack must cost more."""
        sizes = np.bincount(self.group_of, minlength=len(self.trips))
        lengths = np.full_like(self.trips, np.sqrt(sizes.sum()) / 6)
        np.fill_diagonal(lengths, sizes / 15)
        return float((self.trips * lengths.clip(1)).sum() / 2)

    def blank(self, frame: Frame, bounds: Floats, width: float, spare: float) -> Sketch:
        """With no aisles, and empty blocks. `spare` is the frontage to ask for each length that is needed."""
        bodies, zoning, needs = self.bodies, self._zoning, self.needs
        blocks = np.zeros((len(self.kinds), FIRST_SAMPLE + 2))
        blocks[:, :4] = np.tile(bounds[0], 2) * SIGNS
        for cell, shape in zoning.shapes.items():
            blocks[cell, :4] = frame.turned(shape).bounds * SIGNS
        choices = len(zoning.allocation.cells) * (np.bincount(zoning.alike)[zoning.alike] > 1)
        pins = [
            (*frame.turned(body.covered(body.home)).bounds * SIGNS, group, choices[body.machines[0]])
            for body, group in zip(bodies, self.group_of.tolist(), strict=True)
            if body.home and zoning.allocation.cells
        ]
        measures, far = table(Measures, 1), 2 * float(np.ptp(bounds, axis=0).sum())
        travel = self.trips.sum() / 2 * needs.width
        measures["width"], measures["far"] = width, far
        measures["pitch"], measures["depth"], measures["clearance"] = needs.width, needs.depths[-1], needs.gap
        measures["jog"] = max(AISLES.shortest_jog * width, width + needs.depths[-1])
        saved = self._saved_by_shrinking * needs.width + self.trips[len(blocks) :].sum() * far / 16
        measures["lack"] = SKETCH.price_of_lack * saved / needs.frontage
        measures["aisle"] = SKETCH.price_of_an_aisle * travel * min(30 * needs.width / needs.frontage, 1.0)
        none = np.zeros((0, 0))
        return Sketch(
            lines=table(Line, 0),
            stands=table(Stand, 0),
            junctions=none,
            between=none,
            blocks=blocks,
            limits=bounds.ravel() * SIGNS + needs.gap,
            kinds=self.kinds,
            needs=np.asarray(self.frontages * spare, np.float64),
            trips=self.trips,
            drift=self._drift,
            depths=np.array([bodies[each.body].depth + bodies[each.body].halo.back / 2 for each in self.classes]),
            weights=np.array([SKETCH.weight_of_a_rule if each.tethers else 1.0 for each in self.classes]),
            masks=np.zeros(0, np.int64),
            rasters=none.astype(np.int64),
            pins=np.reshape(pins, (-1, 6)),
            scratch=none,
            measures=measures,
        )


def _drift(trips: Floats, groups: int) -> Floats:
    """Positive for a dock that sends more work than it takes. The longer the routes, the less of them leads onward."""
    sent = (trips.sum(axis=1) - trips.sum(axis=0))[groups:]
    scale = max(np.abs(sent).sum() / SKETCH.most_onward, 2 * trips[:groups, :groups].sum() / SKETCH.onward_legs)
    return np.asarray(sent / (scale or 1.0))


def annealed(sketch: Sketch, moves: float, hot: float, of_lines: float, seed: int, halt: Ints) -> float:
    """Changes the sketch, with so many moves for each block, and returns its value."""
    count = len(sketch.blocks)
    heat = sketch.trips.sum() / 2 * sketch.measures["pitch"][0] / count
    schedule = np.array([moves * (1 + count), hot * heat, SKETCH.cold * heat, of_lines])
    sketch = sketch._replace(scratch=np.zeros((5, len(sketch.stands) + len(sketch.depths) + SAMPLES)))
    return improve(sketch, sketch.lines.copy(), sketch.blocks.copy(), schedule, rng_from(seed), halt)
