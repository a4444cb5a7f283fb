"""Machines that are set down as one piece: a cell, or a common machine. A point is a complex number."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fractaldsl.geometry.clusters import setbacks_of
from fractaldsl.geometry.network import AisleNetwork
from fractaldsl.geometry.outfit import pallet_bays, space_rings
from fractaldsl.geometry.rings import corners_of
from fractaldsl.geometry.shapes import corners, heading
from fractaldsl.model.floor import Aisle, Point, Ring
from fractaldsl.model.plan import Machine
from fractaldsl.model.shop import Shop
from fractaldsl.solver.arrays import Ints
from fractaldsl.solver.placement.rows.bodies import tidy

Points = NDArray[np.complex128]


@dataclass(frozen=True, eq=False)
class Pattern:
    """Its origin is a slot's centre, or lies on the centre line of a main aisle that runs along x."""

    origin: complex
    turn: complex
    """With the origin, what takes it back to where its machines stood."""
    centres: Points
    facings: Points
    footprints: Points
    cleared: Points
    """For each machine, the corners of its footprint, and of that with its clearance."""
    claims: Points
    owners: Ints
    """The corners of each footprint, space and pallet, or of each slot; and whose it is."""
    feet: Points
    """Where each machine's trips join the main aisles."""
    edges: Points
    """Pairs of points, just on a main aisle and just off it, along the fronts."""
    half_width: float
    """Of the aisle, if it stands on only one side of that, so that any width will do. Otherwise 0."""
    is_symmetric: bool
    """Whether each machine is its own mirror image, with its spaces and pallets."""
    aisles: tuple[tuple[Aisle, Points], ...]
    """Its own, each with its path."""
    travel: float = 0.0
    """Of one cell's trips, apart from those on main aisles to other stops."""


def pattern_of(
    shop: Shop, machines: Sequence[Machine], main: AisleNetwork | None, own: Sequence[Aisle] = ()
) -> Pattern:
    """Of machines that stand at these main aisles, or at their `own`. A grid has neither."""
    centres, facings = points([m.at for m in machines]), points([heading(m.facing) for m in machines])
    claims = _claims(shop, machines, shop.floor.margin if main and not own else 0.0)
    origin, turn, feet, edges, half_width = complex(centres[0]), 1 + 0j, centres, np.zeros((0, 2), complex), 0.0
    if main and own:
        paths = (each.path[::way] for each in own for way in (1, -1))
        origin, inward = points(min(paths, key=lambda path: main.access(path[0]).stub)[:2])
        turn = (inward - origin) / abs(inward - origin) / 1j
        feet = np.full(len(machines), origin)
    elif main:
        accesses = [main.ports(replace(machine, feed=None))[0] for machine in machines]
        feet = points([access.at for access in accesses])
        halves = np.array([main.pieces[access.piece].aisle.width / 2 for access in accesses])
        first = int(np.argmin([main.hall.aisles.index(main.pieces[access.piece].aisle) for access in accesses]))
        origin, turn = complex(feet[first]), complex(facings[first] * 1j)
        # A cell on a crossing has its origin there.
        across = feet[np.abs((facings / turn).real) > 0.5]
        origin += turn * ((across[0] - origin) / turn).real if len(across) else 0
        sides = facings * 0.499j * np.array([machine.size[0] for machine in machines]) * [[-1], [1]]
        backs = facings[:, None] * (halves[:, None] + np.array([-1e-4, 1e-4]) * shop.metre)
        edges = ((feet + sides)[..., None] - backs).reshape(-1, 2)
        half_width = float(halves[0]) * bool(np.allclose(facings, facings[0]))

    def local(world: Points) -> Points:
        return (world - origin) / turn

    def grown_by(machine: Machine, gap: float) -> Ring:
        return corners(machine.at, (machine.size[0] + 2 * gap, machine.size[1] + 2 * gap), machine.facing)

    return Pattern(
        origin,
        turn,
        local(centres),
        facings / turn,
        local(points([corners_of(machine) for machine in machines])),
        local(
            points([grown_by(machine, machine.clearance * (shop.floor.placement == "rows")) for machine in machines])
        ),
        local(points([ring for _, ring in claims])),
        np.array([owner for owner, _ in claims]),
        local(feet),
        local(edges),
        half_width,
        not any(m.pallets or m.feed or m.space.left != m.space.right for m in machines),
        tuple((aisle, local(points(aisle.path))) for aisle in own),
    )


def _claims(shop: Shop, machines: Sequence[Machine], margin: float) -> list[tuple[int, Ring]]:
    if shop.floor.placement == "grid":
        return [(number, corners(machine.at, shop.floor.slot, 270.0)) for number, machine in enumerate(machines)]
    found = []
    for number, (machine, setback) in enumerate(zip(machines, setbacks_of(shop, machines), strict=True)):
        pose, bays = (
            (machine.at, machine.size, machine.facing),
            pallet_bays(machine, max(setback, margin), shop.floor.pallet, shop.metre),
        )
        found += [
            (number, ring) for ring in (corners(*pose), *space_rings(machine).values(), *(b.ring(*pose) for b in bays))
        ]
    return found


def points(pairs: Sequence[Point] | Sequence[Ring]) -> Points:
    return np.asarray(np.array(pairs, float) @ [1, 1j])


def point(at: complex) -> Point:
    return tidy(float(at.real)), tidy(float(at.imag))


def degrees(way: complex) -> float:
    return tidy(math.degrees(cmath.phase(way))) % 360.0
