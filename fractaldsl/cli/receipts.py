"""Which text of the accepted layout a build folder has taken into account. Any other text holds edits not yet built."""

from pathlib import Path

from fractaldsl.export.files import write_files
from fractaldsl.export.manifest import digest
from fractaldsl.model import limits

_RECEIPT = ".fractaldsl-accepted"


def accepted_text(path: Path) -> bytes | None:
    """An accepted layout as it is on disk, or None if there is none."""
    if not path.is_file():
        return b"" if path.exists() else None
    with path.open("rb") as source:
        return source.read(limits.SOURCE_BYTES)


def remember(folder: Path, text: bytes, *, replacing: bool = True) -> None:
    if replacing or not (folder / _RECEIPT).exists():
        write_files(folder, {_RECEIPT: digest(text).encode()}, force=True, manifest=False)


def is_remembered(folder: Path, text: bytes) -> bool:
    receipt = folder / _RECEIPT
    return receipt.is_file() and receipt.read_bytes() == digest(text).encode()
