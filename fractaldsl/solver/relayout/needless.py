"""Takes back the moves that a plan is no better for."""

from collections import Counter
from dataclasses import replace

import shapely

from fractaldsl.geometry.shapes import region
from fractaldsl.model.floor import Layout
from fractaldsl.model.plan import Machine, Plan, comparable
from fractaldsl.solver.placement.start import must_mend
from fractaldsl.solver.planning.start import converts
from fractaldsl.solver.relayout.groups import closures, needs_of
from fractaldsl.solver.relayout.halfway import Done, Halfway, fault_key
from fractaldsl.solver.relayout.worth import total_of

_ROUTED_MACHINES = 6000
"""Machines times routings that may go into it."""


def without_needless_moves(plan: Plan, start: Layout) -> list[Machine] | None:
    """The plan's machines, with all that could have stayed at no loss back in their places. None if there is none."""
    halfway = Halfway(plan, start)
    if not halfway.before or (best := halfway.judged(halfway.everything)) is None:
        return None
    tolerated = {fault_key(each) for each in best.violations}
    if not must_mend(plan.shop.settings) and (first := halfway.judged(Done())):
        stays_crowded = (each for each in first.violations if each.kind.nature == "crowded")
        tolerated |= {fault_key(each) for each in stays_crowded if not {each.name, each.other} & {*halfway.bought}}
    done, needs, tries = halfway.everything, needs_of(halfway), _ROUTED_MACHINES // max(len(plan.machines), 20)
    while tries > 0:
        groups = dict.fromkeys(closures(needs, sorted(done), backwards=True).values())
        options = [done - group for group in groups if _may_return(halfway, group)]
        for fewer in sorted(options, key=halfway.rough_score)[:tries]:
            tries, state = tries - 1, halfway.judged(fewer)
            if state and {fault_key(each) for each in state.violations} <= tolerated and _no_worse(state, best):
                done, best = fewer, state
                break
        else:
            break
    if done == halfway.everything:
        return None
    places = {place.machine: place for place in halfway.layout(done).places}
    return [replace(halfway.standing(places[m.id]), load=0.0, access=None, access_out=None) for m in plan.machines]


def _may_return(halfway: Halfway, group: Done) -> bool:
    """Not a pin's, and not so that a cell would change."""
    plan, before, after = halfway.plan, halfway.before, halfway.after
    if not group <= before.keys() or any(pin.machine in group for pin in plan.shop.pins):
        return False
    areas, common = {cell.name: cell.outlines for cell in plan.cells}, plan.shop.type_named
    if converts(plan.shop.settings.start, plan.shop.cells, list(areas)):
        # Its old floor may have gone to another cell, if only in part.
        floors = {name: halfway.shape(before[name]).buffer(-1e-4 * plan.shop.metre) for name in group}
        pairs = ((cell == before[name].cell, region(areas[cell]), floors[name]) for name in group for cell in areas)
        if not all(area.covers(floor) if is_own else area.disjoint(floor) for is_own, area, floor in pairs):
            return False
    old, new = ([side[name] for name in group if not common[after[name].type].common] for side in (before, after))
    return Counter((p.type, p.cell) for p in old) == Counter((p.type, p.cell) for p in new) and all(
        region(areas[place.cell]).covers(shapely.Point(place.at)) for place in old if place.cell in areas
    )


def _no_worse(state: Plan, best: Plan) -> bool:
    return comparable(total_of(state)) <= comparable(total_of(best))
