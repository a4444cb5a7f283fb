"""Damages tables and imports them. A table must give a shop or located errors."""

import io
import random
import zipfile
from contextlib import suppress

from fractaldsl.model.diagnostic import ShopError
from fractaldsl.starter import starter_shop
from tests.support import shop_from
from tests.tables.samples import SAMPLES, SHOP, block
from tests.tables.saving import WORKBOOKS, as_text

CELLS = [
    *("", " ", "-", "x", "0", "-1", "1,200", "1.200", "1e400", "9" * 400, "1e-320", "(5)", "5-", "٣", "²", ".", ","),
    *("0:02:30", "2:30", "99999999999:59:59", "85%", "3 ft", "$", "Total", "Total saw", "#N/A", "Page 1", "-----"),
    *('="', '=""', "'=", '"', "\n", "\u200b", "4711.0", "north", "from", "to", "name", "(min)", "a" * 300, "saw"),
    *("Status", "Obsolete", "Plant", "Jan", "Feb", "Step 1", "Step 2", "pcs/h", "per lot", "Run unit", "mm:ss"),
]
BYTES = [
    b'"',
    b",",
    b";",
    b"\t",
    b"\n",
    b"\r",
    b"\0",
    b"\xff\xfe",
    b"\xef\xbb\xbf",
    b"\x81",
    b"sep=\n",
    b"<",
    b"9999999",
]
OPTIONS = ["", "", "", "decimal comma", "header 2", "header none", 'skip "saw"', 'encoding "utf-7"', 'encoding "hex"']
OPTIONS += ['where 1 is not "saw"', "where 2 is not empty", "last_row 3", "hidden skip", "ignore 2", "demand 2, 3"]
OPTIONS += ["basis 4", "fixed 5", "machine 3, 2; time 4, 5 in min", "time 4, 5 in s"]
OWN_OPTIONS = {
    "routings": ["transfer 5", "by 3"],
    "machines": ["holds 2; feed 1", "space_front 3 in mm; max_load 5"],
    "components": ["parent none; level 4", "level 3; top 1", "repeats once", "quantities total; per 4"],
}
OTHER_KINDS = {"products": ["names", "phases"], "routings": ["phases"]}
OTHER_BLOCKS = {
    "names": ["id 1; name 2"],
    "phases": ["product 1; demand 2, 3", "product 1; phase 3; demand 2; periods 2"],
}
MATRIX = [["", "saw", "Fräse", "Total"], ["saw", 0, 12.5, 12.5], ["Fräse", 3, "", 3]]


def damaged_rows(rows, rng):
    rows = [list(row) for row in rows]
    for _ in range(rng.randrange(5)):
        at = rng.randrange(len(rows))
        row, action = rows[at], rng.randrange(7)
        if action < 3 and row:
            row[rng.randrange(len(row))] = rng.choice(CELLS)
        elif action == 3:
            rows.insert(rng.randrange(len(rows) + 1), list(row))
        elif action == 4:
            rows.insert(at, rng.choices(CELLS, k=rng.randrange(9)))
        elif action == 5:
            del row[rng.randrange(len(row) + 1) :]
        elif len(rows) > 1:
            del rows[at]
    return rows


def damaged_bytes(data, rng):
    data = bytearray(data)
    for _ in range(rng.randrange(1, 4)):
        at = rng.randrange(len(data) + 1)
        new = rng.choice([*BYTES, b"", rng.randbytes(2)])
        data[at : at + rng.choice([0, len(new), len(new), 20])] = new
    return bytes(data)


def damaged_workbook(data, rng):
    """Damage inside the archive gets past its checksums, to the code that reads cells."""
    if not data.startswith(b"PK") or rng.random() < 0.2:
        return damaged_bytes(data, rng)
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(packed, "w") as target:
        for name in source.namelist():
            holds_cells = "sheet" in name or "content" in name
            target.writestr(name, damaged_bytes(source.read(name), rng) if holds_cells else source.read(name))
    return packed.getvalue()


def fuzz(seed, folder):
    rng, path = random.Random(seed), folder / "table.dat"
    sample = rng.choice(list(SAMPLES.values()))
    fields = rng.choice([block(sample), block(sample, by_number=True), ""])
    clean = [sample.header if fields else sample.fields, *sample.rows]
    rows = damaged_rows(MATRIX if sample.statement == "flows" and rng.random() < 0.5 else clean, rng)
    if rng.random() < 0.02:
        rng.choice(list(WORKBOOKS.values()))(path, {"Sheet": rows})
        path.write_bytes(damaged_workbook(path.read_bytes(), rng) if rng.random() < 0.8 else path.read_bytes())
    else:
        data = as_text(rows, rng.choice(",;\t| ")).encode(rng.choice(["utf-8", "utf-16", "cp1252"]), "replace")
        path.write_bytes(damaged_bytes(data, rng) if rng.random() < 0.3 else data)
    with suppress(ShopError):
        starter_shop([path], folder)
    try:
        option = rng.choice(OPTIONS + 3 * OWN_OPTIONS.get(sample.statement, []))
        if "parent none" in option:
            fields = "component 2; quantity 3"
        statement = f'import {sample.statement} "{path.name}" {{\n{fields}\n{option}\n}}'
        if sample.statement in OTHER_KINDS and rng.random() < 0.2:
            kind = rng.choice(OTHER_KINDS[sample.statement])
            statement += f'\nimport {kind} "{path.name}" {{ {rng.choice(OTHER_BLOCKS[kind])} }}'
        shop_from(SHOP + sample.around + statement, folder)
    except ShopError as error:
        assert all(found.cure and found.span.line >= 1 and found.span.column >= 1 for found in error.diagnostics)
        return "error"
    return "shop"
