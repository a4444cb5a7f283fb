"""Opens a DXF file as CAD programs and converters leave it, or says why it cannot be read."""

import codecs
import contextlib
import io
import logging
import re
import stat
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any, NamedTuple

from ezdxf import recover
from ezdxf.audit import AuditError
from ezdxf.document import Drawing
from ezdxf.lldxf.const import DXFError
from ezdxf.lldxf.tagger import binary_tags_loader
from ezdxf.lldxf.types import DXFTag

from fractaldsl.importers.dxf_encoding import unescaped, with_readable_layers
from fractaldsl.importers.dxf_shown import drop_spline_frames
from fractaldsl.importers.dxf_thinning import binary_entities, thinned
from fractaldsl.model import limits
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span

_BINARY_DXF = b"AutoCAD Binary DXF"
_OTHER_FORMATS = {
    b"AC1": "a DWG drawing",
    b"%PDF": "a PDF",
    b"PK\x03\x04": "a zip archive",
    b"\x1f\x8b": "a gzip archive",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"ISO-10303": "an IFC or STEP model",
    b"version https://git-lfs": "a Git LFS pointer",
}
_SAVE_AGAIN = "Open the drawing in a CAD program and save it as DXF."
_TRIM = "Save only what is needed, with the walls on a layer of their own, purge unused blocks, and try that file."
_MODEL_SPACE = ""
"""Stands for the ENTITIES section among the names of blocks."""


class Opened(NamedTuple):
    drawing: Drawing
    left_out: Counter[str]
    """Of a large drawing, the entities that were not loaded, by layer."""


def open_dxf(path: Path, span: Span, needed: Collection[str] = ()) -> Opened:
    """The `needed` layers are whole. Blocks can be expanded safely: none contains itself or passes the limits."""
    data = _plain(_bytes_of(path, span))
    _check_format(data, path, span)
    is_binary = data.startswith(_BINARY_DXF)
    try:
        data, entities, left_out = (data, binary_entities(data), Counter[str]()) if is_binary else thinned(data, needed)
    except DXFError as error:
        raise damaged(path, span, str(error)) from error
    if entities > limits.DXF_LOADED:
        which = (
            "as binary DXF, which is loaded whole" if is_binary else "that are inserts, in blocks or on needed layers"
        )
        limit = f"the limit is {limits.DXF_LOADED:,}"
        raise too_large(f"{path.name} has {entities:,} entities {which}, and {limit}", span)
    if left_out and not needed and not entities:
        raise too_large(f"{path.name} has {left_out.total():,} entities, and no layer small enough to look at", span)
    try:
        with quiet_library():
            drawing = _load(data, path, span)
            drop_spline_frames(drawing)
            return Opened(drawing, left_out)
    except (ShopError, Warning):  # a warning is raised only in tests, and is no fault of the file
        raise
    except MemoryError:
        raise too_large(f"{path.name} does not fit in memory", span) from None
    except Exception as error:  # the library meets damage with errors of every kind
        raise damaged(path, span, str(error) if isinstance(error, DXFError) else "") from error


@contextlib.contextmanager
def quiet_library() -> Iterator[None]:
    """The library logs each repair, which would reach the terminal."""
    logger = logging.getLogger("ezdxf")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        logger.setLevel(level)


def damaged(path: Path, span: Span, detail: str) -> ShopError:
    message = f"{path.name} is damaged" + (f": {detail[:120].rstrip('.')}" if detail else "")
    cure = "Get a fresh copy, or recover the drawing in a CAD program and save it as DXF again."
    return ShopError([Diagnostic("E402", message, span, cure)])


def too_large(message: str, span: Span) -> ShopError:
    return ShopError([Diagnostic("E403", message, span, _TRIM)])


def _bytes_of(path: Path, span: Span) -> bytes:
    try:
        status = path.stat()
        if stat.S_ISREG(status.st_mode):
            if status.st_size > limits.DXF_BYTES:
                size = status.st_size / limits.MEGABYTE
                limit = limits.DXF_BYTES // limits.MEGABYTE
                raise too_large(f"{path.name} has {size:,.1f} MB, and the limit for a drawing is {limit} MB", span)
            return path.read_bytes()
        reason = "it is a folder" if stat.S_ISDIR(status.st_mode) else "it is not a regular file"
    except OSError as error:
        reason = (error.strerror or "the system refused").lower()
    cure = "Name a DXF file that you may read; close it in CAD if that has locked it."
    raise ShopError([Diagnostic("E400", f"cannot read {path.name}: {reason}", span, cure)])


