from tests.walls.drawings import drawing, saved


def prepare(folder):
    document, space = drawing()
    document.blocks.new("tile").add_line((0, 0), (1, 0))
    space.add_blockref("tile", (0, 0)).grid(size=(2000, 2000), spacing=(1, 1))
    saved(document, folder)
