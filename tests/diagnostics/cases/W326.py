def prepare(folder):
    (folder / "demand.csv").write_text("name,demand\npin,100\ncap,60\nAll parts,160\n")
