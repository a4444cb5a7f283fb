from pathlib import Path

from fractaldsl.model import limits


def prepare(folder: Path) -> None:
    with (folder / "machines.csv").open("wb") as table:
        table.truncate(limits.TABLE_BYTES + 1)
