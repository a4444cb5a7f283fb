"""Small random shops as flat arrays, and a program over all their paths that shares no code with the router."""

import itertools

import numpy as np
from scipy.optimize import linprog

from fractaldsl.solver.allocation import ANY_CELL, NO_CELL
from fractaldsl.solver.work import Work


def make_work(products, available, *, neutral=None, cell_count=0, band=False):
    """`products` holds (demand, coca, cocv, steps); a step is (trips, {stop: hours})."""
    steps = [step for product in products for step in product[3]]
    return Work(
        source=np.maximum(np.arange(len(steps)) - 1, 0),
        demand=np.array([product[0] for product in products], dtype=float),
        coca=np.array([product[1] for product in products], dtype=float),
        cocv=np.array([product[2] for product in products], dtype=float),
        first_step=np.cumsum([0] + [len(product[3]) for product in products]),
        trips=np.array([trips for trips, _ in steps], dtype=float),
        weight=np.array([trips for trips, _ in steps], dtype=float),
        call=np.full(len(steps), -1),
        haul=np.zeros(len(steps), dtype=np.int64),
        limit=np.array(available, dtype=float),
        first_choice=np.cumsum([0] + [len(choices) for _, choices in steps]),
        stop=np.array([stop for _, choices in steps for stop in choices], dtype=np.int64),
        hours=np.array([hours for _, choices in steps for hours in choices.values()], dtype=float),
        available=np.array(available, dtype=float),
        neutral=np.zeros(len(available), dtype=bool) if neutral is None else np.array(neutral),
        cell_count=cell_count,
        band=band,
    )


def random_case(seed, *, targets, band=False, fullness=None):
    """Work, distances and cells, with re-entrant routes, alternatives, scrap, common machines and a dock."""
    rng = np.random.default_rng(seed)
    cell_count = int(rng.integers(1, 4))
    types, cells = [], []
    for _ in range(rng.integers(2, 5)):
        common = rng.random() < 0.25
        count = int(rng.integers(1, 3)) if common else cell_count + int(rng.choice([-1, 0, 0, 0, 0, 0, 1, 1]))
        types.append(list(range(len(cells), len(cells) + max(count, 1))))
        dealt = [index % cell_count if rng.random() > 0.03 else NO_CELL for index in range(len(types[-1]))]
        cells += [ANY_CELL] * len(dealt) if common else dealt
    dock = len(cells)
    cells.append(ANY_CELL)
    products, load = [], np.zeros(len(cells))
    for _ in range(rng.integers(1, 6)):
        demand = float(rng.integers(1, 200)) * (rng.random() > 0.1)
        steps, entering = [], 1.0
        for _ in range(rng.integers(1, 5)):
            entering /= rng.choice([1, 1, 0.9])
            kind = types[rng.integers(len(types))]
            choices = dict.fromkeys(kind, entering * rng.choice([0, 0.1, 0.25, 0.4, 0.7]))
            load[kind] += demand * choices[kind[0]] / len(kind)
            if rng.random() < 0.2:
                choices = dict.fromkeys(types[rng.integers(len(types))], entering * rng.random()) | choices
            steps.insert(0, (entering / 5, {dock: 0.0} if rng.random() < 0.08 else choices))
        steps[0] = (0.0, steps[0][1])
        aimed = targets and demand > 0 and any(cells[stop] != ANY_CELL for _, step in steps for stop in step)
        aims = (rng.choice([0, 0.25, 0.5, 0.75, 1]), rng.choice([0, 0.25, 0.75, 1])) if aimed else (0, 1)
        products.append((demand, *aims, steps))
    available = np.maximum(load, 1) / (fullness or rng.choice([0.6, 0.9, 1.0], len(load)))
    available[dock] = np.inf
    if rng.random() < 0.2:
        available[types[0]] = np.inf
    cells = np.array(cells)
    work = make_work(products, available, neutral=cells == ANY_CELL, cell_count=cell_count, band=band)
    return work, random_distances(rng, len(cells)), cells


def random_distances(rng, count):
    """Rectilinear, with a detour one way."""
    points = rng.integers(0, 8, (count, 2))
    distances = np.abs(points[:, None] - points).sum(axis=2) + rng.choice([0, 0, 2.5], (count, count))
    np.fill_diagonal(distances, 0)
    return distances


def travel_of(work, distances, product, choices):
    steps = range(work.first_step[product] + 1, work.first_step[product + 1])
    legs = itertools.pairwise(work.stop[list(choices)])
    return sum(work.trips[step] * distances[leg] for step, leg in zip(steps, legs, strict=True))


class Listing:
    """The routing program as the method defines it, with a variable for every path."""

    def __init__(self, work, distances, cells, *, partial=False, paths=None):
        self.costs, self.rows, self.equations = [], [], []
        loads = [{} for _ in work.limit]
        for product, demand in enumerate(work.demand):
            steps = range(work.first_step[product], work.first_step[product + 1])
            options = [range(work.first_choice[step], work.first_choice[step + 1]) for step in steps]
            total, inside = {}, [{} for _ in range(work.cell_count)]
            for choices in itertools.product(*options):
                visited = {cells[work.stop[choice]] for choice in choices} - {ANY_CELL}
                homes = visited or range(work.cell_count) or [NO_CELL]
                copies = {}
                for home in homes if len(visited) <= 1 else [NO_CELL]:
                    path = self.variable(travel=travel_of(work, distances, product, choices))
                    total[path] = copies[path] = 1
                    if home != NO_CELL and inside:
                        inside[home][path] = 1
                    for choice in choices:
                        load = loads[work.stop[choice]]
                        load[path] = load.get(path, 0) + work.hours[choice]
                if paths is not None:
                    self.equations.append((copies, paths.get(choices, 0.0)))
            if partial:
                total[self.variable(hard=1)] = 1
            self.equations.append((total, demand))
            if work.coca[product] > 0:
                self.add_targets(work, product, inside)
        for load, available in zip(loads, work.limit, strict=True):
            if np.isfinite(available):
                self.rows.append((load if partial else load | {self.variable(hard=1): -1}, available))

    def variable(self, hard=0.0, missed=0.0, travel=0.0):
        self.costs.append((hard, missed, travel))
        return len(self.costs) - 1

    def add_targets(self, work, product, inside):
        wanted = work.coca[product] * work.demand[product]
        low, high = (wanted * (1 + sign * work.cocv[product]) / work.cell_count for sign in (-1, 1))
        capped = {}
        for paths in inside:
            negated = dict.fromkeys([*paths, self.variable(missed=1)], -1)
            self.rows.append((negated, -low))
            if work.band:
                self.rows.append((paths | {self.variable(missed=1): -1}, high))
            else:
                least = self.variable()
                self.rows += [({least: 1}, high), (negated | {least: 1}, 0)]
                capped[least] = -1
        if not work.band:
            self.rows.append((capped, -wanted))

    def optimum(self):
        """The least overload or unmet demand, then the least missed targets, then the least travel."""
        costs, found = np.array(self.costs).T, []
        rows = list(self.rows)
        for cost in costs:
            result = linprog(cost, *self.dense(rows), *self.dense(self.equations))
            assert result.success, result.message
            found.append(result.fun)
            rows.append((dict(enumerate(cost)), result.fun + 1e-11))
        return found

    def dense(self, rows):
        matrix = np.zeros((len(rows), len(self.costs)))
        for index, (row, _) in enumerate(rows):
            matrix[index, list(row)] = list(row.values())
        return matrix, np.array([limit for _, limit in rows])
