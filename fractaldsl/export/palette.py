"""The colours of the drawing, which the report shares."""

import math
from statistics import fmean
from typing import NamedTuple

from fractaldsl.model.floor import Point
from fractaldsl.model.plan import Plan

INK = "#1f2937"
MUTED = "#667085"
RULE = "#b4bcc8"
BODY = "#fefefe"  # not white, which CAD programs print black
GROUND = "#f9f9f7"
PAVING = "#e9ebef"
KEEPOUT = "#c9ced6"
WALL = "#5b6574"
FRONT = "#3b4758"
FLOW = "#e8743b"
LIGHT_FLOW = "#f3b08c"
FLOW_MARK = "#8f3410"
DOCK = "#2f7fd1"
MOVE = "#c026d3"
MOVED = "#f5d0fa"
OVERLOAD = "#c62828"
STORE = "#efe6d2"
FEED = "#0e9aa7"
ZONE = "#6d3fc0"
EXIT = "#12803c"
GRID = "#2f6cad"
STRIPE = "#a9c8ea"
MEASURE = "#b3261e"


class CellColour(NamedTuple):
    tint: str
    edge: str


SPACE = CellColour("#fffbe6", "#b9a23c")
PALLET = CellColour("#ead3ac", "#86653a")
WALKWAY = CellColour("#c5e8cf", EXIT)

# Neighbours in the list differ in lightness or along the blue-yellow axis, so they stay apart for most colour-blind.
CELLS = (
    CellColour("#d9e8f8", "#2f6cad"),
    CellColour("#fbf0c8", "#96750a"),
    CellColour("#d8efdc", "#2e7d46"),
    CellColour("#e9def5", "#7650a8"),
    CellColour("#fbdfe3", "#b04a60"),
    CellColour("#cdeeee", "#1b7f80"),
    CellColour("#ece2d3", "#86653a"),
    CellColour("#d8daf7", "#4c52b5"),
    CellColour("#e8f3c6", "#627d14"),
    CellColour("#f7daf0", "#a2438b"),
    CellColour("#d7e1e6", "#486878"),
)


def cell_colours(plan: Plan) -> dict[str, CellColour]:
    """Where there are more cells than colours, each takes the colour whose nearest user is furthest away."""
    members = plan.members()
    users: dict[CellColour, list[Point]] = {colour: [] for colour in CELLS}
    colours = {}
    for name in plan.cell_names:
        points = [machine.at for machine in members[name]]
        middle = (fmean(x for x, _ in points), fmean(y for _, y in points)) if points else plan.floor.outline[0]
        colours[name] = max(users, key=lambda c: min((math.dist(middle, at) for at in users[c]), default=math.inf))
        users[colours[name]].append(middle)
    return colours
