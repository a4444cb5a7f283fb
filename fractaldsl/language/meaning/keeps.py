"""`keep` rules."""

from collections import defaultdict
from typing import Literal

from fractaldsl.geometry.hall import COLUMN
from fractaldsl.language.meaning.names import Names
from fractaldsl.language.meaning.values import Values, given
from fractaldsl.language.report import Report, shown
from fractaldsl.model.floor import Floor
from fractaldsl.model.shop import Keep, Named
from fractaldsl.model.spelling import listed, quoted
from fractaldsl.model.syntax import Name, Number, Statement
from fractaldsl.model.units import name_key
from fractaldsl.model.wording import number

_FORMS: dict[str, tuple[Literal["in", "out", "apart", "near"], str]] = {
    "in": ("in", "in"),
    "out": ("out", "out of"),
    "from": ("apart", "{} from"),
    "within": ("near", "within {} of"),
}
_WORDS = {
    "type": "a machine type",
    "machine": "a machine",
    "exit": "an exit",
    "keepout": "a keep-out",
    "wall": "the walls",
}


def read_keeps(statements: list[Statement], floor: Floor, names: Names, values: Values) -> tuple[Keep, ...]:
    report, places, keeps = values.report, _places(floor), []
    for statement in (statement for statement in statements if len(statement.body) == 2):
        subjects, clause = statement.body
        kind, words = _FORMS[clause.keyword]
        machines = [_machine(name, names) for name in subjects.names]
        look_up = _zone if kind in ("in", "out") else _other
        others = [look_up(name, places, names, report) for name in clause.body[0].names]
        length = given(values.length(clause.find(Number), "a rule's length"), 0.0)
        lists = [tuple(dict.fromkeys(filter(None, each))) for each in (machines, others)]
        left, right = (", ".join(quoted(one.name) for one in each) for each in lists)
        text = f"keep {left} {words.format(f'{number(length)} {values.unit}')} {right}"
        keeps.append(Keep(kind, lists[0], lists[1], length, text, span=statement.span))
    return tuple(keeps)


def _places(floor: Floor) -> dict[str, set[Named]]:
    """All but machines that a rule may name, by the key of the name."""
    known = [Named("wall", "wall"), *(Named("keepout", COLUMN) for _ in floor.columns)]
    known += [Named("dock", each.name) for each in floor.docks] + [Named("exit", each.name) for each in floor.exits]
    known += [Named("zone", each.name) for each in floor.zones] + [Named("keepout", k.name) for k in floor.keepouts]
    places = defaultdict(set)
    for each in known:
        places[name_key(each.name)].add(each)
    return places


def _machine(name: Name, names: Names) -> Named | None:
    meaning = names.type_or_machine(name)
    return meaning and Named("type" if meaning.kind == "type" else "machine", meaning.name, span=name.span)


def _zone(name: Name, places: dict[str, set[Named]], names: Names, report: Report) -> Named | None:
    zones = {key: each.name for key, found in places.items() for each in found if each.kind == "zone"}
    if name.key not in zones:
        cure = f"Declare it in `floor`, like `zone {shown(name.text)[1:-1]} (0, 0) to (30, 12)`."
        report.unknown("zone", name, zones.values(), cure)
        return None
    return Named("zone", zones[name.key], span=name.span)


def _other(name: Name, places: dict[str, set[Named]], names: Names, report: Report) -> Named | None:
    found = [Named(each.kind, each.name, span=name.span) for each in places.get(name.key, ())]
    if names.is_machine(name):
        found += filter(None, [_machine(name, names)])
    elif not found:
        known = [each.name for alike in places.values() for each in alike] + names.of_machines()
        cure = "Name a type, a machine, a dock, an exit, a zone, a keep-out or `wall`."
        report.unknown("machine or place", name, known, cure)
    if len(found) > 1:
        meanings = listed(sorted(_WORDS.get(each.kind, f"a {each.kind}") for each in found), "or")
        report.add("E201", f"{shown(name.text)} could mean {meanings}", name.span, "Rename one of them.")
    return found[0] if len(found) == 1 else None
