"""The schedule as a table on the setting-out sheet."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from fractaldsl.export import palette
from fractaldsl.export.drawing.font import shortened, text_width
from fractaldsl.export.drawing.paper import Box
from fractaldsl.export.drawing.pen import CONTRAST, Pen
from fractaldsl.export.setting_out.grid import Grid
from fractaldsl.export.setting_out.schedule import ChalkLine, in_words, on_tape
from fractaldsl.model.units import LengthUnit

# In millimetres.
_TEXT, _ROW, _GAP, _PADDING, _LONGEST_NAME = 2.0, 4.0, 3.5, 4.0, 70.0

_MACHINES = ("MACHINE", "WIDTH × DEPTH", "FRONT LEFT", "", "FRONT RIGHT", "")
_AISLES = ("AISLE", "WIDTH", "CENTRE FROM", "", "TO", "")
_PALLETS = ("PALLETS", *_MACHINES[1:])
_STAGING = ("STAGING", "LENGTH", "SIDE FROM", "", "TO", "")
_HEADINGS = {"machine": _MACHINES, "aisle": _AISLES, "walkway": _AISLES, "pallets": _PALLETS, "staging": _STAGING}

Cells = tuple[str, ...]


class SchedulePanel:
    def __init__(self, lines: Sequence[ChalkLine], grid: Grid, unit: LengthUnit) -> None:
        def cells(line: ChalkLine) -> Cells:
            size = " × ".join(on_tape(side, unit) for side in (line.width, line.depth) if side is not None)
            ends = (in_words(grid.offsets(end), unit, name_lines=grid.has_columns) for end in line.ends)
            return shortened(line.name, _LONGEST_NAME / _TEXT), size, *(words for end in ends for words in end)

        self._rows = [(_HEADINGS[line.kind], cells(line)) for line in lines]
        columns = zip(_MACHINES, _AISLES, *(row for _, row in self._rows), strict=True)
        self._widths = [max(map(text_width, column)) * _TEXT * 1.06 + _GAP for column in columns]
        self.width = sum(self._widths) - _GAP + 2 * _PADDING

    def fits(self, boxes: Sequence[Box]) -> bool:
        return self._dealt(boxes)[1] == 0

    def draw(self, pen: Pen, boxes: Sequence[Box]) -> None:
        columns, left_over = self._dealt(boxes)
        zoom = max(1.0, min(boxes[0].width / self.width, boxes[0].height / (_ROW * len(columns[0]) + 2 * _PADDING)))
        for box, rows in zip(boxes, columns, strict=True):
            self._draw_column(replace(pen, mm=zoom if len(boxes) == 1 and not left_over else 1.0), box, rows)
        if left_over:
            at = boxes[-1].west + _PADDING, boxes[-1].south + _PADDING
            pen.inked(CONTRAST).text(f"and {left_over:,} more in setting_out.csv", at, _TEXT, anchor="left")

    def _draw_column(self, pen: Pen, box: Box, rows: list[Cells]) -> None:
        edges = [box.west + edge * pen.mm for edge in accumulate(self._widths, initial=_PADDING)]
        since_heading, pitch, gap = 0, _ROW * pen.mm, _GAP * pen.mm
        for number, row in enumerate(rows):
            y, is_heading = box.north - _PADDING * pen.mm - pitch * (number + 0.5), row in _HEADINGS.values()
            ink = pen.inked(palette.MUTED if is_heading else CONTRAST)
            for column, text in enumerate(row):
                if text and (column == 0 or (is_heading and column > 1)):
                    ink.text(text, (edges[column], y), _TEXT * pen.mm, anchor="left")
                elif text:
                    ink.text(text, (edges[column + 1] - gap, y), _TEXT * pen.mm, anchor="right")
            since_heading = 0 if is_heading else since_heading + 1
            if row and since_heading % 3 == 0:  # guides the eye along the row
                pen.inked(palette.RULE).line([(x, y - pitch / 2) for x in (edges[0], edges[-1] - gap)], lineweight=9)

    def _dealt(self, boxes: Sequence[Box]) -> tuple[list[list[Cells]], int]:
        """The rows of each box, with their headings, and how many find no room."""
        columns, done = [], 0
        for box in boxes:
            rows: list[Cells] = []
            room, above = int((box.height - 2 * _PADDING) / _ROW) - 1, None
            for heading, row in self._rows[done:]:
                more = [row] if heading is above else [*[()] * bool(rows), heading, row]
                if len(rows) + len(more) > room:
                    break
                rows, above, done = rows + more, heading, done + 1
            columns.append(rows)
        return columns, len(self._rows) - done
