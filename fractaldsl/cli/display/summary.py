"""A plan in the terminal: machines, cells, score, and the change against the baseline."""

from collections import Counter, defaultdict

from fractaldsl.cli.display.relayout import say_phases, say_relayout
from fractaldsl.cli.display.running_costs import say_account, say_movers, say_outlook, say_stores
from fractaldsl.cli.display.terminal import MOST_ROWS, say, say_table
from fractaldsl.export.economics import intracell_share, type_summaries
from fractaldsl.geometry.floor_use import aisle_area
from fractaldsl.geometry.rings import area_of
from fractaldsl.model.plan import Plan
from fractaldsl.model.spelling import listed
from fractaldsl.model.wording import OutlineNote, counted, figure

_MOST_LINES = 12


def summarise(whole: Plan, phase: str | None) -> None:
    plan = whole.of_phase(phase)
    shop = plan.shop
    cells = f" in {counted(len(plan.cells), _cell_word(plan))}" if plan.cells else ""
    say(
        f"{shop.heading}: {counted(len(plan.machines), 'machine')}{cells}, {counted(len(shop.products), 'product')}",
        "bold",
    )
    for note in (note for note in shop.notes if isinstance(note, OutlineNote)):
        say(f"  {note}")
    say()
    if plan.machines:
        _machines(plan)
        _cells(plan)
        say()
    _score(plan)
    say_movers(plan)
    if plan.baseline is not None:
        say()
        say_relayout(plan, plan.baseline)
    if whole.phases:
        say()
        say_phases(whole)


def _cell_word(plan: Plan) -> str:
    return "department" if plan.shop.cells.organization == "function" else "cell"


def _machines(plan: Plan) -> None:
    busiest: dict[str, float] = defaultdict(float)
    for machine in plan.machines:
        busiest[machine.type] = max(busiest[machine.type], machine.utilisation)
    types = type_summaries(plan)
    if len(types) > MOST_ROWS:
        types.sort(key=lambda kind: -kind.utilisation)
    rows = []
    for kind in types:
        shares = (f"{share:.0%}" if kind.load else "-" for share in (kind.utilisation, busiest[kind.type]))
        rows.append((kind.type, kind.load, kind.needed, kind.used, *shares))
    say_table(("Type", "Load (h)", "Needed", "Used", "Utilisation", "Busiest"), rows)
    if plan.additions:
        say()
    for addition in plan.additions[:_MOST_LINES]:
        say(f"  Added {addition.count} {addition.type}: {addition.reason}")
    if rest := plan.additions[_MOST_LINES:]:
        say(f"  and {sum(addition.count for addition in rest):,} more machines", "dim")


def _cells(plan: Plan) -> None:
    held: dict[str | None, Counter[str]] = {cell.name: Counter() for cell in plan.cells}
    for machine in plan.machines:
        held.setdefault(machine.cell, Counter())[machine.type] += 1
    if set(held) <= {None} or plan.shop.cells.organization == "function":
        return
    rows = [
        ("(none)" if name is None else name, types.total(), _holdings(types))
        for name, types in sorted(held.items(), key=lambda entry: entry[0] is None)
    ]
    say()
    say_table(("Cell", "Machines", "Holds"), rows, "lrl", _MOST_LINES)
    if plan.shop.cells.identical and len(plan.cells) > 1 and not plan.scored:
        copied = [kind for kind in type_summaries(plan) if not plan.shop.type_named[kind.type].common]
        needed = sum(kind.needed or 0 for kind in copied)
        added = counted(max(sum(kind.used for kind in copied) - needed, 0), "machine")
        say(f"  The cells are identical. The copies add {added} to the {needed:,} that the load needs in them.")


def _holdings(types: Counter[str], room: int = 60) -> str:
    """As many of the types as fit on a line."""
    words = [name if count == 1 else f"{count} {name}" for name, count in types.items()]
    while len(words) > 1 and len(", ".join(words)) > room:
        words.pop()
    rest = len(types) - len(words)
    return ", ".join(words) + (f" and {counted(rest, 'more type')}" if rest else "")


def _score(plan: Plan) -> None:
    shop = plan.shop
    say(f"Score {figure(plan.score)} {shop.unit} per {shop.period}, in {figure(plan.trips)} trips", "bold green")
    if plan.routing_bound < plan.score * (1 - 1e-6) and not shop.vehicles:  # with them, distance is not what is least
        say(f"  No routing through this layout scores below {figure(plan.routing_bound)}")
    say_outlook(plan)
    say_account(plan)
    say_stores(plan)
    if area := aisle_area(plan.floor):
        say(f"  Aisles take {figure(area)} {shop.unit}², {area / area_of(plan.floor.outline):.0%} of the floor")
    if len(plan.cells) > 1 and plan.trips and shop.cells.organization != "function":
        say(f"  {intracell_share(plan):.0%} of the demand is made inside a single cell")
    if shop.cells.organization == "fractal" and (idle := _idle_cells(plan)):
        say(f"  No work goes to {listed(idle, most=3)}; targets such as `design B` give every cell a share")
    if plan.alternatives:
        say(f"  Alternatives score {listed([figure(other.score) for other in plan.alternatives])}")


def _idle_cells(plan: Plan) -> list[str]:
    """Without targets, the least travel may leave a far cell unused."""
    visited = {stop for product in plan.products for path in product.paths for stop in path.stops}
    working = {machine.cell for machine in plan.machines if machine.id in visited} - {None}
    if not working or any(product.coca for product in plan.products):
        return []
    return [cell.name for cell in plan.cells if cell.name not in working]
