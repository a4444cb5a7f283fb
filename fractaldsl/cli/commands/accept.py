"""`fractaldsl accept`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from fractaldsl import api
from fractaldsl.cli import accepted, options, receipts
from fractaldsl.cli.display.diagnostics import report
from fractaldsl.cli.display.terminal import say
from fractaldsl.cli.places import output_folder
from fractaldsl.cli.shops import last_build
from fractaldsl.export.files import write_files
from fractaldsl.export.manifest import digest
from fractaldsl.language.phase_files import accepted_file, phase_files
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span
from fractaldsl.model.phases import phase_named
from fractaldsl.model.shop import Shop
from fractaldsl.model.spelling import listed
from fractaldsl.model.wording import counted


def accept(
    file: options.File,
    out: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", readable=False, help="The build's folder, if it was given one."),
    ] = None,
    phase: Annotated[
        str | None, typer.Option("--phase", metavar="NAME", help="Leave the other accepted phases as they are.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an accepted layout that was edited by hand.")] = False,
    quiet: options.Quiet = False,
) -> None:
    """Keep the last build's layout beside the source.

    Later builds start from it and move nothing.
    """
    shop = api.load(file)
    folder = output_folder(file, out)
    main = accepted_file(file)
    _, layout = last_build(shop, file, folder)
    files = phase_files(shop, main)
    built = _built_texts(shop, file, folder)
    old = receipts.accepted_texts(file)
    asked = phase_named(shop, phase)
    names = [name for name, path in files.paths.items() if phase is None or name == asked or not path.exists()]
    # A phase that has become the first leaves its own file for the usual one.
    targets = {name: main if files.paths[name] == files.first else files.paths[name] for name in names}
    if not force:
        receipt = receipts.receipt_in(folder, file)
        for name in names:
            for path in {targets[name], files.paths[name]}:
                _protect_edits(path, old.get(path.name), built[name], receipt)
    changes = [name for name in names if digest(old.get(targets[name].name, b"")) != digest(built[name])]
    for name in changes:
        real = targets[name].resolve()
        write_files(real.parent, {real.name: built[name]}, force=True, manifest=False)
    left = [files.paths[name] for name in names if files.paths[name] != targets[name]]
    for path in left:
        path.unlink()
    receipts.note_accepted(folder, file, [path.name for path in (*targets.values(), *left)])
    report([*accepted.unused_warnings(shop, file), *phase_files(shop, main).left_over])
    if quiet:
        return
    if changes or left:
        what = counted(len(names), "phase") if len(built) > 1 else counted(len(layout.places), "machine")
        paths = listed([*map(str, targets.values()), *(f"the removal of {path}" for path in left)])
        say(f"Accepted {what} from {folder / 'layout.shop'}. Commit {paths} with the shop.")
    else:
        say(f"{targets[names[0]]} already holds the last build's layout.")


def _built_texts(shop: Shop, file: Path, folder: Path) -> dict[str | None, bytes]:
    paths = phase_files(shop, folder / "layout.shop").paths
    for name, path in paths.items():
        if not path.exists():
            message = f"the last build in {folder} has no layout for phase {name}"
            raise ShopError([Diagnostic("E831", message, Span(str(file)), f"Run `fractaldsl build {file}` again.")])
    return {name: path.read_bytes() for name, path in paths.items()}


def _protect_edits(target: Path, old: bytes | None, new: bytes, receipt: receipts.Receipt) -> None:
    if old is None or digest(old) == digest(new):
        return
    if not receipt.may_replace(target.name, old):
        message = f"{target.name} has edits that the last build did not start from, and accepting would undo them"
        cure = "Build again, so that the edits are taken in, or pass --force to discard them."
        raise ShopError([Diagnostic("E773", message, Span(str(target)), cure)])
    kept = set(new.decode(errors="replace").splitlines())
    for number, line in enumerate(old.decode(errors="replace").splitlines(), start=1):
        if line not in kept and (code := re.match(r'(?:[^"#]|"[^"]*")*(?=#)', line)):
            span = Span(str(target), number, code.end() + 1, len(line) - code.end(), line)
            cure = "Move the comment to the shop's own file, or pass --force to discard it."
            raise ShopError([Diagnostic("E773", "accepting would remove this comment", span, cure)])
