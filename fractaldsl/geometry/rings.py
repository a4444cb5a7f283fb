"""A little geometry in plain Python, so that `check` need not load shapely for a simple floor."""

from fractaldsl.model.floor import Point, Ring


def covers(ring: Ring, point: Point) -> bool:
    """Whether the point is inside the ring or exactly on it."""
    local, inside = [(x - point[0], y - point[1]) for x, y in ring], False
    for (ax, ay), (bx, by) in zip(local, local[1:] + local[:1], strict=True):
        turn = ax * by - ay * bx
        if turn == 0 and ax * bx + ay * by <= 0:
            return True
        inside ^= (ay > 0) != (by > 0) and (turn > 0) == (by > ay)
    return inside


def bounds_of(ring: Ring) -> tuple[float, float, float, float]:
    xs, ys = zip(*ring, strict=True)
    return min(xs), min(ys), max(xs), max(ys)


def area_of(ring: Ring) -> float:
    local = [(x - ring[0][0], y - ring[0][1]) for x, y in ring]
    return abs(sum(a[0] * b[1] - a[1] * b[0] for a, b in zip(local, local[1:] + local[:1], strict=True))) / 2


def shared_area(one: Ring, other: Ring) -> float:
    """Rectangles, the usual case, are settled without loading shapely."""
    a, b = bounds_of(one), bounds_of(other)
    boxed = max(0.0, min(a[2], b[2]) - max(a[0], b[0])) * max(0.0, min(a[3], b[3]) - max(a[1], b[1]))
    rectangles = (
        len(ring) == 4 and len({x for x, _ in ring}) == len({y for _, y in ring}) == 2 for ring in (one, other)
    )
    if boxed == 0 or all(rectangles):
        return boxed
    from fractaldsl.geometry.shapes import region

    return region([one]).intersection(region([other])).area
