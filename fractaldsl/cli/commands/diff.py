"""`fractaldsl diff`."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from fractaldsl.cli import options
from fractaldsl.cli.display.changes import Changes, changes
from fractaldsl.cli.display.terminal import say, say_table
from fractaldsl.cli.plan_file import read_plan

_MOST_ROWS = 100
"""Of one table. A comment on a pull request has a limit of size."""

# `@` would call a person and `$` start a formula; `>` is harmless but for the start of a line, where no name stands.
_MARKUP = re.compile(r"[\\`*_\[\]|~#$!]")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", "@": "@&zwj;"})


def diff(
    old: Annotated[Path, typer.Argument(metavar="OLD", readable=False, help="A plan.json, or its folder.")],
    new: Annotated[Path, typer.Argument(metavar="NEW", readable=False, help="A plan.json, or its folder.")],
    phase: options.Phase = None,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print Markdown, for a pull request.")] = False,
    every: Annotated[bool, typer.Option("--all", help=f"Print every row, not {_MOST_ROWS} of each table.")] = False,
) -> None:
    """Say what changed between two plans."""
    after = read_plan(new, phase=phase)
    found = changes(read_plan(old, after.unit, phase), after)
    most = max((len(section.rows) for section in found.sections), default=0) if every else _MOST_ROWS
    (_as_markdown if markdown else _as_text)(after.title, found, most)


def _as_text(title: str, found: Changes, most: int) -> None:
    say(title, "bold")
    for line in found.headlines:
        say(f"  {line}")
    for section in found.sections:
        say()
        say(section.title, "bold")
        say_table(section.header, section.rows, section.align, most)


def _as_markdown(title: str, found: Changes, most: int) -> None:
    say(f"### {_escaped(title)}")
    say()
    for line in found.headlines:
        say(f"- {_escaped(line)}")
    for section in found.sections:
        for line in ("", f"#### {section.title}", "", _row(section.header)):
            say(line)
        say(_row([":--" if side == "l" else "--:" for side in section.align]))
        for row in section.rows[:most]:
            say(_row(row))
        if len(section.rows) > most:
            say()
            say(f"and {len(section.rows) - most:,} more")


def _row(cells: Sequence[str]) -> str:
    return "| " + " | ".join(map(_escaped, cells)) + " |"


def _escaped(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", text).translate(_ENTITIES)
