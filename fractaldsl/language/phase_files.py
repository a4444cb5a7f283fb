"""Which file holds the layout of which phase. A build's folder and an accepted layout both have one for each."""

import glob
from pathlib import Path
from typing import NamedTuple

from fractaldsl.model.diagnostic import Diagnostic, Span
from fractaldsl.model.phases import folder_names
from fractaldsl.model.shop import Shop
from fractaldsl.model.spelling import quoted
from fractaldsl.model.units import name_key

_BUILT = ("layout.shop", "plan.dxf")
_ACCEPTED = ".layout.shop"


class PhaseFiles(NamedTuple):
    paths: dict[str | None, Path]
    """For each phase in order, where its layout is or would be. A shop without phases has the one key None."""
    left_over: list[Diagnostic]
    """A warning for each file that is of none of the phases."""

    @property
    def first(self) -> Path:
        return next(iter(self.paths.values()))


def accepted_file(file: Path) -> Path:
    """That of the first phase, as `accept` writes it."""
    return file.parent / f"{file.stem}{_ACCEPTED}"


def phase_files(shop: Shop, main: Path) -> PhaseFiles:
    """`main` is for the first phase, unless that was a later one when the files were written, and so has its own."""
    names = [phase.name for phase in shop.phases]
    found = {name_key(folder): path for folder, path in files_beside(main).items()}
    paths: dict[str | None, Path] = {
        name: found.pop(name_key(folder), _named(main, folder))
        for name, folder in zip(names, folder_names(names), strict=True)
    }
    first = names[0] if names else None
    left_over = [_left_over(path, "a phase that the shop does not have", main) for path in found.values()]
    if not (first and paths[first].exists() and _is_of_another(main, paths[first])):
        paths[first] = main
    elif main.exists() and main.name not in _BUILT:
        what = f"the former first phase; `{quoted(first)}` is first now, and has {paths[first].name}"
        left_over.append(_left_over(main, what, main))
    return PhaseFiles(paths, left_over)


def _named(main: Path, folder: str) -> Path:
    if main.name in _BUILT:
        return main.parent / "phases" / folder / main.name
    return main.with_name(f"{main.stem}.{folder}{main.suffix}")


def files_beside(main: Path) -> dict[str, Path]:
    """The files of single phases that go with `main`, by the phase's name as they spell it."""
    if main.name in _BUILT:
        return {path.parent.name: path for path in sorted(main.parent.glob(f"phases/*/{main.name}"))}
    paths = sorted(main.parent.glob(f"{glob.escape(main.stem)}.*.shop"))
    return {path.stem.removeprefix(f"{main.stem}."): path for path in paths}


def has_phase_files(main: Path) -> bool:
    return main.name in _BUILT or main.name.endswith(_ACCEPTED)


def _is_of_another(main: Path, own: Path) -> bool:
    """A build writes its first phase twice. A `main` that is like no copy was edited, and counts."""
    if main.name not in _BUILT:
        return True
    twins = [path for path in files_beside(main).values() if main.is_file() and path.read_bytes() == main.read_bytes()]
    return bool(twins) and own not in twins


def _left_over(path: Path, what: str, main: Path) -> Diagnostic:
    cure = f"If it is of a phase NAME that has no layout, rename it to {_named(main, 'NAME')}. Otherwise delete it."
    cure = "Build again." if main.name in _BUILT else cure
    return Diagnostic("W775", f"this layout is not used: it is of {what}", Span(str(path)), cure)
