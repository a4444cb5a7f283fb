from tests.walls.drawings import factory_file


def prepare(folder):
    path = factory_file(folder)
    path.write_bytes(path.read_bytes().partition(b"PITS")[0])
