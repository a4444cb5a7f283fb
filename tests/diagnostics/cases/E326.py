def prepare(folder):
    (folder / "demand.csv").write_text("name,demand\npin,100\npin,60\npin,160\nTotal,160\n")
