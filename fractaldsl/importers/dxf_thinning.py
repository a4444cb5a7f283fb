"""Leaves the crowded layers out of a large drawing before it is loaded, which costs far more than to skim it."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from typing import NamedTuple

from fractaldsl.importers.dxf_encoding import unescaped
from fractaldsl.model.units import name_key

LOADED_WHOLE = 100_000
"""A drawing of up to so many entities loses nothing."""
_BACKGROUND = 30_000
"""The entities that a larger one keeps on layers that nobody asked for."""

# A tag is two lines, a code and a value. Code 0 starts a record, and code 8 gives its layer.
_RECORD = re.compile(
    rb" *0\r?\n(.*)\n(?:(?! *[08]\r?\n).*\n.*\n)*+(?: *8\r?\n(.*)\n)?(?:(?! *0\r?\n).*\n.*\n)*+",
)
_SECTION = re.compile(rb"\n *0\r?\nSECTION\r?\n *2\r?\n(BLOCKS|ENTITIES)\r?\n")
_BINARY_ENTITY = re.compile(rb"\0(?:LINE|LWPOLYLINE|POLYLINE|ARC|CIRCLE|SPLINE|TEXT|MTEXT|HATCH|INSERT|SOLID|3DFACE)\0")
_PARTS = (b"VERTEX", b"ATTRIB", b"SEQEND")
"""They belong to the entity before them."""


class Thinned(NamedTuple):
    data: bytes
    entities: int
    """Those that are left. Zero for a drawing that is too small to be worth counting."""
    left_out: Counter[str]
    """The entities of each layer."""


def binary_entities(data: bytes) -> int:
    """Of the common kinds, which is near enough to tell a huge drawing."""
    return sum(1 for _ in _BINARY_ENTITY.finditer(data))


def thinned(data: bytes, needed: Collection[str]) -> Thinned:
    """A text DXF with the layers that are needed, and the smallest of the others."""
    if data.count(b"\n") < 8 * LOADED_WHOLE:
        return Thinned(data, 0, Counter())
    counts: Counter[bytes | None] = Counter()
    runs: list[tuple[bytes | None, int]] = []
    for layer, start, is_entity in _records(data):
        counts[layer] += is_entity
        if not runs or runs[-1][0] != layer:
            runs.append((layer, start))
    names = {raw: unescaped(raw.decode(errors="replace").strip()) for raw in counts if raw is not None}
    keys, room = set(map(name_key, needed)), _BACKGROUND if needed and counts.total() > LOADED_WHOLE else LOADED_WHOLE
    sizes: Counter[str] = Counter()
    for raw, name in names.items():
        sizes[name_key(name)] += counts[raw]
    for key, size in reversed(sizes.most_common()):
        if key not in keys and size <= room:
            keys, room = keys | {key}, room - size
    dropped = {raw: name for raw, name in names.items() if name_key(name) not in keys}
    left_out: Counter[str] = Counter()
    for raw, name in dropped.items():
        left_out[name] += counts[raw]
    if dropped:
        ends = [start for _, start in runs[1:]] + [len(data)]
        kept = (data[start:end] for (layer, start), end in zip(runs, ends, strict=True) if layer not in dropped)
        data = b"".join([data[: runs[0][1]], *kept])
    return Thinned(data, counts.total() - left_out.total(), left_out)


def _records(data: bytes) -> Iterator[tuple[bytes | None, int, bool]]:
    """The layer of each, where it starts, and whether it is an entity.

    The layer is None for what must stay: inserts, whose blocks may hold any layer, and layer 0 within a block.
    """
    for section in _SECTION.finditer(data):
        layer, at, in_blocks = None, section.end(), section[1] == b"BLOCKS"
        while (record := _RECORD.match(data, at)) and (kind := record[1].strip()) not in (b"ENDSEC", b"SECTION"):
            is_marker, is_part = kind in (b"BLOCK", b"ENDBLK", b"EOF"), kind in _PARTS
            if not is_part:
                layer = (record[2] or b"0").strip()
                if is_marker or kind == b"INSERT" or (in_blocks and layer == b"0"):
                    layer = None
            yield layer, at, not (is_marker or is_part)
            at = record.end()
        yield None, at, False
