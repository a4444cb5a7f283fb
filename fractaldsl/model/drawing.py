"""What plan.dxf's writer and its reader agree on."""

import base64
import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from fractaldsl.model.floor import Aisle, Cell, Layout, Place, Point, Ring, Size
from fractaldsl.model.limits import LARGEST_NUMBER, SMALLEST_NUMBER
from fractaldsl.model.units import METRES, LengthUnit, name_key

INSUNITS: dict[LengthUnit, int] = {"in": 1, "ft": 2, "mm": 4, "cm": 5, "m": 6}
ID_TAG = "ID"
OWN_BLOCKS = "FRACTALDSL_"
"""How the names of blocks that are not machines start."""
INDEX_BLOCK = OWN_BLOCKS + "INDEX"
_INDEX_LINE = 240  # a DXF string holds 255 characters
_AISLE_LABEL = re.compile(
    r"(.{1,200}?) ?, ?([0-9]{1,9}(?:[.,][0-9]{1,9})?) ?(mm|cm|m|in|ft)( ?, ?one[ _-]?way)?"
    r"(?: ?, ?cell (.{1,200}))?",
    re.IGNORECASE | re.ASCII,
)


@dataclass(frozen=True)
class Symbol:
    """What one block stands for."""

    block: str
    type: str
    size: Size


class Fixture(NamedTuple):
    """A dock or keep-out, by the middle of its extent. It belongs to the shop, so an edit of it gets a warning."""

    layer: str
    at: Point

    @classmethod
    def around(cls, layer: str, points: Iterable[Point]) -> "Fixture":
        xs, ys = zip(*points, strict=True)
        return cls(layer, ((min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2))


@dataclass(frozen=True)
class Index:
    """The plan as it was drawn, kept in the drawing so that edits can be told from what was left alone.

    LibreCAD drops attributes, XDATA and polyline widths, but keeps the texts inside a block and an insert's
    array spacing. So the index is a block of texts, and each insert's column spacing, in row spacings, is the
    number of its place here, from 1.
    """

    unit: LengthUnit
    layout: Layout
    symbols: tuple[Symbol, ...]
    fixtures: tuple[Fixture, ...] = ()

    def lines(self) -> list[str]:
        """In base 64, which no CAD program takes for control codes."""
        layout = self.layout
        record = {
            "unit": self.unit,
            "symbols": [(symbol.block, symbol.type, *symbol.size) for symbol in self.symbols],
            "places": [(place.machine, place.type, *place.at, place.facing, place.cell) for place in layout.places],
            "cells": [(cell.name, cell.outlines) for cell in layout.cells],
            "aisles": [(aisle.name, aisle.width, aisle.path, aisle.one_way, aisle.cell) for aisle in layout.aisles],
            "walkways": [(each.name, each.width, each.path) for each in layout.walkways],
            "outline": layout.outline,
            "fixtures": self.fixtures,
        }
        text = base64.b64encode(json.dumps(record, separators=(",", ":")).encode()).decode()
        return [text[start : start + _INDEX_LINE] for start in range(0, len(text), _INDEX_LINE)]

    @classmethod
    def from_lines(cls, lines: Iterable[str]) -> "Index | None":
        """None if the lines are missing or damaged."""
        try:
            record = json.loads(base64.b64decode("".join(lines), validate=True))
            places = tuple(
                Place(
                    _name(name), _name(kind), (_real(x), _real(y)), _real(facing) % 360, _name(cell) if cell else None
                )
                for name, kind, x, y, facing, cell in record["places"]
            )
            cells = tuple(Cell(_name(name), tuple(_points(r, 3) for r in rings)) for name, rings in record["cells"])
            aisles = tuple(
                Aisle(_name(n), _length(w), _points(p, 2), bool(one), _name(cell[0]) if any(cell[:1]) else None)
                for n, w, p, one, *cell in record["aisles"]
            )
            symbols = tuple(
                Symbol(_name(b), _name(kind), (_length(w), _length(d))) for b, kind, w, d in record["symbols"]
            )
            walkways = tuple(Aisle(_name(n), _length(w), _points(p, 2)) for n, w, p in record.get("walkways", ()))
            layout = Layout("", places, cells, aisles, _points(record["outline"], 3), walkways)
            fixtures = tuple(Fixture(_name(layer), (_real(x), _real(y))) for layer, (x, y) in record["fixtures"])
            return cls(record["unit"], layout, symbols, fixtures) if record["unit"] in METRES else None
        except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
            return None


def _real(value: Any) -> float:
    if not abs(number := float(value)) <= LARGEST_NUMBER:
        raise ValueError(value)
    return number


def _length(value: Any) -> float:
    if (number := _real(value)) < SMALLEST_NUMBER:
        raise ValueError(value)
    return number


def _name(value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ValueError(value)
    return value


def _points(points: Any, least: int) -> Ring:
    if len(points) < least:
        raise ValueError(points)
    return tuple((_real(x), _real(y)) for x, y in points)


@dataclass(frozen=True)
class AisleLabel:
    """The text on an aisle. Editing it in CAD changes the aisle."""

    name: str
    width: float
    unit: LengthUnit
    one_way: bool
    cell: str | None = None

    def __str__(self) -> str:
        return f"{self.name}, {self.width:.6g} {self.unit}{', one way' * self.one_way}" + (
            f", cell {self.cell}" if self.cell else ""
        )

    @classmethod
    def read(cls, text: str) -> "AisleLabel | None":
        found = _AISLE_LABEL.fullmatch(" ".join(text.split()))
        if found is None or not (width := float(found[2].replace(",", "."))):
            return None
        unit = next(unit for unit in METRES if unit == found[3].lower())
        return cls(found[1], width, unit, found[4] is not None, found[5])


def block_name(type_name: str) -> str:
    """The type's name, less what AutoCAD forbids in a block's. The writer numbers names that come out alike."""
    name = re.sub(r"[^\w .&+()#-]", "_", type_name)[:60].strip() or "machine"
    # Arrowheads and other stock blocks start with an underscore.
    return f"type {name}" if name_key(name).startswith(("_", name_key(OWN_BLOCKS))) else name


def as_dxf_text(text: str) -> str:
    """Text that CAD shows as it is. LibreCAD takes `\\P` and its like for formatting even in a plain text."""
    return re.sub(r"\\(?=[P~])|(?<=\{)\\", "＼", as_dxf_attribute(text))


def as_dxf_attribute(text: str) -> str:
    """A value that CAD reads as it is.

    `%%d` and `\\U+00B0` have no escape that all programs share, so the first sign becomes its full-width twin, which
    is the same name to the language.
    """
    text = re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]", " ", text)
    return re.sub(r"\\(?=[UuMm]\+)", "＼", re.sub(r"%(?=%)", "％", text)).replace("^", "^ ")


def from_dxf_text(text: str) -> str:
    return re.sub(r"＼(?=[UuMm]\+|[P~])|(?<=\{)＼", r"\\", re.sub(r"％(?=％*%)", "%", text.replace("^ ", "^")))
