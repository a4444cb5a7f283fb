def prepare(folder):
    text = "layout built { aisle A1 { width 2; path (0, 4) (8, 4) }; saw-1 at (4, 2) facing north }"
    (folder / "built.shop").write_text(text)
