from tests.walls.drawings import factory_file


def prepare(folder):
    factory_file(folder, door=4)
