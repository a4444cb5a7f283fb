"""Reads architects' drawings of random entities, some with damaged text: each gives sound shapes or an error."""

import io
import random
import warnings

import shapely

from fractaldsl.model.diagnostic import ShopError
from tests.walls.drawings import SPAN, add_lines, drawing, factory_walls, keepouts_of, outline_of, placed

ODD_VALUES = [
    "",
    "0",
    "-1",
    "1e-300",
    "1e11",
    "1e308",
    "nan",
    "inf",
    "32767",
    "99999999999",
    "é",
    "LINE",
    "ENDSEC",
    "b",
]


def add_entity(space, chance, blocks):
    def point():
        if chance.random() < 0.6:
            return chance.randrange(0, 40, 5) + chance.choice([0, 0, 1e-7, 1e-4, 0.04]), chance.randrange(0, 30, 5)
        return chance.uniform(0, 40), chance.uniform(0, 30)

    def some(*values):
        return chance.choice(values)

    on = {"layer": some("WALLS", "WALLS", "0")}
    tilted = {**on, "extrusion": some((0, 0, 1), (0, 0, 1), (0, 0, -1), (1, 0, 0), (1, 1, 1))}
    points = [point() for _ in range(chance.randrange(4, 8))]
    bulged = [(*at, some(0, 0, 0, 1, -0.4, 1e-9, 30)) for at in points]
    placing = {**tilted, "rotation": some(0, 90, 17), "xscale": some(1, -1, 0.01, 3)}
    some(
        lambda: space.add_line(point(), point(), on),
        lambda: space.add_line(point(), point(), on),
        lambda: space.add_lwpolyline(
            bulged, "xyb", close=some(0, 1), dxfattribs={**tilted, "const_width": some(0, 0, 0.3)}
        ),
        lambda: space.add_polyline2d(points, close=some(0, 1), dxfattribs=tilted),
        lambda: space.add_arc(point(), some(0, 0.9, 12), some(0, 90, 33), some(0, 90, 180), dxfattribs=tilted),
        lambda: space.add_circle(point(), some(0, 1e-6, 0.2, 15), tilted),
        lambda: space.add_ellipse(point(), (some(1, 9), 2), some(1e-5, 0.5), dxfattribs=on),
        lambda: space.add_open_spline(points, dxfattribs=on),
        lambda: space.add_spline(points, dxfattribs=on),
        lambda: space.add_solid(points[:4], tilted),
        lambda: space.add_hatch(dxfattribs=tilted).paths.add_polyline_path(bulged),
        lambda: space.add_text("a %%c \\P", height=some(0, 1), dxfattribs=tilted),
        lambda: space.add_mtext("{\\fArial;a}\\Pb\\S1/2;", {**on, "attachment_point": some(1, 5, 9)}),
        lambda: blocks and space.add_blockref(some(*blocks), point(), placing).grid((some(1, 2), 1), (3, 3)),
    )()


def random_drawing(chance):
    document, space = drawing(chance.choice([6, 6, 6, 6, 0, 2, 4]))
    blocks = []
    for name in "ab":
        block = document.blocks.new(name)
        for _ in range(chance.randrange(3)):
            add_entity(block, chance, blocks)
        blocks.append(name)
    if chance.random() < 0.4:
        add_lines(
            space, placed(factory_walls(chance.choice([1, 4]), capped=chance.random() < 0.5), chance.choice([0, 7]))
        )
    for _ in range(chance.randrange(12)):
        add_entity(space, chance, blocks)
    text = io.StringIO()
    document.write(text)
    return text.getvalue()


def damaged(text, chance):
    lines = text.split("\n")
    first, last = (0, len(lines)) if chance.random() < 0.3 else (lines.index("BLOCKS"), lines.index("OBJECTS"))
    for _ in range(chance.choice([1, 1, 3, 10])):
        code = min(chance.randrange(first, last) // 2 * 2, len(lines) - 2)
        how = chance.random()
        if how < 0.65:
            lines[code + 1] = chance.choice(ODD_VALUES)
        elif how < 0.8:
            lines[code] = chance.choice(["0", "2", "10", "20", "40", "42", "70", "71", "90", "230"])
        else:
            del lines[code : code + chance.choice([1, 2, 2, 2, 20])]
    return "\n".join(lines)


def fuzz(seed, folder):
    chance = random.Random(seed)
    text, path = random_drawing(chance), folder / f"{seed}.dxf"
    path.write_text(damaged(text, chance) if chance.random() < 0.5 else text, encoding="utf-8")
    stated = chance.choice([None, None, "m", "ft", "mm"])
    options = {
        "gap": chance.choice([0, 1.5, 1.5, 6]),
        "hull": chance.random() < 0.2,
        "unit": chance.choice(["m", "m", "mm"]),
    }
    try:
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            if chance.random() < 0.75:
                drawn = outline_of(path, drawing_unit=stated, **options)
                assert len(drawn.outline) >= 3
            else:
                drawn = keepouts_of(path, drawing_unit=stated)
    except ShopError as error:
        assert all(found.span == SPAN and found.cure for found in error.diagnostics)
        return "refused"
    finally:
        path.unlink()
    for ring in filter(None, [drawn.outline, *(keepout.outline for keepout in drawn.keepouts)]):
        assert shapely.Polygon(ring).is_valid
    return "read"
