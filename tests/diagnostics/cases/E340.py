from pathlib import Path


def prepare(folder: Path) -> None:
    table = "name,demand\npump,10\nring,40\n"
    (folder / "demand.csv").write_text(table)
