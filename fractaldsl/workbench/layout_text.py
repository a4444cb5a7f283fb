"""Changing a layout's file in place: what did not change keeps its spelling, its place and its comments."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from fractaldsl.export.layout_source import layout_source
from fractaldsl.language.files import Files
from fractaldsl.language.meaning.layout_files import LayoutReader
from fractaldsl.language.meaning.names import Names
from fractaldsl.language.meaning.values import Values
from fractaldsl.language.parsing.parser import parse
from fractaldsl.language.parsing.tokens import END, Token
from fractaldsl.language.report import Report
from fractaldsl.language.sources import read_source
from fractaldsl.model.diagnostic import Span
from fractaldsl.model.floor import Layout
from fractaldsl.model.shop import Shop
from fractaldsl.model.syntax import Choice, Name, Statement
from fractaldsl.model.units import name_key
from fractaldsl.workbench.project import Refusal

_BREAK = re.compile(r"\r\r\n|\r\n|\r|\n")
_REST_OF_LINE = re.compile(r"[ \t;]*(?P<comment>#[^\r\n]*)?(?=[\r\n]|\Z)")
_MARK = "\ufeff"

Key = tuple[str, str]
"""A statement's keyword, and the key of its name."""


class Stretch(NamedTuple):
    start: int
    end: int


def layout_in(shop: Shop, path: Path, text: str) -> Layout:
    """As if the file held this text. Raises ShopError."""
    report, span = Report(), Span(str(path))
    request = Statement("import", span, (Choice("layout", span), Name(path.stem, span), Name(path.name, span)))
    names, files = Names(shop.types, shop.assets, shop.floor, report), Files(report, {str(path): text})
    layout = LayoutReader(shop, names, files, Values(report, shop.unit)).imported(request)
    report.raise_errors()
    assert layout is not None
    return layout


def rewritten(shop: Shop, path: Path, content: bytes, layout: Layout) -> bytes:
    """The file's `content`, changed to hold this layout, in the encoding and with the line ends that it has."""
    text = read_source(path, Span(str(path)), Report()).removeprefix(_MARK)
    old, wanted = layout_in(shop, path, text), _statements(shop, layout)
    new = _Text(text, old).changed(_statements(shop, old), wanted)
    if _statements(shop, layout_in(shop, path, new)) != wanted:
        raise Refusal(f"{path.name} cannot be changed line by line. Run `fractaldsl fmt` on it, and save again.")
    for encoding in ("utf-8", "utf-16-le", "utf-16-be", "cp1252"):
        for mark in ("", _MARK):
            try:
                if (mark + text).encode(encoding) == content:
                    return (mark + new).encode(encoding)
            except UnicodeEncodeError:
                continue
    return new.encode()


def _statements(shop: Shop, layout: Layout) -> dict[Key, list[str]]:
    """As a build would write them, and in its order."""
    text = layout_source(layout, shop.unit)
    return {key: [text[start:end] for start, end in found] for key, found in _Text(text).stretches.items()}


class _Text:
    """Where each statement of a file's layout stands. `read` is that layout, if the file spells names its own way."""

    def __init__(self, text: str, read: Layout | None = None) -> None:
        self.text, parsed = text, parse(text, "", Report())
        self._line_starts = [0, *(found.end() for found in _BREAK.finditer(text))]
        self._comments = {self._offset(token): token.text for token in parsed.comments}
        self._break = found[0] if (found := _BREAK.search(text)) else "\n"
        blocks = [each for each in parsed.statements if each.keyword == "layout"]
        block = next(each for each in blocks if read is None or self._offset(each.name.span) == self._offset(read.span))
        ids = {self._offset(place.span): place.machine for place in (read.places if read else ())}
        tokens = [token for token in parsed.tokens if token.text or token.type == END]
        index_at = {self._offset(token): index for index, token in enumerate(tokens) if token.text}
        opening = next(token for token in tokens[index_at[self._offset(block.span)] :] if token.type == "_OPEN")
        self._inside = self._offset(opening) + 1
        self.stretches: dict[Key, list[Stretch]] = defaultdict(list)
        for statement in block.body:
            start, name = self._offset(statement.span), statement.find(Name)
            last = _last_token(tokens, index_at[start])
            key = statement.keyword, name_key(ids.get(start) or (name.text if name else ""))
            self.stretches[key].append(Stretch(start, self._offset(last) + len(last.text)))

    def _offset(self, place: Token | Span) -> int:
        return self._line_starts[place.line - 1] + place.column - 1

    def changed(self, old: dict[Key, list[str]], new: dict[Key, list[str]]) -> str:
        text = self.text
        for _, (start, end, replacement) in sorted(enumerate(self._edits(old, new)), key=lambda e: (e[1][0], e[0]))[
            ::-1
        ]:
            text = text[:start] + replacement + text[end:]
        return text

    def _edits(self, old: dict[Key, list[str]], new: dict[Key, list[str]]) -> Iterator[tuple[int, int, str]]:
        previous = None
        for key, lines in new.items():
            stretches, same = self.stretches.get(key, []), old.get(key) == lines
            for stretch, line in () if same else zip(stretches, lines, strict=False):
                yield *stretch, self._keeping_comments(stretch, line)
            previous = stretches[: len(lines)][-1] if stretches else previous
            yield from () if same else (self._inserted(previous, line) for line in lines[len(stretches) :])
        for key, stretches in self.stretches.items():
            if old.get(key) != new.get(key):
                yield from map(self._removed, stretches[len(new.get(key, ())) :])

    def _keeping_comments(self, stretch: Stretch, line: str) -> str:
        """Those inside a statement of several lines come to stand before it."""
        inner = [text for at, text in self._comments.items() if stretch.start < at < stretch.end]
        return (self._break + self._indent(stretch)).join([*inner, line])

    def _before(self, stretch: Stretch) -> str:
        start = max(self.text.rfind(end, 0, stretch.start) for end in "\r\n") + 1
        return self.text[start : stretch.start]

    def _indent(self, stretch: Stretch | None) -> str:
        return "  " if stretch is None or self._before(stretch).strip() else self._before(stretch)

    def _inserted(self, previous: Stretch | None, line: str) -> tuple[int, int, str]:
        at = previous.end if previous else self._inside
        if rest := _REST_OF_LINE.match(self.text, at):
            return rest.end(), rest.end(), self._break + self._indent(previous) + line
        return at, at, f"; {line}" if previous else f" {line};"

    def _removed(self, stretch: Stretch) -> tuple[int, int, str]:
        before, kept = self._before(stretch), self._keeping_comments(stretch, "")
        rest = _REST_OF_LINE.match(self.text, stretch.end)
        if kept or before.strip() or not rest or rest["comment"]:
            return *stretch, kept
        following = _BREAK.match(self.text, rest.end())
        return stretch.start - len(before), (following or rest).end(), ""


def _last_token(tokens: list[Token], index: int) -> Token:
    depth = 0
    while depth or tokens[index + 1].type not in (END, "RBRACE"):
        index += 1
        depth += (tokens[index].type == "_OPEN") - (tokens[index].type == "RBRACE")
    return tokens[index]
