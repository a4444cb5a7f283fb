from pathlib import Path


def prepare(folder: Path) -> None:
    table = "parent,component,qty\npump,ring,4\npump,ring,4\n"
    (folder / "bill.csv").write_text(table)
