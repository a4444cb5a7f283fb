from pathlib import Path


def prepare(folder: Path) -> None:
    (folder / "machines.csv").write_text("name;cost\nsaw;1,200\n")
