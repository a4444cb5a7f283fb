def prepare(folder):
    (folder / "out" / "plan.json").mkdir(parents=True)
