"""An example of every statement and field, with its meaning: for the cures of errors and for editors."""

from typing import NamedTuple

TOP = ""
"""In place of a block's keyword: outside any block."""


class Usage(NamedTuple):
    example: str
    meaning: str


def _usages(*lines: tuple[str, str]) -> dict[str, Usage]:
    return {example.split()[0]: Usage(example, meaning) for example, meaning in lines}


_HOURS = ("hours 80 h", "Working time of one machine in a period.")
_EFFICIENCY = ("efficiency 85%", "The share of the hours that may be loaded.")
_MAX_LOAD = ("max_load 90%", "The share of the available hours that may be planned; the rest works off queues.")
_HANDLING = (
    ("speed 70 m/min", "The speed of travel."),
    ("pickup 40 s", "The time to pick up and set down once."),
    ("cost 45", "The cost of an hour of handling."),
)
_ONE_MACHINE = (
    _HOURS,
    _EFFICIENCY,
    _MAX_LOAD,
    ("holds 24", "Makes it a store with so many places. A step's time there is how long each load stays."),
    ("size 3 x 2 m", "The footprint: width along the front, then depth."),
    ("clearance 0.8 m", "No other machine, wall or keep-out comes nearer than this."),
    ("space front 1.2 m, back 0.8 m", "Free floor along a side: `front`, `back`, `left` or `right`."),
    ("pallets 2", "Places for so many loads, near the machine and an aisle."),
    ("feed left", "Work enters at this corner of the front, and leaves at the other."),
    ("move_cost 4000", "The price of moving one machine."),
    ("attended 30%", "The share of the run time that needs an operator. A set-up always does."),
)
_HOLDING = ("holding 0.4", "What one unit in progress costs for one period.")
_TARGETS = (
    ("coca 0.75", "The least share of a product that is made inside single cells."),
    ("cocv 0.25", "How far that share may depart from an even spread over the cells."),
)
_DEMAND = ("demand shaft 130%", "A percentage scales a demand, or all; a plain number replaces one.")
_AISLE = ("aisle main { width 3 m; path (0, 9) (40, 9) }", "An aisle, by its centre line.")
_OUTLINE = ("outline (0, 0) to (40, 20)", "The walls.")

