"""What is wrong with an input, where, and how to cure it."""

from collections.abc import Iterable
from dataclasses import dataclass, field


@dataclass(frozen=True, slots=True)
class Span:
    """A place in a user's file. Lines and columns count from 1; in a table the line is the row."""

    path: str
    line: int = 1
    column: int = 1
    length: int = 1
    source_line: str = field(default="", compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Diagnostic:
    """An error (code `E...`) or a warning (code `W...`)."""

    code: str
    message: str
    span: Span
    cure: str
    related: tuple[tuple[Span, str], ...] = ()
    """Other places that take part, each with a word on why."""

    @property
    def severity(self) -> str:
        return "warning" if self.code.startswith("W") else "error"

    @property
    def is_error(self) -> bool:
        return self.severity == "error"

    def __str__(self) -> str:
        span = self.span
        return f"{span.path}:{span.line}:{span.column}: {self.severity}[{self.code}]: {self.message}"


class ShopError(Exception):
    """The input is wrong or cannot be met. `diagnostics` holds at least one error, and any warnings."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = tuple(diagnostics)
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        return "\n".join(f"{diagnostic}\n  {diagnostic.cure}" for diagnostic in self.diagnostics)


class StartError(ShopError):
    """The start layout is at fault, and the cure says how to do without it."""


def raise_errors(diagnostics: Iterable[Diagnostic], error: type[ShopError] = ShopError) -> tuple[Diagnostic, ...]:
    """Raise if any of the diagnostics is an error; otherwise hand back the warnings."""
    found = tuple(diagnostics)
    if any(diagnostic.is_error for diagnostic in found):
        raise error(found)
    return found


NOWHERE = Span("<shop>")


def span_field() -> Span:
    """Where a thing was declared. Left out of comparisons, so reformatting a file leaves its model equal."""
    return field(default=NOWHERE, compare=False, repr=False, kw_only=True)


def text_at(span: Span) -> str:
    """As the user wrote it."""
    return span.source_line[span.column - 1 : span.column - 1 + span.length]
