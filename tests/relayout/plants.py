"""Random small plants as text, and their best plans by trying every layout. Nothing here uses fractaldsl."""

import itertools
import random
from dataclasses import dataclass

import numpy as np

HANDLING = "handling { speed 10 m/h; cost 5 }"
PER_METRE = 0.5


@dataclass
class Grid:
    """Machines on a grid of one-metre slots. Machines of one type are twins, with no limit to their hours."""

    seed: int
    width: int = 3
    machines: int = 6
    twins: int = 0
    phases: int = 1

    def __post_init__(self):
        draw = random.Random(self.seed)
        self.types = [f"t{number}" for number in range(self.machines - self.twins)]
        self.type_of = self.types + self.types[: self.twins]
        self.ids = [f"m{number}" for number in range(self.machines)]
        self.prices = np.array([draw.choice([20, 50, 150, 400, 900]) for _ in self.ids], dtype=float)
        self.slots = [(x + 0.5, y + 0.5) for x in range(self.width) for y in range(2)]
        self.today = np.array(draw.sample(range(len(self.slots)), self.machines))
        self.routes = [draw.sample(self.types, 3) for _ in range(8)]
        self.demands = [[draw.choice([1, 5, 20, 90]) for _ in self.routes] for _ in range(self.phases)]
        self.periods = [draw.choice([2, 6, 12]) for _ in range(self.phases)]
        self.layouts = np.array(list(itertools.permutations(range(len(self.slots)), self.machines)))

    def text(self, solve=""):
        lines = [HANDLING, "cells { count none }", f"floor {{ grid {self.width} x 2 }}", f"solve {{ {solve} }}"]
        lines += [f"machine {name} {{ count {self.type_of.count(name)} }}" for name in self.types]
        for name, kind, price in zip(self.ids, self.type_of, self.prices, strict=True):
            lines.append(f"asset {name} {{ type {kind}; move_cost {price:g} }}")
        for number, route in enumerate(self.routes):
            lines.append(f"product p{number} {{ demand {self.demands[0][number]}; route {' -> '.join(route)} }}")
        places = (f"{name} at {self.slots[slot]}" for name, slot in zip(self.ids, self.today, strict=True))
        lines.append(f"layout today {{ {'; '.join(places)} }}")
        for number, demands in enumerate(self.demands if self.phases > 1 else ()):
            changes = "; ".join(f"demand p{product} {demand}" for product, demand in enumerate(demands))
            lines.append(f"phase y{number} {{ periods {self.periods[number]}; {changes} }}")
        return "\n".join(lines)

    def scores(self, phase=0):
        """Of every layout."""
        at, total = np.array(self.slots)[self.layouts], 0.0
        for route, demand in zip(self.routes, self.demands[phase], strict=True):
            paths = itertools.product(*([m for m, kind in enumerate(self.type_of) if kind == name] for name in route))
            total += demand * np.min([np.abs(np.diff(at[:, path], axis=1)).sum(axis=(1, 2)) for path in paths], axis=0)
        return total

    def spent(self):
        """On the way from today to every layout."""
        return (self.layouts != self.today) @ self.prices

    def least_over_phases(self, *, from_today):
        cost = self.spent() if from_today else np.zeros(len(self.layouts))
        for phase, periods in enumerate(self.periods):
            cost = self._after_moving(cost) if phase else cost
            cost = cost + periods * PER_METRE * self.scores(phase)
        return cost.min()

    def _after_moving(self, cost):
        """The cheapest way to reach each layout. Each machine is an axis, so its move is decided on its own."""
        table = np.full((len(self.slots),) * self.machines, np.inf)
        table[tuple(self.layouts.T)] = cost
        for machine, price in enumerate(self.prices):
            np.minimum(table, table.min(axis=machine, keepdims=True) + price, out=table)
        return table[tuple(self.layouts.T)]


def hall(seed, more=""):
    """Nine machines of six types along two aisles, as they happened to be put there."""
    draw = random.Random(seed)
    sizes = {f"t{number}": (draw.choice([2, 3, 4]), draw.choice([2, 3])) for number in range(6)}
    lines = ['shop "Hall" { period month; hours 100 h }', HANDLING, "cells { count none }"]
    lines.append("floor { outline (0, 0) to (30, 22); aisle a { width 3; path (0, 6) (28, 6) (28, 16) (0, 16) } }")
    for name, (width, depth) in sizes.items():
        price = draw.choice([300, 1000, 4000])
        lines.append(f"machine {name} {{ size {width} x {depth}; clearance 0.5; move_cost {price}; cost 20000 }}")
    for number in range(6):
        route = " -> ".join(f"{name} 10 min" for name in draw.sample(list(sizes), 3))
        lines.append(f"product p{number} {{ demand {draw.choice([20, 60, 150])}; route {route} }}")
    spots = draw.sample([(x, side) for x in (3, 8, 13, 18, 23) for side in (0, 1)], 9)
    places = []
    for number, (x, side) in enumerate(spots):
        name = f"t{number % 6}"
        y = 17.5 + sizes[name][1] / 2 if side else 4.5 - sizes[name][1] / 2
        places.append(f"{name}-{1 + number // 6} at ({x}, {y}) facing {'south' if side else 'north'}")
    return "\n".join([*lines, f"layout today {{ {'; '.join(places)} }}", more])
