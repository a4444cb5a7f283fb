def prepare(folder):
    (folder / "machines.shop").write_text("machine lathe\n")
