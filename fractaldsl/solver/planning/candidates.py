"""Several good mixes of the same machines, for the search to choose among."""

from fractaldsl.solver.planning.additions import in_brief, is_small
from fractaldsl.solver.planning.givens import Givens, Mix
from fractaldsl.solver.planning.mixes import even_mix, improved, trade_of, trips_inside
from fractaldsl.solver.planning.programs import routes
from fractaldsl.solver.planning.tasks import Task
from fractaldsl.solver.planning.trial import surely_routes

_PROGRAMS_PER_MIX = 12
"""How often a linear program may be asked whether a change to a mix still routes."""


def good_mixes(givens: Givens, tasks: list[Task], first: Mix, count: int) -> list[Mix]:
    if len(givens.cells) < 2 or all(name in givens.fixed for name in givens.unit_named):
        return [first]
    trade, even, small = trade_of(givens.counts, givens.shop.products), even_mix(givens), is_small(givens, tasks)
    aimed = any(task.coca > 0 for task in tasks)
    brief, programs_left = in_brief(givens, tasks), 0
    known: dict[object, bool] = {_pattern(givens, first): True}

    def can_route(mix: Mix) -> bool:
        nonlocal programs_left
        pattern = _pattern(givens, mix)
        if aimed and pattern not in known:
            if programs_left <= 0:
                return False
            programs_left -= 1
            known[pattern] = surely_routes(givens, tasks, mix) or routes(givens, brief, mix)
        return known.get(pattern, True)

    found: dict[object, Mix] = {}
    for seed in range(2 * count + 1 if small else count):
        programs_left = _PROGRAMS_PER_MIX if small else 1
        mix = improved(givens, trade, even if even.counts == first.counts else first, seed)
        if not can_route(mix):
            mix = improved(givens, trade, first, seed, can_route) if small else first
        found.setdefault(_pattern(givens, mix), mix)
    best = sorted(found.values(), key=lambda mix: -trips_inside(trade, mix.held))
    for seed in range(2 * count * small):
        # Where all searches end alike, the next best are the mixes a few random changes away.
        if len(found) < count:
            programs_left = 1
            mix = improved(givens, {name: {} for name in trade}, best[0], seed + 1)
            if _pattern(givens, mix) not in found and can_route(mix):
                found[_pattern(givens, mix)] = mix
    return sorted(found.values(), key=lambda mix: -trips_inside(trade, mix.held))[:count]


def _pattern(givens: Givens, mix: Mix) -> object:
    """What two mixes share if they differ only in the names of cells that nothing tells apart."""
    cells = [
        (tuple(row[cell] for row in mix.held.values()), tuple(k for k, seat in enumerate(mix.seats) if seat == cell))
        for cell in givens.choices
    ]
    return tuple(cells if givens.fixed or givens.shop.cells.declared else sorted(cells))
