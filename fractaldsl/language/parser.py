"""Feeds tokens to the grammar's LALR parser, and picks up again after each syntax error."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any

from lark.parsers.lalr_analysis import Shift

from fractaldsl.language.grammar import keyword_terminals, shop_parser
from fractaldsl.language.report import Report
from fractaldsl.language.syntax import Number, Statement
from fractaldsl.language.syntax_errors import Mistake, explain
from fractaldsl.language.tokens import BAD, COMMENT, END, EOF, UNITS, Source, Token, scan, scan_line
from fractaldsl.language.vocabulary import TOP, VOCABULARY
from fractaldsl.model.spelling import closest
from fractaldsl.model.units import name_key

LANGUAGE_VERSION = 1

_BREAK_AFTER = ("_ARROW", "_OR", "_COMMA", "_LEFT", "TO")
_BREAK_BEFORE = ("_ARROW", "_OPEN", "_LEFT", "RPAR")
_STEP_CLAUSES = ("PER", "SETUP", "SCRAP")
_GLUED_TIMES = re.compile(r"([a-z]*?)x([-0-9.].*)?", re.IGNORECASE)


@dataclass
class Parsed:
    statements: list[Statement]
    tokens: list[Token]
    """As the grammar took them: words have their final types, and a line break inside a statement is gone."""
    comments: list[Token]


@dataclass
class _Block:
    """The file, or a pair of braces in it, and the statement that is being read there."""

    keyword: str
    brace: Token | None = None
    tokens: list[Token] = field(default_factory=list)
    depth: int = 0
    """The height of the parser's stack before the statement: where to unwind to."""
    previous: Token | None = None
    """The first token of the statement before."""


def parse(text: str, path: str, report: Report) -> Parsed:
    parsed = Parser(Source(text, path), report).parse()
    _check_version(parsed.statements, report)
    return parsed


