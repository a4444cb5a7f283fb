"""Writing a set of files: all of them or none, and never over the user's work."""

import contextlib
import errno
import os
import shutil
import sys
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path

from fractaldsl.export.manifest import MANIFEST, Digests, digest, manifest_bytes, read_manifest
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span, raise_errors

_STAGE = ".fractaldsl-stage-"
_ABANDONED = 24 * 3600
"""Seconds after which no run is still at work in a stage, even by a network drive's clock."""

Identity = tuple[int, int | str]


def write_files(
    folder: Path,
    contents: Mapping[str, bytes],
    *,
    sources: Iterable[str] = (),
    force: bool = False,
    replaces: Callable[[str], bool] | None = None,
    manifest: bool = True,
) -> list[Path]:
    """Write `contents`, keyed by relative path, and return the paths.

    Without `force`, a file among `sources` or one that is not as the tool left it stops the whole write.
    Earlier outputs that `replaces` claims and `contents` lacks are removed, unless they were edited or read.
    Without `manifest` no record is left in the folder, and so any different file counts as the user's.
    """
    read = _identities(sources)
    with _explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
    with _explained(folder), _alone_in(folder) as is_alone:
        known = read_manifest(folder) if manifest else {}
        unchanged_inputs = {name for name in contents if _is_input(folder / name, read, contents[name])}
        writes = {name: content for name, content in contents.items() if name not in unchanged_inputs}
        raise_errors(_refusals(folder, writes, known, read, force))
        stale = [
            name
            for name in known
            if name not in contents and replaces is not None and replaces(name)
            if identity(folder / name) not in read and _is_ours(folder / name, known[name])
        ]
        fresh = {name: [digest(content)] for name, content in contents.items()}
        # Recorded first, so that after a kill midway both the old and the new files are known as ours.
        meanwhile = known | {name: sorted({*known.get(name, ()), *fresh[name]}) for name in fresh}
        after = {name: known[name] for name in known if name not in stale and (folder / name).exists()} | fresh
        steps: list[tuple[str, bytes | None]] = [*writes.items(), *((name, None) for name in stale)]
        if manifest:
            steps = [(MANIFEST, manifest_bytes(meanwhile)), *steps, (MANIFEST, manifest_bytes(after))]
        _remove_leftovers(folder, is_alone)
        _apply(folder, steps)
    return [folder / name for name in contents]


def guard_files(folder: Path, names: Iterable[str], *, force: bool) -> None:
    """Refuse now what `write_files` would refuse later as edited, so that nobody waits for a search in vain."""
    known = read_manifest(folder)
    with _explained(folder):
        raise_errors(_refusals(folder, {name: None for name in names if name in known}, known, set(), force))


