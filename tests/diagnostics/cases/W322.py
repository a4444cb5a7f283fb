from pathlib import Path


def prepare(folder: Path) -> None:
    (folder / "orders.csv").write_text(
        "order,product,step,machine,demand\n1,shaft,10,saw,5\n1,shaft,20,lathe,5\n2,shaft,10,saw,5\n2,shaft,20,lathe,5\n"
    )
