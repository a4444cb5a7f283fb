def prepare(folder):
    for name, text in (("north/W836.shop", ""), ("build/W836/.fractaldsl-shop", "../../north/W836.shop")):
        (folder / name).parent.mkdir(parents=True)
        (folder / name).write_text(text)
