import shapely

from tests.walls.drawings import add_lines, drawing, saved


def prepare(folder):
    document, space = drawing()
    add_lines(space, shapely.box(-20, -20, 50, 40))
    add_lines(space, shapely.box(0, 0, 30, 20))
    saved(document, folder)
