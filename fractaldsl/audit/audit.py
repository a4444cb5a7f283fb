"""Every check that a plan must pass before it is written."""

from itertools import islice

from fractaldsl.audit import (
    access,
    assemblies,
    blocks,
    cell_aisles,
    cells,
    copies,
    exits,
    floor,
    flows,
    hand_overs,
    keeps,
    limits,
    machines,
    moves,
    phases,
    placement,
    running,
    spaces,
    targets,
    vehicles,
)
from fractaldsl.audit.subject import Subject
from fractaldsl.model.plan import Plan

_MOST_OF_A_KIND = 10

# A stage relies on the stages before it: no distance can be measured to a machine that does not exist.
_STAGES = (
    (machines.well_formed, floor.as_declared, exits.as_declared),
    (flows.routes_followed, access.points, cell_aisles.stations),
    (hand_overs.as_needed,),
    (
        machines.as_declared,
        machines.counts,
        machines.pins,
        machines.given_layout,
        floor.laid_aisles,
        cell_aisles.laid,
        cell_aisles.faced,
        cell_aisles.traffic,
        placement.on_free_floor,
        placement.apart,
        placement.in_slots,
        placement.in_rows,
        placement.clusters,
        access.ways_clear,
        spaces.free,
        spaces.pallets,
        spaces.staging,
        placement.margins,
        exits.ways_free,
        exits.walks,
        keeps.kept,
        cells.as_declared,
        cells.regions,
        cells.converted,
        blocks.rectangles,
        cells.holdings,
        cells.policy,
        copies.alike,
        cells.departments,
        flows.demand_met,
        assemblies.delivered,
        flows.trips,
        flows.loads,
        flows.score,
        limits.kept,
        limits.levelled,
        vehicles.carried,
        vehicles.used,
        vehicles.objective,
        vehicles.traffic,
        running.teams,
        running.outlooks,
        running.account,
        targets.reported,
        targets.met,
        targets.families,
        moves.within_budget,
        moves.steps,
        phases.in_order,
    ),
)


def audit(plan: Plan) -> list[str]:
    """The plan's faults, a sentence each; none is a pass. What a given layout brings with it is no fault."""
    subject = Subject(plan)
    for stage in _STAGES:
        if faults := [fault for check in stage for fault in islice(check(subject), _MOST_OF_A_KIND)]:
            return faults
    return []
