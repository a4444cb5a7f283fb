"""Random halls with marked aisles, against shortest ways on a lattice of whole metres."""

import random
from collections import Counter
from itertools import pairwise, product

import networkx as nx
import pytest

from tests.cells.halls import scored

CARRIERS = {"forklift": (3, 1.0), "tug": (1, 0.4), "cart": (1, 0.2)}
"""The width that each needs, and its minutes for a pickup."""


def random_hall(rng):
    """A ring with cells across it. Each has one or two aisles, which are dead ends or lead through."""
    aisles = [(None, 3, [(0, 0), (70, 0), (70, 20), (0, 20), (0, 0)])]
    machines = {}
    for number in range(3):
        cell, west = f"C{number + 1}", 8 + 21 * number
        for x in (west, west + 9)[: rng.randint(1, 2)]:
            aisles.append((cell, rng.choice([2, 2, 3]), [(x, 0), (x, rng.choice([16, 20]))]))
            for y in rng.sample(range(4, 16, 3), 2):
                machines[f"m{len(machines)}"] = cell, (x, y), aisles[-1][1] / 2, (x - aisles[-1][1] / 2 - 1, y), "east"
        y, side, facing = rng.choice([(0, -1, "north"), (20, 1, "south")])
        machines[f"m{len(machines)}"] = cell, (west + 3, y), 1.5, (west + 3, y + 2.5 * side), facing
    return aisles, machines


def shop_text(aisles, machines, speeds, routes, by):
    lines = [f"machine {name} {{ size 2 x 2; count 1 }}" for name in machines]
    for name, (needs, pickup) in CARRIERS.items():
        lines.append(f"vehicle {name} {{ speed {speeds[name]} m/min; needs {needs}; pickup {pickup} min }}")
    lines.append(f"handling {{ speed {speeds[None]} m/min }}")
    for number, (vehicle, steps) in enumerate(routes):
        route = " -> ".join(stop + f" by {own}" * bool(own) for stop, own in steps)
        lines.append(f"product p{number} {{ demand 1; by {vehicle}; route {route} }}")
    lines += [
        f"cells {{ count 3{'; by cart' * bool(by)} }}",
        "floor { outline (-2, -6) to (74, 26)",
        "dock d at (0, 7)",
    ]
    for number, (cell, width, path) in enumerate(aisles):
        owner = f"; cell {cell}" * bool(cell)
        lines.append(f"aisle a{number} {{ width {width}; path {' '.join(map(str, path))}{owner} }}")
    lines += ["}", "layout today {"]
    lines += [f"{name}-1 at {at} facing {facing} cell {cell}" for name, (cell, _, _, at, facing) in machines.items()]
    return "\n".join([*lines, "}"])


class Lattice:
    def __init__(self, aisles):
        self.graph = nx.Graph()
        for cell, width, path in aisles:
            for (x, y), (to_x, to_y) in pairwise(path):
                points = product(range(min(x, to_x), max(x, to_x) + 1), range(min(y, to_y), max(y, to_y) + 1))
                self.graph.add_edges_from(pairwise(points), cell=cell, width=width)

    def owners(self, point):
        return {edge["cell"] for edge in self.graph[point].values()}

    def length(self, carrier, one, other):
        """Between two places, each a cell, a point and the way from there to a front."""
        needs = CARRIERS[carrier][0] if carrier else 0

        def step(_, __, edge):
            return 1 if edge["width"] >= needs and edge["cell"] in (None, one[0], other[0]) else None

        try:
            return (
                0 if one == other else nx.dijkstra_path_length(self.graph, one[1], other[1], step) + one[2] + other[2]
            )
        except nx.NetworkXNoPath:
            return float("inf")

    def gates(self, vehicle, place):
        stations = [(place[0], point, 0) for point in self.graph if self.owners(point) == {None, place[0]} != {None}]
        can_drive_in = not stations or any(self.length(vehicle, each, place) < float("inf") for each in stations)
        return [place] if can_drive_in else stations


def trips_of(lattice, speeds, by, vehicle, is_named, one, other):
    firsts, lasts = lattice.gates(vehicle, one), lattice.gates(vehicle, other)
    if (by and not is_named and one[0] == other[0]) or firsts == lasts:
        return [(by, one, other)]
    options = [[(by, one, first), (vehicle, first, last), (by, last, other)] for first in firsts for last in lasts]
    best = min(options, key=lambda trips: sum(lattice.length(*trip) / speeds[trip[0]] for trip in trips))
    return [trip for trip in best if trip[1] != trip[2]]


@pytest.mark.parametrize("seed", range(8))
def test_distances_and_hours(seed):
    rng = random.Random(seed)
    (aisles, machines), by = random_hall(rng), ("cart", None)[seed % 2]
    speeds = {name: round(rng.uniform(30, 120), 3) for name in (*CARRIERS, None)}
    places = {name: machine[:3] for name, machine in machines.items()} | {"d": (None, (0, 7), 0)}
    routes = [
        (vehicle, [(stop, rng.choice([None, None, "forklift"]) if n < 4 else None) for n, stop in enumerate(stops)])
        for vehicle in ("forklift", "forklift", "tug")
        for stops in [rng.sample(sorted(places), 5)]
    ]
    plan, lattice = scored(shop_text(aisles, machines, speeds, routes, by)), Lattice(aisles)
    trips = [
        trip
        for vehicle, steps in routes
        for (one, own), (other, _) in pairwise(steps)
        for trip in trips_of(lattice, speeds, by, own or vehicle, own, places[one], places[other])
    ]
    distances = Counter()
    for trip in trips:
        distances[trip[0]] += lattice.length(*trip)
    assert plan.score == pytest.approx(distances.total())
    assert {each.vehicle: each.distance for each in plan.carried if each.trips} == pytest.approx(dict(distances))
    for use in plan.vehicles:
        own = [trip for trip in trips if trip[0] == use.name]
        empty = sum(lattice.length(use.name, one[2], other[1]) for one in own for other in own) / max(len(own), 1)
        minutes = (distances[use.name] + empty) / speeds[use.name] + len(own) * CARRIERS[use.name][1]
        assert use.hours == pytest.approx(minutes / 60)
