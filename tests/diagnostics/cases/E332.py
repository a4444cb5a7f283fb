from pathlib import Path


def prepare(folder: Path) -> None:
    table = "product,step,machine,time,demand\npin,0,saw,2,9\npin,0,lathe,3,9\ncap,0,lathe,1,9\n"
    (folder / "ops.csv").write_text(table)
