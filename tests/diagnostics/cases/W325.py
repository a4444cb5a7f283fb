from pathlib import Path


def prepare(folder: Path) -> None:
    (folder / "routings.csv").write_text("product,machine\n0047,saw\n0047,lathe\n")
    (folder / "demand.csv").write_text("name,demand\n47,5\n")
