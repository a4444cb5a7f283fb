"""The walls, cells and aisles of an edited drawing. What was left alone comes back exactly as it was written."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import count

import shapely

from fractaldsl.geometry.shapes import polygons_of, region
from fractaldsl.importers.drawn.contents import Contents
from fractaldsl.model.drawing import AisleLabel
from fractaldsl.model.floor import Aisle, Cell, Point, Ring
from fractaldsl.model.units import METRES, LengthUnit, name_key


def same_points(drawn: Sequence[Point], recorded: Sequence[Point], tolerance: float) -> bool:
    drawn, recorded = _without_repeats(drawn), _without_repeats(recorded)
    return len(drawn) == len(recorded) and all(
        math.dist(*pair) <= tolerance for pair in zip(drawn, recorded, strict=True)
    )


def _without_repeats(points: Sequence[Point]) -> list[Point]:
    return [point for number, point in enumerate(points) if not number or point != points[number - 1]]


def rings_on(contents: Contents, layer: str) -> list[Ring]:
    """Closed lines, and what loose lines enclose, as an exploded polyline does."""
    lines = contents.lines_on(layer)
    loose = [shapely.LineString(line) for line in lines if line[0] != line[-1]]
    enclosed = [tuple((x, y) for x, y, *_ in face.exterior.coords) for face in polygons_of(shapely.polygonize(loose))]
    rings = [line[:-1] for line in (*lines, *enclosed) if line[0] == line[-1] and len(line) > 3]
    return [ring for ring in rings if not region([ring]).is_empty]


def outline_in(contents: Contents) -> Ring | None:
    return max(rings_on(contents, "FLOOR"), key=lambda ring: region([ring]).area, default=None)


def cells_in(contents: Contents, recorded: Sequence[Cell], tolerance: float) -> tuple[Cell, ...]:
    """A changed outline is named by a text inside it, else after the missing outline that it overlaps most."""
    missing = [(cell.name, ring) for cell in recorded for ring in cell.outlines]
    found: dict[str, list[Ring]] = {cell.name: [] for cell in recorded}
    changed = []
    for ring in rings_on(contents, "CELLS"):
        if same := next((entry for entry in missing if same_points(ring, entry[1], tolerance)), None):
            missing.remove(same)
            found[same[0]].append(same[1])
        else:
            changed.append(ring)
    spelling = {name_key(name): name for name in found}
    for ring in changed:
        area = region([ring])
        texts = [note.text for note in contents.notes_on("CELLS") if note.text and area.covers(shapely.Point(note.at))]
        overlap, former = max(((area.intersection(region([old])).area, name) for name, old in missing), default=(0, ""))
        new_names = [text for text in texts if name_key(text) not in spelling]
        # A known name counts last: a cell that grew may have swallowed its neighbour's.
        name = [*new_names, *[former] * bool(overlap), *texts, _free("C", spelling)][0]
        found.setdefault(spelling.setdefault(name_key(name), name), []).append(ring)
    return tuple(Cell(name, tuple(rings)) for name, rings in found.items() if rings)


def _free(stem: str, taken: Iterable[str]) -> str:
    keys = {name_key(name) for name in taken}
    return next(name for number in count(1) if name_key(name := f"{stem}{number}") not in keys)


def aisles_in(
    contents: Contents,
    layer: str,
    recorded: Sequence[Aisle],
    unit: LengthUnit,
    width: float,
    tolerance: float,
    others: Iterable[Aisle],
) -> tuple[tuple[Aisle, ...], list[str]]:
    """One for each line on the layer, and the names of those that nothing gave a width. `others` have names too."""
    lines = contents.lines_on(layer)
    aisles = _recognised(lines, recorded, tolerance)
    labels = [(label, note.at) for note in contents.notes_on(layer) if (label := AisleLabel.read(note.text))]
    by_name = defaultdict(list)
    for label, at in labels:
        by_name[name_key(label.name)].append((label, at))
    for number, aisle in aisles.items():
        if own := by_name.get(name_key(aisle.name)):
            aisles[number] = _relabelled(aisle, own.pop(0)[0], unit)
    spare = [entry for entries in by_name.values() for entry in entries]
    guessed = []
    for number, label in _labels_of_new(lines, set(aisles), spare, unit).items():
        taken = [aisle.name for aisle in (*aisles.values(), *others)]
        is_free = label is not None and name_key(label.name) not in map(name_key, taken)
        aisle = Aisle(
            label.name if label and is_free else _free(f"{layer.lower().removesuffix('s')}-", taken),
            width,
            lines[number],
        )
        aisles[number] = aisle if label is None else _relabelled(aisle, label, unit)
        guessed += [aisle.name] * (label is None)
    order = {aisle.name: number for number, aisle in enumerate(recorded)}
    return tuple(sorted(aisles.values(), key=lambda aisle: order.get(aisle.name, len(order)))), guessed


def _recognised(lines: list[tuple[Point, ...]], recorded: Sequence[Aisle], tolerance: float) -> dict[int, Aisle]:
    """Which aisle each line is: unchanged ones first, then the moved and stretched, closest first."""
    aisles: dict[int, Aisle] = {}
    missing = list(recorded)
    for number, line in enumerate(lines):
        if same := next((aisle for aisle in missing if same_points(line, aisle.path, tolerance)), None):
            missing.remove(aisles.setdefault(number, same))
    pairs = sorted(
        (shapely.hausdorff_distance(shapely.LineString(line), shapely.LineString(aisle.path)), number, rank, aisle)
        for number, line in enumerate(lines)
        if number not in aisles
        for rank, aisle in enumerate(missing)
    )
    for _, number, _, aisle in pairs:
        if number not in aisles and aisle in missing:
            missing.remove(aisle)
            aisles[number] = replace(aisle, path=lines[number])
    return aisles


def _labels_of_new(
    lines: list[tuple[Point, ...]], known: set[int], spare: list[tuple[AisleLabel, Point]], unit: LengthUnit
) -> dict[int, AisleLabel | None]:
    """For each new line, the label that lies on its paving."""
    labels: dict[int, AisleLabel | None] = {number: None for number in range(len(lines)) if number not in known}
    tree = shapely.STRtree([shapely.LineString(lines[number]) for number in labels])
    numbers = list(labels)
    for label, at in spare:
        reach = label.width * METRES[label.unit] / METRES[unit]
        for nearest in tree.query_nearest(shapely.Point(at), max_distance=reach, all_matches=False).tolist():
            labels[numbers[nearest]] = label
    return labels


def _relabelled(aisle: Aisle, label: AisleLabel, unit: LengthUnit) -> Aisle:
    width = label.width * (METRES[label.unit] / METRES[unit])
    unedited = math.isclose(width, aisle.width, rel_tol=1e-5)  # the label is rounded
    return replace(aisle, width=aisle.width if unedited else width, one_way=label.one_way, cell=label.cell)
