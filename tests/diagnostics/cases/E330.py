def prepare(folder):
    (folder / "demand.csv").write_text("name,demand\npin,100\n\nLast year\nname,demand\npin,80\n")
