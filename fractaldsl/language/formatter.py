"""The one canonical form of a file. It needs only the file's own text: includes and imports are not followed."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from fractaldsl.language.outline import Comment, Entry, outline
from fractaldsl.language.parsing.parser import parse
from fractaldsl.language.parsing.tokens import UNITS, Token
from fractaldsl.language.report import Report
from fractaldsl.language.sources import too_large
from fractaldsl.model import limits
from fractaldsl.model.diagnostic import Span
from fractaldsl.model.spelling import in_quotes

WIDTH = 100
_INDENT = "  "
_ALWAYS_SPREAD = ("product", "floor", "layout")
_OF_LABELS = ("rename", "skip", "where", "drawing", "revision", "date", "author")
_SPELLING = {"_ARROW": "->", "_TIMES": "x", "A": "A", "B": "B", "C": "C", "D": "D"}


@dataclass
class _Piece:
    """Tokens that stay on one line. The language lets a line break before each piece but the first."""

    text: str = ""
    comments: list[Comment] = field(default_factory=list)


def format_source(text: str, path: str) -> str:
    """Raises `ShopError` if the text has a syntax error."""
    if len(text) > limits.SOURCE_BYTES:
        raise too_large(Span(path))
    report = Report()
    parsed = parse(text, path, report)
    report.raise_errors()
    return "".join(f"{line}\n" for line in _block_lines(outline(parsed), "", WIDTH))


def _block_lines(items: list[Entry | Comment], indent: str, width: float) -> list[str]:
    paragraphs: list[list[str]] = []
    comments_above = 0
    spread_before = False
    for item in _lifted(items):
        lines = [indent + item.text] if isinstance(item, Comment) else _entry_lines(item, indent, width)
        # At the top, a block of several lines stands apart, with the comments just above it.
        spread = not indent and len(lines) > 1
        if not paragraphs or item.after_gap or spread_before:
            paragraphs.append([])
            comments_above = 0
        elif spread and comments_above < len(paragraphs[-1]):
            cut = len(paragraphs[-1]) - comments_above
            paragraphs[-1:] = [paragraphs[-1][:cut], paragraphs[-1][cut:]]
        paragraphs[-1] += lines
        comments_above = comments_above + 1 if isinstance(item, Comment) else 0
        spread_before = spread
    return [line for paragraph in paragraphs for line in ("", *paragraph)][1:]


def _lifted(items: list[Entry | Comment]) -> Iterator[Entry | Comment]:
    """A comment inside a statement of one piece, as in the middle of a point, goes above the statement."""
    for item in items:
        above = _pieces(item)[-1].comments if isinstance(item, Entry) and item.inner_comments else []
        for index, comment in enumerate(above):
            yield Comment(comment.text, after_gap=item.after_gap and not index)
        yield replace(item, after_gap=False) if above else item


def _entry_lines(entry: Entry, indent: str, width: float) -> list[str]:
    # A layout keeps one thing to a line however long, so that two of them compare well.
    inner_width = float("inf") if entry.keyword == "layout" else width
    block = _one_list(entry.block) if entry.keyword == "cluster" else entry.block
    lines = _wrapped(_pieces(entry), indent, width)
    compact = None if entry.keyword in _ALWAYS_SPREAD else _on_one_line(block)
    if compact and len(lines[-1]) + len(compact) + len(" {  }") <= width:
        lines[-1] += f" {{ {compact} }}"
    elif block:
        lines[-1] += " {"
        if isinstance(block[0], Comment) and block[0].trails:
            lines[-1] += f"  {block[0].text}"
            block = block[1:]
        lines += [*_block_lines(block, indent + _INDENT, inner_width), indent + "}"]
    if entry.closing_comment is not None:
        lines[-1] += f"  {entry.closing_comment.text}"
    return lines


def _has_comments(item: Entry | Comment) -> bool:
    return isinstance(item, Comment) or bool(item.inner_comments or item.closing_comment)


def _on_one_line(block: list[Entry | Comment]) -> str | None:
    if any(_has_comments(item) for item in block):
        return None
    return "; ".join(" ".join(piece.text for piece in _pieces(item)) for item in block if isinstance(item, Entry))


def _one_list(block: list[Entry | Comment]) -> list[Entry | Comment]:
    """A cluster's lines as one list, unless comments hold them apart."""
    entries = [item for item in block if isinstance(item, Entry)]
    if not entries or any(_has_comments(item) for item in block):
        return block
    names = [token for entry in entries for token in entry.tokens if token.type != "_COMMA"]
    comma = Token("_COMMA", ",", names[0].source, 1, 1)
    return [replace(entries[0], tokens=[token for name in names for token in (name, comma)])]


