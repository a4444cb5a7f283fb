"""Where each name is declared and used."""

from collections.abc import Iterator
from typing import NamedTuple

from fractaldsl.language.meaning.names import split_id
from fractaldsl.language.sources import identity
from fractaldsl.language.vocabulary import TOP
from fractaldsl.model.diagnostic import Span
from fractaldsl.model.syntax import Choice, Name, Route, Statement

STOPS = "stop"
"""The names of types, assets, docks and outside steps, and of the zones, exits and keep-outs that rules name too."""

_DECLARES = {
    (TOP, "machine"): STOPS,
    (TOP, "asset"): STOPS,
    ("floor", "dock"): STOPS,
    ("floor", "outside"): STOPS,
    (TOP, "product"): "product",
    (TOP, "cell"): "cell",
    (TOP, "layout"): "layout",
    (TOP, "cluster"): "cluster",
    (TOP, "scenario"): "scenario",
    (TOP, "vehicle"): "vehicle",
    (TOP, "operator"): "operator",
    (TOP, "phase"): "phase",
    ("floor", "zone"): STOPS,
    ("floor", "exit"): STOPS,
    ("floor", "keepout"): STOPS,
}
_REFERS = {
    ("asset", "type"): STOPS,
    ("shop", "bought"): STOPS,
    ("product", "by"): "vehicle",
    ("cells", "by"): "vehicle",
    ("aisle", "cell"): "cell",
    ("operator", "tends"): STOPS,
    ("with", "holding"): "product",
    ("components", "holding"): "product",
    ("machines", "holding"): STOPS,
    ("outside", "leave"): STOPS,
    ("outside", "return"): STOPS,
    (TOP, "pin"): STOPS,
    ("cluster", "members"): STOPS,
    ("layout", "place"): STOPS,
    ("scenario", "down"): STOPS,
    ("scenario", "demand"): "product",
    ("phase", "demand"): "product",
    **{(clause, "members"): STOPS for clause in ("keep", "in", "out", "from", "within")},
    ("cell", "like"): "cell",
    ("layout", "cell"): "cell",
    ("place", "cell"): "cell",
    ("solve", "baseline"): "layout",
    ("solve", "start"): "layout",
}


class Mention(NamedTuple):
    space: str
    key: str
    """Of the declaration that is meant: `lathe-2` mentions `lathe`."""
    name: Name
    declaration: Statement | None
    """Set where this mention is the declaration."""
    in_table: bool
    suffix: str = ""
    """The `-2` of `lathe-2`."""


class Symbols:
    def __init__(self, statements: list[Statement]) -> None:
        found = list(_mentions(statements, TOP, in_table=False))
        declared = {mention.key for mention in found if mention.declaration and mention.space == STOPS}
        self.mentions = [_as_id(mention, declared) for mention in found]

    def at(self, path: str, line: int, column: int) -> Mention | None:
        on_spot = (mention for mention in self.mentions if covers(mention.name.span, line, column))
        return next((mention for mention in on_spot if identity(mention.name.span.path) == identity(path)), None)

    def like(self, mention: Mention) -> list[Mention]:
        return [other for other in self.mentions if (other.space, other.key) == (mention.space, mention.key)]

    def definition(self, mention: Mention) -> Mention | None:
        """Its declaration in the text, else in a table; a type that a table only names is defined where it does."""
        others = self.like(mention)
        declarations = sorted((other for other in others if other.declaration), key=lambda other: other.in_table)
        return next(iter(declarations or [other for other in others if other.in_table]), None)

    def declarations(self, *keywords: str) -> list[Statement]:
        found = {(m.space, m.key): m.declaration for m in self.mentions if m.declaration}
        return [declaration for declaration in found.values() if declaration.keyword in keywords]


def covers(span: Span, line: int, column: int) -> bool:
    return span.line == line and span.column <= column <= span.column + span.length


def _mentions(statements: list[Statement], block: str, in_table: bool) -> Iterator[Mention]:
    for statement in statements:
        place = (block, statement.keyword)
        tabled = in_table or statement.imported
        names = [value for value in statement.values if isinstance(value, Name)]
        if place == (TOP, "import") and statement.value(Choice).word == "layout":
            yield Mention("layout", names[0].key, names[0], Statement("layout", statement.span, (names[0],)), tabled)
        elif place == ("import", "rename"):
            yield Mention(STOPS, names[1].key, names[1], None, tabled)
        elif place in _DECLARES and names:
            yield Mention(_DECLARES[place], names[0].key, names[0], statement, tabled)
        elif place in _REFERS:
            space = "cell" if statement.keyword == "down" and statement.find(Choice) else _REFERS[place]
            yield from (Mention(space, name.key, name, None, tabled) for name in names)
        elif route := statement.find(Route):
            for one in (one for step in route.steps for one in step):
                yield Mention(STOPS, one.name.key, one.name, None, tabled)
                yield from [Mention("vehicle", one.by.key, one.by, None, tabled)] if one.by else ()
                yield from _mentions(list(one.takes), "with", tabled)
        yield from _mentions(statement.body, statement.keyword, tabled)


def _as_id(mention: Mention, declared: set[str]) -> Mention:
    parts = split_id(mention.key) if mention.space == STOPS and mention.key not in declared else None
    return mention._replace(key=parts[0], suffix=f"-{parts[1]}") if parts and parts[0] in declared else mention
