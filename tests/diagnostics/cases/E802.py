from fractaldsl.export.files import write_files


def prepare(folder):
    write_files(folder / "out", {"plan.dxf": b"as built"})
    (folder / "out" / "plan.dxf").write_text("as saved in CAD")