def _pieces(entry: Entry) -> list[_Piece]:
    pieces = [_Piece()]
    tokens = entry.tokens
    previous, in_point, in_layers = "", False, False
    for index, token in enumerate(tokens):
        kind = token.type
        needless = kind == "_COMMA" and not in_point and (previous in ("RPAR", "UNIT") or index == len(tokens) - 1)
        needless = needless and entry.keyword != "space"
        if not needless:
            breaks = kind in ("_ARROW", "_OR") or (kind, previous) == ("_LEFT", "RPAR")
            if breaks or (previous == "_COMMA" and not in_point):
                pieces.append(_Piece())
            is_label = previous in ("SHEET", "LAYER") or (in_layers and previous == "_COMMA")
            in_layers = is_label or (in_layers and kind == "_COMMA")
            text = _spelt(token, is_label=is_label or entry.keyword in _OF_LABELS)
            if entry.keyword == "demand" and token.text[:1] == "+" and entry.tokens[-1].text == "%":  # stays an error
                text = f"+{text}"
            close = previous in ("_LEFT", "SLASH") or kind in ("_COMMA", "RPAR", "SLASH")
            close = close or (text == "%" and previous == "NUMBER") or not pieces[-1].text
            space = ", " if (kind, previous) == ("UNIT", "UNIT") else "" if close else " "
            pieces[-1].text += space + text
            previous, in_point = kind, kind == "_LEFT" or (in_point and kind != "RPAR")
        # A comment after an arrow is about the step before it.
        pieces[-2 if kind in ("_ARROW", "_OR") else -1].comments += entry.inner_comments.get(index, [])
    if len(pieces) > 1:
        pieces[-2].comments += [Comment(comment.text) for comment in pieces[-1].comments]
        pieces[-1].comments = []
    return pieces


def _spelt(token: Token, is_label: bool) -> str:
    if token.type == "STRING":
        return in_quotes(token.unquoted)
    if token.type == "WORD" or (token.type == "NUMBER" and is_label):
        return token.text
    if token.type == "NUMBER":
        digits = token.text.replace("−", "-").removeprefix("+").lower()
        return re.sub(r"\.(?![0-9])", "", re.sub(r"(?<![0-9])\.", "0.", digits))
    return UNITS[token.key] if token.type == "UNIT" else _SPELLING.get(token.type, token.key)


def _wrapped(pieces: list[_Piece], indent: str, width: float) -> list[str]:
    lines = []
    line = indent + pieces[0].text
    hanging = indent + _INDENT
    for index in range(1, len(pieces)):
        comments, piece = pieces[index - 1].comments, pieces[index]
        if comments or len(line) + _room_wanted(pieces, index) > width:
            trailing = comments[:1] if comments and comments[0].trails else []
            lines.append("  ".join([line, *(comment.text for comment in trailing)]))
            lines += [hanging + comment.text for comment in comments[len(trailing) :]]
            line = hanging + piece.text
        else:
            line += " " + piece.text
    return [*lines, line]


def _room_wanted(pieces: list[_Piece], index: int) -> int:
    """A step's alternatives stay together where they can."""
    room, last = len(pieces[index].text) + 1, index + 1
    while pieces[index].text.startswith("->") and last < len(pieces) and pieces[last].text.startswith("or "):
        room, last = room + len(pieces[last].text) + 1, last + 1
    return room
