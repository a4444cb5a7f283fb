def prepare(folder):
    (folder / "machines.shop").write_text('machine saw\ninclude "E005.shop"\n')
