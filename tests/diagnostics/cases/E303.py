from pathlib import Path


def prepare(folder: Path) -> None:
    (folder / "machines.csv").write_text("name,count\nlathe,2\nsaw, large,1\n")
