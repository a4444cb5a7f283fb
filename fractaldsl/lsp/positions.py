"""Between our places, counted in characters from 1, and the protocol's, counted in code units from 0."""

from pathlib import Path

from lsprotocol import types

from fractaldsl.model.diagnostic import Span

_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


class Positions:
    def __init__(self, encoding: str) -> None:
        self._codec, self._unit_bytes = _CODECS[encoding]

    def units(self, text: str) -> int:
        return len(text.encode(self._codec, errors="replace")) // self._unit_bytes

    def before(self, line: str, position: types.Position) -> str:
        """The part of a line that comes before a position."""
        cut = line.encode(self._codec, errors="replace")[: position.character * self._unit_bytes]
        return cut.decode(self._codec, errors="ignore")

    def range(self, span: Span) -> types.Range:
        start = span.column - 1
        line = max(span.line - 1, 0)
        text = span.source_line.ljust(start + span.length)
        first = self.units(text[:start])
        last = self.units(text[: start + span.length])
        return types.Range(types.Position(line, first), types.Position(line, last))


def file_uri(path: str) -> str:
    return Path(path).absolute().as_uri()
