from pathlib import Path


def prepare(folder: Path) -> None:
    table = "parent,component,qty\npump,head,1\npump,ring,4\npump,bolt,8\n,fan,1\n"
    (folder / "bill.csv").write_text(table)
