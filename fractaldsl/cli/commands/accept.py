"""`fractaldsl accept`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from fractaldsl import api
from fractaldsl.cli import accepted, options, receipts
from fractaldsl.cli.display.diagnostics import report
from fractaldsl.cli.display.terminal import say
from fractaldsl.cli.places import accepted_file, later_phases, output_folder
from fractaldsl.cli.shops import last_build
from fractaldsl.export.files import write_files
from fractaldsl.export.manifest import digest
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span
from fractaldsl.model.shop import Shop
from fractaldsl.model.spelling import listed
from fractaldsl.model.wording import counted


def accept(
    file: options.File,
    out: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", readable=False, help="The build's folder, if it was given one."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an accepted layout that was edited by hand.")] = False,
    quiet: options.Quiet = False,
) -> None:
    """Keep the last build's layout beside the source.

    Later builds start from it and move nothing.
    """
    shop = api.load(file)
    folder, target = output_folder(file, out), accepted_file(file)
    source = folder / "layout.shop"
    _, layout = last_build(shop, file, folder)
    folders = {target: folder} | {each.accepted: folder / each.folder for each in later_phases(shop, file)}
    texts = {path: _built_text(shop, file, built) for path, built in folders.items()}
    changes = [path for path, new in texts.items() if _is_change(path, new, folders[path], force)]
    for path in changes:
        real = path.resolve()
        write_files(real.parent, {real.name: texts[path]}, force=True, manifest=False)
    for path, built in folders.items():
        receipts.remember(built, texts[path])
    report(accepted.unused_warnings(shop, file))
    if quiet:
        return
    if changes:
        what = counted(len(folders), "phase") if len(folders) > 1 else counted(len(layout.places), "machine")
        say(f"Accepted {what} from {source}. Commit {listed([str(path) for path in folders])} with the shop.")
    else:
        say(f"{target} already holds the last build's layout.")


def _built_text(shop: Shop, file: Path, folder: Path) -> bytes:
    last_build(shop, file, folder)
    return (folder / "layout.shop").read_bytes()


def _is_change(target: Path, new: bytes, folder: Path, force: bool) -> bool:
    old = receipts.accepted_text(target)
    if old is not None and digest(old) == digest(new):
        return False
    if old is not None and not force:
        _protect_edits(target, old, new, folder)
    return True


def _protect_edits(target: Path, old: bytes, new: bytes, folder: Path) -> None:
    if not receipts.is_remembered(folder, old):
        message = f"{target.name} has edits that the last build did not start from, and accepting would undo them"
        cure = "Build again, so that the edits are taken in, or pass --force to discard them."
        raise ShopError([Diagnostic("E773", message, Span(str(target)), cure)])
    kept = set(new.decode(errors="replace").splitlines())
    for number, line in enumerate(old.decode(errors="replace").splitlines(), start=1):
        if line not in kept and (code := re.match(r'(?:[^"#]|"[^"]*")*(?=#)', line)):
            span = Span(str(target), number, code.end() + 1, len(line) - code.end(), line)
            cure = "Move the comment to the shop's own file, or pass --force to discard it."
            raise ShopError([Diagnostic("E773", "accepting would remove this comment", span, cure)])
