"""Written shapes and paths. Plain Python, so that checking a shop does not have to load a geometry library."""

from itertools import groupby

from fractaldsl.geometry.rings import bounds_of, rectangle, sides_of
from fractaldsl.language.meaning.values import Values
from fractaldsl.model import limits
from fractaldsl.model.floor import Point, Ring
from fractaldsl.model.syntax import Points, Statement


def read_shape(statement: Statement | None, values: Values) -> Ring | None:
    written = statement.find(Points) if statement else None
    points = _points(written, values) if written else None
    if written is None or points is None:
        return None
    if written.rectangle:
        (west, east), (south, north) = (sorted((points[0][axis], points[-1][axis])) for axis in (0, 1))
        if west < east and south < north:
            return rectangle(west, south, east, north)
        problem, cure = "this rectangle has no area", "Give two opposite corners, which differ in both x and y."
    else:
        ring = tuple(points[:-1] if len(points) > 1 and points[0] == points[-1] else points)
        if len(ring) < 3:
            problem, cure = "a shape needs three or more corners", "Add corners; a rectangle is `(0, 0) to (4, 3)`."
        elif all(_turn(ring[0], ring[1], point) == 0 for point in ring):
            problem, cure = "this shape has no area", "Its corners lie on one line; check their coordinates."
        elif crossing := _crossing(ring):
            sides = " meets the side ".join(f"from {_shown(start)} to {_shown(end)}" for start, end in crossing)
            problem, cure = f"this shape crosses itself: the side {sides}", "List the corners in order around it."
        else:
            return ring
    values.report.add("E207", problem, written.span, cure)
    return None


def read_path(statement: Statement | None, values: Values) -> tuple[Point, ...] | None:
    points = _points(statement.value(Points), values) if statement else None
    if statement is None or points is None:
        return None
    if len(points) < 2:
        span = statement.value(Points).span
        values.report.add("E207", "this path has no length", span, "Give two or more different points.")
        return None
    return tuple(points)


def _points(written: Points, values: Values) -> list[Point] | None:
    """Without points that repeat the one before."""
    if len(written.points) > limits.SHAPE_POINTS:
        what = f"this shape has {len(written.points):,} points"
        raise values.report.limit(what, limits.SHAPE_POINTS, written.span, "Simplify it, or read it from a drawing.")
    points = [values.point(pair) for pair in written.points]
    return None if None in points else [point for point, _ in groupby(points) if point is not None]


Side = tuple[Point, Point]


def _crossing(ring: Ring) -> tuple[Side, Side] | None:
    """Two sides that meet other than at the corner which they share. A sweep from west to east spares most pairs."""
    sides = list(sides_of(ring))
    boxes = [(west, east, south, north) for west, south, east, north in map(bounds_of, sides)]
    crossed: list[int] = []
    for one in sorted(range(len(sides)), key=boxes.__getitem__):
        west, _, south, north = boxes[one]
        crossed = [other for other in crossed if boxes[other][1] >= west]
        for other in crossed:
            if boxes[other][2] <= north and boxes[other][3] >= south:
                first, second = sorted((one, other))
                if second - first == 1:
                    meet = _folds(sides[first], sides[second])
                elif second - first == len(sides) - 1:
                    meet = _folds(sides[second], sides[first])
                else:
                    meet = _straddles(sides[first], sides[second]) and _straddles(sides[second], sides[first])
                if meet:
                    return sides[first], sides[second]
        crossed.append(one)
    return None


def _turn(a: Point, b: Point, c: Point) -> float:
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def _straddles(side: Side, other: Side) -> bool:
    return _turn(*side, other[0]) * _turn(*side, other[1]) <= 0


def _folds(side: Side, following: Side) -> bool:
    """Whether the next side runs back along this one."""
    (a, b), (_, c) = side, following
    return _turn(a, b, c) == 0 and (a[0] - b[0]) * (c[0] - b[0]) + (a[1] - b[1]) * (c[1] - b[1]) > 0


def _shown(point: Point) -> str:
    return f"({point[0]:g}, {point[1]:g})"
