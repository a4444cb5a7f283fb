"""The finished points of a study, kept on disk until the study is written."""

import contextlib
import hashlib
import os
from pathlib import Path

FOLDER = ".finished-points"


class Store:
    """It only saves time, so a point that cannot be kept or read back is simply worked out again."""

    def __init__(self, output: Path) -> None:
        self.folder = output / FOLDER

    def read(self, key: str) -> str | None:
        try:
            seal, _, record = (self.folder / f"{key}.point").read_text(encoding="ascii").partition("\n")
        except (OSError, ValueError):
            return None
        return record if seal == _seal(key, record) else None

    def keep(self, key: str, record: str) -> None:
        with contextlib.suppress(OSError):
            self.folder.mkdir(parents=True, exist_ok=True)
            draft = self.folder / f"{key}.{os.getpid()}.point"
            draft.write_text(f"{_seal(key, record)}\n{record}", encoding="ascii")
            draft.replace(self.folder / f"{key}.point")

    def clear(self) -> None:
        with contextlib.suppress(OSError):
            for point in list(self.folder.glob("*.point")):
                point.unlink()
            self.folder.rmdir()


def _seal(key: str, record: str) -> str:
    return hashlib.sha256(f"{key}{record}".encode()).hexdigest()
