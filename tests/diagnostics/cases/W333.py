def prepare(folder):
    (folder / "bill.csv").write_text("parent,component,quantity,unit\ncart,tube,2.5,m\n")
