"""The sections on the work: how busy the machines are, and whether the targets are met."""

import math
from collections import Counter, defaultdict

from fractaldsl.export.economics import mean_utilisation, timed, type_summaries
from fractaldsl.export.report.blocks import Alert, Block, Cell, Pick, Rows, Section, Share, Table
from fractaldsl.export.report.details import Legs, limit_of
from fractaldsl.export.report.figures import percent
from fractaldsl.model.plan import Machine, Plan, RoutedProduct
from fractaldsl.model.spelling import listed
from fractaldsl.model.wording import to_digits

_LISTED_PRODUCTS = 100
_COCA = "COCA, the coefficient of cell autonomy, is the share of a product that must be made inside single cells."
_ROUNDING = 1e-5
"""A target or limit that is missed by a smaller share is met."""


def utilisation_section(plan: Plan) -> Section:
    busiest: dict[str, Machine] = {}
    for machine in sorted(plan.machines, key=lambda machine: -machine.utilisation):
        busiest.setdefault(machine.type, machine)
    summaries = [summary for summary in type_summaries(plan) if plan.shop.type_named[summary.type].holds is None]
    limited = any(_has_limit(machine) for machine in plan.machines if machine.holds is None)
    blocks: list[Block] = []
    if any(0 < summary.available < math.inf for summary in summaries):
        rows: Rows = []
        for s in summaries:
            top = busiest.get(s.type) if math.isfinite(s.available) else None
            use: list[Cell] = [None] * 4
            if top:
                use = [Share(s.utilisation), Pick("machine", top.id), Share(top.utilisation), percent(limit_of(top))]
            rows.append([s.type, s.needed, s.used, s.load, s.available, *use[: 3 + limited]])
        header = ["Type", "Needed", "Used", "Load (h)", "Available (h)", "Utilisation", "Busiest", "Its utilisation"]
        over = [m.id for m in plan.machines if m.holds is None and m.utilisation > limit_of(m) * (1 + _ROUNDING)]
        note = f"Above the limit: {listed(over, most=8)}." if over else "No machine is planned above its limit."
        note += f" Limits follow from max_load and “loads {plan.shop.loads}”."
        title = f"Machines and their hours per {plan.shop.period}"
        blocks.append(Table(header + ["Its limit"] * limited, rows, title, note * limited))
    else:
        note = "The shop gives no working hours, so no machine has a utilisation."
        blocks.append(Table(["Type", "Machines"], [[s.type, s.used] for s in summaries], "Machines", note))
    if stores := [machine for machine in plan.machines if machine.holds]:
        blocks.append(_stores(stores))
    if plan.additions:
        added: Rows = [[addition.type, addition.count, addition.reason] for addition in plan.additions]
        blocks.append(Table(["Type", "Added", "Why"], added, "Machines beyond those that the load needs"))
    if cells := _cells(plan):
        blocks.append(Table(["Cell", "Machines", "Utilisation", "Holds"], cells, "Cells"))
    return Section("Utilisation", blocks)


def _has_limit(machine: Machine) -> bool:
    return limit_of(machine) < 1 - 1e-9


def _stores(stores: list[Machine]) -> Table:
    rows: Rows = [
        [Pick("machine", store.id), Share(store.utilisation), store.holds, store.utilisation * (store.holds or 0)]
        if math.isfinite(store.available)
        else [Pick("machine", store.id), None, store.holds, None]
        for store in stores
    ]
    note = "These are means over the period: at times a store will be fuller."
    return Table(["Store", "Full", "Places", "Places taken"], rows, "Stores", note)


def _cells(plan: Plan) -> Rows:
    members, rows = plan.members(), Rows()
    for name in plan.cell_names:
        machines = members[name]
        use = Share(mean_utilisation(working)) if (working := timed(machines)) else None
        counts = Counter(machine.type for machine in machines)
        holds = [name if count == 1 else f"{count} × {name}" for name, count in counts.items()]
        rows.append([name, len(machines), use, listed(holds, most=16)])
    return rows


