from pathlib import Path


def prepare(folder: Path) -> None:
    table = "level,part,qty\n0,pump,1\n2,ring,4\n"
    (folder / "bill.csv").write_text(table)
