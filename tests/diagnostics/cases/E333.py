from pathlib import Path


def prepare(folder: Path) -> None:
    table = "name,plant,demand\nlever,North,300\nlever,South,900\n"
    (folder / "demand.csv").write_text(table)
