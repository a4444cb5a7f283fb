from pathlib import Path


def prepare(folder: Path) -> None:
    table = "product,step,machine,time,demand\npin,10,saw,2,600\npin,20,oven,90,600\n"
    (folder / "ops.csv").write_text(table)
