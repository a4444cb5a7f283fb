"""Warnings for columns that are not used, but look as if they change what the others mean."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from functools import cached_property
from typing import NamedTuple

from fractaldsl.importers.tables.basis import Basis, basis_in
from fractaldsl.importers.tables.choice import value_key
from fractaldsl.importers.tables.numbers import is_number
from fractaldsl.importers.tables.sheet import BlockCure, printable, shown
from fractaldsl.importers.tables.table import Table
from fractaldsl.importers.tables.units import unit_in
from fractaldsl.importers.tables.words import NO, NOTHING, YES, words_of
from fractaldsl.language.imports.across import line_for, period_columns, step_columns, step_lines
from fractaldsl.language.imports.fields import PRODUCT_NUMBERS
from fractaldsl.language.imports.headers import ID, holds_numbers, suggests
from fractaldsl.language.imports.request import TableKind
from fractaldsl.language.imports.years import years_in
from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.spelling import in_quotes, listed

_PLANT = re.compile(rf"(?:plant|site|factory|facility|company|werks?|standort|usine|établissement|société){ID}")
_VERSION = re.compile(
    rf".*(?:version|revision|révision|variante?|scenario|szenario|scénario){ID}|(?:rev|ver|vers|indice|plnal|plnnr){ID}"
    rf"|(?:routing|route|arbeitsplan|gamme|alt|alternative|alternate)(?:routing|route)?{ID}|.*(?:group|gruppen)(?:counter|zähler)"
)
_BEGINS = re.compile(r"(?:valid|effective|gültig|valide?)(?:from|date|ab|du|dès)|datuv")
_OF_A_PLAN = re.compile("version|s[cz][eé]nario")
_KIND_OF_FIGURE = re.compile("forecast|actuals?|budget|plan|stock|ist|soll|prognose|bestand|prévision|réel|réalisé")
_ENDS = re.compile(r"(?:valid|effective|gültig|valide?)(?:to|until|thru|bis|jusqu.*|au)|expir.*|findevalidité")
_STATE = re.compile(r".*(?:status|statut|state|état|zustand)")
_DEAD = re.compile(
    r"obsol[eè]te?|inacti(?:ve|f)|not active|deleted|cancell?ed|superseded|retired|discontinued|expired|archived|draft"
    r"|blocked|scrapped|sold|decommissioned|phased out|inaktiv|veraltet|gelöscht|gesperrt|storniert|ungültig|entwurf"
    r"|ausgelaufen|verschrottet|stillgelegt|(?:annul|supprim|périm|archiv|bloqu)ée?|brouillon"
)
_MARKS_THE_DEAD = re.compile(rf"(?:is)?(?:{_DEAD.pattern}|delet.*|lösch.*|loekz|lvorm|suppression)(?:flag|indicator)?")
_MARKS_THE_LIVE = re.compile(r"(?:is)?(?:active|aktiv|actif|released|freigegeben|valid|gültig|valide|current|approved)")
_FIXED = re.compile(
    r"(?!.*(?:track|control|pflicht|suivi|split))"
    r".*(?:\bfix|\bfest|\bbatch|\bcharge|forfait|losgrössenun|mengenun|(?:per|pro|je|par) (?:order|lot|los|auftrag))"
)
_BASIS = re.compile(
    r"(?:time|run|rate|std|standard|prod|zeit|temps)?(?:basis|base|format|bezug|per)(?:code)?|basedetemps"
    r"|(?:time|rate|run)(?:type|code)|zeitart|fix(?:ed|e)?/?variabe?le?"
)
_OF_MANY = re.compile(
    r"(?:x ?)?1[,. ]?000(?: \w+)?|100 \w+|k ?pcs|thousands?|tsd\.?|tausend|milliers?|dozens?|doz|dz|dutzend|douzaines?"
    r"|pairs?|paare?|paires?|box(?:es)?|cartons?|kartons?|pall?ets?|paletten?|palettes"
)
_END_DATE = re.compile(r"(?:eff(?:ective)?)?(?:end|out|thru|stop|obsolete|disable)date|enddatum|datedefin")
_BILL_VERSION = re.compile(rf"(?:alt(?:ernat(?:iv)?e)?)(?:bom|stückliste)|(?:bom|stücklisten)alt.*|stlal|bom{ID}")
_BULK = re.compile(r"k?g|t|lbs?|oz|[cm]?m|m[23²³]|m?l|ltr|gal|in|ft|yd")
_UNIT = re.compile(r".*(?:unit|uom|einheit|unité)(?:of.*|de.*)?|me|um|u/m")


class _Doubt(NamedTuple):
    column: int
    what: str
    cure: str


def warn_of_doubts(table: Table, kind: TableKind, known: Collection[int], declined: Collection[str]) -> None:
    """`known` are the columns that the block mentions, and `declined` the fields that it sets to `none`."""
    header = table.heading.row
    if header is None:
        return
    look = _Look(table, kind, header, [at for at in table.unread_columns() if at not in known], declined)
    doubts: dict[int, _Doubt] = {}
    for doubt in (*look.across(), *look.at_times(), *look.at_rows(), *look.at_years(), *look.at_bills()):
        doubts.setdefault(doubt.column, doubt)
    for column, what, cure in doubts.values():
        source = table.as_source(column)
        message = f"column {source} is not used, but {what}"
        cure = BlockCure(f"{cure} If the column does not matter, add `ignore {source}`.")
        table.report(Diagnostic("W333", message, table.sheet.span(header, column), cure))
    for time in table.family("time")[:1]:
        is_settled = table.has("per") or table.has("lot") or table.has("basis") or "per" in declined
        if table.basis(time).for_a_lot and not is_settled:
            source = table.as_source(table.heading.columns[time])
            message = f"column {source} is headed as the time of a whole batch, but was read as that of one piece"
            cure = (
                f'Name the column of batch sizes with `per "..."`; or, for a time that each `lot` takes once, write '
                f"`time none; setup {source}`. If it is for one piece, add `per none`."
            )
            table.report(Diagnostic("W334", message, table.span(header, time), cure))


class _Look:
    def __init__(
        self, table: Table, kind: TableKind, header: int, unread: list[int], declined: Collection[str]
    ) -> None:
        self._table, self._kind, self._header, self._unread, self._declined = table, kind, header, unread, declined
        self._cells = {at: table.values(at)[:200] for at in unread}
        self._values = {at: list(dict.fromkeys(map(value_key, cells))) for at, cells in self._cells.items()}

    def _wants(self, field: str) -> bool:
        return not self._table.has(field) and field not in self._declined

    def _holds(self, column: int) -> str:
        return listed([shown(cell) for cell in self._cells[column] if cell not in NOTHING], most=4)

    def across(self) -> Iterator[_Doubt]:
        table, sheet = self._table, self._table.sheet
        if self._kind == "routings":
            steps = step_columns(sheet, self._header).get("machine", [])
            missed = [at for at in steps if at in self._unread and any(self._values[at])]
            if missed and table.heading.columns.get("machine") in steps:
                yield _Doubt(missed[0], "seems to hold a further step", f"Write `{step_lines(sheet, self._header)}`.")
        if self._kind in ("routings", "products") and self._wants("demand"):
            periods = period_columns(sheet, self._header)
            # In routings, `M1` and `T1` are more likely machines and times than months and quarters.
            is_clear = periods and (self._kind == "products" or len(table.header(periods[0])) > 2)
            if is_clear and periods[0] in self._unread:
                what = f"it and the columns up to {table.as_source(periods[-1])} seem to hold the demand of each period"
                yield _Doubt(
                    periods[0], what, f"To add them up, add `{line_for(sheet, self._header, 'demand', periods)}`."
                )
            elif self._kind == "products" and not any(map(table.has, PRODUCT_NUMBERS)):
                yield from self._unread_demand()
        for column in self._unread if table.has("demand") else ():
            if _UNIT.fullmatch(table.heading_of(column)) and any(map(_OF_MANY.fullmatch, self._values[column])):
                what = f"it holds {self._holds(column)}, and every demand was read as single pieces"
                yield _Doubt(column, what, "Convert the demands to pieces.")

    def _unread_demand(self) -> Iterator[_Doubt]:
        table = self._table
        numeric = [at for at in self._unread if holds_numbers(table.sheet, self._header, at)]
        named = [at for at in numeric if any(suggests(table.header(at), f) == 0 for f in ("demand", "quantity"))]
        for column in (named or numeric)[:1]:
            cure = f"If that is the demand, add `demand {table.as_source(column)}`; several columns add up."
            yield _Doubt(column, "it holds numbers, and no number is read from this table", cure)

    def at_times(self) -> Iterator[_Doubt]:
        table = self._table
        for column, measure in table.units.unclaimed.items():
            fields = ("time", "setup") if measure == "time" else ("width", "depth", "x", "y")
            in_use = {
                table.numbers[field].unit for field in fields if table.has(field) and field not in table.units.of_field
            }
            held = {unit_in(cell, measure) for cell in self._values.get(column, ())} - {None}
            if in_use and held - in_use:
                what = f"it holds the units {self._holds(column)}, and it is not clear of which numbers"
                yield _Doubt(column, what, 'Head it with the name of its numbers, as in "Run unit" for "Run".')
        for column in self._unread if table.has("time") else ():
            heading, values, source = table.heading_of(column), set(self._values[column]), table.as_source(column)
            is_flag = values <= YES | NO and values & YES and (values != {"1"} or "fix" in heading)
            if self._wants("fixed") and is_flag and _FIXED.match(words_of(table.header(column))):
                what = "it seems to mark times that are for a whole lot, and each was read as the time of one piece"
                yield _Doubt(column, what, f"Add `fixed {source}` to the import block.")
            elif self._wants("basis") and self._is_a_basis(column):
                what = f"it seems to say what each time is for: {self._holds(column)}"
                yield _Doubt(column, what, f"Add `basis {source}` to the import block.")
            elif self._wants("per") and values - {"", "0", "1"} and self._is_a_batch(column):
                what = "it seems to say for how many pieces a time is, and each was read as the time of one"
                yield _Doubt(column, what, f"Add `per {source}` to the import block.")

    def _is_a_basis(self, column: int) -> bool:
        cells = [cell for cell in self._cells[column] if cell not in NOTHING]
        bases = [basis_in(cell) for cell in cells]
        as_read = (Basis(), Basis(unit=self._table.numbers["time"].unit), self._table.basis("time"))
        differs = any(basis and basis not in as_read for basis in bases)
        if _BASIS.fullmatch(self._table.heading_of(column)) and not any(map(is_number, cells)):
            return differs or (len(cells) > 1 and not all(bases))
        # A bare `lot` here and there may be anything; `per lot` is no accident.
        is_plain = "" not in self._values[column] or any(re.search(r"\w[\W_]+\w", cell) for cell in cells)
        is_spelt_out = any(len(cell) > 2 for cell in cells) or (len(cells) > 1 and all(len(c) == 2 for c in cells))
        return differs and is_plain and is_spelt_out and 2 * sum(map(bool, bases)) > len(bases)

    def _is_a_batch(self, column: int) -> bool:
        """A batch size that is the same for all steps of a product is more likely its lot."""
        table = self._table
        if not holds_numbers(table.sheet, self._header, column) or table.basis("time").pieces > 1:
            return False
        if suggests(table.header(column), "batch") is not None:
            return table.basis("time").for_a_lot or self._varying(column) is not None
        return suggests(table.header(column), "per") is not None and not table.basis("time").is_rate

    def at_rows(self) -> Iterator[_Doubt]:
        table = self._table
        for column in self._unread:
            heading, values, source = table.heading_of(column), self._values[column], table.as_source(column)
            cells = [cell for cell in self._cells[column] if cell not in NOTHING]
            dead = [cell for cell in cells if _DEAD.fullmatch(value_key(cell))]
            if _MARKS_THE_DEAD.fullmatch(heading):
                dead = [cell for cell in cells if value_key(cell) in YES or cell in dead]
            elif _MARKS_THE_LIVE.fullmatch(heading):
                dead = [cell for cell in cells if value_key(cell) in NO or cell in dead]
            if dead and (len(values) < 12 or _STATE.fullmatch(heading)):
                what = f"it marks rows as {listed([*map(shown, dead)], 'or')}, and these were read like the rest"
                line = f"where {source} is not {', '.join(in_quotes(printable(cell)) for cell in dead)}"
                yield _Doubt(column, what, f"To leave them out, add `{line}` to the import block.")
            elif _PLANT.fullmatch(heading) and len(set(values) - {""}) > 1:
                what = f"it names several plants, {self._holds(column)}, and the rows of all were read as one"
                yield _Doubt(column, what, self._keep_one(column, cells[0]))
            elif cells and (owner := self._with_versions(column)):
                what = f"by it the table holds several versions of {shown(owner)}, and they were read as one"
                keep = "" if _ENDS.fullmatch(heading) and "" in values else cells[-1]
                yield _Doubt(column, what, self._keep_one(column, keep))

    def at_years(self) -> Iterator[_Doubt]:
        table = self._table
        for column in self._unread if self._kind == "products" and table.has("demand") else ():
            cells = [cell for cell in table.values(column) if cell not in NOTHING]
            if years := years_in(table.heading_of(column), cells):
                what = f"it spans several years, {listed(years, most=4)}, and the demands of all were added up"
                is_whole = years[0] in cells
                keep = self._keep_one(column, years[0]) if is_whole else "Export the rows of one period only."
                yield _Doubt(column, what, f"{keep} To plan for each year, use `import phases`.")

    def at_bills(self) -> Iterator[_Doubt]:
        table = self._table
        for column in self._unread if self._kind == "components" else ():
            heading, values, source = table.heading_of(column), set(self._values[column]), table.as_source(column)
            header, is_numeric = table.header(column), holds_numbers(table.sheet, self._header, column)
            meant = {"quantity": ("usage", "quantity"), "per": ("per",), "step": ("joins",)}
            for field in (field for field, signs in meant.items() if any(suggests(header, one) == 0 for one in signs)):
                if self._wants(field) and is_numeric and values - {"", "0", "1"}:
                    yield _Doubt(
                        column, f"it seems to hold the `{field}`", f"Add `{field} {source}` to the import block."
                    )
            if (_ENDS.fullmatch(heading) or _END_DATE.fullmatch(heading)) and len(values) > 1:
                what = "it seems to mark rows that are no longer valid, and these were read like the rest"
                yield _Doubt(column, what, self._keep_one(column, "" if "" in values else max(self._cells[column])))
            elif _UNIT.fullmatch(heading) and any(map(_BULK.fullmatch, values)):
                what = f"it holds {self._holds(column)}, and every quantity was read as so many pieces"
                yield _Doubt(column, what, "Give each such component a `transfer` in its own unit.")
            elif suggests(header, "scrap") == 0 and is_numeric and values - {"", "0"}:
                what = "it seems to hold scrap, which is not in the quantities that were read"
                yield _Doubt(column, what, "Add it to the quantities, or give it as the `scrap` of a step.")

    def _keep_one(self, column: int, cell: str) -> str:
        line = f"where {self._table.as_source(column)} is {in_quotes(printable(cell)) if cell else 'empty'}"
        return f"Keep the rows that count with a line like `{line}` in the import block."

    def _with_versions(self, column: int) -> str | None:
        heading = self._table.heading_of(column)
        if self._kind == "components" and self._table.has("parent"):  # a revision is more likely the component's
            is_version = _VERSION.fullmatch(heading) or _BILL_VERSION.fullmatch(heading)
            return self._varying(column, filled_only=True) if is_version and not re.search("r[eé]v", heading) else None
        if self._kind in (
            "products",
            "phases",
        ):  # orders for one product differ in their states and dates, and do add up
            kinds = [value for value in self._values[column] if _KIND_OF_FIGURE.fullmatch(value)]
            return self._varying(column, filled_only=True) if _OF_A_PLAN.search(heading) or kinds[1:] else None
        if self._kind != "routings":
            return None
        if _ENDS.fullmatch(heading):
            return self._varying(column)
        if _VERSION.fullmatch(heading):
            return self._varying(column, filled_only=True, rows_each=2 if heading.startswith("alt") else 1)
        if _BEGINS.fullmatch(heading) or _STATE.fullmatch(heading):
            return self._varying(column, filled_only=True, in_one_step=True)
        return None

    def _varying(
        self, column: int, *, filled_only: bool = False, rows_each: int = 1, in_one_step: bool = False
    ) -> str | None:
        """The first product whose rows differ in this column."""
        for name, rows in self._products.items():
            if in_one_step and len({self._table.text(row, "step") for row in rows}) == len(rows):
                continue
            keys = Counter(value_key(self._table.sheet.cell(row, column)) for row in rows)
            if sum(count >= rows_each for key, count in keys.items() if key or not filled_only) > 1:
                return name
        return None

    @cached_property
    def _products(self) -> dict[str, list[int]]:
        table, rows, name = self._table, defaultdict(list), ""
        for row in table.all_rows:
            name = table.text(row, next(iter(table.fields))) or name
            if row not in table.left_out:
                rows[name].append(row)
        return rows
