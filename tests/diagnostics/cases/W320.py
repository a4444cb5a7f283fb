from pathlib import Path


def prepare(folder: Path) -> None:
    (folder / "machines.csv").write_text("name\nsaw\nстанок\n", encoding="cp1251")
