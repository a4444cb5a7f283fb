"""What a build's folder knows of the accepted layout. It tells whether `accept` would undo an edit."""

import json
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from fractaldsl.export.files import write_files
from fractaldsl.export.manifest import digest, read_manifest
from fractaldsl.language.phase_files import accepted_file, files_beside
from fractaldsl.model import limits

_RECEIPT = ".fractaldsl-accepted"


def accepted_texts(file: Path) -> dict[str, bytes]:
    """By name, the files of the shop's accepted layout, also those of phases that it no longer has."""
    main = accepted_file(file)
    texts = {}
    for path in filter(Path.is_file, (main, *files_beside(main).values())):
        with path.open("rb") as source:
            texts[path.name] = source.read(limits.SOURCE_BYTES)
    return texts


def digests(texts: Mapping[str, bytes]) -> dict[str, str]:
    return {name: digest(text) for name, text in texts.items()}


@dataclass(frozen=True)
class Receipt:
    """Files are given by name, and their content by its digest."""

    seen: dict[str, str] = field(default_factory=dict)
    """The accepted files as they were at the last build, or as it was accepted."""
    followed: list[str] = field(default_factory=list)
    """Those that the last build started from."""
    unedited: dict[str, str] = field(default_factory=dict)
    """As `accept` left them, or as the first build in this folder found them."""
    is_outdated: bool = False
    """Whether the last build left the layout.shop of an earlier one, which differs."""
    layout: list[str] = field(default_factory=list)
    """The layout.shop that all this is about."""

    def may_replace(self, name: str, text: bytes) -> bool:
        content = digest(text)
        return self.seen.get(name) == content and (name in self.followed or self.unedited.get(name) == content)


def receipt_in(folder: Path, file: Path) -> Receipt:
    try:
        receipt = Receipt(**json.loads((folder / _RECEIPT).read_bytes()))
    except (OSError, ValueError, TypeError):
        return _of_an_old_folder(folder, accepted_file(file))
    # `score -o` or a program may have written another layout there since.
    return receipt if receipt.layout == _written_layout(folder) else Receipt(receipt.seen, unedited=receipt.unedited)


def note_build(
    folder: Path, file: Path, texts: Mapping[str, bytes], followed: Collection[str], is_outdated: bool
) -> None:
    seen = digests(texts)
    unedited = receipt_in(folder, file).unedited if (folder / _RECEIPT).exists() else seen
    _keep(folder, Receipt(seen, sorted(followed), unedited, is_outdated))


def note_accepted(folder: Path, file: Path, names: Collection[str]) -> None:
    old = receipt_in(folder, file)
    now = digests(accepted_texts(file))
    written = {name: now[name] for name in names if name in now}
    seen = {name: content for name, content in old.seen.items() if name not in names} | written
    _keep(folder, replace(old, seen=seen, unedited=old.unedited | written))


def _keep(folder: Path, receipt: Receipt) -> None:
    text = json.dumps(asdict(replace(receipt, layout=_written_layout(folder))), indent=1, sort_keys=True)
    write_files(folder, {_RECEIPT: text.encode()}, force=True, manifest=False)


def _written_layout(folder: Path) -> list[str]:
    return read_manifest(folder).get("layout.shop", [])


def _of_an_old_folder(folder: Path, main: Path) -> Receipt:
    """Up to release 0.2.0, the folder of each phase held one digest. A build renewed it even if it wrote no layout."""
    seen = {}
    for path, inside in {main: folder, **{p: folder / "phases" / n for n, p in files_beside(main).items()}}.items():
        with suppress(OSError):
            built = inside / "layout.shop"
            if path.stat().st_mtime <= built.stat().st_mtime or digest(path.read_bytes()) == digest(built.read_bytes()):
                seen[path.name] = (inside / _RECEIPT).read_text("ascii", "replace")
    return Receipt(seen, unedited=seen)
