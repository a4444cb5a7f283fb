def prepare(folder):
    (folder / "ops.csv").write_text("product,step,machine,demand\npin,10,saw,9\npin,10,shear,9\n")
