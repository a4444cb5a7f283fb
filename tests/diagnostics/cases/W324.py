from pathlib import Path


def prepare(folder: Path) -> None:
    (folder / "routings.csv").write_text("product,machine,demand\n04711,saw,5\n4711,lathe,5\n")
