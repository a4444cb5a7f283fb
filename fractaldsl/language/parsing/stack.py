"""The LALR parser's stack, with what it takes to ask what may come next and to take a statement back."""

from typing import Any

from lark.parsers.lalr_analysis import Shift

from fractaldsl.language.parsing.grammar import shop_parser
from fractaldsl.language.parsing.tokens import END, EOF, Token
from fractaldsl.language.vocabulary import TOP
from fractaldsl.model.syntax import Statement


class Block:
    """The file, or a pair of braces in it, and the statement that is being read there."""

    def __init__(self, keyword: str, brace: Token | None = None) -> None:
        self.keyword = keyword
        self.brace = brace
        self.tokens: list[Token] = []
        self.depth = 0
        """The height of the stack before the statement: where to unwind to."""
        self.previous: Token | None = None
        """The first token of the statement before."""


class Stack:
    def __init__(self) -> None:
        self._state: Any = shop_parser().parse_interactive("").parser_state
        self._table = self._state.parse_conf.states
        self.blocks = [Block(TOP)]
        self.taken: list[Token] = []

    def allows(self, terminal: str) -> bool:
        """LALR merges lookaheads, so the table alone may promise too much: play the reductions through."""
        table = self._table
        stack = self._state.state_stack
        action = table[stack[-1]].get(terminal)
        if action is not None and action[0] is not Shift:
            stack = stack.copy()
            while action is not None and action[0] is not Shift:
                rule = action[1]
                del stack[len(stack) - len(rule.expansion) :]
                stack.append(table[stack[-1]][rule.origin.name][1])
                action = table[stack[-1]].get(terminal)
        return action is not None

    def expected(self) -> frozenset[str]:
        terminals = self._table[self._state.position]
        return frozenset(name for name in terminals if name.isupper() and name != EOF and self.allows(name))

    def feed(self, token: Token) -> None:
        block = self.blocks[-1]
        self._state.feed_token(token)
        self.taken.append(token)
        if token.type == END:
            block.previous = block.tokens[0] if block.tokens else block.previous
            block.tokens = []
        elif token.type == "RBRACE":
            self.blocks.pop()
            self.blocks[-1].tokens.append(token)
        else:
            if not block.tokens:
                block.depth = len(self._state.state_stack) - 1
            block.tokens.append(token)
            if token.type == "_OPEN":
                self.blocks.append(Block(block.tokens[0].key, token))

    def unwind(self) -> list[Token]:
        """Forget the statement so far, and give back its tokens."""
        block = self.blocks[-1]
        dropped = block.tokens
        block.tokens = []
        if dropped:
            del self._state.state_stack[block.depth :]
            del self._state.value_stack[block.depth - 1 :]
        return dropped

    def finish(self, end: Token) -> list[Statement]:
        statements: list[Statement] = self._state.feed_token(end, True)
        return statements
