"""The Language Server Protocol over standard input and output."""

import asyncio
import logging
from collections import defaultdict
from pathlib import Path
from typing import Any

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path, uri_scheme

from fractaldsl import __version__
from fractaldsl.language.formatter import format_source
from fractaldsl.language.parsing.tokens import Source
from fractaldsl.language.sources import identity
from fractaldsl.lsp.completion import suggestions, word_start
from fractaldsl.lsp.hover import about_keyword, about_name
from fractaldsl.lsp.positions import Positions, file_uri
from fractaldsl.lsp.project import Project, main_file
from fractaldsl.lsp.rename import RenameRefused, rename_in_all_shops
from fractaldsl.lsp.symbols import Mention, Symbols
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span

_PAUSE = 0.15
"""Seconds without typing before a check."""
_CHECKED = ("file", "untitled")
"""Other schemes, such as git, show an old version of a file, whose includes and tables are out of reach."""
_WATCHED = "**/*.{shop,csv,tsv,txt,xlsx,xlsm,xls,ods,dxf}"
_KINDS = {
    "keyword": types.CompletionItemKind.Keyword,
    "field": types.CompletionItemKind.Field,
    "unit": types.CompletionItemKind.Unit,
    "name": types.CompletionItemKind.Variable,
}

At = types.HoverParams | types.DefinitionParams | types.ReferenceParams | types.RenameParams | types.PrepareRenameParams


class ShopServer(LanguageServer):
    def __init__(self) -> None:
        super().__init__("fractaldsl", __version__, text_document_sync_kind=types.TextDocumentSyncKind.Full)
        self._projects: dict[str, Project] = {}
        self._changes = 0
        self._published: set[str] = set()
        self._checks: set[asyncio.Task[None]] = set()
        self._checking = asyncio.Lock()

    @property
    def positions(self) -> Positions:
        encoding = self.workspace.position_encoding or types.PositionEncodingKind.Utf16
        return Positions(types.PositionEncodingKind(encoding).value)

    @property
    def folders(self) -> list[Path]:
        return [Path(_path(folder)) for folder in self.workspace.folders]

    def lines(self, uri: str) -> list[str]:
        return Source(self.workspace.get_text_document(uri).source, uri).lines

    def project(self, uri: str) -> Project:
        if uri not in self._projects:
            texts = {_path(open_uri): document.source for open_uri, document in self._open_documents().items()}
            main = main_file(Path(_path(uri)), texts, self.folders)
            known = (project for project in self._projects.values() if project.main == main)
            self._projects[uri] = next(known, None) or Project(main, texts)
        return self._projects[uri]

    def cursor(self, params: At) -> tuple[str, int, int]:
        uri = params.text_document.uri
        position = params.position
        line = "".join(self.lines(uri)[position.line : position.line + 1])
        return _path(uri), position.line + 1, len(self.positions.before(line, position)) + 1

    def mention(self, params: At) -> tuple[Symbols, Mention | None]:
        symbols = Symbols(self.project(params.text_document.uri).statements)
        return symbols, symbols.at(*self.cursor(params))

    def location(self, span: Span) -> types.Location:
        """An open file keeps the address that the editor gave it."""
        same = (uri for uri in self._open_documents() if identity(_path(uri)) == identity(span.path))
        return types.Location(next(same, None) or file_uri(span.path), self.positions.range(span))

    def changed(self) -> None:
        """Not a coroutine: what was read must be forgotten before the next request is answered."""
        self._projects = {}
        self._changes += 1
        check = asyncio.ensure_future(self._check(self._changes))
        self._checks.add(check)
        check.add_done_callback(self._checks.discard)

    async def _check(self, change: int) -> None:
        """Check every open shop, unless another change comes first. Requests are answered meanwhile."""
        await asyncio.sleep(_PAUSE)
        async with self._checking:
            if change != self._changes:
                return
            projects = [self.project(uri) for uri in self._open_documents() if uri_scheme(uri) in _CHECKED]
            found = await asyncio.to_thread(lambda: [one for project in projects for one in project.checked[1]])
            if change == self._changes:
                self._publish(found)

    def _open_documents(self) -> dict[str, Any]:
        return {document.uri: document for document in self.workspace.text_documents.values()}

    def _publish(self, found: list[Diagnostic]) -> None:
        by_file: dict[str, list[types.Diagnostic]] = defaultdict(list)
        for diagnostic in dict.fromkeys(found):
            location = self.location(diagnostic.span)
            by_file[location.uri].append(self._converted(diagnostic, location))
        stale = self._published
        self._published = set(by_file)
        for uri in sorted({*stale, *by_file, *self._open_documents()}):
            self.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, by_file[uri]))

    def _converted(self, diagnostic: Diagnostic, location: types.Location) -> types.Diagnostic:
        related = [types.DiagnosticRelatedInformation(self.location(span), why) for span, why in diagnostic.related]
        return types.Diagnostic(
            location.range,
            f"{diagnostic.message}\n{diagnostic.cure}",
            severity=types.DiagnosticSeverity.Error if diagnostic.is_error else types.DiagnosticSeverity.Warning,
            code=diagnostic.code,
            source="fractaldsl",
            related_information=related or None,
        )


def _path(uri: str) -> str:
    """A text that was never saved, or an old version from git, has an address but no path."""
    return (to_fs_path(uri) if uri_scheme(uri) == "file" else None) or uri


