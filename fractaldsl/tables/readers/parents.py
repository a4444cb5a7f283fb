"""Which assembly each row of a bill of materials goes into: by a column of parents, or by its level."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from fractaldsl.model.syntax import Name
from fractaldsl.tables.cells.words import DITTO
from fractaldsl.tables.files.sheet import fail, shown
from fractaldsl.tables.grid.table import Table

_INDENT = re.compile(r"[.·…_>*+\-|│├└─ ]*")
_DOTS = r"^[.·…][.·… ]*"
_LEVEL = re.compile(rf"(?:0(?=[.,]+[1-9])[.,]+|[a-z]+ ?|{_INDENT.pattern})(\d{{1,9}})(?:[.,]0+|\.*)", re.IGNORECASE)
"""`2`, `..2` or `L2`; and `0.1`, which a spreadsheet makes of `.1`."""
_OUTLINE = re.compile(r"[1-9]\d*(?:[.,]\d+)*[.,]0*[1-9]\d*\.?")


class Link(NamedTuple):
    row: int
    parent: Name
    component: Name
    under: int | None
    """The last row before it that has the parent as its component."""


def is_indented(table: Table) -> bool:
    """Beside levels, a column of parents that holds no component only names the end item."""
    parents, parts, levels = map(table.texts.__getitem__, ("parent", "component", "level"))
    rows = [row for row in table.all_rows if parts[row] and parents[row] not in ("", parts[row])]
    is_flat = len({levels[row] for row in rows}) < 2
    return not table.has("parent") or (
        not is_flat and {parts[row] for row in rows}.isdisjoint(parents[row] for row in rows)
    )


def links_by_parent(table: Table) -> Iterator[Link]:
    marks_end_items = _marks_end_items(table)
    named = {row: group[0] for group in table.groups("parent") for row in group}
    last_row: dict[str, int] = {}
    for row in table.rows:
        if marks_end_items and not table.text(row, "parent"):
            table.skip(row, "no parent")
            if item := table.name(row, "component"):
                last_row[item.key] = row
            continue
        parent = table.needed_name(named[row], "parent")
        if table.text(row, "parent") and not (table.text(row, "component") or table.text(row, "quantity")):
            continue
        component = table.needed_name(row, "component")
        if parent and component:
            if parent.key == component.key and table.text(row, "level") == "0":
                table.skip(row, "an end item")
            else:
                yield Link(row, parent, component, last_row.get(parent.key))
            last_row[component.key] = row


def _marks_end_items(table: Table) -> bool:
    """Whether an empty parent is none at all, and not the one above. In that case every parent has a row of its own."""
    cells = table.texts["parent"]
    named = [cells[row] for row in table.all_rows if cells[row] not in ("", *DITTO)]
    if not cells[table.all_rows[0]] or {*named} <= {*table.values(table.columns["component"], table.all_rows)}:
        return True
    empty = [row for row in table.rows if not cells[row]]
    if 0 < len(empty) < len(named) - len({*named}):
        line = f"where {table.source_of('parent')} is not empty"
        cure = f"Fill it in. If such rows only name end items, add `{line}` to the import block."
        table.fault(empty[0], "parent", "W338", "is empty, unlike most; the row was given the parent above", cure)
    return False


class _Open(NamedTuple):
    depth: int
    row: int | None
    name: Name | None
    """None where the row is left out, and with it all that stands under it."""


def links_by_level(table: Table, top: Name | None) -> Iterator[Link]:
    """`top` takes the rows of the first level, in a list that has no row for its end item."""
    depths, are_counted = _depths(table)
    first = min(depths.values(), default=0)
    above: list[_Open] = []
    for row, depth in depths.items():
        while above and above[-1].depth >= depth:
            above.pop()
        if depth > (above[-1].depth + 1 if above else first) and (are_counted or not above):
            cure = "Export the list in the order of its tree, with no level filtered out; or name a `parent` column."
            problem = "is at a level that has no assembly above it"
            table.fault(row, "level" if table.has("level") else "component", "E337", problem, cure)
        if table.text(row, "parent"):
            top = table.name(row, "parent")
        name = None if row in table.left_out else table.needed_name(row, "component")
        name = name and Name(re.sub(_DOTS, "", name.text), name.span)
        parent = above[-1] if above else _Open(-1, None, top)
        if name and above and not parent.name:
            table.skip(row, "under a row that is left out")
            name = None
        elif name and parent.name and (above or parent.name.key != name.key):
            yield Link(row, parent.name, name, parent.row)
        above.append(_Open(depth, row, name))


def _depths(table: Table) -> tuple[dict[int, int], bool]:
    """For each row; and whether they are numbers, which go up by one, or only widths."""
    rows = [row for row in table.all_rows if table.text(row, "component") or not table.text(row, "parent")]
    if not table.has("level"):
        dots = {row: _width("".join(re.findall(_DOTS, table.text(row, "component")))) for row in rows}
        if not any(dots.values()) and table.heading.row is not None:
            cure = 'Name one in the import block: `parent "Assembly"`, or for an indented list `level "Level"`.'
            fail("E306", "the table has no column of parents, and none of levels", table.sheet.span(table.top), cure)
        return dots, False
    cells = {row: table.sheet.cell(row, table.columns["level"]) for row in rows}
    if all(map(_INDENT.fullmatch, cells.values())):
        return {row: _width(cell) for row, cell in cells.items()}, False
    is_outline = any(map(_OUTLINE.fullmatch, cells.values()))
    depths = {}
    for row, cell in cells.items():
        if is_outline and re.fullmatch(r"\d[\d.,]*", cell):
            depths[row] = sum(bool(part.strip("0")) for part in re.split("[.,]", cell))
        elif level := _LEVEL.fullmatch(cell):
            depths[row] = int(level[1])
        elif not cell and (row == rows[0] or not table.text(row, "quantity")):
            depths[row] = 0
        else:
            table.fault(
                row, "level", "E310", f"holds {shown(cell)}, which is no level", "Write it as in 2, ..2 or 1.3."
            )
    return depths, True


def _width(indent: str) -> int:
    return len(indent.replace("…", "...").replace(" ", ""))
