"""Finds the shop that a file belongs to, and reads it with the editor's unsaved texts."""

import contextlib
import glob
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path

from fractaldsl.check import check_shop
from fractaldsl.language.files import Files, file_names
from fractaldsl.language.joining.statement import with_tables
from fractaldsl.language.load import files_read, load_shop
from fractaldsl.language.meaning.machines import read_units
from fractaldsl.language.meaning.resolve import only_block
from fractaldsl.language.parsing.tokens import Source
from fractaldsl.language.report import Report
from fractaldsl.language.sources import identity, path_beside, read_source
from fractaldsl.lsp.symbols import covers
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span
from fractaldsl.model.shop import Shop
from fractaldsl.model.syntax import Statement

_MOST_NEIGHBOURS = 200
_FOLDERS_UP = 3


@dataclass(frozen=True)
class Project:
    """A shop's main file, and the texts that stand in for files on disk."""

    main: Path
    texts: Mapping[str, str]

    @cached_property
    def checked(self) -> tuple[Shop | None, tuple[Diagnostic, ...]]:
        """The shop if it loads, and all that `fractaldsl check` would say."""
        shop = None
        try:
            if self.is_layout_alone():
                return None, ()
            shop = load_shop(self.main, self.texts)
            return shop, (*shop.warnings, *check_shop(shop))
        except ShopError as error:
            return shop, (*(shop.warnings if shop else ()), *error.diagnostics)

    @cached_property
    def statements(self) -> list[Statement]:
        """All that can be read despite errors: the includes, the tables, and layouts in `.shop` files."""
        files = Files(Report(), self.texts)
        found: list[Statement] = []
        with contextlib.suppress(ShopError):
            found = files.with_includes(self.main)
            included = {identity(path) for path in files.paths}
            accepted = sorted(self.main.parent.glob(f"{glob.escape(self.main.stem)}.layout.*shop"))  # phases too
            for path in [*map(Path, files_read(self.main, self.texts)), *accepted]:
                if path.suffix.lower() == ".shop" and identity(path) not in included and path.is_file():
                    blocks = files.statements_of(path, Span(str(path)))
                    # Such a layout goes by the name that its import gives it, so only its lines count.
                    found += [Statement("layout", b.span, (), b.body) for b in blocks if b.keyword == "layout"]
            values = read_units(only_block("shop", found, Span(str(self.main)), files.report), files.report)
            found = with_tables(found, files, values)
        return found

    def file_at(self, path: str, line: int, column: int) -> Path | None:
        """The file that an `include`, an `import` or a `from` names at this place."""
        for name in file_names(self.statements):
            if covers(name.span, line, column) and identity(name.span.path) == identity(path):
                return path_beside(name)
        return None

    def is_layout_alone(self) -> bool:
        """A build's layout means nothing without its shop, so only its syntax is checked."""
        files = Files(Report(), self.texts)
        keywords = {statement.keyword for statement in files.statements_of(self.main, Span(str(self.main)))}
        if keywords - {"language"} != {"layout"}:
            return False
        files.report.raise_errors()
        return True


def main_file(path: Path, texts: Mapping[str, str], folders: Sequence[Path]) -> Path:
    """The outermost file that includes or imports this one. It is sought among the open files, and nearby."""
    seen = {identity(path)}
    while reader := next(_readers_of(path, texts, folders, seen), None):
        path = reader
        seen.add(identity(path))
    return path


def others_reading(project: Project, path: Path, folders: Sequence[Path]) -> list[Project]:
    """The other shops that include or import this file."""
    readers = _readers_of(path, project.texts, folders, {identity(path)})
    mains = {identity(main): main for main in (main_file(reader, project.texts, folders) for reader in readers)}
    return [Project(main, project.texts) for key, main in mains.items() if key != identity(project.main)]


def _readers_of(path: Path, texts: Mapping[str, str], folders: Sequence[Path], seen: set[str]) -> Iterator[Path]:
    nearby = [*islice(path.parents, _FOLDERS_UP), *folders]
    candidates = [*map(Path, texts), *(file for folder in nearby for file in _shop_files(folder))]
    for candidate in dict.fromkeys(candidates):
        if identity(candidate) in seen or path.name not in _text_of(candidate, texts):
            continue
        if identity(path) in map(identity, files_read(candidate, texts)):
            yield candidate


def _shop_files(folder: Path) -> list[Path]:
    with contextlib.suppress(OSError):
        return sorted(islice(folder.glob("*.shop"), _MOST_NEIGHBOURS))
    return []


def _text_of(path: Path, texts: Mapping[str, str]) -> str:
    with contextlib.suppress(ShopError):
        return texts[str(path)] if str(path) in texts else read_source(path, Span(str(path)), Report())
    return ""


def edited(project: Project, edits: Sequence[tuple[Span, str]]) -> Project:
    """The project as it would be with each span replaced by its text."""
    texts = {identity(path): text for path, text in project.texts.items()}
    lines: dict[str, list[str]] = {}
    for span, text in sorted(edits, key=lambda edit: -edit[0].column):
        path = identity(span.path)
        if path not in lines:
            lines[path] = Source(_text_of(Path(path), texts), path).lines
        line = lines[path][span.line - 1]
        lines[path][span.line - 1] = line[: span.column - 1] + text + line[span.column - 1 + span.length :]
    return Project(project.main, texts | {path: "\n".join(changed) for path, changed in lines.items()})
