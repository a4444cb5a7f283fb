"""Leaves the crowded layers out of a large drawing before it is loaded, which costs far more than to skim it."""

import io
import re
from collections import Counter
from collections.abc import Collection, Iterator
from typing import NamedTuple

from ezdxf import recover

from fractaldsl.importers.dxf_encoding import unescaped
from fractaldsl.model.units import name_key

LOADED_WHOLE = 100_000
"""A drawing of up to so many entities loses nothing."""
_BACKGROUND = 30_000
"""The entities that a larger one keeps on layers that nobody asked for."""

_BINARY_ENTITY = re.compile(rb"\0(?:LINE|LWPOLYLINE|POLYLINE|ARC|CIRCLE|SPLINE|TEXT|MTEXT|HATCH|INSERT|SOLID|3DFACE)\0")
_MARKERS = (b"SECTION", b"ENDSEC", b"BLOCK", b"ENDBLK")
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
    if data.count(b"\n") < 4 * LOADED_WHOLE:
        return Thinned(data, 0, Counter())
    counts: Counter[bytes | None] = Counter()
    runs: list[tuple[bytes | None, int]] = []
    for layer, start, is_entity in _records(data):
        counts[layer] += is_entity
        if not runs or runs[-1][0] != layer:
            runs.append((layer, start))
    names = {raw: unescaped(raw.decode(errors="replace").strip()) for raw in counts if raw is not None}
    keys = set(map(name_key, needed))
    room = _BACKGROUND if needed and counts.total() > LOADED_WHOLE else LOADED_WHOLE
    sizes: Counter[str] = Counter()
    for raw, name in names.items():
        sizes[name_key(name)] += counts[raw]
    for key, size in reversed(sizes.most_common()):
        if key not in keys and size <= room:
            keys = keys | {key}
            room = room - size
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

    The layer is None for what must stay: all outside the sections of blocks and entities; inserts, whose blocks may
    hold any layer; and layer 0 within a block.
    """
    stream = io.BytesIO(data)
    section = kind = own = b""
    layer = None
    start = 0
    for code, value in recover.bytes_loader(stream):
        if code == 0:
            is_entity = section in (b"BLOCKS", b"ENTITIES") and kind not in _MARKERS
            if kind not in _PARTS:
                stays = not is_entity or kind == b"INSERT" or (section == b"BLOCKS" and own in (b"", b"0"))
                layer = None if stays else own or b"0"
            yield layer, start, is_entity and kind not in _PARTS
            # The record starts two lines back, with this code.
            start = data.rfind(b"\n", 0, data.rfind(b"\n", 0, stream.tell() - 1)) + 1
            kind = value.strip().upper()
            own = b""
        elif code == 8:
            own = own or value.strip()
        elif code == 2 and kind == b"SECTION":
            section = value.strip().upper()
    yield None, start, False
