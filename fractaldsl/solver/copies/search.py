"""The search for identical cells: several designs of the cell, each in several halls, by a rough measure of travel."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from random import Random
from typing import NamedTuple

import numpy as np
from shapely import LineString

from fractaldsl.geometry.hall import hall_of
from fractaldsl.geometry.network import AisleNetwork
from fractaldsl.geometry.travel import measure
from fractaldsl.model.diagnostic import Diagnostic, ShopError, StartError, raise_errors
from fractaldsl.model.floor import Pose, Ring
from fractaldsl.model.shop import Shop
from fractaldsl.model.spelling import listed
from fractaldsl.model.violation import Kind, Violation
from fractaldsl.model.wording import counted, figure
from fractaldsl.rules.margins import violations_of_the_whole
from fractaldsl.rules.registry import rule_tables, violations_in
from fractaldsl.rules.scene import HallShapes, Scene
from fractaldsl.solver.allocation import NO_CELL, Allocation, Unit
from fractaldsl.solver.control import Control, Progress
from fractaldsl.solver.copies.halls import Combs, outlines
from fractaldsl.solver.copies.one_cell import patterns_of
from fractaldsl.solver.copies.pattern import Pattern, pattern_of
from fractaldsl.solver.copies.pieces import members_of, pattern_alone, staying, trade_of
from fractaldsl.solver.copies.seating import Piece, Seating
from fractaldsl.solver.copies.stands import Room
from fractaldsl.solver.copies.trading import traded
from fractaldsl.solver.placement.grid.fit import too_large
from fractaldsl.solver.placement.rows.aisles.draft import Frame, frames_of
from fractaldsl.solver.placement.rows.aisles.laying import frames_for
from fractaldsl.solver.placement.rows.aisles.skeleton import Skeleton
from fractaldsl.solver.placement.rows.aisles.trimming import trimmed
from fractaldsl.solver.placement.rows.aisles.walkways import claimed_by, rejoined, with_walkways
from fractaldsl.solver.placement.rows.bodies import bodies_of
from fractaldsl.solver.placement.rows.halls import frontage_of
from fractaldsl.solver.placement.rows.homes import pinned
from fractaldsl.solver.placement.site import Arranged, Arrangement
from fractaldsl.solver.work import work_of

_EFFORTS = {"quick": (4, 12), "normal": (9, 40), "thorough": (16, 160)}
"""How many designs of the cell are tried, and how many halls for each, in a shop of up to `_SMALL` machines."""
_SMALL = 40
_LEAST_HALLS = 30
"""That are tried before a design is given up."""
_PRICE_OF_A_FLAW = 0.02


class Trial(NamedTuple):
    seating: Seating
    skeleton: Skeleton | None = None

    @property
    def rank(self) -> tuple[int, float]:
        missing, travel = self.seating.rank
        return missing, travel * (1 + _PRICE_OF_A_FLAW * (self.skeleton.flaws if self.skeleton else 0))


class CopySearch:
    def __init__(self, shop: Shop, allocation: Allocation, control: Control) -> None:
        self._shop, self._allocation, self._control = shop, allocation, control
        floor, start, tables = shop.floor, shop.settings.start, rule_tables(shop, allocation.machines)
        self._tables, self._members, self._work = tables, members_of(allocation), work_of(shop, allocation)
        self._trade, self._random = trade_of(shop, allocation, self._work), np.random.default_rng(shop.settings.seed)
        self._aisles = (start.aisles if start else ()) or floor.aisles
        self._inherited: set[tuple[Kind, str]] = set()
        self._in_rows, bodies = floor.placement == "rows", bodies_of(shop, allocation, tables)
        if self._in_rows:
            bodies = pinned(shop, tables, bodies, floor.outline, self._aisles)
        else:
            raise_errors(too_large(shop, allocation))
            pins = ((b, tables.fixed[m]) for b in bodies for m in b.machines if m in tables.fixed)
            held = {body.machines: ((pin.at, pin.facing),) * len(body.units) for body, pin in pins}
            bodies = [body.fixed_at(held[body.machines]) if body.machines in held else body for body in bodies]
        if start:
            walls = (
                start.outline
                or floor.outline
                or next(outlines(shop, tables, bodies, pattern_alone(shop, bodies[0]), len(bodies)))
            )
            hall = hall_of(floor, walls, self._aisles, start)
            stay = staying(shop, start, hall, allocation, tables)
            self._inherited = set(_breaches(Scene(HallShapes(shop, hall), list(stay.values())))) if stay else set()
            homes = [tuple((stay[m].at, stay[m].facing) for m in body.machines if m in stay) for body in bodies]
            bodies = [
                b.fixed_at(home) if len(home) == len(b.units) else b for b, home in zip(bodies, homes, strict=True)
            ]
        self._bodies = bodies
        self._homes = {
            m: pose for body in bodies if body.home for m, pose in zip(body.machines, body.home, strict=True)
        }
        shapes: dict[tuple[Unit, ...], Pattern] = {}
        self._alone = {
            body.machines: shapes.setdefault(
                tuple(replace(u, id="", cell=0) for u in body.units), pattern_alone(shop, body)
            )
            for body in bodies
            if body.units[0].common
        }
        """The patterns of the common machines. Those that are alike share one, and so their stands."""
        self._designs, halls = _EFFORTS[shop.settings.effort]
        self._halls = max(round(halls * min(_SMALL / len(allocation.machines), 1.0)), 2)
        self._stood = {allocation.machines[m].id for m in self._homes if start}
        self._nearest: Seating | None = None
        self._breach = ""

    def best(self) -> list[Arranged]:
        """Those that are worth routing, the most promising first. Raises ShopError if the copies fit nowhere.

        None where all machines stand and the common ones may move: the usual search does that, round the copies.
        """
        shop, finalists, designs = self._shop, list[tuple[Trial, Arranged]](), []
        if self._alone and shop.settings.moves != 0 and len(self._stood) == len(self._allocation.machines):
            return []
        for design in self._patterns():
            self._control.progress(Progress("setting down the copies", len(finalists) / self._designs))
            designs.append(design)
            finalists += islice(self._sound(design, _LEAST_HALLS), 1)
            if finalists and (len(finalists) >= self._designs or self._control.is_over()):
                break
        again = (each for design in designs for each in self._sound(design, 4 * _LEAST_HALLS))
        if not (finalists := finalists or list(islice(again, 1))):
            raise (StartError if shop.settings.start else ShopError)([self._refusal()])
        finalists.sort(key=lambda each: each[0].rank)
        found = [arranged for _, arranged in finalists[: max(self._halls // 3, shop.settings.keep)]]
        for rank, arranged in enumerate(
            [] if self._in_rows or shop.settings.start else found[: (self._halls + 4) // 11]
        ):
            hall = HallShapes(shop, arranged[0].hall)
            holds, steps = partial(self._keeps_the_rules, hall), 8 * (self._halls - 2)
            found[rank] = traded(hall, self._allocation, self._work, arranged, holds, steps, self._control)
        return found

    def _keeps_the_rules(self, floor: HallShapes, poses: Sequence[Pose]) -> bool:
        """What a start layout brought with it does not count."""
        shop, units = self._shop, self._allocation.machines
        scene = Scene(floor, [unit.placed(*pose, shop.floor.slot) for unit, pose in zip(units, poses, strict=True)])
        measure(shop, floor.hall, scene.machines, floor.network)
        for key, each in _breaches(scene).items():
            if key not in self._inherited:
                self._breach = f"{each.name} {each.what}"
                return False
        return True

    def _patterns(self) -> Iterator[Pattern | int]:
        """A start layout's own, as the number of a cell that stands. Otherwise new designs."""
        if built := [cell for cell, members in enumerate(self._members) if members[0] in self._homes]:
            yield built[0]
        else:
            yield from patterns_of(self._shop, self._allocation, self._members[0], self._control)

    def _standing(self, machines: Sequence[int], main: AisleNetwork | None, cell: int = NO_CELL) -> Pattern:
        units, names = self._allocation.machines, self._allocation.cells
        placed = [units[m].placed(*self._homes[m], self._shop.floor.slot) for m in machines]
        return pattern_of(
            self._shop, placed, main, [a for a in self._aisles if cell != NO_CELL and a.cell == names[cell]]
        )

    def _sound(self, design: Pattern | int, patience: int) -> Iterator[tuple[Trial, Arranged]]:
        """Layouts that keep every rule, in the smallest hall first and then the best first."""
        shop, start = self._shop, self._shop.settings.start
        main = None
        if self._in_rows and start and start.outline and self._aisles:
            main = AisleNetwork(hall_of(shop.floor, start.outline, (a for a in self._aisles if not a.cell)), shop.metre)
        pattern = design if isinstance(design, Pattern) else self._standing(self._members[design], main, design)
        pieces = [
            Piece(members, self._standing(members, main, cell), cell, True)
            if members[0] in self._homes
            else Piece(members, pattern, cell)
            for cell, members in enumerate(self._members)
        ]
        for body in (body for body in self._bodies if body.units[0].common):
            own = self._standing(body.machines, main) if body.home else self._alone[body.machines]
            pieces.append(Piece(list(body.machines), own, NO_CELL, bool(body.home)))
        for outline in outlines(shop, self._tables, self._bodies, pattern, len(self._members)):
            for trial in self._trials(outline, pieces, pattern, patience):
                try:
                    if arranged := self._finished(trial):
                        yield trial, arranged
                except ShopError as error:  # a machine, a dock or an exit is cut off
                    self._breach = error.diagnostics[0].message

    def _trials(self, outline: Ring, pieces: Sequence[Piece], pattern: Pattern, patience: int) -> Iterator[Trial]:
        """Those that hold every piece. While none does, `patience` halls are tried."""
        shop, random = self._shop, self._random
        if self._aisles or not self._in_rows:
            hall = hall_of(shop.floor, outline, self._aisles, shop.settings.start)
            frame = frames_of(outline)[0] if shop.floor.outline else frames_for(hall, ())[0]
            seating = Seating(
                Room(shop, self._tables, hall, frame if self._in_rows else Frame((0, 0), (1, 0))), pieces, self._trade
            )
            for _ in range(4):
                seating.fill(random, 10 * self._halls + 10)
                yield from [Trial(seating)] * self._note(seating)
        if not self._in_rows or shop.floor.aisles:
            return
        combs, trials, chance = Combs(shop, outline, self._bodies, pattern), list[Trial](), Random(shop.settings.seed)
        for step in range(max(self._halls, patience)):
            best = min(trials, key=lambda trial: trial.rank, default=None)
            is_whole = best and not best.rank[0]
            if is_whole and (step >= self._halls or self._control.is_over()):
                break
            if best and best.skeleton and step > self._halls / 2 and (is_whole or step % 3 == 0):
                skeleton = best.skeleton.altered(chance, [*outline, *best.seating.centres()])
            else:
                skeleton = combs.another(random)
            if skeleton:
                own = tuple(aisle for aisle in combs.hall.aisles if aisle.cell)
                hall = replace(combs.hall, aisles=(*skeleton.hall.aisles, *own))
                hall = with_walkways(hall, claimed_by(self._bodies), shop.metre)
                seating = Seating(Room(shop, self._tables, hall, skeleton.survey.frame), pieces, self._trade)
                seating.fill(random, 8)
                self._note(seating)
                trials.insert(0, Trial(seating, skeleton))
        for trial in sorted(trials, key=lambda trial: trial.rank)[:8]:
            if not trial.rank[0]:
                yield from self._improved(trial)

    def _improved(self, trial: Trial) -> Iterator[Trial]:
        before = trial.seating.chosen.copy()
        trial.seating.fill(self._random, 3 * self._halls)
        yield trial
        trial.seating.restore(before)
        yield trial

    def _note(self, seating: Seating) -> bool:
        """Whether it holds every piece."""
        if self._nearest is None or seating.rank < self._nearest.rank:
            self._nearest = seating
        return not seating.missing

    def _finished(self, trial: Trial) -> Arranged | None:
        """With the aisles that were laid cut back to what is used. None if it breaks a rule."""
        shop, units, names, seating = self._shop, self._allocation.machines, self._allocation.cells, trial.seating
        poses, own, start = self._homes | seating.poses(), seating.aisles(names), shop.settings.start
        hall = replace(seating.room.hall, aisles=(*seating.room.hall.aisles, *own))
        if trial.skeleton:
            homes = [tuple(poses[m] for m in body.machines) for body in self._bodies]
            frontage = frontage_of(
                shop, hall, [body.fixed_at(home) for body, home in zip(self._bodies, homes, strict=True)]
            )
            hall = trimmed(frontage, (), (*self._aisles, *own))
            # What is left of a crossing at which only a machine's trips began lies within the other aisle.
            kept = (a for a in hall.aisles if a in self._aisles or a.cell or LineString(a.path).length > 0.51 * a.width)
            hall = replace(hall, aisles=tuple(kept))
            hall = rejoined(hall, frontage, homes) if hall.exits else hall
        ordered = tuple(poses[m] for m in range(len(units)))
        if not self._keeps_the_rules(HallShapes(shop, hall), ordered):
            return None
        regions = seating.cells(names) | {cell.name: cell for cell in (start.cells if start else ()) if cell.outlines}
        earlier = {
            p.machine: names.index(p.cell)
            for p in (start.places if start else ())
            if p.machine in self._stood and p.cell in names
        }
        cells = [earlier.get(unit.id, NO_CELL) if unit.common else unit.cell for unit in units]
        return Arrangement(hall, tuple(regions[name] for name in names), ordered), cells

    def _refusal(self) -> Diagnostic:
        shop, seating, count = self._shop, self._nearest, len(self._members)
        cure = "Enlarge the floor, ease the rules, ask for another `count`, or take `identical` out of `cells`."
        if seating is None:
            why = "no aisle fits the floor, or no design of one cell keeps the rules between its machines"
        elif not seating.missing:
            why = f"where all had room, {self._breach}"
        elif copies := [piece for piece in seating.missing if piece.cell != NO_CELL]:
            size = " x ".join(
                figure(float(np.ptp(each))) for each in (copies[0].pattern.claims.real, copies[0].pattern.claims.imag)
            )
            why = f"one takes {size} {shop.unit}, and room was found for {count - len(copies)}"
        else:
            names = [self._allocation.machines[piece.machines[0]].id for piece in seating.missing]
            why = f"they leave no room for {listed(names)}"
        cure += " With --fresh, the cells that stand may move too." * bool(shop.settings.start)
        return Diagnostic(
            "E524", f"no way was found to place {counted(count, 'identical cell')}: {why}", shop.cells.span, cure
        )


def _breaches(scene: Scene) -> dict[tuple[Kind, str], Violation]:
    return {(each.kind, each.name): each for each in (*violations_in(scene), *violations_of_the_whole(scene))}
