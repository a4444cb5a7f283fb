"""The cells of a shop, and the machines whose cell the user has chosen."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import count as counting

from fractaldsl.model import limits
from fractaldsl.model.diagnostic import Diagnostic, raise_errors
from fractaldsl.model.floor import Layout
from fractaldsl.model.shop import CellPolicy, Holding, MachineType
from fractaldsl.model.spelling import quoted
from fractaldsl.model.units import name_key
from fractaldsl.solver.allocation import NO_CELL
from fractaldsl.solver.planning.areas import cell_at, declared_areas, indices_by_key, slots_in
from fractaldsl.solver.planning.givens import Givens
from fractaldsl.solver.planning.start import named, start_cells

_SMALLEST_AUTO_CELL = 5


def auto_cell_count(types: Sequence[MachineType], counts: dict[str, int]) -> int:
    """The mean count of the types that are not common, rounded half up, then lowered until cells hold five."""
    own = [counts[kind.name] for kind in types if not kind.common]
    mean = (2 * sum(own) + len(own)) // (2 * len(own)) if own else 1
    return max(1, min(mean, sum(own) // _SMALLEST_AUTO_CELL))


def cell_names(
    policy: CellPolicy, types: Sequence[MachineType], start: Layout | None, counts: dict[str, int]
) -> tuple[str, ...]:
    if policy.organization == "function":
        return tuple(kind.name for kind in types)
    if policy.organization == "holographic":
        return ()
    if policy.declared:
        return tuple(cell.name for cell in policy.declared)
    found = start.cell_names if start else ()
    count = policy.count
    if count == "none":
        return ()
    if not isinstance(count, int):
        if found or (start and count is None and policy.organization == "fractal"):
            return found
        count = min(auto_cell_count(types, counts), limits.CELLS)
    taken = indices_by_key(found)
    fresh = (name for number in counting(len(found) + 1) if name_key(name := f"C{number}") not in taken)
    return (*found[:count], *(next(fresh) for _ in range(count - len(found))))


def holdings_of(policy: CellPolicy) -> list[tuple[Holding, ...]]:
    """What each cell holds, where the cells say so and the organization heeds them."""
    if policy.organization in ("function", "holographic"):
        return []
    return [cell.machines or () for cell in policy.declared] * any(cell.machines for cell in policy.declared)


def listed_counts(policy: CellPolicy) -> dict[str, int]:
    counts: Counter[str] = Counter()
    for holdings in holdings_of(policy):
        for holding in holdings:
            counts[holding.type] += holding.count
    return dict(counts)


def with_cells(givens: Givens) -> Givens:
    """Fix the cells that holdings, a start layout, pins in declared areas and clusters decide."""
    policy = givens.policy
    fixed = start_cells(givens, givens.start) if givens.start else {}
    if policy.organization == "function":
        return replace(givens, fixed={u.id: givens.cells.index(u.type) for u in givens.unit_named.values()})
    if not givens.cells:
        return givens
    areas, index = declared_areas(policy), indices_by_key(givens.cells)
    pinned = {pin.machine: index[name_key(name)] for pin in givens.pins if (name := cell_at(areas, pin.at))}
    if holdings_of(policy):
        fixed = _as_listed(givens, fixed or (pinned if givens.start else {}))
        _check_pins(givens, fixed, pinned)
    rooms = {cell: slots_in(givens.shop.floor, declared.area) for cell, declared in enumerate(policy.declared)}
    return replace(
        givens,
        fixed=_with_clusters(givens, fixed | pinned, pinned),
        twins=_twins(policy) if givens.balanced else (),
        rooms={cell: slots for cell, slots in rooms.items() if slots < float("inf")},
    )


def _as_listed(givens: Givens, start: dict[str, int]) -> dict[str, int]:
    """Named machines go where they are named, a start layout's stay if they can, and the rest are numbered through."""
    fixed: dict[str, int] = {}
    vacant: dict[str, list[int]] = defaultdict(list)
    for cell, holdings in enumerate(holdings_of(givens.policy)):
        for holding in holdings:
            if holding.machine is not None and holding.machine not in fixed:
                fixed[holding.machine] = cell
            else:
                vacant[holding.type] += [cell] * holding.count
    for name, cells in vacant.items():
        for unit in givens.machines[name]:
            if unit.id not in fixed and start.get(unit.id) in cells:
                fixed[unit.id] = start[unit.id]
                cells.remove(start[unit.id])
        fixed.update(zip([unit.id for unit in givens.machines[name] if unit.id not in fixed], cells, strict=False))
    errors = []
    for name, units in givens.machines.items():
        left = [unit.id for unit in units if unit.id not in fixed]
        if left and not units[0].common:
            message = f"the cells list their machines, but none holds {named(left)}"
            cure = f"Add `{quoted(name)}` to the `machines` of a cell, or mark the type `common`."
            errors.append(Diagnostic("E502", message, givens.type_named[name].span, cure))
    raise_errors(errors)
    return start | fixed


def _check_pins(givens: Givens, fixed: dict[str, int], pinned: dict[str, int]) -> None:
    errors = []
    for pin in givens.pins:
        cell = pinned.get(pin.machine)
        if cell is not None and not givens.type_named[pin.type].common and fixed[pin.machine] != cell:
            holder = quoted(givens.cells[fixed[pin.machine]])
            message = (
                f"`{quoted(pin.machine)}` belongs to cell `{holder}`, "
                f"but is pinned in the area of `{quoted(givens.cells[cell])}`"
            )
            cure = "Move the pin, or name the machine by its id in the `machines` of the cell where it stands."
            errors.append(Diagnostic("E503", message, pin.span, cure))
    raise_errors(errors)


def _with_clusters(givens: Givens, fixed: dict[str, int], pinned: dict[str, int]) -> dict[str, int]:
    """A cluster follows those of its machines that have a cell. Only a start layout's may be made to change."""
    errors = []
    for cluster in givens.clusters:
        known = [name for name in cluster.machines if name in fixed]
        listed = holdings_of(givens.policy)
        firm = [name for name in known if name in pinned or (listed and not givens.unit_named[name].common)]
        cells = list(dict.fromkeys(fixed[name] for name in firm))
        if len(cells) > 1:
            message = (
                f"cluster `{quoted(cluster.name)}` must stand in one cell, "
                f"but its machines belong to {named([givens.cells[cell] for cell in cells])}"
            )
            cure = "Machines are numbered through the cells: cluster those of one cell, or name them in its `machines`."
            errors.append(Diagnostic("E504", message, cluster.span, cure))
        elif known:
            own_cell = next((fixed[name] for name in (*firm, *known) if fixed[name] != NO_CELL), NO_CELL)
            fixed |= dict.fromkeys(cluster.machines, own_cell)
    raise_errors(errors)
    return fixed


def _twins(policy: CellPolicy) -> tuple[tuple[int, ...], ...]:
    declared = policy.declared
    index = indices_by_key([cell.name for cell in declared])
    group = list(range(len(declared)))
    for cell, like in enumerate(cell.like for cell in declared):
        if like is not None:
            old, new = group[cell], group[index[name_key(like)]]
            group = [new if label == old else label for label in group]
    groups = (tuple(cell for cell, label in enumerate(group) if label == wanted) for wanted in dict.fromkeys(group))
    return tuple(cells for cells in groups if len(cells) > 1)