VOCABULARY: dict[str, dict[str, Usage]] = {
    TOP: _usages(
        ("language 1", "The version of the language; it comes first in the file."),
        ('shop "Gearbox works" { period week; hours 80 h }', "The title, the period, working hours and units."),
        ("machine lathe { count 2 }", "A type of machine."),
        ("asset A4100 { type lathe }", "One machine that exists, with its own name."),
        ("product shaft { demand 1200; route saw 2 min -> lathe 9 min }", "A product, its demand and its route."),
        ("cells { count 3; policy share }", "How many cells there are, and their targets."),
        ("cell north { machines 2 lathe, mill }", "One cell, by name."),
        ("floor { grid 6 x 4 }", "The walls, aisles, docks and what is in the way."),
        ("pin oven-1 at (30, 5) facing north", "A machine that never moves."),
        ("keep grinder 12 m from cmm", "A rule. Also `in ZONE`, `out of ZONE` and `within 6 m of`."),
        ("cluster turning { lathe-1, lathe-2 }", "Machines that stand side by side and share a handling device."),
        ("layout today { lathe-1 at (4, 2.5) }", "A whole arrangement, as found or as built."),
        ("solve { effort thorough }", "How to search."),
        ("handling { speed 70 m/min }", "Turns trips and distance into hours and money."),
        ("vehicle forklift { speed 90 m/min }", "A carrier, which products and steps name with `by`."),
        ("operator turner { tends lathe, mill }", "People who work some types. Each cell has its own team."),
        ("phase growth { periods 24 }", "A stretch of time with its own demands. All phases are laid out together."),
        ("scenario peak { demand 130% }", "A change in the work, for `fractaldsl stress`."),
        ('include "machines.shop"', "Reads another file, once."),
        ('import routings "routings.csv" { product "Part No" }', "Reads a table, or a layout."),
    ),
    "shop": _usages(
        ("period week", "The label of the planning period."),
        _HOURS,
        _EFFICIENCY,
        _MAX_LOAD,
        ("loads even", "How evenly the machines of a type are loaded: `free`, `balanced` (the default) or `even`."),
        ('currency "EUR"', "The label of all money."),
        _HOLDING,
        ("bought from receiving", "The dock or store that components without a route come from."),
        ('drawing "L-104"', "The drawing's number, for the title block."),
        ("revision B", "For the title block."),
        ('date "2027-03-01"', "For the title block."),
        ('author "Planning"', "For the title block."),
        ("units m, min", "The units of bare lengths and times."),
    ),
    "machine": _usages(
        ("count 2", "Exactly this many; otherwise the count is planned."),
        *_ONE_MACHINE,
        ("cost 120_000", "The price of one more."),
        ("common", "Serves all cells: a visit to it does not leave a cell."),
    ),
    "asset": _usages(("type lathe", "The type of this machine."), *_ONE_MACHINE),
    "product": _usages(
        ("demand 1200", "Good units in a period."),
        ("route saw 2 min -> lathe 9 min setup 30 min or mill 6 min", "The steps, in order."),
        ("transfer 20", "Units in one trip."),
        ("by forklift", "The vehicle for all its legs."),
        ("lot 200", "Units for one set-up."),
        _HOLDING,
        *_TARGETS,
    ),
    "cells": _usages(
        ("count 3", "The number of cells, `auto` or `none`."),
        ("policy share", "`share` deals the fewest machines evenly; `duplicate` makes all cells alike."),
        *_TARGETS,
        ("design D", "Short for one of four pairs of `coca` and `cocv`, A to D."),
        ("targets minimum", "How the targets are read: `minimum` or `band`."),
        ("organization fractal", "`fractal`, `function`, `group` or `holographic`."),
        ("overlap", "Inside a cell, a lot goes on as soon as its first load of `transfer` units is done."),
        ("by cart", "The vehicle for legs inside a cell, and between its stations and its machines."),
        ("identical", "Every cell has the same machines in the same places."),
    ),
    "cell": _usages(
        ("machines 2 lathe, mill", "What the cell holds."),
        ("area (0, 0) to (4, 3)", "Where the cell is."),
        ("like north", "Holds the same types and counts as another cell."),
    ),
    "floor": _usages(
        ("grid 6 x 4", "The number of slots: columns, then rows."),
        ("slot 5 x 5 m", "The size of a slot."),
        ("slack 20%", "Spare room, when the tool sizes the floor."),
        _OUTLINE,
        ("keepout office (0, 15) to (8, 20)", "No machine or aisle here."),
        ("columns 0.5 x 0.5 at (6, 6) every 12 x 12", "Building columns, on a lattice."),
        _AISLE,
        ("aisles 3 m", "The width of the aisles that the tool lays."),
        ("cell_aisles 1.6 m", "Gives each cell aisles of its own, this wide."),
        ("margin 0.5 m", "No machine stands nearer than this to the edge of a main aisle."),
        ("zone crane (0, 0) to (30, 12)", "A part of the floor that `keep` rules name."),
        ("exit north at (20, 23) width 1.2 m", "A door for people. Its way to the aisles stays free."),
        ("escape 35 m", "The longest walk from a machine to an exit."),
        ("pallet 1.2 x 0.8 m", "The size of a place for one load."),
        ("dock receiving at (0, 9)", "A fixed stop for routes. With `staging 6 x 8 m`, that floor stays free."),
        ("outside plating { leave shipping; return receiving }", "A step that is done elsewhere."),
        ("distance rectilinear", "How travel is measured: `rectilinear`, `euclidean` or `aisle`."),
    ),
    "aisle": _usages(
        ("width 3 m", "The aisle's width."),
        ("path (0, 9) (40, 9)", "Its centre line."),
        ("cell C1", "The cell's own aisle: only trips that begin or end in that cell use it."),
        ("walkway", "For people alone: no work travels on it."),
        ("one_way", "Traffic runs only from the first point to the last."),
    ),
    "outside": _usages(
        ("leave shipping", "The dock by which work leaves."),
        ("return receiving", "The dock by which it comes back."),
    ),
    "cluster": {},
    "layout": _usages(("cell C1 (0, 0) to (20, 10)", "A cell's region, or one piece of it."), _AISLE, _OUTLINE),
    "solve": _usages(
        ("method joint", "`joint`, or `paper` for one run of the 1997 procedure."),
        ("effort normal", "The amount of work: `quick`, `normal` or `thorough`."),
        ("seed 1", "Another seed gives another search."),
        ("keep 3", "How many of the best distinct plans are written."),
        ("spread 3", "Lays out for flows spread over each product's shortest paths."),
        ("baseline today", "Reports the change against this layout."),
        ("start today", "Searches from this layout."),
        ("moves 8", "At most this many machines of the start move."),
        ("horizon 24", "Only moves that pay back within so many periods are made."),
        ("budget 60_000", "The most that the moves may cost together."),
    ),
    "handling": _usages(*_HANDLING),
    "vehicle": _usages(
        *_HANDLING,
        ("needs 3 m", "The narrowest aisle that it can use."),
        ("count 2", "How many there are; otherwise as many as are needed."),
        ("hours 80 h", "Working time of one vehicle in a period."),
        _EFFICIENCY,
        _MAX_LOAD,
    ),
    "operator": _usages(
        ("tends lathe, mill", "The types that these people work."),
        ("cost 42", "The cost of an hour. People are paid for all their hours."),
        ("speed 1.2 m/s", "The speed of walking."),
        ("count 2", "How many there are in each team; otherwise as many as are needed."),
        ("hours 40 h", "Working time of one person in a period."),
        _EFFICIENCY,
        _MAX_LOAD,
    ),
    "phase": _usages(("periods 12", "How long it lasts."), _DEMAND),
    "scenario": _usages(
        _DEMAND,
        ("down lathe-2", "A machine, or with `down cell` a cell, that does no work."),
    ),
    "import": _usages(
        ('sheet "2027"', "The sheet of a workbook."),
        ('rename "SHIP" to shipping', "Reads one name as another."),
        ('skip "KIT"', "Leaves out the rows with this name."),
        ('where "Status" is "Released", "Active"', "Keeps only the rows that pass; also `is not` and `is empty`."),
        ("decimal comma", "The table's decimal mark: `comma` or `point`."),
    ),
}

NAMED_LINES = {
    "cluster": "lathe-1, lathe-2",
    "layout": "lathe-1 at (4, 2.5) facing north cell C1",
    "import": 'time "Run" in min',
}
"""Blocks whose lines may start with a name, and an example of such a line."""


def example_of(block: str, keyword: str) -> str | None:
    usage = VOCABULARY.get(block, {}).get(keyword)
    return usage.example if usage else NAMED_LINES.get(block)
