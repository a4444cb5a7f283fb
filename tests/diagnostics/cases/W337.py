def prepare(folder):
    (folder / "plan.csv").write_text("product,phase,demand,periods\npin,one,4,12\ncap,two,5,6\n")