def _plain(data: bytes) -> bytes:
    """Undoes what a text editor or a transfer does: byte-order marks, UTF-16, odd line ends, leading blank lines."""
    if data.startswith(_BINARY_DXF):
        return data
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = data.decode("utf-16", errors="replace").encode()
    data = data.removeprefix(codecs.BOM_UTF8).lstrip()
    if b"\n" not in data[:4096]:
        data = data.replace(b"\r", b"\n")
    if re.search(rb"SECTION[ \t]+\r?\n", data[:4096]):
        data = b"\n".join(line.rstrip() for line in data.split(b"\n"))
    return data if data.isascii() else with_readable_layers(data)


def _check_format(data: bytes, path: Path, span: Span) -> None:
    if data.startswith(_BINARY_DXF) or (data[:20].partition(b"\n")[0].strip().isdigit() and b"SECTION" in data.upper()):
        return
    kind = next((kind for mark, kind in _OTHER_FORMATS.items() if data.startswith(mark)), None)
    what = "is empty" if not data else f"is {kind}, not a DXF drawing" if kind else "is not a DXF drawing"
    cure = "Fetch the file itself with `git lfs pull`." if data.startswith(b"version ") else _SAVE_AGAIN
    raise ShopError([Diagnostic("E401", f"{path.name} {what}", span, cure)])


def _load(data: bytes, path: Path, span: Span) -> Drawing:
    # Blocks are checked on the bare tags: that is quick, and the library's own audit hangs on the worst of them.
    if data.startswith(_BINARY_DXF):
        _check_blocks(_binary_tags(data), path, span)
        drawing = Drawing.load(_binary_tags(data))
        drawing.audit()
        return drawing
    _check_blocks(recover.bytes_loader(io.BytesIO(data)), path, span)
    drawing, auditor = recover.read(io.BytesIO(data), errors="replace")
    for error in auditor.errors:
        if error.code == AuditError.INVALID_FLOATING_POINT_VALUE:  # the repair reads 3,5 as 3
            raise damaged(path, span, error.message.removeprefix("recovered ").rpartition(" as ")[0])
    return drawing


def _binary_tags(data: bytes) -> Iterator[DXFTag]:
    """The library decodes escapes only in text files."""
    for tag in binary_tags_loader(data, errors="replace"):
        yield DXFTag(tag.code, unescaped(tag.value)) if isinstance(tag.value, str) else tag


def _check_blocks(tags: Iterable[Any], path: Path, span: Span) -> None:
    own, inserts = _block_contents(tags, path, span)
    sizes: dict[str, int] = {}
    depths: dict[str, int] = {}
    try:
        order = list(TopologicalSorter({block: inserts[block] for block in own}).static_order())
    except CycleError as error:
        raise damaged(path, span, f"block {error.args[1][0]} contains itself") from None
    for block in order:
        sizes[block] = own[block] + sum(copies * sizes[inner] for inner, copies in inserts[block].items())
        depths[block] = max((depths[inner] + 1 for inner in inserts[block]), default=0)
        if depths[block] > limits.DXF_BLOCK_DEPTH:
            raise too_large(f"{path.name} nests blocks deeper than the limit of {limits.DXF_BLOCK_DEPTH}", span)
        if sizes[block] > limits.DXF_ENTITIES:
            limit = f"the limit of {limits.DXF_ENTITIES:,} entities"
            raise too_large(f"{path.name} has more than {limit} once its blocks are expanded", span)


def _block_contents(tags: Iterable[Any], path: Path, span: Span) -> tuple[Counter[str], dict[str, Counter[str]]]:
    """For each block, the number of its own entities and the copies of each block that it inserts."""
    own: Counter[str] = Counter()
    inserts: dict[str, Counter[str]] = defaultdict(Counter)
    block: str | None = None
    kind = ""
    whole = False
    for kind, fields in _records(tags):
        if kind == "SECTION":
            block = _MODEL_SPACE if fields.get(2) == "ENTITIES" else None
        elif kind == "BLOCK":
            block = fields.get(2) or None
        elif kind in ("ENDSEC", "ENDBLK"):
            whole = whole or block == _MODEL_SPACE
            block = None
        elif block is not None:
            own[block] += 1
            if kind == "INSERT" and fields.get(2):
                copies = _count(fields.get(70)) * _count(fields.get(71))
                own[block] += copies - 1
                inserts[block][fields[2]] += copies
    if not whole and kind != "EOF":
        raise damaged(path, span, "it is cut off before the end of its entities")
    return own, inserts


def _records(tags: Iterable[Any]) -> Iterator[tuple[str, dict[int, str]]]:
    """Each entity or marker, with its name and its counts of columns and rows."""
    kind = ""
    fields: dict[int, str] = {}
    for code, value in tags:
        if code in (0, 2, 70, 71):
            text = (value.decode(errors="backslashreplace") if isinstance(value, bytes) else str(value)).strip().upper()
            if code == 0:
                yield kind, fields
                kind = text
                fields = {}
            else:
                fields[code] = text
    yield kind, fields


def _count(text: str | None) -> int:
    try:
        return max(1, int(float(text or 1)))
    except (ValueError, OverflowError):
        return 1