class Parser:
    def __init__(self, source: Source, report: Report) -> None:
        self._source = source
        self._report = report
        self._keywords = keyword_terminals()
        self._state: Any = shop_parser().parse_interactive("").parser_state
        self._table = self._state.parse_conf.states
        self._comments: list[Token] = []
        self._taken: list[Token] = []
        self._damaged: set[tuple[int, int]] = set()
        self._blocks = [_Block(TOP)]
        self._ahead = list(self._without_comments())[::-1]
        self._unclosed = sum((token.type == "_OPEN") - (token.type == "RBRACE") for token in self._ahead)

    def parse(self) -> Parsed:
        self._read()
        last = self._taken[-1] if self._taken else Token(END, "", self._source, 1, 1)
        end = Token(EOF, "", self._source, last.line, last.column + len(last.text))
        self._take(Token(END, "", self._source, end.line, end.column), end)
        while len(self._blocks) > 1:
            self._close_unclosed(end)
        statements = self._state.feed_token(end, True)
        if self._damaged:
            self._mark_damaged(statements)
        return Parsed(statements, self._taken, self._comments)

    def parse_to_cursor(self) -> tuple[list[list[Token]], frozenset[str]]:
        """For an editor, whose text ends in a word that stands for the cursor.

        Gives the statements that are open there, outermost first, and the terminals that may come next.
        """
        self._read(leaving=2)
        return [block.tokens for block in self._blocks], self._expected()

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
        for token in scan(self._source, self._report):
            if token.type == COMMENT:
                self._comments.append(token)
            elif token.type != END or previous != END:
                previous = token.type
                yield token

    def _allows(self, terminal: str) -> bool:
        """LALR merges lookaheads, so the table alone may promise too much: play the reductions through."""
        table, stack = self._table, self._state.state_stack
        action = table[stack[-1]].get(terminal)
        if action is not None and action[0] is not Shift:
            stack = stack.copy()
            while action is not None and action[0] is not Shift:
                rule = action[1]
                del stack[len(stack) - len(rule.expansion) :]
                stack.append(table[stack[-1]][rule.origin.name][1])
                action = table[stack[-1]].get(terminal)
        return action is not None

    def _expected(self) -> frozenset[str]:
        terminals = self._table[self._state.position]
        return frozenset(name for name in terminals if name.isupper() and name != EOF and self._allows(name))

    def _classify(self, word: Token) -> None:
        """The contextual step: a keyword where that keyword may stand, else a unit where one may, else a name."""
        key = word.key
        keyword = self._keywords.get(key)
        is_unit = key in UNITS and self._allows("UNIT")
        if keyword and self._allows(keyword) and (not is_unit or self._units_ahead() % 2):
            word.type = keyword
        elif is_unit:
            word.type = "UNIT"

    def _units_ahead(self) -> int:
        """`in` is the keyword in `gap 2 in mm`, but inches in `gap 2 in` and `gap 2 in in mm`."""
        return len(list(takewhile(lambda token: token.key in UNITS, self._ahead[:-4:-1])))

    def _continues(self, end: Token) -> bool:
        """Whether this is a line break inside a statement."""
        statement = self._blocks[-1].tokens
        if end.text or not statement:
            return False
        if statement[-1].type in _BREAK_AFTER:
            return bool(self._ahead) and self._ahead[-1].type != "RBRACE"
        if not self._ahead:
            return False
        following = self._ahead[-1]
        if following.type == "WORD":
            return following.key == "or" and self._allows("_OR")
        return following.type in _BREAK_BEFORE and self._allows(following.type)

    def _take(self, token: Token, shown: Token) -> None:
        statement = self._blocks[-1].tokens
        glued = token.type == "WORD" and statement and statement[-1].type == "NUMBER" and token.touches(statement[-1])
        if not glued and self._allows(token.type):
            self._feed(token)
        elif not self._split_size(token):
            self._recover(token, shown)

    def _feed(self, token: Token) -> None:
        block = self._blocks[-1]
        if token.type in _STEP_CLAUSES:
            self._check_clause(token, block.tokens)
        self._state.feed_token(token)
        self._taken.append(token)
        if token.type == END:
            block.previous, block.tokens = block.tokens[0] if block.tokens else block.previous, []
        elif token.type == "RBRACE":
            self._blocks.pop()
            self._blocks[-1].tokens.append(token)
        else:
            if not block.tokens:
                block.depth = len(self._state.state_stack) - 1
            block.tokens.append(token)
            if token.type == "_OPEN":
                self._blocks.append(_Block(block.tokens[0].key, token))

    def _check_clause(self, clause: Token, statement: list[Token]) -> None:
        for earlier in reversed(statement):
            if earlier.type in ("_ARROW", "_OR"):
                return
            if earlier.type == clause.type:
                message = f"`{clause.key}` is given twice"
                self._report.add("E202", message, clause.span, "Remove one.", (earlier.span, "first given here"))
                return

    def _split_size(self, word: Token) -> bool:
        """In `3x2` and `3mx2m` the scanner saw a number and a word."""
        parts = _GLUED_TIMES.fullmatch(word.text) if word.type == "WORD" else None
        if parts is None or (parts[1].lower() not in UNITS if parts[1] else not self._allows("_TIMES")):
            return False
        start = word.column - 1
        cuts = (start, start + len(parts[1]), start + len(parts[1]) + 1, start + len(word.text))
        if word.key == "x" or (parts[1] and not self._allows("UNIT")):
            return False
        for piece in (2, 1, 0):
            self._ahead += list(scan_line(self._source, word.line, cuts[piece], cuts[piece + 1], self._report))[::-1]
        return True

    # Recovery

    def _recover(self, token: Token, shown: Token) -> None:
        block = self._blocks[-1]
        if self._mend_braces(token) or self._mend_separator(token):
            return
        if token.type != BAD:
            following = [later for later in self._ahead[:-9:-1] if later.line == token.line]
            self._report.extend([explain(Mistake(shown, self._expected(), block.tokens, following, block.keyword))])
        self._ahead.append(token)
        if block.tokens and block.tokens[-1].type == "RBRACE":
            self._skip_statement([])
            return
        dropped = self._unwind()
        if not self._mend_header(dropped):
            self._skip_statement(dropped)
            self._damage(self._blocks[-2].tokens[0] if len(self._blocks) > 1 else None)

    def _unwind(self) -> list[Token]:
        """Forget the statement so far, and give back its tokens."""
        block = self._blocks[-1]
        dropped, block.tokens = block.tokens, []
        if dropped:
            del self._state.state_stack[block.depth :]
            del self._state.value_stack[block.depth - 1 :]
        return dropped

    def _mend_braces(self, token: Token) -> bool:
        block = self._blocks[-1]
        first = block.tokens[0] if block.tokens else token
        if self._looks_unclosed(first):
            again = [*self._unwind(), token]
            for earlier in again:
                earlier.type = "WORD" if earlier.text[:1].isalpha() else earlier.type
            self._ahead += [*again[::-1], Token(END, ";", self._source, first.line, first.column)]
            self._close_unclosed(first)
            return True
        if token.type == "RBRACE" and block.keyword == TOP and self._allows(END):
            self._unclosed += 1
            self._report.add("E106", "this `}` closes nothing", token.span, "Remove it, or add the `{` that it closes.")
            return True
        opener = block.previous
        if self._unclosed < 0 and not block.tokens and opener and token.key in VOCABULARY.get(opener.key, {}):
            cure = f"Add `{{` at the end of line {opener.line}, or remove a `}}` that closes the block too early."
            self._report.add("E106", f"`{token.key}` stands outside the braces of `{opener.key}`", token.span, cure)
            self._damage(opener)
            self._ahead += [token, Token("_OPEN", "{", self._source, token.line, token.column)]
            self._unclosed += 1
            self._skip_statement([])
            return True
        return False

    def _looks_unclosed(self, first: Token) -> bool:
        """Whether a statement of an outer block starts here, and the count of braces or the indentation agrees."""
        *outer, block = self._blocks
        if not any(first.key in VOCABULARY[other.keyword] for other in outer):
            return False
        if block.tokens and block.tokens[-1].type == "RBRACE":
            return False
        outdented = first.column <= outer[-1].tokens[0].column and first.line > outer[-1].tokens[-1].line
        return self._unclosed > 0 or (outdented and first.key not in VOCABULARY[block.keyword])

    def _close_unclosed(self, before: Token) -> None:
        block = self._blocks[-1]
        assert block.brace is not None
        where = "at the end of the file" if before.type == EOF else f"before line {before.line}"
        message = f"the `{{` of this `{block.keyword}` is never closed"
        self._report.add("E106", message, block.brace.span, f"Add `}}` {where}.")
        self._unclosed -= 1
        self._feed(Token("RBRACE", "}", self._source, before.line, before.column))

    def _mend_separator(self, token: Token) -> bool:
        """Two fields on one line, with a comma or nothing between them."""
        block = self._blocks[-1]
        second = self._ahead[-1] if token.type == "_COMMA" and self._ahead else token
        starts = second.type == "WORD" and second.key in VOCABULARY[block.keyword]
        if not block.tokens or not self._allows(END) or not (starts or (second is not token and second.type == END)):
            return False
        if second is token and (block.tokens[-1].type == "WORD" and block.keyword == TOP):
            return False
        if second is token:
            message, cure = f"`{token.key}` needs a line of its own", "Put a line break or `;` before it."
            self._ahead.append(token)
        else:
            message, cure = "a comma does not end a field", "Write `;`, or just start a new line."
        self._report.add("E108", message, token.span, cure)
        self._feed(Token(END, ";", self._source, token.line, token.column))
        return True

    def _mend_header(self, dropped: list[Token]) -> bool:
        """Go on into the block of a declaration whose name is wrong: its fields may hold errors too."""
        rest = []
        for token in reversed(self._ahead):
            if token.type in (END, "_OPEN", "RBRACE"):
                break
            rest.append(token)
        brace = self._ahead[-len(rest) - 1] if len(rest) < len(self._ahead) else None
        if not dropped or brace is None or brace.type != "_OPEN" or dropped[0].type in ("WORD", "STRING", "IMPORT"):
            return False
        self._feed(dropped[0])
        if self._allows("STRING"):
            # No name that a user can write has a line break, so this one clashes with none.
            self._feed(Token("STRING", f'"?\n{brace.line}:{brace.column}"', self._source, brace.line, brace.column))
        if not self._allows("_OPEN"):
            self._unwind()
            return False
        self._lose([*dropped[1:], *rest])
        self._damage(dropped[0])
        del self._ahead[len(self._ahead) - len(rest) :]
        return True

    def _skip_statement(self, dropped: list[Token]) -> None:
        ahead, depth, skipped = self._ahead, 0, list(dropped)
        while ahead:
            token = ahead[-1]
            if token.type == "RBRACE" and depth == 0 and len(self._blocks) > 1:
                break
            if token.type == END and depth == 0:
                following = ahead[-2] if len(ahead) > 1 else token
                hangs = bool(skipped) and (skipped[-1].type in _BREAK_AFTER[:3] or skipped[-1].key == "or")
                if token.text or not (hangs or following.type in _BREAK_BEFORE or following.key == "or"):
                    break
            self._unclosed += token.type == "RBRACE" and depth == 0
            depth = max(0, depth + (token.type == "_OPEN") - (token.type == "RBRACE"))
            skipped.append(ahead.pop())
        if self._blocks[-1].keyword in (TOP, "floor", "shop", "machine"):
            self._lose(skipped)
            if skipped and (meant := closest(skipped[0].text[:40], VOCABULARY[self._blocks[-1].keyword])):
                self._report.lost_words.add(meant)

    def _lose(self, tokens: list[Token]) -> None:
        """Note every name that these tokens might have declared, alone or run together."""
        lost = self._report.lost_words
        for index, first in enumerate(tokens):
            lost.add(name_key(first.unquoted))
            for last in tokens[index : index + 4]:
                if last.line == first.line:
                    text = self._source.lines[first.line - 1][first.column - 1 : last.column - 1 + len(last.text)]
                    lost.add(name_key(text.strip("\"'“”‘’")))

    def _damage(self, keyword: Token | None) -> None:
        if keyword is not None:
            self._damaged.add((keyword.line, keyword.column))

    def _mark_damaged(self, statements: list[Statement]) -> None:
        for statement in statements:
            statement.damaged = (statement.span.line, statement.span.column) in self._damaged
            self._mark_damaged(statement.body)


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
