"""Feeds tokens to the grammar's LALR parser, and decides by their place which words are keywords."""

import re
from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

from fractaldsl.language.parsing.grammar import keyword_terminals
from fractaldsl.language.parsing.recovery import Recovery
from fractaldsl.language.parsing.stack import Stack
from fractaldsl.language.parsing.tokens import (
    BREAK_AFTER,
    BREAK_BEFORE,
    COMMENT,
    END,
    EOF,
    UNITS,
    Source,
    Token,
    scan,
    scan_line,
)
from fractaldsl.language.report import Report
from fractaldsl.model import limits
from fractaldsl.model.syntax import Number, Statement

LANGUAGE_VERSION = 1

_SAMPLE = 100_000
_NO_SHOP = "Check that this is a .shop file. A table comes in through `import`."
_STEP_CLAUSES = ("PER", "SETUP", "SCRAP", "TRANSFER", "BY", "WITH")
_GLUED_TIMES = re.compile(r"([a-z]*?)x([-0-9.].*)?", re.IGNORECASE)


class Parsed(NamedTuple):
    statements: list[Statement]
    tokens: list[Token]
    """As the grammar took them: words have their final types, and a line break inside a statement is gone."""
    comments: list[Token]


def parse(text: str, path: str, report: Report) -> Parsed:
    if len(text) > 3 * _SAMPLE:  # a long text that is no shop at all runs into the limit on errors here
        Parser(Source(text[:_SAMPLE], path), Report()).parse()
    parsed = Parser(Source(text, path), report).parse()
    _check_version(parsed.statements, report)
    return parsed


class Parser:
    def __init__(self, source: Source, report: Report) -> None:
        self._source = source
        self._report = report
        self._keywords = keyword_terminals()
        self._stack = Stack()
        self._comments: list[Token] = []
        self._ahead = list(self._without_comments())[::-1]
        self._recovery = Recovery(source, self._ahead, self._stack, report)

    def parse(self) -> Parsed:
        self._read()
        last = self._stack.taken[-1] if self._stack.taken else Token(END, "", self._source, 1, 1)
        end = Token(EOF, "", self._source, last.line, last.column + len(last.text))
        self._take(Token(END, "", self._source, end.line, end.column), end)
        while len(self._stack.blocks) > 1:
            self._recovery.close_unclosed(end)
        statements = self._stack.finish(end)
        self._recovery.mark_damaged(statements)
        return Parsed(statements, self._stack.taken, self._comments)

    def parse_to_cursor(self) -> tuple[list[list[Token]], frozenset[str]]:
        """For an editor, whose text ends in a word that stands for the cursor.

        Gives the statements that are open there, outermost first, and the terminals that may come next.
        """
        self._read(leaving=2)
        return [block.tokens for block in self._stack.blocks], self._stack.expected()

    def _read(self, leaving: int = 0) -> None:
        ahead = self._ahead
        while len(ahead) > leaving:
            token = ahead.pop()
            if token.type == "WORD":
                self._classify(token)
            elif token.type == END and self._continues(token):
                continue
            self._take(token, token)

    def _without_comments(self) -> Iterator[Token]:
        previous = END
        length = 0
        depth = 0
        for token in scan(self._source, self._report):
            kind = token.type
            if kind == COMMENT:
                self._comments.append(token)
            elif kind != END or previous != END:
                length = 0 if kind == END and previous not in BREAK_AFTER else length + (kind != END)
                depth += (kind == "_OPEN") - (kind == "RBRACE")
                if length > limits.STATEMENT_WORDS:
                    what = "this statement has too many words and signs"
                    raise self._report.limit(what, limits.STATEMENT_WORDS, token.span, _NO_SHOP)
                if depth > limits.OPEN_BRACES:
                    raise self._report.limit("too many `{` are not closed", limits.OPEN_BRACES, token.span, _NO_SHOP)
                previous = kind
                yield token

    def _classify(self, word: Token) -> None:
        """The contextual step: a keyword where that keyword may stand, else a unit where one may, else a name."""
        key = word.key
        keyword = self._keywords.get(key)
        is_unit = key in UNITS and self._stack.allows("UNIT")
        if keyword and self._stack.allows(keyword) and (not is_unit or self._units_ahead() % 2):
            word.type = keyword
        elif is_unit:
            word.type = "UNIT"

    def _units_ahead(self) -> int:
        """`in` is the keyword in `gap 2 in mm`, but inches in `gap 2 in` and `gap 2 in in mm`."""
        return len(list(takewhile(lambda token: token.key in UNITS, self._ahead[:-4:-1])))

    def _continues(self, end: Token) -> bool:
        """Whether this is a line break inside a statement."""
        statement = self._stack.blocks[-1].tokens
        if end.text or not statement:
            return False
        if statement[-1].type in BREAK_AFTER:
            return bool(self._ahead) and self._ahead[-1].type != "RBRACE"
        if not self._ahead:
            return False
        following = self._ahead[-1]
        if following.type == "WORD":
            return following.key == "or" and self._stack.allows("_OR")
        return following.type in BREAK_BEFORE and self._stack.allows(following.type)

    def _take(self, token: Token, shown: Token) -> None:
        statement = self._stack.blocks[-1].tokens
        glued = token.type == "WORD" and statement and statement[-1].type == "NUMBER" and token.touches(statement[-1])
        if not glued and self._stack.allows(token.type):
            if token.type in _STEP_CLAUSES:
                self._check_clause(token, statement)
            self._stack.feed(token)
        elif not self._split_size(token):
            self._recovery.recover(token, shown)

    def _check_clause(self, clause: Token, statement: list[Token]) -> None:
        for earlier in reversed(statement):
            if earlier.type in ("_ARROW", "_OR", "ROUTE"):
                return
            if earlier.type == clause.type:
                self._report.given_twice(f"`{clause.key}`", clause.span, earlier.span)
                return

    def _split_size(self, word: Token) -> bool:
        """In `3x2` and `3mx2m` the scanner saw a number and a word."""
        parts = _GLUED_TIMES.fullmatch(word.text) if word.type == "WORD" else None
        if parts is None or (parts[1].lower() not in UNITS if parts[1] else not self._stack.allows("_TIMES")):
            return False
        start = word.column - 1
        cuts = (start, start + len(parts[1]), start + len(parts[1]) + 1, start + len(word.text))
        if word.key == "x" or (parts[1] and not self._stack.allows("UNIT")):
            return False
        for piece in (2, 1, 0):
            self._ahead += list(scan_line(self._source, word.line, cuts[piece], cuts[piece + 1], self._report))[::-1]
        return True


def _check_version(statements: list[Statement], report: Report) -> None:
    for index, statement in enumerate(statements):
        if statement.keyword != "language":
            continue
        version = statement.value(Number)
        if version.unit is None and version.value > LANGUAGE_VERSION and version.value.is_integer():
            # The other errors of such a file say nothing: its keywords are not ours.
            alone = Report()
            message = f"this file is in language {version.value:g}, and this tool knows only {LANGUAGE_VERSION}"
            alone.add("E107", message, version.span, "Upgrade fractaldsl to a newer version.")
            alone.raise_errors()
        elif (version.value, version.unit) != (LANGUAGE_VERSION, None):
            report.add("E107", "there is no such version of the language", version.span, "Write `language 1`.")
        elif index:
            report.add("E107", "`language` must be the file's first statement", statement.span, "Move it to the top.")
