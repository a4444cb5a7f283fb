"""Reports a syntax error, and finds the place from which the file makes sense again."""

from fractaldsl.language.parsing.stack import Stack
from fractaldsl.language.parsing.syntax_errors import Mistake, explain
from fractaldsl.language.parsing.tokens import BAD, BREAK_BEFORE, END, EOF, Source, Token
from fractaldsl.language.report import Report
from fractaldsl.language.vocabulary import TOP, VOCABULARY
from fractaldsl.model.spelling import closest
from fractaldsl.model.syntax import Statement
from fractaldsl.model.units import name_key

_MOST_LOST = 2_000
"""Past this many tokens in one broken statement, any name counts as lost."""
_HANGING = ("_ARROW", "_OR", "_COMMA")


class Recovery:
    def __init__(self, source: Source, ahead: list[Token], stack: Stack, report: Report) -> None:
        """`ahead` holds the tokens still to come, the next one last."""
        self._source = source
        self._ahead = ahead
        self._stack = stack
        self._report = report
        self._damaged: set[tuple[int, int]] = set()
        self._unclosed = sum((token.type == "_OPEN") - (token.type == "RBRACE") for token in ahead)

    def recover(self, token: Token, shown: Token) -> None:
        """`token` cannot stand here. `shown` is what the message calls it."""
        block = self._stack.blocks[-1]
        if self._mend_braces(token) or self._mend_separator(token):
            return
        if token.type != BAD:
            following = [later for later in self._ahead[:-9:-1] if later.line == token.line]
            self._report.extend(
                [explain(Mistake(shown, self._stack.expected(), block.tokens, following, block.keyword))]
            )
        self._ahead.append(token)
        if block.tokens and block.tokens[-1].type == "RBRACE":
            self._skip_statement([])
            return
        dropped = self._stack.unwind()
        if not self._mend_header(dropped):
            self._skip_statement(dropped)
            self._damage(self._stack.blocks[-2].tokens[0] if len(self._stack.blocks) > 1 else None)

    def _mend_braces(self, token: Token) -> bool:
        block = self._stack.blocks[-1]
        first = block.tokens[0] if block.tokens else token
        if self._looks_unclosed(first):
            again = [*self._stack.unwind(), token]
            for earlier in again:
                earlier.type = "WORD" if earlier.text[:1].isalpha() else earlier.type
            self._ahead += [*again[::-1], Token(END, ";", self._source, first.line, first.column)]
            self.close_unclosed(first)
            return True
        if token.type == "RBRACE" and block.keyword == TOP and self._stack.allows(END):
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
        *outer, block = self._stack.blocks
        if not any(first.key in VOCABULARY[other.keyword] for other in outer):
            return False
        if block.tokens and block.tokens[-1].type == "RBRACE":
            return False
        outdented = first.column <= outer[-1].tokens[0].column and first.line > outer[-1].tokens[-1].line
        return self._unclosed > 0 or (outdented and first.key not in VOCABULARY[block.keyword])

    def close_unclosed(self, before: Token) -> None:
        block = self._stack.blocks[-1]
        assert block.brace is not None
        where = "at the end of the file" if before.type == EOF else f"before line {before.line}"
        message = f"the `{{` of this `{block.keyword}` is never closed"
        self._report.add("E106", message, block.brace.span, f"Add `}}` {where}.")
        self._unclosed -= 1
        self._stack.feed(Token("RBRACE", "}", self._source, before.line, before.column))

    def _mend_separator(self, token: Token) -> bool:
        """Two fields on one line, with a comma or nothing between them."""
        block = self._stack.blocks[-1]
        second = self._ahead[-1] if token.type == "_COMMA" and self._ahead else token
        starts = second.type == "WORD" and second.key in VOCABULARY[block.keyword]
        if (
            not block.tokens
            or not self._stack.allows(END)
            or not (starts or (second is not token and second.type == END))
        ):
            return False
        if second is token and (block.tokens[-1].type == "WORD" and block.keyword == TOP):
            return False
        if second is token:
            message = f"`{token.key}` needs a line of its own"
            cure = "Put a line break or `;` before it."
            self._ahead.append(token)
        else:
            message = "a comma does not end a field"
            cure = "Write `;`, or just start a new line."
        self._report.add("E108", message, token.span, cure)
        self._stack.feed(Token(END, ";", self._source, token.line, token.column))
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
        self._stack.feed(dropped[0])
        if self._stack.allows("STRING"):
            # No name that a user can write has a line break, so this one clashes with none.
            self._stack.feed(
                Token("STRING", f'"?\n{brace.line}:{brace.column}"', self._source, brace.line, brace.column)
            )
        if not self._stack.allows("_OPEN"):
            self._stack.unwind()
            return False
        self._lose([*dropped[1:], *rest])
        self._damage(dropped[0])
        del self._ahead[len(self._ahead) - len(rest) :]
        return True

    def _skip_statement(self, dropped: list[Token]) -> None:
        ahead = self._ahead
        depth = 0
        skipped = list(dropped)
        while ahead:
            token = ahead[-1]
            if token.type == "RBRACE" and depth == 0 and len(self._stack.blocks) > 1:
                break
            if token.type == END and depth == 0:
                following = ahead[-2] if len(ahead) > 1 else token
                hangs = bool(skipped) and (skipped[-1].type in _HANGING or skipped[-1].key == "or")
                if token.text or not (hangs or following.type in BREAK_BEFORE or following.key == "or"):
                    break
            self._unclosed += token.type == "RBRACE" and depth == 0
            depth = max(0, depth + (token.type == "_OPEN") - (token.type == "RBRACE"))
            skipped.append(ahead.pop())
        if self._stack.blocks[-1].keyword in (TOP, "floor", "shop", "machine"):
            self._lose(skipped)
            if skipped and (meant := closest(skipped[0].text[:40], VOCABULARY[self._stack.blocks[-1].keyword])):
                self._report.lost_words.add(meant)

    def _lose(self, tokens: list[Token]) -> None:
        """Note every name that these tokens might have declared, alone or run together."""
        if len(tokens) > _MOST_LOST:
            self._report.lost_file = True
            return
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

    def mark_damaged(self, statements: list[Statement]) -> None:
        for statement in statements if self._damaged else ():
            statement.damaged = (statement.span.line, statement.span.column) in self._damaged
            self.mark_damaged(statement.body)
