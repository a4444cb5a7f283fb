def prepare(folder):
    (folder / "hall.dxf").write_bytes(b"AC1032" + bytes(100))
