"""Columns that are not used, but look as if they change what the others mean.

The reading is then probably wrong, so each stops the import and names the line that settles it.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

from fractaldsl.model.spelling import listed
from fractaldsl.tables.cells.basis import Basis, basis_in
from fractaldsl.tables.cells.column import value_key
from fractaldsl.tables.cells.headers import ID, roles_of
from fractaldsl.tables.cells.numbers import holds_numbers, is_number
from fractaldsl.tables.cells.words import NO, NOTHING, YES, unit_in, words_of
from fractaldsl.tables.cells.years import years_in
from fractaldsl.tables.files.sheet import Cells, as_text, shown, some
from fractaldsl.tables.grid.across import period_columns, route_lines, step_columns
from fractaldsl.tables.grid.table import Table
from fractaldsl.tables.kinds import KINDS

_PLANT = rf"(?:plant|site|factory|facility|company|werks?|standort|usine|établissement|société){ID}"
_VERSION = (
    rf".*(?:version|revision|révision|variante?|scenario|szenario|scénario){ID}|(?:rev|ver|vers|indice|plnal|plnnr){ID}"
    rf"|(?:routing|route|arbeitsplan|gamme|alt|alternative|alternate)(?:routing|route)?{ID}|.*(?:group|gruppen)(?:counter|zähler)"
)
_VERSIONS = {
    "routings": _VERSION,
    # In a bill, a revision is more likely the component's.
    "components": rf"(?!.*r[eé]v)(?:{_VERSION}|alt.*(?:bom|stückliste)|(?:bom|stücklisten)alt.*|stlal|bom{ID})",
    **dict.fromkeys(("products", "phases"), ".*(?:version|s[cz][eé]nario).*"),
}
_OF_A_STEP = r".*(?:status|statut|state|état|zustand)|(?:valid|effective|gültig|valide?)(?:from|date|ab|du|dès)|datuv"
"""These may differ from step to step, but not within one."""
_KIND_OF_FIGURE = re.compile("forecast|actuals?|budget|plan|stock|ist|soll|prognose|bestand|prévision|réel|réalisé")
_VALID_TO = r"(?:valid|effective|gültig|valide?)(?:to|until|thru|bis|jusqu.*|au)|expir.*|findevalidité"
_END_DATE = rf"{_VALID_TO}|(?:eff(?:ective)?)?(?:end|out|thru|stop|obsolete|disable)date|enddatum|datedefin"
_DEAD = (
    r"obsol[eè]te?|inacti(?:ve|f)|not active|deleted|cancell?ed|superseded|retired|discontinued|expired|archived|draft"
    r"|blocked|scrapped|sold|decommissioned|phased out|inaktiv|veraltet|gelöscht|gesperrt|storniert|ungültig|entwurf"
    r"|ausgelaufen|verschrottet|stillgelegt|(?:annul|supprim|périm|archiv|bloqu)ée?|brouillon"
)
_MARKS_THE_DEAD = rf"(?:is)?(?:{_DEAD}|delet.*|lösch.*|loekz|lvorm|suppression)(?:flag|indicator)?"
_MARKS_THE_LIVE = r"(?:is)?(?:active|aktiv|actif|released|freigegeben|valid|gültig|valide|current|approved)"
_FIXED = (
    r"(?!.*(?:track|control|pflicht|suivi|split))"
    r".*(?:\bfix|\bfest|\bbatch|\bcharge|forfait|losgrössenun|mengenun|(?:per|pro|je|par) (?:order|lot|los|auftrag))"
)
_BASIS = (
    r"(?:time|run|rate|std|standard|prod|zeit|temps)?(?:basis|base|format|bezug|per)(?:code)?|basedetemps"
    r"|(?:time|rate|run)(?:type|code)|zeitart|fix(?:ed|e)?/?variabe?le?"
)
_OF_MANY = re.compile(
    r"(?:x ?)?1[,. ]?000(?: \w+)?|100 \w+|k ?pcs|thousands?|tsd\.?|tausend|milliers?|dozens?|doz|dz|dutzend|douzaines?"
    r"|pairs?|paare?|paires?|box(?:es)?|cartons?|kartons?|pall?ets?|paletten?|palettes"
)
_OUTPUT = "qty|quantit|menge|qté|output|yield|makes|batch|ausbeute|ausbringung|rendement"
_BULK = re.compile(r"k?g|t|lbs?|oz|[cm]?m|m[23²³]|m?l|ltr|gal|in|ft|yd")
_UNIT = r".*(?:unit|uom|einheit|unité)(?:of.*|de.*)?|me|um|u/m"

_Doubts = Iterator[tuple[str, str]]
"""What is odd about a column, and the cure."""


def report_doubts(table: Table) -> None:
    for at in table.unread if table.heading.row is not None else ():
        source = table.as_source(at)
        cells = [cell for cell in table.values(at, table.rows) if cell not in NOTHING]
        if cells and at not in table.heading.known.values():
            stops = [*_of_fields(table, at, cells[:200]), *_of_rows(table, at, cells)]
            for what, cure in [*stops, *_of_a_bill(table, at, cells[:200])][:1]:
                message = f"column {source} is not used, but {what}"
                cure += f" If the column does not matter, add `ignore {source}`."
                table.add("E333" if stops else "W333", message, table.sheet.span(table.top, at), cure)
    is_settled = table.fields.keys() & {"per", "lot", "basis"} or "per" in table.block.lines
    if table.has("time") and table.numbers["time"].basis.for_a_lot and not is_settled:
        cure = (
            f'Name the column of batch sizes with `per "..."`; or, for a time that each `lot` takes once, write '
            f"`time none; setup {table.source_of('time')}`. If it is for one piece, add `per none`."
        )
        table.fault(table.top, "time", "E334", "is headed as the time of a whole batch, of no known size", cure)


def _of_fields(table: Table, at: int, cells: Cells) -> _Doubts:
    """Whether the column is a field that the block lacks, or gives the unit of one."""
    kind = table.block.kind
    steps = step_columns(table.sheet, table.top).get("machine", []) if kind == "routings" else []
    if table.columns.get("machine") in steps and at == min({*steps} - table.read_columns, default=None):
        yield "seems to hold a further step", f"Write `{route_lines(table.sheet, table.top)}`."
    if measure := table.idle_units.get(at):
        unserved = (
            it for name, it in table.numbers.items() if it.measure == measure and name not in table.unit_columns
        )
        if (in_use := {it.unit or it.usual_unit for it in unserved}) and {unit_in(cell, measure) for cell in cells} - {
            None
        } - in_use:
            cure = 'Head it with the name of its numbers, as in "Run unit" for "Run".'
            yield f"it holds the units {some(cells)}, and it is not clear of which numbers", cure
    if (
        table.has("demand")
        and re.fullmatch(_UNIT, table.heading_of(at))
        and any(map(_OF_MANY.fullmatch, map(value_key, cells)))
    ):
        yield f"it holds {some(cells)}, and every demand counts as single pieces", "Convert the demands to pieces."
    for field, what, *columns in _meanings(table, at, cells):
        if field in KINDS[kind] and not table.has(field) and field not in table.block.lines:
            yield f"it seems to {what}", f"Add `{field} {table.as_source(at, *columns)}` to the import block."


def _meanings(table: Table, at: int, cells: Cells) -> Iterator[tuple[str, str, *tuple[int, ...]]]:
    """The fields that the column may be, with any further columns that belong to them."""
    kind = table.block.kind
    header = table.header(at)
    roles = roles_of(header)
    values = set(map(value_key, cells))
    counts = holds_numbers(cells) and values - {"0", "1"}
    periods = period_columns(table.sheet, table.top) if "demand" in KINDS[kind] else []
    # In routings, `M1` and `T1` are more likely machines and times than months and quarters.
    if periods[:1] == [at] and (kind == "products" or header[2:]):
        yield "demand", "begin the demands of several periods, which add up", *periods[1:]
    elif (
        kind == "products"
        and not (table.numbers or periods)
        and holds_numbers(cells)
        and roles.keys() & {"demand", "quantity"}
    ):
        yield "demand", "hold the demands"
    if "facing" in roles:
        yield "facing", "say where each machine faces, which is counted in degrees counter-clockwise from east"
    if kind == "components" and counts:
        may_be_output = re.search(_OUTPUT, header.lower()) and table.fields.keys() >= {"parent", "quantity"}
        if "per" in roles or (
            may_be_output and _varying(table, table.columns["component"]) and not _varying(table, at)
        ):
            yield "per", "say for how many of the parent the quantities are"
        if "usage" in roles or roles.get("quantity") == 0:
            yield "quantity", "hold the `quantity`"
        if "joins" in roles:
            yield "step", "hold the `step`"
    if time := table.numbers.get("time"):
        is_all_ones = {*table.samples[at]} == {"1"} and "fix" not in header.lower()
        if values <= YES | NO and values & YES and not is_all_ones and re.match(_FIXED, words_of(header)):
            yield "fixed", "mark times that are for a whole lot, not for one piece"
        bases = [*map(basis_in, cells)]
        differs = {*bases} - {None, Basis(), Basis(unit=time.unit or time.usual_unit), time.basis}
        if re.fullmatch(_BASIS, table.heading_of(at)) and not any(map(is_number, cells)):
            is_a_basis = differs or (cells[1:] and not all(bases))
        else:  # a bare `lot` here and there may be anything; `per lot` is no accident
            is_plain = all(table.samples[at]) or any(re.search(r"\w[\W_]+\w", cell) for cell in cells)
            is_spelt_out = max(map(len, cells)) > 2 or (cells[1:] and min(map(len, cells)) == 2)
            is_a_basis = differs and is_plain and is_spelt_out and 2 * bases.count(None) < len(bases)
        if is_a_basis:
            yield "basis", f"say what each time is for: {some(cells)}"
        # A batch size that is the same for all steps of a product is more likely its lot.
        is_batch = "batch" in roles and (time.basis.for_a_lot or _varying(table, at, with_empty=True))
        if counts and time.basis.pieces == 1 and (is_batch or ("per" in roles and not time.basis.is_rate)):
            yield "per", "say for how many pieces a time is"


def _of_rows(table: Table, at: int, cells: Cells) -> _Doubts:
    """Whether the column tells rows apart that would be read as one table."""
    kind = table.block.kind
    heading = table.heading_of(at)
    where = f"where {table.as_source(at)} is"
    values = set(map(value_key, cells[:200]))

    def keep(cell: str) -> str:
        return f"Choose the rows with a line like `{where} {as_text(cell) if cell else 'empty'}` in the import block."

    marks = YES if re.fullmatch(_MARKS_THE_DEAD, heading) else NO if re.fullmatch(_MARKS_THE_LIVE, heading) else ()
    dead = [cell for cell in cells[:200] if value_key(cell) in marks or re.fullmatch(_DEAD, value_key(cell))]
    if dead and (len(values) < 11 or re.fullmatch(_OF_A_STEP, heading)):
        cure = f"To leave them out, add `{where} not {', '.join(map(as_text, dead))}` to the import block."
        yield f"it marks rows as {some(dead)}", cure
    if re.fullmatch(_PLANT, heading) and len(values) > 1:
        yield f"it names several plants, {some(cells)}", keep(cells[0])
    held = table.values(at, table.rows)
    is_end = re.fullmatch(_END_DATE if kind == "components" else _VALID_TO, heading)
    if is_end and (held[1:] if kind == "components" else kind == "routings" and _varying(table, at, with_empty=True)):
        yield "it seems to mark rows that are no longer valid", keep(max(held) * NOTHING.isdisjoint(held))
    by = "step" if kind == "routings" and re.fullmatch(_OF_A_STEP, heading) else ""
    mixes_figures = table.has("demand") and [*filter(_KIND_OF_FIGURE.fullmatch, values)][1:]
    is_version = table.parent != "component" and (
        by or mixes_figures or re.fullmatch(_VERSIONS.get(kind, "(?!)"), heading)
    )
    if owner := is_version and _varying(table, at, rows_each=1 + (kind == "routings" and heading[:3] == "alt"), by=by):
        yield f"by it the table holds several versions of {shown(owner)}", keep(cells[-1])
    if years := kind == "products" and table.has("demand") and years_in(heading, cells):
        cure = keep(years[0]) if years[0] in cells else "Export the rows of one period only."
        what = f"it spans several years, {listed(years, most=4)}, whose demands would add up"
        yield what, f"{cure} To plan for each year, use `import phases`."


def _of_a_bill(table: Table, at: int, cells: Cells) -> _Doubts:
    """What a bill may leave out and still be right. No line of the block could settle it, so it is only a warning."""
    if table.block.kind == "components":
        if re.fullmatch(_UNIT, table.heading_of(at)) and any(map(_BULK.fullmatch, map(value_key, cells))):
            what = f"it holds {some(cells)}, and every quantity was read as so many pieces"
            yield what, "Give each such component a `transfer` in its own unit."
        if "scrap" in roles_of(table.header(at)) and any(cell.strip("0.,%") for cell in cells):
            what = "it seems to hold scrap, which is not in the quantities that were read"
            yield what, "Add it to the quantities, or give it as the `scrap` of a step."


def _varying(table: Table, at: int, *, with_empty: bool = False, rows_each: int = 1, by: str = "") -> str | None:
    """The first parent whose rows differ in this column; with `by`, among those that share that field."""
    found: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for rows in table.groups(table.parent):
        for row in rows:
            if row not in table.left_out and ((key := value_key(table.sheet.cell(row, at))) or with_empty):
                found[table.text(rows[0], table.parent), table.text(row, by)][key] += 1
    return next(
        (name for (name, _), keys in found.items() if sum(count >= rows_each for count in keys.values()) > 1), None
    )
