"""A shop's routing as one linear program, written from the manual. It shares no code with the solver."""

import itertools
import math
from collections import defaultdict

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import dok_array


def entering(product, step):
    return 1 / math.prod(1 - each.scrap for each in product.route[step:])


def load_size(product, step):
    return product.route[step].transfer or product.transfer


def hours(product, step, option):
    if option.stores:
        return entering(product, step) / load_size(product, max(step - 1, 0)) * option.run
    return entering(product, step) * (option.run + option.setup / product.lot)


def straight(plan):
    """The length of a trip on a grid."""
    at = {stop.id: stop.at for stop in plan.machines} | {dock.name: dock.at for dock in plan.floor.docks}
    return lambda vehicle, a, b: abs(at[a][0] - at[b][0]) + abs(at[a][1] - at[b][1])


class Program:
    """A variable for each product's every path, and for each delivery between two stops. Targets are minimums.

    `limits` maps a machine to its hours, and to the hours more that a common fraction of 1 would give it.
    """

    def __init__(self, plan, trip_cost, limits):
        self.plan, self.shop, self.trip_cost = plan, plan.shop, trip_cost
        self.costs, self.equal, self.at_most = [0.0], [], []  # the first variable is the fraction
        self.load, self.through = defaultdict(lambda: defaultdict(float)), defaultdict(dict)
        self.named = {product.name: product for product in self.shop.products}
        routed = [product for product in self.shop.products if product.route]
        for product in routed:
            self.add_paths(product)
        leaving = defaultdict(dict)
        for product in routed:
            for part in product.components:
                for name, quantity in self.past_phantoms(part.product, part.quantity):
                    self.add_deliveries(self.named[name], product, part.step, quantity, leaving)
        for (name, stop), row in leaving.items():
            made = self.through[name, len(self.named[name].route) - 1, stop]
            self.at_most.append((row | dict.fromkeys(made, -1.0), 0.0))
        for machine, (limit, more) in limits.items():
            if limit < math.inf:
                self.at_most.append((self.load[machine] | {0: -more}, limit))

    def variable(self, cost):
        self.costs.append(cost)
        return len(self.costs) - 1

    def stops(self, product, step):
        found = {}
        for option in product.route[step].options:
            machines = [m.id for m in self.plan.machines if option.name in (m.id, m.type)]
            for stop in machines if option.type else [option.name]:
                found[stop] = min(hours(product, step, option), found.get(stop, math.inf))
        return found

    def leg(self, product, step, units, source, target):
        vehicle = product.route[step].vehicle or product.vehicle
        return units / load_size(product, step) * self.trip_cost(vehicle, source, target) if source != target else 0.0

    def add_paths(self, product):
        layers = [self.stops(product, step) for step in range(len(product.route))]
        cell_of = {m.id: m.cell for m in self.plan.machines if not self.shop.type_named[m.type].common}
        total, inside = {}, defaultdict(dict)
        for stops in itertools.product(*layers):
            legs = enumerate(itertools.pairwise(stops))
            cost = sum(self.leg(product, step, entering(product, step + 1), *ends) for step, ends in legs)
            if cost < math.inf:
                total[path := self.variable(cost)] = 1.0
                for step, stop in enumerate(stops):
                    self.load[stop][path] += layers[step][stop]
                    self.through[product.name, step, stop][path] = 1.0
                if len(cells := {cell_of[stop] for stop in stops if stop in cell_of}) == 1:
                    inside[cells.pop()][path] = -1.0
        self.equal.append((total, product.demand))
        coca, cocv = self.shop.targets_of(product)
        if coca and self.plan.cells and any(step.options[0].type for step in product.route):
            even, counted = coca * product.demand / len(self.plan.cells), {}
            for cell in self.plan.cells:
                counted[part := self.variable(0.0)] = -1.0
                self.at_most += [({part: 1.0}, even * (1 + cocv)), ({part: -1.0}, -even * (1 - cocv))]
                self.at_most.append((inside[cell.name] | {part: 1.0}, 0.0))
            self.at_most.append((counted, -coca * product.demand))

    def past_phantoms(self, name, quantity):
        if self.named[name].route:
            yield name, quantity
        else:
            for part in self.named[name].components:
                yield from self.past_phantoms(part.product, quantity * part.quantity)

    def add_deliveries(self, component, parent, step, quantity, leaving):
        last = len(component.route) - 1
        for target in self.stops(parent, step):
            row = dict.fromkeys(self.through[parent.name, step, target], -quantity * entering(parent, step))
            for source in self.stops(component, last):
                units = self.variable(self.leg(component, last, 1.0, source, target))
                row[units] = leaving[component.name, source][units] = 1.0
            self.equal.append((row, 0.0))

    def solve(self, costs, most_fraction):
        def matrix(rows):
            table = dok_array((len(rows), len(costs)))
            for index, (row, _) in enumerate(rows):
                for column, value in row.items():
                    table[index, column] = value
            return table.tocsr(), np.array([side for _, side in rows])

        bounds = [(0, most_fraction)] + [(0, None)] * (len(costs) - 1)
        result = linprog(costs, *matrix([*self.at_most, ({}, 0.0)]), *matrix(self.equal), bounds=bounds)
        return result.fun if result.success else None

    def least_cost(self):
        return self.solve(self.costs, 0)

    def least_fraction(self):
        return self.solve([1.0] + [0.0] * (len(self.costs) - 1), 1)


def least_cost(plan, trip_cost=None):
    """Within the plan's own limits."""
    limits = {machine.id: (machine.limit, 0.0) for machine in plan.machines}
    return Program(plan, trip_cost or straight(plan), limits).least_cost()
