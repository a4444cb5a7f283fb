from pathlib import Path


def prepare(folder: Path) -> None:
    (folder / "routings.csv").write_text("product,machine,demand\nshaft,KIT,5\nshaft,saw,5\n")
