from pathlib import Path


def prepare(folder: Path) -> None:
    (folder / "routings.csv").write_text("product,machine,Run\nshaft,saw,2\n")
