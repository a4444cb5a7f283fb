"""Walls, keep-outs and zones that come from an architect's drawing. The reader is loaded only if a shop has any."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, cast

from fractaldsl.language.files import Files
from fractaldsl.language.meaning.values import Fields, Values, given
from fractaldsl.language.sources import identity, path_beside
from fractaldsl.model.floor import Background, Keepout, Point, Ring
from fractaldsl.model.syntax import Choice, Name, Statement
from fractaldsl.model.units import METRES, LengthUnit

if TYPE_CHECKING:
    from fractaldsl.importers.walls.read import Drawn

GAP_METRES = 1.5


class Drawings:
    def __init__(self, floor: Statement, files: Files, values: Values) -> None:
        self._files = files
        self._values = values
        self._backgrounds: dict[str, Background] = {}
        self.found_keepouts: list[Keepout] = []
        self._units: dict[str, Choice] = {}
        """An `in` holds for every statement that reads the same file, so that all have one scale."""
        for statement in (*floor.body, *(clause for dock in floor.fields("dock") for clause in dock.body)):
            if (file := statement.field("from")) and (unit := statement.field("in")):
                self._units.setdefault(identity(path_beside(file.name)), unit.value(Choice))

    @property
    def background(self) -> Background:
        backgrounds = self._backgrounds.values()
        return Background(
            tuple(line for background in backgrounds for line in background.lines),
            tuple(caption for background in backgrounds for caption in background.captions),
        )

    def outline(self, statement: Statement) -> Ring | None:
        values, fields = self._values, Fields(statement, self._files.report, ["layer"])
        gap = given(values.length(fields.number("gap"), "`gap`"), values.converted(GAP_METRES, "m"))
        with self._files.reading(declares=False):
            if request := self._request(fields):
                from fractaldsl.importers.walls.read import read_outline

                path, layers, unit = request
                span, hull = fields["from"].name.span, "hull" in fields
                walls = read_outline(path, layers, unit=values.unit, drawing_unit=unit, gap=gap, hull=hull, span=span)
                self._keep(path, walls)
                self.found_keepouts += walls.keepouts
                return walls.outline
        return None

    def keepouts(self, statement: Statement) -> None:
        self.found_keepouts += self._enclosed(statement, "keep-out")

    def zone(self, statement: Statement) -> list[Ring]:
        return [piece.outline for piece in self._enclosed(statement, "area")]

    def staging(self, clause: Statement, dock: Point) -> Ring | None:
        """One layer may hold the staging of all docks. Each takes the area that is nearest to it."""
        import shapely

        areas = self.zone(clause)
        return min(areas, key=lambda ring: shapely.Polygon(ring).distance(shapely.Point(dock)), default=None)

    def _enclosed(self, statement: Statement, noun: str) -> Sequence[Keepout]:
        fields = Fields(statement, self._files.report, ["layer"])
        with self._files.reading(declares=False):
            if request := self._request(fields):
                from fractaldsl.importers.walls.read import read_keepouts

                path, layers, unit = request
                name = (statement.find(Name) or Name(statement.keyword, statement.span)).text
                span = fields["from"].name.span
                is_area = statement.keyword == "staging"
                drawn = read_keepouts(
                    path,
                    layers,
                    name=name,
                    unit=self._values.unit,
                    drawing_unit=unit,
                    span=span,
                    noun=noun,
                    is_area=is_area,
                )
                self._keep(path, drawn)
                return drawn.keepouts
        return ()

    def _request(self, fields: Fields) -> tuple[Path, list[str], LengthUnit | None] | None:
        fields.require("layer", 'layer "WALLS"')
        clauses = fields.statement.fields("layer")
        layers = [value.text for clause in clauses for value in clause.names]
        path = self._files.data_file(fields["from"].name)
        unit = fields["in"].value(Choice) if "in" in fields else self._units.get(identity(path))
        if unit is not None and unit.word not in METRES:
            cure = "A length takes `mm`, `cm`, `m`, `in` or `ft`."
            self._files.report.add("E206", f"a drawing cannot be in `{unit.word}`", unit.span, cure)
            return None
        return (path, layers, cast(LengthUnit, unit.word) if unit else None) if layers else None

    def _keep(self, path: Path, drawn: "Drawn") -> None:
        self._backgrounds.setdefault(identity(path), drawn.background)
        self._files.notes.append(drawn.note)
        self._files.report.extend(drawn.warnings)
