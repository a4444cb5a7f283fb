"""The `shop` block, machine types and assets."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import cast

from fractaldsl.language.meaning.values import HOURS, Fields, Values, given
from fractaldsl.language.report import Report, shown
from fractaldsl.model import limits
from fractaldsl.model.floor import Size
from fractaldsl.model.shop import Asset, MachineType, Space, Traits
from fractaldsl.model.syntax import Choice, Statement
from fractaldsl.model.units import METRES, LengthUnit

_LIKELY_METRES = (0.02, 300.0)
"""A machine's side beyond these suggests the wrong unit."""


@dataclass(frozen=True)
class Declared(Traits):
    """What an asset takes from its type, and a type from the shop, unless it says otherwise."""

    hours: float = math.inf
    efficiency: float = 1.0


def read_units(shop: Statement, report: Report) -> Values:
    units = shop.field("units")
    choices = [value for value in (units.values if units else ()) if isinstance(value, Choice)]
    length = next((choice for choice in choices if choice.word in METRES), None)
    time = next((choice for choice in choices if choice.word in HOURS), None)
    for choice in choices:
        if choice not in (length, time):
            cure = "Give one unit of length, one of time, or one of each: `units m, min`."
            report.add("E206", f"`{choice.word}` cannot be a unit of the shop here", choice.span, cure)
            report.lost_words.add("units")
    return Values(report, cast(LengthUnit, length.word if length else "m"), time.word if time else None)


def read_traits(fields: Fields, inherited: Declared, values: Values) -> Declared:
    hours = values.time(fields.number("hours"), "`hours`", positive=True, bare="h")
    if hours is None and "hours" in fields:
        values.report.lost_words.add("hours")
    hours = given(hours, inherited.hours)
    efficiency = given(
        values.fraction(fields.number("efficiency"), "`efficiency`", positive=True), inherited.efficiency
    )
    holds = given(values.whole(fields.number("holds"), "`holds`"), inherited.holds)
    return Declared(
        hours,
        efficiency,
        available=hours * (efficiency if holds is None else holds),
        holds=holds,
        space=_read_space(fields.get("space"), inherited.space, values),
        pallets=given(_read_pallets(fields, values), inherited.pallets),
        feed=fields.choice("feed", inherited.feed),
        max_load=given(values.fraction(fields.number("max_load"), "`max_load`", positive=True), inherited.max_load),
        size=_read_size(fields, values) or inherited.size,
        clearance=given(values.length(fields.number("clearance"), "`clearance`"), inherited.clearance),
        move_cost=given(values.amount(fields.number("move_cost"), "`move_cost`"), inherited.move_cost),
        attended=given(values.fraction(fields.number("attended"), "`attended`"), inherited.attended),
    )


def _read_space(field: Statement | None, inherited: Space, values: Values) -> Space:
    """A side that is not named keeps what it inherits."""
    if field is None:
        return inherited
    sides = Fields(field, values.report)
    lengths = {side.keyword: values.length(sides.number(side.keyword), "a `space`") for side in field.body}
    return replace(inherited, **{side: length for side, length in lengths.items() if length is not None})


def _read_pallets(fields: Fields, values: Values) -> int | None:
    count = values.whole(fields.number("pallets"), "`pallets`", least=0)
    if count is not None and count > limits.PALLETS:
        cure = "For more, declare a store: a type with `holds`."
        raise values.report.limit(f"this machine has {count:,} pallets", limits.PALLETS, fields["pallets"].span, cure)
    return count


def _read_size(fields: Fields, values: Values) -> Size | None:
    pair = fields.pair("size")
    size = values.size(pair, "`size`")
    if pair is not None and size is None:
        values.report.lost_words.add("size")
    if pair is not None and size is not None:
        width, depth = (side * METRES[values.unit] for side in size)
        if max(width, depth) < _LIKELY_METRES[0] or min(width, depth) > _LIKELY_METRES[1]:
            cure = f"Check the unit: a bare length is in `{values.unit}`. Write one after the size, like `3 x 2 m`."
            values.report.add("W226", f"this machine measures {width:g} by {depth:g} metres", pair.span, cure)
    return size


def read_machines(
    statements: list[Statement], shop: Declared, values: Values
) -> tuple[tuple[MachineType, ...], tuple[Asset, ...]]:
    report = values.report
    types: dict[str, MachineType] = {}
    traits: dict[str, Declared] = {}
    for statement in statements:
        if statement.keyword == "machine":
            fields, key = Fields(statement, report), statement.name.key
            traits[key] = read_traits(fields, shop, values)
            types[key] = _read_type(fields, traits[key], values)
    assets: list[Asset] = []
    for statement in statements:
        if statement.keyword == "asset" and (asset := _read_asset(statement, types, traits, values)):
            assets.append(asset)
    return _with_assets(list(types.values()), assets, report), tuple(assets)


def _read_type(fields: Fields, traits: Declared, values: Values) -> MachineType:
    name, count = fields.statement.name, values.whole(fields.number("count"), "`count`")
    cost = given(values.amount(fields.number("cost"), "`cost`"), 1.0)
    return MachineType(name.text, count, cost, "common" in fields, "cost" in fields, span=name.span, **traits.traits)


def _read_asset(
    statement: Statement, types: dict[str, MachineType], traits: dict[str, Declared], values: Values
) -> Asset | None:
    report, name = values.report, statement.name
    fields = Fields(statement, report)
    fields.require("type")
    type_name = fields.name("type")
    own = read_traits(fields, traits.get(type_name.key, Declared()) if type_name else Declared(), values)
    if type_name is not None and type_name.key in types:
        machine_type = types[type_name.key].name
        if own.holds and not types[type_name.key].holds:
            message = f"{shown(name.text)} has `holds`, but its type {shown(machine_type)} is no store"
            report.add("E208", message, fields["holds"].span, "Give the type `holds` too, or remove it here.")
        return Asset(name.text, machine_type, span=name.span, **own.traits)
    if type_name is not None:
        cure = f"Declare it, like `machine {shown(type_name.text)[1:]}."
        report.unknown("machine type", type_name, [machine_type.name for machine_type in types.values()], cure)
    report.lost_words.add(name.key)
    return None


def _with_assets(types: list[MachineType], assets: list[Asset], report: Report) -> tuple[MachineType, ...]:
    """Check the counts. Where only a type's assets give a size or hours, a further machine is like the first."""
    assets_of: dict[str, list[Asset]] = defaultdict(list)
    for asset in assets:
        assets_of[asset.type].append(asset)
    completed, machines = [], 0
    for machine_type in types:
        own = assets_of[machine_type.name]
        if machine_type.count is not None and machine_type.count < len(own):
            message = f"{shown(machine_type.name)} has `count {machine_type.count}` but {len(own)} assets"
            cure = f"Write `count {len(own)}`, or leave the count out."
            report.add("E208", message, machine_type.span, cure, (own[machine_type.count].span, "one too many"))
        machines += machine_type.count or max(1, len(own))
        if machines > limits.MACHINES:
            cure = "Check the counts, or plan one hall at a time."
            raise report.limit(f"this makes {machines:,} machines", limits.MACHINES, machine_type.span, cure)
        if own and math.isinf(machine_type.available):
            machine_type = replace(machine_type, available=own[0].available)
        if own and machine_type.size is None:
            machine_type = replace(machine_type, size=own[0].size)
        completed.append(machine_type)
    return tuple(completed)
