"""Diagnostics as a compiler prints them: the place, the message, the source line with a marker, and the cure."""

import sys
from collections.abc import Iterable

from fractaldsl.cli.display.terminal import emit, styled, visible
from fractaldsl.model.diagnostic import Diagnostic, Span

_BEFORE, _WIDTH = 60, 110
"""Of a long line, so many characters are shown before the marker, and in all."""
_TAB = " " * 4


def report(diagnostics: Iterable[Diagnostic]) -> None:
    """Print each different diagnostic on standard error."""
    for diagnostic in dict.fromkeys(diagnostics):
        emit("\n".join(_lines(diagnostic)) + "\n", sys.stderr)


def _lines(diagnostic: Diagnostic) -> list[str]:
    colour = "bold red" if diagnostic.is_error else "bold yellow"
    label = _paint(f"{diagnostic.severity}[{diagnostic.code}]", colour)
    lines = [f"{_paint(_place(diagnostic.span))}: {label}: {_paint(diagnostic.message, 'bold')}"]
    lines += _excerpt(diagnostic.span, "^", colour)
    for span, remark in diagnostic.related:
        lines.append(f"  {_paint('note', 'bold cyan')}: {_paint(f'{_place(span)}: {remark}')}")
        lines += _excerpt(span, "-", "bold cyan")
    return [*lines, f"  {_paint('help', 'bold green')}: {_paint(diagnostic.cure)}"]


def _place(span: Span) -> str:
    return f"{span.path}:{span.line}:{span.column}"


def _paint(text: str, style: str = "") -> str:
    return styled(text, style, sys.stderr)


def _excerpt(span: Span, mark: str, colour: str) -> list[str]:
    """The source line, and under it a marker as wide as the marked text is on the screen."""
    from rich.cells import cell_len

    line = span.source_line.rstrip("\r\n")
    if not line.strip():
        return []
    start = min(max(span.column - 1, 0), len(line))
    first = max(0, min(start - _BEFORE, len(line) - _WIDTH))
    last = first + _WIDTH
    end = min(start + max(span.length, 1), last)
    before, marked, after = (
        visible(part.replace("\t", _TAB), sys.stderr) for part in (line[first:start], line[start:end], line[end:last])
    )
    before = ("..." if first else "") + before
    after += "..." if last < len(line) else ""
    number = f"{span.line:>4}"
    marker = " " * cell_len(before) + _paint(mark * max(cell_len(marked), 1), colour)
    return [
        f"{_paint(f'{number} |', 'blue')} {before}{marked}{after}".rstrip(),
        f"{_paint(' ' * len(number) + ' |', 'blue')} {marker}",
    ]
