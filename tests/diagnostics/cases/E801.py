def prepare(folder):
    (folder / "layout.shop").write_text("layout mine { saw-1 at (0.5, 0.5); lathe-1 at (1.5, 0.5) }")
