"""Collects the diagnostics of one run."""

from collections.abc import Collection, Iterable

from fractaldsl.model import limits
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span
from fractaldsl.model.spelling import did_you_mean, quoted
from fractaldsl.model.syntax import Name

_GUESSING_BUDGET = 100_000
"""Names compared for "did you mean" in one run: a large, very wrong input must still be refused quickly."""


class PastLimitError(ShopError):
    """The input is too large, or has too many errors, so nothing more of it is read."""


class Report:
    def __init__(self) -> None:
        self._found: dict[Diagnostic, None] = {}
        self._compared = 0
        self.errors = 0
        self.lost_words: set[str] = set()
        """The words of statements that could not be parsed. Whatever they might have declared is not missed."""
        self.lost_file = False
        """Whether a file could not be read, so that any name might have been declared."""

    def add(self, code: str, message: str, span: Span, cure: str, *related: tuple[Span, str]) -> None:
        self.extend([Diagnostic(code, message, span, cure, related)])

    def extend(self, diagnostics: Iterable[Diagnostic]) -> None:
        for diagnostic in diagnostics:
            if diagnostic in self._found:
                continue
            if diagnostic.is_error and self.errors == limits.ERRORS:
                message = f"stopped here, after {limits.ERRORS} errors"
                stop = Diagnostic("E006", message, diagnostic.span, "Cure those above, then run again.")
                raise PastLimitError([*self.diagnostics, stop])
            self._found[diagnostic] = None
            self.errors += diagnostic.is_error

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """File by file, from top to bottom."""
        rank = {path: index for index, path in enumerate(dict.fromkeys(d.span.path for d in self._found))}
        return tuple(sorted(self._found, key=lambda d: (rank[d.span.path], d.span.line, d.span.column)))

    def raise_errors(self) -> None:
        if self.errors:
            raise ShopError(self.diagnostics)

    def may_be_lost(self, key: str) -> bool:
        """Whether an error that is already reported may be why this name or field is missing."""
        return self.errors > 0 and (self.lost_file or not self.lost_words.isdisjoint((key, "include", "import")))

    def limit(self, what: str, most: int, span: Span, cure: str) -> ShopError:
        """The refusal to raise at once: nothing more is read of an input that is past a limit."""
        self.add("E004", f"{what}; the limit is {most:,}", span, cure)
        return PastLimitError(self.diagnostics)

    def unknown(self, what: str, name: Name, known: Collection[str], cure: str) -> None:
        if self.may_be_lost(name.key):
            return
        self._compared += len(known)
        if self._compared <= _GUESSING_BUDGET and len(name.text) <= limits.NAME_LENGTH:
            cure = did_you_mean(name.text, known, cure)
        self.add("E203", f"there is no {what} named {shown(name.text)}", name.span, cure)

    def given_twice(self, what: str, span: Span, first: Span) -> None:
        self.add("E202", f"{what} is given twice", span, "Remove one.", (first, "first given here"))

    def declared_twice(self, what: str, span: Span, first: Span, cure: str = "Remove one, or rename it.") -> None:
        self.add("E201", f"{what} is declared twice", span, cure, (first, "first declared here"))


def shown(name: str) -> str:
    """A user's name inside a message."""
    return f"`{quoted(name if len(name) <= 60 else name[:57] + '...')}`"
