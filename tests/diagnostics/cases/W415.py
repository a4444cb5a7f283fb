from tests.walls.drawings import L_SHAPE, WALLS, add_lines, drawing, saved


def prepare(folder):
    document, space = drawing()
    add_lines(space, L_SHAPE)
    document.add_xref_def("annex.dwg", "annex")
    space.add_blockref("annex", (60, 0), WALLS)
    saved(document, folder)
