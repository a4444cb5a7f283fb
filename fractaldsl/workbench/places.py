"""The best few places for one machine: free stands and exchanges, guessed by today's flows and then routed."""

import math
import time
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import chain, islice, zip_longest
from typing import NamedTuple

import numpy as np

from fractaldsl.geometry.travel import Travel
from fractaldsl.model.diagnostic import ShopError
from fractaldsl.model.floor import Layout, Pose
from fractaldsl.model.plan import Machine, Plan, comparable
from fractaldsl.solver.arrays import Floats
from fractaldsl.solver.evaluation.evaluator import Evaluator
from fractaldsl.workbench.edits import cluster_of, exchange, moved, place_of
from fractaldsl.workbench.project import Refusal
from fractaldsl.workbench.rescoring import Rescorer
from fractaldsl.workbench.stands import free_poses, rule_check

_SHOWN, _FEWEST_ROUTED, _MOST_ROUTED = 4, 8, 60
_MOST_STANDS = 1000
_SECONDS = 3.0


class Suggestion(NamedTuple):
    pose: Pose
    partner: str | None
    """The machine that it changes places with."""
    plan: Plan


def best_places(plan: Plan, layout: Layout, name: str, pins: Collection[str]) -> list[Suggestion]:
    """Only places where the machines that move break no rule. They may be worse than where it stands."""
    shop, place = plan.shop, place_of(layout, name)
    moved(shop, layout, {name: (place.at, place.facing)}, pins)  # refuses a pinned machine
    rescorer = Rescorer(Evaluator.of_layout(shop, layout))
    machine = plan.machine_named[name]
    travel = rescorer.evaluator.carriage(plan.machines).stops
    flows = _flows(plan, travel)
    guesses = zip_longest(_free_stands(plan, machine, travel, flows), _partners(plan, machine, travel, flows))
    found: list[Suggestion] = []
    deadline = time.monotonic() + _SECONDS
    for count, guess in enumerate(islice(filter(None, chain.from_iterable(guesses)), _MOST_ROUTED)):
        if count >= _FEWEST_ROUTED * (1 + (len(found) < _SHOWN)) and time.monotonic() > deadline:
            break
        with suppress(Refusal, ShopError):
            poses = exchange(plan, name, guess) if isinstance(guess, str) else {name: guess}
            trial = rescorer.score(moved(shop, layout, poses, pins), plan)
            involved = any(each.name in poses or each.other in poses for each in trial.violations)
            if not involved and len(trial.violations) <= len(plan.violations):
                found.append(Suggestion(poses[name], guess if isinstance(guess, str) else None, trial))
    return sorted(found, key=lambda each: worth(each.plan))[:_SHOWN]


def worth(plan: Plan) -> float:
    """Lower is better."""
    return comparable(plan.objective.total if plan.objective else plan.score)


def _flows(plan: Plan, travel: Travel) -> Floats:
    number = {name: index for index, name in enumerate(travel.spots_of)}
    flows = np.zeros_like(travel.matrix)
    for (source, target), trips in plan.trips_between.items():
        flows[number[source], number[target]] = trips
    return flows


def _free_stands(plan: Plan, machine: Machine, travel: Travel, flows: Floats) -> Iterator[Pose]:
    """The nearest to its partners first, and none that is nearly the same as an earlier one."""
    mates, index = cluster_of(plan.shop, machine.id), plan.machines.index(machine)
    others = [other for other in plan.machines if other.id not in mates]
    poses, keeps_rules = free_poses(plan, machine, others), rule_check(plan, machine, others)
    trips = flows[index] + flows[:, index]
    partners = np.array([travel.centres[spot] for spot, _ in travel.spots_of.values()])[trips > 0]
    spots = np.array([at for at, _ in poses]).reshape(-1, 1, 2)
    taken = [machine.at]
    for rank in np.argsort(np.abs(spots - partners).sum(axis=2) @ trips[trips > 0], kind="stable")[
        :_MOST_STANDS
    ].tolist():
        if all(math.dist(poses[rank][0], at) >= 0.99 * machine.size[0] for at in taken) and keeps_rules(poses[rank]):
            taken.append(poses[rank][0])
            yield poses[rank]


def _partners(plan: Plan, machine: Machine, travel: Travel, flows: Floats) -> Iterator[str]:
    """By what an exchange would save if the work kept its paths. One with a twin changes nothing."""
    one, far, both = plan.machines.index(machine), travel.matrix, flows + flows.T
    here = both[one] @ far - both[one] @ far[one]
    there = both @ far[one] - (both * far).sum(axis=1)
    change = (here + there + 2 * both[one] * far[one])[: len(plan.machines)]
    ranked = (plan.machines[other] for other in np.argsort(change, kind="stable").tolist())
    return (other.id for other in ranked if (other.type, other.size) != (machine.type, machine.size))
