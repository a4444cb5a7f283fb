"""Damages a plan.dxf at random and reads it back."""

import base64
import io
import itertools
import math
import random
import re
import warnings
from functools import cache

from fractaldsl.model.diagnostic import ShopError
from fractaldsl.model.units import name_key
from tests.cad import edits
from tests.export.plans import HOSTILE, grid_plan, hall_plan

NUMBERS = ["0", "-1", "1", "2", "7", "32767", "1e-12", "1e-300", "1e11", "-1e300", "nan", "inf", "0.5", "360", "x"]
WORDS = [*HOSTILE, "", "MACHINES", "AISLES", "CELLS", "FLOOR", "LABELS", "saw", "saw-1", "lathe-0", "a, 0 m", "b, 2 ft"]
KINDS = ["INSERT", "TEXT", "MTEXT", "LINE", "ARC", "CIRCLE", "POLYLINE", "LWPOLYLINE", "ATTRIB", "SEQEND", "SPLINE"]
READ = ("MACHINES", "AISLES", "CELLS", "FLOOR", "LABELS")


@cache
def _samples():
    """Each plan with its drawing as a list of entities, each a list of tags."""
    samples = []
    for plan, bare in itertools.product((hall_plan(), grid_plan(3, 2, HOSTILE[:5])), (False, True)):
        doc = edits.opened(plan)
        for entity in doc.modelspace().query("HATCH SOLID DIMENSION"):  # never read, and slow to load
            doc.modelspace().delete_entity(entity)
        if bare:
            edits.drop_attributes(doc)
        doc.write(text := io.StringIO())
        lines, records = text.getvalue().splitlines(), []
        for code, value in zip(map(int, lines[::2]), lines[1::2], strict=True):
            records += [[]] * (code == 0)
            records[-1].append((code, value))
        samples.append((plan, records))
    return samples


def _damage_index(chance, records):
    """Inside its encoding, where random bytes would never reach."""
    texts = [record for record in records if record[0][1] == "TEXT" and (8, "INDEX") in record]
    try:
        index = base64.b64decode("".join(dict(record)[1] for record in texts)).decode()
    except (ValueError, KeyError):
        return
    if values := list(re.finditer(r'"[^"]*"|[-\d.]+', index)):
        start, end = chance.choice(values).span()
        index = index[:start] + chance.choice([*NUMBERS, '""', '"saw-1"', "null", "[]"]) + index[end:]
    for record, text in zip(
        texts, itertools.chain([base64.b64encode(index.encode()).decode()], itertools.repeat("")), strict=False
    ):
        record[:] = [(code, text if code == 1 else value) for code, value in record]


def _damage(chance, records):
    relevant = [record for record in records if dict(record).get(8) in READ]
    record = chance.choice(relevant if relevant and chance.random() < 0.85 else records)
    tag, kind = chance.randrange(len(record)), chance.random()
    if kind < 0.1:
        records.remove(record)
    elif kind < 0.2:
        records.insert(records.index(record), [pair for pair in record if pair[0] != 5])
    elif kind < 0.3:
        _damage_index(chance, records)
    elif kind < 0.4 and len(record) > 1:
        del record[tag]
    elif kind < 0.55:
        record.append((chance.choice([40, 41, 42, 44, 45, 50, 70, 71, 72, 230]), chance.choice(NUMBERS)))
    else:
        code = record[tag][0]
        record[tag] = code, chance.choice(KINDS if code == 0 else WORDS if code < 10 else NUMBERS)


def fuzz(seed, folder):
    """Anything but a sound layout or a ShopError is a finding."""
    chance = random.Random(seed)
    plan, sample = chance.choice(_samples())
    records = [list(record) for record in sample]
    for _ in range(chance.choice([1, 3, 10])):
        _damage(chance, records)
    path = folder / "plan.dxf"
    path.write_text("".join(f"{code}\n{value}\n" for record in records for code, value in record), encoding="utf-8")
    try:
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            layout = edits.read(path, plan).layout
    except ShopError:
        return "error"
    ids = [name_key(place.machine) for place in layout.places]
    assert all(ids)
    assert len(set(ids)) == len(ids)
    assert all(math.isfinite(sum(place.at)) and 0 <= place.facing < 360 for place in layout.places)
    assert all(aisle.width > 0 and len(set(aisle.path)) > 1 for aisle in layout.aisles)
    return "layout"
