LAYOUT = "layout built {\n  saw-1 at (0.5, 0.5)\n  lathe-1 at (1.5, 0.5)\n}\n"


def prepare(folder):
    (folder / "build/E773").mkdir(parents=True)
    (folder / "build/E773/layout.shop").write_text(LAYOUT)
    (folder / "E773.layout.shop").write_text(LAYOUT.replace("1.5", "2.5"))
