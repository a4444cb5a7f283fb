from pathlib import Path


def prepare(folder: Path) -> None:
    (folder / "machines.csv").write_text("Work Center,Qty\nsaw,2\n")
