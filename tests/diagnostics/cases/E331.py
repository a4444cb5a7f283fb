from pathlib import Path

from tests.tables.saving import save_xlsx


def prepare(folder: Path) -> None:
    save_xlsx(folder / "demand.xlsx", {"Demand": [["name", "demand"], ["lever", 300], ["lever", 900]]}, hidden=[2])