def _watch_files(ls: ShopServer, params: types.InitializedParams) -> None:
    workspace = ls.client_capabilities.workspace
    if workspace and workspace.did_change_watched_files and workspace.did_change_watched_files.dynamic_registration:
        options = types.DidChangeWatchedFilesRegistrationOptions([types.FileSystemWatcher(_WATCHED)])
        registration = types.Registration("files", types.WORKSPACE_DID_CHANGE_WATCHED_FILES, options)
        ls.client_register_capability(types.RegistrationParams([registration]))


def _complete(ls: ShopServer, params: types.CompletionParams) -> list[types.CompletionItem]:
    uri = params.text_document.uri
    position = params.position
    positions = ls.positions
    lines = [*ls.lines(uri), ""]
    whole = lines[min(position.line, len(lines) - 1)]
    line = positions.before(whole, position)
    start = word_start(line)
    if start is None:
        return []
    # An editor that has closed the quote by itself would be left with one too many.
    closed = line[start : start + 1] == '"' and whole[len(line) :].startswith('"')
    end = types.Position(position.line, position.character + closed)
    replaced = types.Range(types.Position(position.line, positions.units(line[:start])), end)
    found = suggestions("\n".join([*lines[: position.line], line[:start]]), Symbols(ls.project(uri).statements))
    return [
        types.CompletionItem(text, kind=_KINDS[kind], detail=detail or None, text_edit=types.TextEdit(replaced, text))
        for text, kind, detail in found
    ]


def _hover(ls: ShopServer, params: types.HoverParams) -> types.Hover | None:
    project = ls.project(params.text_document.uri)
    (symbols, mention) = ls.mention(params)
    if mention is not None:
        span = mention.name.span
        text = about_name(mention, symbols, project.checked[0])
    else:
        span, text = about_keyword(project.statements, *ls.cursor(params)) or (Span(""), None)
    if text is None:
        return None
    return types.Hover(types.MarkupContent(types.MarkupKind.Markdown, text), ls.positions.range(span))


def _definition(ls: ShopServer, params: types.DefinitionParams) -> types.Location | None:
    symbols, mention = ls.mention(params)
    if mention is not None:
        definition = symbols.definition(mention)
        return definition and ls.location(definition.name.span)
    file = ls.project(params.text_document.uri).file_at(*ls.cursor(params))
    return None if file is None else ls.location(Span(str(file), length=0))


def _references(ls: ShopServer, params: types.ReferenceParams) -> list[types.Location]:
    symbols, mention = ls.mention(params)
    others = symbols.like(mention) if mention else []
    return [ls.location(one.name.span) for one in others if params.context.include_declaration or not one.declaration]


def _prepare_rename(ls: ShopServer, params: types.PrepareRenameParams) -> types.PrepareRenamePlaceholder | None:
    _, mention = ls.mention(params)
    if mention is None:
        return None
    name = mention.name.text.removesuffix(mention.suffix)
    return types.PrepareRenamePlaceholder(ls.positions.range(mention.name.span), name)


def _rename(ls: ShopServer, params: types.RenameParams) -> types.WorkspaceEdit | None:
    symbols, mention = ls.mention(params)
    if mention is None:
        return None
    try:
        edits = rename_in_all_shops(ls.project(params.text_document.uri), symbols, mention, params.new_name, ls.folders)
    except RenameRefused as refusal:
        raise JsonRpcException(str(refusal), types.LSPErrorCodes.RequestFailed.value) from None
    changes: dict[str, list[types.TextEdit]] = defaultdict(list)
    for span, text in edits:
        location = ls.location(span)
        changes[location.uri].append(types.TextEdit(location.range, text))
    return types.WorkspaceEdit(dict(changes))


def _format(ls: ShopServer, params: types.DocumentFormattingParams) -> list[types.TextEdit] | None:
    uri = params.text_document.uri
    text = ls.workspace.get_text_document(uri).source
    try:
        formatted = format_source(text, _path(uri))
    except ShopError:
        return None
    lines = ls.lines(uri)
    whole = types.Range(types.Position(0, 0), types.Position(len(lines) - 1, ls.positions.units(lines[-1])))
    return [] if formatted == text else [types.TextEdit(whole, formatted)]


def serve() -> None:
    logging.getLogger("pygls").setLevel(logging.ERROR)
    server = ShopServer()
    for event in (
        types.TEXT_DOCUMENT_DID_OPEN,
        types.TEXT_DOCUMENT_DID_CHANGE,
        types.TEXT_DOCUMENT_DID_SAVE,
        types.TEXT_DOCUMENT_DID_CLOSE,
        types.WORKSPACE_DID_CHANGE_WATCHED_FILES,
    ):
        # pygls marks each handler with its one event, so each needs a function of its own.
        server.feature(event)(lambda params: server.changed())
    server.feature(types.INITIALIZED)(_watch_files)
    server.feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(['"']))(_complete)
    server.feature(types.TEXT_DOCUMENT_HOVER)(_hover)
    server.feature(types.TEXT_DOCUMENT_DEFINITION)(_definition)
    server.feature(types.TEXT_DOCUMENT_REFERENCES)(_references)
    server.feature(types.TEXT_DOCUMENT_PREPARE_RENAME)(_prepare_rename)
    server.feature(types.TEXT_DOCUMENT_RENAME)(_rename)
    server.feature(types.TEXT_DOCUMENT_FORMATTING)(_format)
    server.start_io()
