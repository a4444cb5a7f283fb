from pathlib import Path

from tests.tables.saving import save_xlsx


def prepare(folder: Path) -> None:
    save_xlsx(folder / "machines.xlsx", {"2026": [["name"], ["saw"]], "2027": [["name"], ["saw"], ["mill"]]})
