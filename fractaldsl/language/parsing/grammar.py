"""Loads the grammar, and keeps its parser tables in the user's cache: building them takes longer than a check."""

import os
import sys
import zlib
from functools import cache
from pathlib import Path

from lark import Lark
from lark.lexer import PatternStr

from fractaldsl.language.parsing.tree import TreeBuilder


def grammar_text() -> str:
    package = Path(__file__).parents[1]
    installed = package / "shop.lark"
    path = installed if installed.exists() else package.parents[1] / "grammar" / "shop.lark"
    return path.read_text(encoding="utf-8")


@cache
def shop_parser() -> Lark:
    text = grammar_text()
    return Lark(text, parser="lalr", lexer="basic", transformer=TreeBuilder(), cache=_cache_file(text) or False)


@cache
def keyword_terminals() -> dict[str, str]:
    """The grammar's terminal for each keyword."""
    words = {
        terminal.pattern.value: terminal.name
        for terminal in shop_parser().terminals
        if isinstance(terminal.pattern, PatternStr) and terminal.pattern.value[0].isalpha()
    }
    return dict(sorted((words | {"or": "_OR", "x": "_TIMES"}).items()))


def _cache_file(grammar: str) -> str | None:
    """Lark pickles its tables, so they go only where no other user can write. It rebuilds a stale or torn file."""
    try:
        base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
        folder = Path(base) / "fractaldsl" / "grammar"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except (OSError, RuntimeError):
        return None
    if sys.platform != "win32" and (status.st_uid != os.getuid() or status.st_mode & 0o022):
        return None
    return str(folder / f"{zlib.crc32((grammar + sys.prefix).encode(errors='replace')):08x}.tables")
