"""The record, kept in an output folder, of what the tool wrote there. It tells our files from the user's."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path, PureWindowsPath

MANIFEST = ".fractaldsl-written.json"

Digests = dict[str, list[str]]
"""For each file, the contents that count as ours: one, or the old and the new while files are being replaced."""


def digest(content: bytes) -> str:
    # Git changes line ends on checkout, which is no edit.
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()


def read_manifest(folder: Path) -> Digests:
    """A missing or damaged record vouches for nothing, so every file in the folder is then the user's."""
    try:
        files = json.loads((folder / MANIFEST).read_bytes())["files"]
        return {name: [str(entry) for entry in digests] for name, digests in files.items() if _stays_inside(name)}
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return {}


def manifest_bytes(digests: Mapping[str, list[str]]) -> bytes:
    return (json.dumps({"format": 1, "files": digests}, indent=1, sort_keys=True) + "\n").encode()


def _stays_inside(name: str) -> bool:
    path = PureWindowsPath(name)  # knows both kinds of separator
    return not path.anchor and ".." not in path.parts and "\0" not in name
