"""Layouts that stand in a file of their own: a `.shop` file, a table, or a plan that was edited in CAD."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from fractaldsl.language.files import Files, file_names
from fractaldsl.language.joining.statement import read_rows
from fractaldsl.language.meaning.machines import read_units
from fractaldsl.language.meaning.names import Names
from fractaldsl.language.meaning.places import resolve_layout, written_layout
from fractaldsl.language.meaning.values import Values
from fractaldsl.language.report import shown
from fractaldsl.model.diagnostic import Span
from fractaldsl.model.floor import Layout
from fractaldsl.model.shop import Shop
from fractaldsl.model.spelling import listed
from fractaldsl.model.syntax import Statement


class LayoutReader(NamedTuple):
    """Reads layouts for a shop whose machines, floor and cells are known."""

    shop: Shop
    names: Names
    files: Files
    values: Values

    def written(self, block: Statement) -> Layout:
        return self._resolved(written_layout(block, self.values))

    def imported(self, statement: Statement) -> Layout | None:
        """The layout of an `import layout`, or None if errors were reported instead."""
        name, source = statement.name, next(file_names([statement]))
        with self.files.reading(declares=False):
            path = self.files.data_file(source)
            suffix = path.suffix.lower()
            if suffix in (".shop", ".dxf") and statement.body:
                message = f"these fields are for tables, and `{path.name}` is not one"
                self.files.report.add("E208", message, statement.body[0].span, "Remove them.")
            if suffix == ".shop":
                layout = self._in_source(path, statement, source.span)
            elif suffix == ".dxf":
                layout = self._in_drawing(path, name.text, source.span)
            else:
                layout = self._in_table(path, statement)
            return layout and replace(layout, name=name.text)
        return None

    def _resolved(self, layout: Layout, *, by_type: bool = False) -> Layout:
        return resolve_layout(layout, self.names, self.shop.cells, self.files.report, by_type=by_type)

    def _in_source(self, path: Path, statement: Statement, span: Span) -> Layout | None:
        report = self.files.report
        errors = report.errors
        statements = self.files.statements_of(path, span)
        blocks = [block for block in statements if block.keyword == "layout"]
        chosen = blocks if len(blocks) == 1 else [block for block in blocks if block.name.key == statement.name.key]
        if not chosen:
            if report.errors == errors:
                found = f"several: {listed([shown(block.name.text) for block in blocks])}" if blocks else "none"
                cure = "Name a file with one `layout` block, such as a build's layout.shop, or import one by its name."
                report.add("E215", f"`{path}` should hold one layout, but has {found}", span, cure)
            return None
        values = Values(report, self.values.unit)
        if header := next((block for block in statements if block.keyword == "shop"), None):
            values.bare_unit = read_units(header, report).unit
        return self._resolved(written_layout(chosen[0], values))

    def _in_drawing(self, path: Path, name: str, span: Span) -> Layout:
        from fractaldsl.importers.drawn.read import read_plan_dxf

        shop = self.shop
        drawn = read_plan_dxf(
            path,
            name,
            span,
            unit=shop.unit,
            types=[machine_type.name for machine_type in shop.types],
            assets={asset.name: asset.type for asset in shop.assets},
            aisle_width=shop.floor.aisle_width,
        )
        self.files.report.extend(drawn.warnings)
        self.files.notes.append(drawn.note)
        return self._resolved(drawn.layout)

    def _in_table(self, path: Path, statement: Statement) -> Layout | None:
        errors = self.files.report.errors
        blocks = read_rows(statement, path, self.files, self.values)
        if self.files.report.errors > errors or not blocks:
            return None
        return self._resolved(written_layout(blocks[0], self.values), by_type=True)
