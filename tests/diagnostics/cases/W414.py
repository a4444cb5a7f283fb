import shapely

from tests.walls.drawings import add_lines, drawing, saved


def prepare(folder):
    document, space = drawing()
    add_lines(space, shapely.LineString([(5, 0), (0, 0), (0, 20), (30, 20), (30, 0), (9, 0)]))
    add_lines(space, shapely.box(30, 0, 40, 15))
    saved(document, folder)
