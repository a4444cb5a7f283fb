LAYOUT = "layout built {\n  saw-1 at (0.5, 0.5)\n  lathe-1 at (1.5, 0.5)\n}\n"


def prepare(folder):
    (folder / "E771.layout.shop").write_text(LAYOUT)
