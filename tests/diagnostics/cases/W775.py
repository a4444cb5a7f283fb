def prepare(folder):
    for name in ("W775.layout.shop", "W775.layout.growth.shop"):
        (folder / name).write_text("layout built {\n  saw-1 at (0.5, 0.5)\n  drill-1 at (1.5, 0.5)\n}\n")
