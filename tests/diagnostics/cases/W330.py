from pathlib import Path


def prepare(folder: Path) -> None:
    table = "name,demand\nlever,300\n\nIn stock\nname,bin\nlever,B4\n"
    (folder / "demand.csv").write_text(table)
