from pathlib import Path


def prepare(folder: Path) -> None:
    (folder / "assets.csv").write_text("name,type\n4.71E+11,saw\n")
