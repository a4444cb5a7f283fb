LAYOUT = "layout built {\n  saw-1 at (0.5, 0.5)\n  lathe-1 at (1.5, 0.5)\n}\n"


def prepare(folder):
    (folder / "build/W774").mkdir(parents=True)
    (folder / "build/W774/layout.shop").write_text(LAYOUT)
