from pathlib import Path


def prepare(folder: Path) -> None:
    table = "product,machine,time,demand,transfer\npin,saw,1,9,50\npin,mill,1,9,\npin,wash,1,9,10\n"
    (folder / "ops.csv").write_text(table)
