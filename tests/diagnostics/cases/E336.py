def prepare(folder):
    (folder / "orders.csv").write_text("Lot,name,demand\n270311,pin,200\n")
