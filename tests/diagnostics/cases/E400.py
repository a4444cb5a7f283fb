from pathlib import Path
from unittest import mock


def prepare(folder):
    (folder / "hall.dxf").touch()
    read = Path.read_bytes

    def locked(path):
        if path.suffix == ".dxf":
            raise PermissionError(13, "Permission denied")
        return read(path)

    with mock.patch.object(Path, "read_bytes", locked):
        yield
