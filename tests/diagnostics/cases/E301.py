from pathlib import Path


def prepare(folder: Path) -> None:
    (folder / "machines.xls").write_text("<html><table><tr><td>saw</td></tr></table></html>")
