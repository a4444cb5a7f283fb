"""Follows includes, and keeps the list of the files that a shop reads."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from fractaldsl.language.parsing.census import check_census
from fractaldsl.language.parsing.parser import parse
from fractaldsl.language.report import PastLimitError, Report
from fractaldsl.language.sources import identity, path_beside, read_source, require_file, too_large
from fractaldsl.model import limits
from fractaldsl.model.diagnostic import ShopError, Span
from fractaldsl.model.syntax import Name, Statement
from fractaldsl.tables.files.sheet import Sheet
from fractaldsl.tables.result import Imported


class Files:
    def __init__(self, report: Report, texts: Mapping[str, str | Sheet] | None = None) -> None:
        self.report = report
        self.notes: list[str] = []
        self.tables: list[Imported] = []
        self._texts = {identity(path): text for path, text in (texts or {}).items()}
        self._named: dict[str, str] = {}
        self._characters = 0

    @property
    def paths(self) -> tuple[str, ...]:
        """Every file that was asked for, be it there or not."""
        return tuple(self._named.values())

    @contextmanager
    def reading(self, *, declares: bool = True) -> Iterator[None]:
        """Report a file that fails, and go on without it. `declares` is whether names may be lost with it."""
        try:
            yield
        except ShopError as error:
            self.report.extend(error.diagnostics)
            self.report.lost_file |= declares
            if isinstance(error, PastLimitError):
                raise PastLimitError(self.report.diagnostics) from None

    def note(self, path: Path, span: Span) -> None:
        self._named.setdefault(identity(path), str(path))
        if len(self._named) > limits.INCLUDES + 1:
            what = "the shop includes or imports too many files"
            raise self.report.limit(what, limits.INCLUDES, span, "Put small files together.")

    def data_file(self, name: Name) -> Path:
        """The table or drawing that a statement names."""
        path = path_beside(name)
        self.note(path, name.span)
        if identity(path) not in self._texts:
            require_file(path, name.span)
        return path

    def text_of(self, path: Path) -> str | Sheet | None:
        """What stands in for the file, if anything does."""
        return self._texts.get(identity(path))

    def statements_of(self, path: Path, span: Span) -> list[Statement]:
        """Those of one file alone."""
        self.note(path, span)
        text = self.text_of(path)
        text = text if isinstance(text, str) else read_source(path, span, self.report)
        self._characters += len(text)
        if self._characters > limits.SOURCE_BYTES:
            raise too_large(span)
        check_census(text, str(path), self.report)
        return parse(text, str(path), self.report).statements

    def with_includes(self, path: Path) -> list[Statement]:
        """The statements of a file, with those of each included file where it is first included."""
        gathered: list[Statement] = []
        included = {identity(path)}
        reading = [(path, iter(self.statements_of(path, Span(str(path)))))]
        while reading:
            statement = next(reading[-1][1], None)
            if statement is None:
                reading.pop()
                continue
            gathered.append(statement)
            if statement.keyword != "include":
                continue
            name = statement.name
            target = path_beside(name)
            if identity(target) in included:
                self._check_cycle(target, [open_path for open_path, _ in reading], name.span)
                continue
            included.add(identity(target))
            with self.reading():
                reading.append((target, iter(self.statements_of(target, name.span))))
        return gathered

    def _check_cycle(self, target: Path, chain: list[Path], span: Span) -> None:
        wanted = identity(target)
        start = next((index for index, path in enumerate(chain) if identity(path) == wanted), None)
        if start is not None:
            circle = " -> ".join(path.name for path in [*chain[start:], target])
            cure = "Remove this `include`: every file of a shop already sees the names of all the others."
            self.report.add("E005", f"the includes run in a cycle: {circle}", span, cure)


def file_names(statements: list[Statement]) -> Iterator[Name]:
    """The path in each `include`, `import` and `from`."""
    for statement in statements:
        if statement.keyword in ("include", "import", "from"):
            yield statement.names[-1]
        elif statement.keyword in ("floor", "outline", "keepout", "zone", "dock", "staging"):
            yield from file_names(statement.body)
