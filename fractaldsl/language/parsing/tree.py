"""Builds the syntax tree as the parser reduces: one method for each rule or alias of the grammar."""

from typing import Any

from fractaldsl.language.parsing.tokens import UNITS, Token
from fractaldsl.model.diagnostic import Span
from fractaldsl.model.syntax import Choice, Name, Number, Operation, Pair, Points, Route, Statement, Value

Children = list[Any]


def stretch(first: Span, last: Span) -> Span:
    """From one place to the end of another, or to the end of the first one's line."""
    end = last.column + last.length if last.line == first.line else len(first.source_line.rstrip()) + 1
    return Span(first.path, first.line, first.column, max(1, end - first.column), first.source_line)


class TreeBuilder:
    def start(self, children: Children) -> list[Statement]:
        return children

    def block(self, children: Children) -> list[Statement]:
        return children

    def statement(self, children: Children) -> Statement:
        keyword, *rest = children
        return self._statement(keyword.key, keyword.span, rest)

    def place(self, children: Children) -> Statement:
        return self._statement("place", children[0].span, children)

    def column(self, children: Children) -> Statement:
        return self._statement("column", children[0].span, children)

    def apart(self, children: Children) -> Statement:
        return self._statement("from", children[1].span, [children[0], children[2]])

    def members(self, children: Children) -> Statement:
        return self._statement("members", children[0].span, children)

    def holding(self, children: Children) -> Statement:
        return self._statement("holding", children[-1].span, children)

    def _statement(self, keyword: str, span: Span, children: Children) -> Statement:
        values: list[Value] = []
        body: list[Statement] = []
        for child in children:
            if isinstance(child, Statement):
                body.append(child)
            elif isinstance(child, list):
                body.extend(child)
            elif not isinstance(child, Token):
                values.append(child)
            elif child.type == "NUMBER":
                values.append(self.number([child]))
            elif child.type not in ("_COMMA", "SLASH", "PER"):
                values.append(self.choice([child]))
        return Statement(keyword, span, tuple(values), body)

    def choice(self, children: Children) -> Choice:
        token = children[0]
        return Choice(UNITS[token.key] if token.type == "UNIT" else token.key, token.span)

    def name(self, children: Children) -> Name:
        return Name(children[0].unquoted, children[0].span)

    def number(self, children: Children) -> Number:
        token = children[0]
        if len(children) == 1:
            return Number(token.number, None, token.span)
        unit = children[1]
        length = unit.column + len(unit.text) - token.column
        span = Span(token.source.path, token.line, token.column, length, token.source.lines[token.line - 1])
        return Number(token.number, UNITS[unit.key], span)

    def size(self, children: Children) -> Pair:
        first, second = children
        return Pair(first, second, stretch(first.span, second.span))

    def point(self, children: Children) -> Pair:
        left, first, _, second, right = children
        return Pair(first, second, stretch(left.span, right.span))

    def points(self, children: Children) -> Points:
        return Points(tuple(children), False, stretch(children[0].span, children[-1].span))

    def rectangle(self, children: Children) -> Points:
        return self.points(children)._replace(rectangle=True)

    def route(self, children: Children) -> Route:
        return Route(tuple(children))

    def step(self, children: Children) -> tuple[Operation, ...]:
        return tuple(children)

    def operation(self, children: Children) -> Operation:
        name, *rest = children
        time = rest.pop(0) if rest and isinstance(rest[0], Number) else None
        if not rest:
            return Operation(name, time)
        # The parser has already reported a clause that is given twice.
        clauses = {clause.keyword: clause.values[0] for clause in rest if clause.values}
        return Operation(name, time, takes=tuple(part for clause in rest for part in clause.body), **clauses)
