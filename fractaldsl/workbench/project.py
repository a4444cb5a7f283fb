"""The files of the shop on the bench."""

import glob
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from fractaldsl.language.phase_files import accepted_file
from fractaldsl.model.floor import Layout
from fractaldsl.model.shop import Shop


@dataclass(frozen=True)
class Project:
    file: Path
    accepted: Path
    """Of the phase that is on the bench. The draft and the export are named after it."""
    builds: Path
    """The folder."""
    last_build: Callable[[Shop], Layout]
    """Raises ShopError if there is none that can be read."""

    @property
    def draft(self) -> Path:
        """Unsaved edits. They lie beside the shop, since the build folder may be deleted at any time."""
        stem = self.accepted.stem if self._phase_folder else self.file.stem
        return self.file.with_name(f".{stem}.draft.json")

    @property
    def drafts(self) -> list[Path]:
        """Those that exist, of any phase."""
        stem = glob.escape(self.file.stem)
        return sorted(path for end in ("", ".layout.*") for path in self.file.parent.glob(f".{stem}{end}.draft.json"))

    @property
    def exports(self) -> Path:
        return self.builds / f"workbench{self._phase_folder.replace('.', '-')}"

    @property
    def _phase_folder(self) -> str:
        """With a dot before it. Empty for the first phase."""
        return self.accepted.stem.removeprefix(accepted_file(self.file).stem)


def content_of(path: Path) -> bytes | None:
    return path.read_bytes() if path.is_file() else None


class Refusal(Exception):
    """What was asked for cannot be done now. The text is for the planner."""