def identity(path: Path) -> Identity | None:
    """The same for every name of one file: through links, and whatever the letter case."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    # Some network drives of Windows give every file the number 0.
    return status.st_dev, status.st_ino or os.path.normcase(path.resolve())


def _identities(paths: Iterable[str]) -> set[Identity]:
    return {found for path in paths if (found := identity(Path(path))) is not None}


def _is_input(path: Path, read: set[Identity], content: bytes) -> bool:
    """Whether the file was read and already holds `content`."""
    return identity(path) in read and _is_ours(path, [digest(content)])


def _is_ours(path: Path, digests: list[str]) -> bool:
    with _explained(path):
        return path.is_file() and digest(path.read_bytes()) in digests


def _refusals(
    folder: Path, writes: Mapping[str, bytes | None], known: Digests, read: set[Identity], force: bool
) -> Iterator[Diagnostic]:
    for name, content in writes.items():
        path = folder / name
        span, elsewhere = Span(str(path)), "write to another folder with -o, or pass --force to overwrite it"
        if not path.exists():
            continue
        if not path.is_file():
            message = f"cannot write {name}: a folder or device has that name, so nothing was written"
            yield Diagnostic("E803", message, span, "Move it away, or write to another folder with -o.")
        elif force:
            continue
        elif identity(path) in read:
            message = f"{name} is an input of this run and would be overwritten, so nothing was written"
            yield Diagnostic("E801", message, span, f"Read a copy of it, {elsewhere}.")
        elif not _is_ours(path, known.get(name, []) + ([] if content is None else [digest(content)])):
            cause = (
                "was edited after fractaldsl wrote it" if name in known else "is not known as a file of fractaldsl's"
            )
            message = f"{name} {cause}, so nothing was written"
            yield Diagnostic("E802", message, span, f"Rename it to keep it, {elsewhere}.")


def _remove_leftovers(folder: Path, is_alone: bool) -> None:
    """Of runs that were killed. Without a lock, a recent stage may be that of a run which is writing now."""
    for stage in folder.glob(f"{_STAGE}*"):
        with contextlib.suppress(OSError):
            if is_alone or time.time() - stage.stat().st_mtime > _ABANDONED:
                shutil.rmtree(stage)


def _apply(folder: Path, steps: list[tuple[str, bytes | None]]) -> None:
    """Put each content in its place (None removes the file), or leave the folder as it was."""
    with _stage_in(folder) as stage:
        changes = [_Change(folder / name, content, stage / str(n)) for n, (name, content) in enumerate(steps)]
        begun: list[_Change] = []
        try:
            for change in changes:
                change.make(begun)
        except BaseException:
            for change in reversed(begun):
                change.undo()
            raise
        finally:
            for name, _ in steps:
                for parent in Path(name).parents[:-1]:
                    with contextlib.suppress(OSError):
                        (folder / parent).rmdir()  # only if it is empty


@contextlib.contextmanager
def _stage_in(folder: Path) -> Iterator[Path]:
    """An ordinary folder. One from tempfile is its owner's alone, and on Windows the files would keep that."""
    stage = folder / f"{_STAGE}{uuid.uuid4().hex[:8]}"
    stage.mkdir()
    try:
        yield stage
    finally:
        shutil.rmtree(stage, ignore_errors=True)


class _Change:
    """One file's new content and its old one, both on disk, so that making or undoing it needs no free space."""

    def __init__(self, target: Path, content: bytes | None, staged: Path) -> None:
        self.target = target
        self.new = None if content is None else staged
        self.old = staged.with_suffix(".old") if target.exists() else None
        with _explained(target):
            if content is not None:
                with staged.open("wb") as file:
                    file.write(content)
                    file.flush()
                    os.fsync(file.fileno())
            if self.old is not None:
                try:
                    self.old.hardlink_to(target)
                except OSError:  # FAT and many network drives have no links
                    shutil.copy2(target, self.old)

    def make(self, begun: list["_Change"]) -> None:
        begun.append(self)
        with _explained(self.target):
            if self.new is None:
                self.target.unlink()
            else:
                self.target.parent.mkdir(parents=True, exist_ok=True)
                self.new.replace(self.target)

    def undo(self) -> None:
        with contextlib.suppress(OSError):
            if self.old is None:
                self.target.unlink()
            else:
                self.old.replace(self.target)


@contextlib.contextmanager
def _alone_in(folder: Path) -> Iterator[bool]:
    """Make two runs that write to one folder take turns. Gives whether the system can do that."""
    if sys.platform == "win32":
        yield False
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        is_locked = False
        with contextlib.suppress(OSError):  # some network drives have no locks
            fcntl.flock(descriptor, fcntl.LOCK_EX)
            is_locked = True
        yield is_locked
    finally:
        os.close(descriptor)


@contextlib.contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            cause, cure = "the disk is full", "Free some space"
        elif error.errno in (errno.EACCES, errno.EPERM, errno.EBUSY, errno.ETXTBSY, errno.EROFS):
            cause, cure = "it is locked or read-only", "Close it in CAD or any other program, check its permissions"
        elif error.errno in (errno.EEXIST, errno.ENOTDIR):
            cause, cure = "a file stands where a folder is needed", "Move that file away"
        else:
            cause, cure = (error.strerror or str(error)).lower(), "Check the drive and the path"
        message = f"cannot write {path.name or path}: {cause}; earlier outputs are unchanged"
        diagnostic = Diagnostic("E803", message, Span(str(path)), f"{cure}, or write to another folder with -o.")
        raise ShopError([diagnostic]) from error
