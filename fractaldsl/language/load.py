"""Reads a shop, or a layout for one."""

import contextlib
import gc
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from fractaldsl.language.files import Files, file_names
from fractaldsl.language.joining.loads import check_proportions
from fractaldsl.language.joining.sample import Sample, sample_of
from fractaldsl.language.meaning.layout_files import LayoutReader
from fractaldsl.language.meaning.names import Names
from fractaldsl.language.meaning.resolve import resolve
from fractaldsl.language.meaning.values import Values
from fractaldsl.language.phase_files import has_phase_files, phase_files
from fractaldsl.language.report import Report
from fractaldsl.language.sources import path_beside
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span
from fractaldsl.model.floor import Layout
from fractaldsl.model.shop import Shop
from fractaldsl.model.spelling import did_you_mean, in_quotes, listed
from fractaldsl.model.syntax import Choice, Name, Statement
from fractaldsl.model.units import name_key
from fractaldsl.tables.files.sheet import Sheet


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """Reading makes millions of objects and no garbage; scanning them again and again takes a quarter of the time."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()


@_collector_paused()
def load_shop(path: str | Path, texts: Mapping[str, str | Sheet] | None = None) -> Shop:
    """`texts` stands in for the files that it names, such as an editor's unsaved ones. Raises `ShopError`."""
    return _load(path, texts)[0]


@_collector_paused()
def load_with_sample(path: str | Path) -> tuple[Shop, Sample | None]:
    """With one of the products that tables speak of, if there are any."""
    shop, files = _load(path, None)
    return shop, sample_of(shop, files.tables)


def _load(path: str | Path, texts: Mapping[str, str | Sheet] | None) -> tuple[Shop, Files]:
    files = Files(Report(), texts)
    shop = resolve(files.with_includes(Path(path)), Path(path), files)
    files.report.raise_errors()
    check_proportions(shop, files.tables, files.report)
    files.report.raise_errors()
    return replace(shop, warnings=files.report.diagnostics, notes=tuple(files.notes), files=files.paths), files


def files_read(path: str | Path, texts: Mapping[str, str] | None = None) -> tuple[str, ...]:
    """The files that a shop names, the main one first, whatever errors it has and whether or not they exist."""
    files = Files(Report(), texts)
    with contextlib.suppress(ShopError):
        for name in file_names(files.with_includes(Path(path))):
            files.note(path_beside(name), name.span)
    return files.paths


def shop_with_layout(shop: Shop, name_or_file: str) -> tuple[Shop, Layout]:
    """One of the shop's layouts, or that in a `.shop` file, a table or a drawing. Raises `ShopError`.

    A build's layout and an accepted one bring those of their later phases, so give the shop with all its phases.
    The shop comes back with the warnings, notes and files of that reading added to its own.
    """
    for layout in shop.layouts:
        if name_key(layout.name) == name_key(name_or_file):
            return shop, layout
    path = Path(name_or_file)
    if not path.suffix and len(path.parts) <= 1:
        known = [layout.name for layout in shop.layouts]
        has = f"The shop has {listed([f'`{name}`' for name in known])}" if known else "The shop declares none"
        cure = did_you_mean(name_or_file, known, f"{has}; a layout can also be a .shop file, a table or a .dxf file.")
        raise ShopError([Diagnostic("E203", f"there is no layout named `{name_or_file}`", shop.span, cure)])
    if not has_phase_files(path):
        return _with_file(shop, name_or_file)
    files, layouts = phase_files(shop, path), list[Layout]()
    for name, own in files.paths.items():
        if not layouts or own.exists():
            shop, layout = _with_file(shop, str(own))
            layouts.append(replace(layout, name=name if name and layouts else path.stem))
    shop = replace(shop, warnings=(*shop.warnings, *files.left_over))
    return shop, replace(layouts[0], phases=tuple(layouts[1:]))


def _with_file(shop: Shop, file: str) -> tuple[Shop, Layout]:
    report, path, span = Report(), Path(file), Span(file)
    if path.suffix.lower() == ".json":
        cure = "Name the layout.shop or the plan.dxf of that build."
        raise ShopError([Diagnostic("E203", f"{path.name} is a result, and cannot be read as a layout", span, cure)])
    request = Statement("import", span, (Choice("layout", span), Name(path.stem, span), Name(path.name, span)))
    names = Names(shop.types, shop.assets, shop.floor, report)
    files = Files(report)
    found = LayoutReader(shop, names, files, Values(report, shop.unit)).imported(request)
    if report.errors:
        how = f" For a block, put `import layout NAME {in_quotes(file)} {{ }}` in the shop, and give that name."
        raise ShopError([replace(e, cure=e.cure + how * ("import block" in e.cure)) for e in report.diagnostics])
    assert found is not None
    warnings, notes = (*shop.warnings, *report.diagnostics), (*shop.notes, *files.notes)
    return replace(shop, warnings=warnings, notes=notes, files=tuple(dict.fromkeys((*shop.files, *files.paths)))), found
