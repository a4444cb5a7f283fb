"""What a comparison found, in words."""

import math
from collections.abc import Sequence
from statistics import fmean

from fractaldsl.export.report.figures import figure, percent
from fractaldsl.export.running import other_way
from fractaldsl.model.plan import Plan, comparable
from fractaldsl.model.spelling import listed
from fractaldsl.model.wording import counted
from fractaldsl.studies.compare import Design, leaders
from fractaldsl.studies.outcomes import accounts_to_rank
from fractaldsl.studies.outputs.compare_today import advice

Designs = dict[str, Design]


def plans_of(designs: Designs) -> dict[str, Plan]:
    return {name: design.shown.plan for name, design in designs.items() if design.shown.plan}


def scores_of(designs: Designs) -> dict[str, list[float]]:
    """Those with fewer machines first, which decides a tie."""
    plans = plans_of(designs)
    names = sorted(plans, key=lambda name: len(plans[name].machines))
    return {name: designs[name].scores for name in names}


def flow_times_of(designs: Designs) -> dict[str, list[float]]:
    """With shared queues, as a shop is run. Of the designs whose queues settle with every seed."""
    times = {name: [outcome.shared_flow_time for outcome in design.met] for name, design in designs.items()}
    return {name: hours for name, hours in times.items() if hours and max(hours) < math.inf}


def shared_travels(design: Design) -> list[float]:
    return [travel for each in design.outcomes if (travel := each.figures["shared_travel"]) is not None]


def costs_of(designs: Designs) -> dict[str, list[float]]:
    return accounts_to_rank({name: designs[name].met for name in scores_of(designs)})


def seeds_of(designs: Designs) -> int:
    return len(next(iter(designs.values())).outcomes)


def spread(values: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys(figure(end(values)) for end in (min, max) if values))


def comparison_answer(designs: Designs) -> str:
    sentences = [*advice(designs), *_cost(designs), *_travel(designs), *_flow_time(designs)]
    if unmet := [name for name, design in designs.items() if not design.met]:
        sentences.append(f"{listed(unmet)} cannot be met.")
    if seeds_of(designs) == 1 and len(unmet) < len(designs) - 1:
        sentences.append("One seed does not show how much of a difference is luck.")
    return " ".join(sentences)


def _cost(designs: Designs) -> list[str]:
    if not (costs := costs_of(designs)):
        return []
    ahead = leaders(costs)
    shop, least = plans_of(designs)[ahead[0]].shop, spread([each for name in ahead for each in costs[name]])
    said = f"{listed(ahead)} cost{'s' * (len(ahead) == 1)} least to run: "
    return [f"{said}{least}{f' {shop.currency}' * bool(shop.currency)} per {shop.period}."]


def _travel(designs: Designs) -> list[str]:
    plans, scores = plans_of(designs), scores_of(designs)
    first, *close = ahead = leaders(scores)
    theirs = [score for name in ahead for score in scores[name]]
    machines = {name: len(plan.machines) for name, plan in plans.items()}
    usual = fmean(theirs)
    if close and comparable(min(theirs)) < comparable(max(theirs)):
        named = "all" if len(ahead) == len(plans) > 2 else listed(ahead)
        said = f"No design clearly travels least: {named} are within the spread of "
        said += f"{counted(seeds_of(designs), 'seed')}, at {spread(theirs)}"
    else:
        said = f"{first} travels least{f' (as little as {listed(close)})' * bool(close)}: "
        said += f"{spread(theirs)} with {counted(machines[first], 'machine')}"
    if "function" in plans and "function" not in ahead:
        said += f", {percent(1 - usual / fmean(scores['function']))} less than departments"
    sentences, fewest = [f"{said}."], min(machines[name] for name in ahead)
    if len({machines[name] for name in ahead}) > 1:
        leanest = [name for name in ahead if machines[name] == fewest]
        sentences.append(
            f"Of those, {listed(leanest)} need{'s' * (len(leanest) == 1)} the fewest machines, {fewest:,}."
        )
    lean = min(plans, key=lambda name: (machines[name], comparable(fmean(scores[name]))))
    if saved := fewest - machines[lean]:
        more = f"{percent(fmean(scores[lean]) / usual - 1)} more" if usual else spread(scores[lean])
        sentences.append(f"With {counted(saved, 'machine')} fewer, {lean} travels {more}.")
    elif len(plans) > len(ahead) and len(sentences) == 1:
        sentences.append("No design has fewer machines.")
    return sentences


def _flow_time(designs: Designs) -> list[str]:
    timed, times = [name for name, design in designs.items() if design.shown.is_timed], flow_times_of(designs)
    endless, sentences = [name for name in timed if name not in times], []
    if times:
        ahead = leaders(times)
        hours = spread([each for name in ahead for each in times[name]])
        where = "every design" if len(ahead) == len(timed) > 1 else listed(ahead)
        said = f"{'alike' if where == 'every design' else 'shortest'} in {where}: {hours} h"
        travel = spread([each for name in ahead for each in shared_travels(designs[name])])
        is_shared = any(map(other_way, plans_of(designs).values()))
        sentences.append(
            f"With shared queues, flow time is {said}, with travel of {travel}."
            if is_shared
            else f"Flow time is {said}."
        )
    if endless:
        free = any(plan.shop.loads == "free" for plan in plans_of(designs).values())
        cure = "--loads balanced" if free else "a lower --max-load"
        sentences.append(f"Queues may never settle in {listed(endless) if times else 'any design'}: try {cure}.")
    return sentences
