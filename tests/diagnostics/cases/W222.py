def prepare(folder):
    (folder / "routings.csv").write_text("product,machine\nshaft,saw\nshaft,lathe\ngear,saw\npin,lathe\n")
