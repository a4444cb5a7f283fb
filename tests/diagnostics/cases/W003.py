def prepare(folder):
    (folder / "machines.shop").write_bytes("machine Säge\n".encode("cp1252"))
