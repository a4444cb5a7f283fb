"""The syntax tree: what a file or a table says, before any name is resolved or any unit converted."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple, TypeVar

from fractaldsl.model.diagnostic import Span
from fractaldsl.model.units import name_key

_key_of = lru_cache(maxsize=1 << 15)(name_key)


class Name(NamedTuple):
    """A name, path or title, without its quotes."""

    text: str
    span: Span

    @property
    def key(self) -> str:
        return _key_of(self.text)


class Choice(NamedTuple):
    """A keyword that stands as a value, in lower case: the `share` of `policy share`."""

    word: str
    span: Span


class Number(NamedTuple):
    value: float
    """NaN where the number was malformed, which is already reported."""
    unit: str | None
    """In its short form: s, min, h, mm, cm, m, in, ft, deg or %."""
    span: Span


class Pair(NamedTuple):
    """`W x D` or `(x, y)`."""

    first: Number
    second: Number
    span: Span


class Points(NamedTuple):
    """A shape or a path."""

    points: tuple[Pair, ...]
    rectangle: bool
    """Whether the points are the corners of `(x, y) to (x, y)`."""
    span: Span


class Operation(NamedTuple):
    """One way to do a step: `lathe 9 min per 2 setup 30 min scrap 3%`."""

    name: Name
    time: Number | None = None
    per: Number | None = None
    setup: Number | None = None
    scrap: Number | None = None
    """Only on the last operation of a step."""
    transfer: Number | None = None
    by: Name | None = None
    """Both for the leg that leaves the step."""
    takes: tuple["Statement", ...] = ()
    """The components after `with`: each a name, perhaps with a quantity."""


class Route(NamedTuple):
    steps: tuple[tuple[Operation, ...], ...]
    """For each step, its alternatives."""
    numbers: Mapping[str, int] | None = None
    """The index of the step for each number that a table of routings gives."""


Value = Name | Choice | Number | Pair | Points | Route
V = TypeVar("V", bound=Value)


@dataclass(slots=True)
class Statement:
    """A declaration, a field or a clause: a keyword, its values, and the statements that belong to it.

    `pin oven-1 at (3, 4)` has the keyword `pin`, a name as its value, and `at` in its body. A layout's line
    has the keyword `place`.
    """

    keyword: str
    span: Span
    values: tuple[Value, ...] = ()
    body: list["Statement"] = field(default_factory=list)
    damaged: bool = False
    """Whether part of it was lost to an error that is already reported, so that what it lacks means nothing."""
    imported: bool = False

    def find(self, kind: type[V]) -> V | None:
        """The first value of a kind."""
        for value in self.values:
            if isinstance(value, kind):
                return value
        return None

    def value(self, kind: type[V]) -> V:
        """The first value of a kind that the grammar guarantees."""
        found = self.find(kind)
        assert found is not None, f"`{self.keyword}` has no {kind.__name__}"
        return found

    @property
    def name(self) -> Name:
        return self.value(Name)

    @property
    def names(self) -> list[Name]:
        return [value for value in self.values if isinstance(value, Name)]

    def field(self, keyword: str) -> "Statement | None":
        for statement in self.body:
            if statement.keyword == keyword:
                return statement
        return None

    def fields(self, keyword: str) -> list["Statement"]:
        return [statement for statement in self.body if statement.keyword == keyword]


Statements = list[Statement]


def tabled(keyword: str, value: Name | Choice | Number | Pair, *body: Statement | None) -> Statement:
    """A declaration or a field that a table stands for."""
    return Statement(keyword, value.span, (value,), list(filter(None, body)), imported=True)
