from pathlib import Path


def prepare(folder: Path) -> None:
    (folder / "assets.csv").write_text("name,type\nA1,saw\nA1,lathe\n")
