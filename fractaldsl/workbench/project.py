"""The files of the shop on the bench."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from fractaldsl.model.floor import Layout
from fractaldsl.model.shop import Shop


@dataclass(frozen=True)
class Project:
    file: Path
    accepted: Path
    exports: Path
    """The folder."""
    last_build: Callable[[Shop], Layout]
    """Raises ShopError if there is none that can be read."""

    @property
    def draft(self) -> Path:
        """Unsaved edits. They lie beside the shop, since the build folder may be deleted at any time."""
        return self.file.with_name(f".{self.file.stem}.draft.json")


def content_of(path: Path) -> bytes | None:
    return path.read_bytes() if path.is_file() else None


class Refusal(Exception):
    """What was asked for cannot be done now. The text is for the planner."""
