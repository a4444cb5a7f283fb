from pathlib import Path


def prepare(folder: Path) -> None:
    table = "product,machine,Min per batch,demand\npin,oven,90,9\n"
    (folder / "ops.csv").write_text(table)
