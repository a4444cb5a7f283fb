"""The start of a shop whose floor is in a drawing."""

import re
from collections import defaultdict
from pathlib import Path

from fractaldsl.language.meaning.drawings import GAP_METRES
from fractaldsl.model.diagnostic import Span
from fractaldsl.model.spelling import listed
from fractaldsl.model.units import name_key
from fractaldsl.tables.cells.words import words_of
from fractaldsl.tables.files.sheet import as_text, fail

_WALLS = re.compile(r"wall|wand|wände|mauer|\bmurs?\b|muro|墙|outline|umriss|contour")
_COLUMNS = re.compile(r"\bcols?\b|column|pillar|st(?:ü|ue)tze|säule|pfeiler|poteau|pilier|pilar|柱")
_FLOOR = """\
# Layers with lines: {layers}.
floor {{
  outline from {file} layer {layer}
{columns}  # cell_aisles 1.6 m  # gives each cell a narrow aisle of its own, off the main aisles
}}
"""
INVENTED_WORK = """\
# TODO: these machines and this product are invented. Put in your own, or import them from tables.
machine saw { size 2 x 1.5 m }
machine lathe { size 3 x 1.5 m }

product shaft {
  demand 100
  route saw 2 min -> lathe 9 min
}
"""


def is_drawing(path: Path) -> bool:
    return path.suffix.lower() in (".dxf", ".dwg")


def floor_text(path: Path, source: str) -> str:
    """The walls are on a layer that is named so; failing that, on the one that spreads widest."""
    import numpy as np

    from fractaldsl.importers.walls.linework import flattened
    from fractaldsl.importers.walls.read import wider_gap

    drawing = flattened(path, Span(str(path)))
    lines = defaultdict(list)
    for stroke in drawing.linework.strokes:
        lines[stroke.layer].append(stroke.points)
    if not lines:
        cure = "Draw the walls in model space, and bind any external references."
        fail("E410", f"{path.name} is a drawing, but has no lines", Span(str(path)), cure)
    spread = {layer: float(np.ptp(np.concatenate(points), axis=0).prod()) for layer, points in lines.items()}
    layers = sorted(spread, key=lambda layer: (name_key(layer) in drawing.hidden, -spread[layer]))
    walls = [layer for layer in layers if _WALLS.search(words_of(layer))]
    wall = (walls or layers)[0]
    gap = wider_gap(path, wall, GAP_METRES)
    doubts = ["which layers hold the walls? This one is only a guess"] * (len(walls) != 1)
    doubts += ["is the widest door that wide? If not, a wall is missing"] * bool(gap)
    # A keep-out fills all that its layer encloses, so one with the columns' axes would fill the hall.
    columns = [
        layer
        for layer in layers
        if layer != wall and _COLUMNS.search(words_of(layer)) and name_key(layer) not in drawing.hidden
        if all(np.ptp(points, axis=0).max() < spread[wall] ** 0.5 / 8 for points in lines[layer])
    ]
    return _FLOOR.format(
        layers=listed([*map(as_text, layers)], most=30),
        file=source,
        layer=as_text(wall) + f" {gap}" * bool(gap) + f"  # TODO: {'; '.join(doubts)}" * bool(doubts),
        columns=f"  keepout pillars from {source} layer {', '.join(map(as_text, columns))}\n" * bool(columns),
    )