def products_section(plan: Plan, legs: Legs) -> Section:
    """With the targets, where the plan has cells. Products that miss one come first, then those that travel most."""
    targets = _Targets(plan)
    products = sorted(plan.products, key=lambda product: (targets.met(product), -legs.travel_of[product.name]))
    header = ["Product", "Demand", "Paths", f"Travel ({plan.shop.unit})"]
    asked = [product for product in products if product.coca > 0]
    header += ["Made in one cell"] * bool(targets.cells)
    header += ["COCA asked", "COCV asked", "In a cell, asked", "In a cell, made", "Targets"] * bool(asked)
    rows = []
    for product in products[:_LISTED_PRODUCTS]:
        row: list[Cell] = [
            Pick("product", product.name),
            product.demand,
            len(product.paths),
            legs.travel_of[product.name],
        ]
        row += [Share(product.intracell) if product.paths else None] * bool(targets.cells)
        rows.append(row + (targets.columns(product) if asked else []))
    note = f"The first {len(rows)} of {len(products):,} products; routes.csv has all." * (len(products) > len(rows))
    table = Table(header, rows, note=note)
    if not targets.cells:
        return Section("Products", [table])
    if not asked:
        lead = f"{_COCA} No product has such a target, so each takes its shortest way, inside a cell or not."
    else:
        missed = sum(not targets.met(product) for product in asked)
        lead = f"Products with targets: {len(asked):,}. " + (f"Missed: {missed:,}. " if missed else "All are met. ")
        lead += f"They are read as a {plan.shop.cells.targets}. "
        lead += f"{_COCA} COCV, the coefficient of cell variation, is how unevenly the cells may share that part."
    return Section("Products and targets", [lead, table])


class _Targets:
    def __init__(self, plan: Plan) -> None:
        self._band = plan.shop.cells.targets == "band"
        self._cell_of = {m.id: m.cell for m in plan.machines if not plan.shop.type_named[m.type].common}
        self.cells = plan.cell_names

    def _made(self, product: RoutedProduct) -> tuple[list[float], float]:
        """What each cell makes whole, and what needs only common machines and so counts for any cell."""
        made: dict[str | None, float] = defaultdict(float)
        anywhere = 0.0
        for path in product.paths:
            own_stops = path.stops[:-1] if path.into else path.stops
            cells = {self._cell_of[stop] for stop in own_stops if stop in self._cell_of}
            if len(cells) == 1:
                made[cells.pop()] += path.quantity
            elif not cells:
                anywhere += path.quantity
        return [made[cell] for cell in self.cells], anywhere

    def _bounds(self, product: RoutedProduct) -> tuple[float, float]:
        even = product.coca * product.demand / len(self.cells)
        return max(even * (1 - product.cocv), 0.0), even * (1 + product.cocv)

    def met(self, product: RoutedProduct) -> bool:
        if product.coca <= 0 or not self.cells:
            return True
        (made, anywhere), (low, high) = self._made(product), self._bounds(product)
        slack = _ROUNDING * product.demand
        if sum(max(low - quantity, 0.0) for quantity in made) > anywhere + slack:
            return False
        if self._band:
            return max(made) <= high + slack and sum(made) + anywhere <= len(made) * high + slack
        return sum(min(quantity, high) for quantity in made) + anywhere >= product.coca * product.demand - slack

    def columns(self, product: RoutedProduct) -> list[Cell]:
        if product.coca <= 0 or not self.cells:
            return [None] * 5
        (made, anywhere), bounds = self._made(product), self._bounds(product)
        # A quantity that meets a bound must read the same as it, and one that misses it must not.
        slack = _ROUNDING * product.demand
        ends = [next((bound for bound in bounds if abs(bound - end) <= slack), end) for end in (min(made), max(made))]
        values = [*bounds, *ends]
        least = max(4, len(str(round(max(values)))))
        digits = next((n for n in range(least, 9) if len({to_digits(v, n) for v in values}) == len(set(values))), least)
        low, high, fewest, most = (to_digits(value, digits) for value in values)
        return [
            percent(product.coca),
            percent(product.cocv),
            f"{low} to {high}" if self._band else f"{low} or more",
            f"{fewest} to {most}" + f", and {to_digits(anywhere, digits)} for any cell" * (anywhere > slack),
            "met" if self.met(product) else Alert("missed"),
        ]
