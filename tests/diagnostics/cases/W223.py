def prepare(folder):
    (folder / "routings.csv").write_text("product,machine\nshaft,Grinder\nshaft,Saw\nshaft,Grindr\n")
