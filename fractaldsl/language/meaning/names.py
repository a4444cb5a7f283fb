"""The one set of names that types, machine ids, docks and outside steps share."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from itertools import count as counting
from typing import Literal, NamedTuple

from fractaldsl.language.report import Report, shown
from fractaldsl.model import limits
from fractaldsl.model.floor import Floor
from fractaldsl.model.shop import Asset, MachineType
from fractaldsl.model.spelling import listed
from fractaldsl.model.syntax import Name, Statement
from fractaldsl.model.units import name_key

Kind = Literal["type", "machine", "dock", "outside"]
KIND_WORDS = {"type": "a machine type", "machine": "a machine", "dock": "a dock", "outside": "an outside step"}

_NUMBERED = re.compile(r"(.+)-([1-9][0-9]{0,8})")


class Meaning(NamedTuple):
    kind: Kind
    name: str
    """Spelt as declared."""
    type: str | None = None


def split_id(key: str) -> tuple[str, int] | None:
    """`lathe-2` as its type and number."""
    parts = _NUMBERED.fullmatch(key)
    return (parts[1], int(parts[2])) if parts else None


def check_name(name: Name, report: Report) -> None:
    if not name.key:
        report.add("E209", "this name is empty", name.span, "Write a name between the quotes.")
    elif len(name.text) > limits.NAME_LENGTH:
        message = f"this name has {len(name.text):,} characters; the limit is {limits.NAME_LENGTH}"
        report.add("E209", message, name.span, "Shorten it.")


def distinct(statements: Iterable[Statement], report: Report) -> list[Statement]:
    """The first declaration of each name. Later ones are reported."""
    first_of: dict[str, Statement] = {}
    for statement in statements:
        name = statement.name
        check_name(name, report)
        first = first_of.setdefault(name.key, statement)
        if first is statement:
            continue
        if first.keyword == statement.keyword:
            report.declared_twice(f"{statement.keyword} {shown(name.text)}", name.span, first.name.span)
        else:
            message = f"{shown(name.text)} names both this {statement.keyword} and that {first.keyword}"
            cure = "Rename one: types, machines, docks and outside steps share one set of names."
            report.add("E201", message, name.span, cure, (first.name.span, f"the {first.keyword} is declared here"))
            report.lost_words.add(name.key)
    return list(first_of.values())


class Names:
    def __init__(
        self,
        types: Sequence[MachineType],
        assets: Sequence[Asset],
        floor: Floor,
        report: Report,
        vehicles: Iterable[str] = (),
    ) -> None:
        self._report = report
        self._vehicles = {name_key(name): name for name in vehicles}
        self._types = {name_key(machine_type.name): machine_type for machine_type in types}
        self._assets: dict[str, list[str]] = defaultdict(list)
        for asset in assets:
            self._assets[asset.type].append(asset.name)
        self._last_number: dict[str, int] = {}
        meanings = [Meaning("type", machine_type.name, machine_type.name) for machine_type in types]
        meanings += [Meaning("machine", asset.name, asset.type) for asset in assets]
        meanings += [Meaning("dock", dock.name) for dock in floor.docks]
        meanings += [Meaning("outside", outside.name) for outside in floor.outside]
        self._meanings = {name_key(meaning.name): meaning for meaning in meanings}

    def check_clash(self, statement: Statement) -> None:
        """A declared name may be the id of a machine. Those that planning adds are checked when it adds them."""
        name = statement.name
        machine_type, number = self._numbered(name.key)
        if machine_type is None or not self._has_number(machine_type, number):
            return
        if machine_type.count is None and (self._assets[machine_type.name] or number > 1):
            return
        if self._meanings.get(name.key, Meaning("type", "")) == Meaning("machine", name.text, machine_type.name):
            return
        message = f"{shown(name.text)} is also the id of a machine of type {shown(machine_type.name)}"
        cure = "Rename one of them" + (f", or give the type a `count` below {number}." if number > 1 else ".")
        self._report.add("E201", message, name.span, cure, (machine_type.span, "that type is declared here"))

    def stop(self, name: Name) -> Meaning | None:
        """What a step of a route names."""
        return self._meanings.get(name.key) or self._look_up(name, "machine, dock or outside step", any_number=False)

    def is_machine(self, name: Name) -> bool:
        """Whether it is a type, or has the form of a machine's id."""
        meaning = self._meanings.get(name.key)
        return meaning.type is not None if meaning else self._numbered(name.key)[0] is not None

    def of_machines(self) -> list[str]:
        return [meaning.name for meaning in self._meanings.values() if meaning.type]

    def is_store(self, meaning: Meaning) -> bool:
        return meaning.type is not None and self._types[name_key(meaning.type)].holds is not None

    def vehicle(self, name: Name | None) -> str | None:
        if name is not None and name.key not in self._vehicles:
            cure = f"Declare it, like `vehicle {shown(name.text)[1:-1]} {{ speed 90 m/min }}`."
            self._report.unknown("vehicle", name, self._vehicles.values(), cure)
        return self._vehicles.get(name.key) if name else None

    def type_or_machine(self, name: Name, *, any_number: bool = False) -> Meaning | None:
        meaning = self._meanings.get(name.key) or self._look_up(name, "machine", any_number)
        if meaning is not None and meaning.type is None:
            message = f"{shown(meaning.name)} is {KIND_WORDS[meaning.kind]}, not a machine"
            self._report.add("E210", message, name.span, "Name a machine here.")
            return None
        return meaning

    def machine(self, name: Name, *, any_number: bool = False) -> Meaning | None:
        """One machine. A type with `count 1` stands for its machine; a layout may use any number of a type."""
        meaning = self.type_or_machine(name, any_number=any_number)
        if meaning is None or meaning.kind == "machine":
            return meaning
        first = self.first_ids(meaning.name, 1)[0]
        if self._types[name.key].count == 1:
            return Meaning("machine", first, meaning.name)
        message = f"{shown(meaning.name)} is a type, and one machine is needed here"
        self._report.add("E210", message, name.span, f"Name one by its id, such as {shown(first)}.")
        return None

    def first_ids(self, type_name: str, count: int) -> list[str]:
        numbered = (f"{type_name}-{number}" for number in self._numbers(type_name))
        return list(islice(chain(self._assets[type_name], numbered), count))

    def free_id(self, type_name: str, taken: set[str]) -> str:
        """The type's first id that is not among those taken."""
        ids = (f"{type_name}-{number}" for number in self._numbers(type_name))
        return next(machine for machine in ids if machine not in taken)

    def _numbers(self, type_name: str) -> Iterator[int]:
        """Those of the machines after the assets. An asset may itself be named like one of these."""
        assets = self._assets[type_name]
        own = {name_key(asset) for asset in assets}
        return (number for number in counting(len(assets) + 1) if name_key(f"{type_name}-{number}") not in own)

    def _numbered(self, key: str) -> tuple[MachineType | None, int]:
        type_key, number = split_id(key) or ("", 0)
        return self._types.get(type_key) if number else None, number

    def _has_number(self, machine_type: MachineType, number: int) -> bool:
        name, assets = machine_type.name, len(self._assets[machine_type.name])
        if name not in self._last_number:
            numbers = islice(self._numbers(name), max(0, (machine_type.count or 0) - assets))
            self._last_number[name] = max(numbers, default=0) if machine_type.count else limits.MACHINES
        return assets < number <= self._last_number[name]

    def _look_up(self, name: Name, what: str, any_number: bool) -> Meaning | None:
        machine_type, number = self._numbered(name.key)
        if machine_type is None:
            self._report_unknown(name, what)
            return None
        if any_number or self._has_number(machine_type, number):
            return Meaning("machine", f"{machine_type.name}-{number}", machine_type.name)
        assets = self._assets[machine_type.name]
        if number <= len(assets):
            cure = f"The type's first machines are its assets; this one is {shown(assets[number - 1])}."
        elif machine_type.count is not None:
            ids = listed([shown(machine) for machine in self.first_ids(machine_type.name, machine_type.count)])
            cure = f"With `count {machine_type.count}` the type has only {ids}."
        else:
            cure = f"A shop has at most {limits.MACHINES:,} machines."
        self._report.add("E210", f"there is no machine {shown(name.text)}", name.span, cure)
        return None

    def _report_unknown(self, name: Name, what: str) -> None:
        known = self.of_machines() if what == "machine" else [meaning.name for meaning in self._meanings.values()]
        parts = split_id(name.key)
        if parts is not None:
            if self._report.may_be_lost(parts[0]):
                return
            known += [f"{machine_type.name}-{parts[1]}" for machine_type in self._types.values()]
        elif what == "machine":
            known += [self.first_ids(machine_type.name, 1)[0] for machine_type in self._types.values()]
        declaration = shown(name.text.rpartition("-")[0] if parts and "-" in name.text else name.text)[1:]
        self._report.unknown(what, name, known, f"Declare it, like `machine {declaration}.")
