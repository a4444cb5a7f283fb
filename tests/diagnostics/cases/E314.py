from pathlib import Path


def prepare(folder: Path) -> None:
    (folder / "routings.csv").write_text("product,step,machine\nshaft,10,saw\nshaft,20,lathe\nshaft,20,lathe\n")
