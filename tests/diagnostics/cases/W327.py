def prepare(folder):
    (folder / "places.csv").write_text("machine,x,y,rotation\nsaw-1,0.5,0.5,90\n")
