def prepare(folder):
    (folder / "machines.shop").write_text("machine saw\n")
    (folder / "tables").mkdir()
