"""The `handling` block, vehicles and operators."""

from collections.abc import Sequence

from fractaldsl.language.meaning.machines import Declared, read_traits
from fractaldsl.language.meaning.names import Names
from fractaldsl.language.meaning.values import HOURS, Fields, Values, given
from fractaldsl.language.report import Report, shown
from fractaldsl.model.floor import Floor
from fractaldsl.model.shop import Handling, Operator, Vehicle
from fractaldsl.model.syntax import Choice, Name, Number, Statement
from fractaldsl.model.units import METRES

_WALKING = 1.2 * 3600
"""Metres in an hour."""


def read_handling(fields: Fields, values: Values) -> Handling | None:
    fields.require("speed")
    speed = _read_speed(fields["speed"], values) if "speed" in fields else None
    pickup, cost = values.time(fields.number("pickup"), "`pickup`"), values.amount(fields.number("cost"), "`cost`")
    return None if speed is None else Handling(speed, given(pickup, 0.0), cost)


def _read_speed(field: Statement, values: Values) -> float | None:
    """In the shop's length unit in an hour."""
    number = field.value(Number)
    amount = values.amount(number, "`speed`", positive=True)
    length, time = [unit.word for unit in field.values if isinstance(unit, Choice)] or (values.unit, values.time_unit)
    metres: dict[str | None, float] = {"km": 1000.0, **{str(unit): size for unit, size in METRES.items()}}
    if length not in metres or time not in HOURS:
        cure = "Write it like `70 m/min` or `1.2 m/s`."
        values.report.add("E206", "a speed needs a unit of length over one of time", number.span, cure)
        return None
    return None if amount is None else amount * (metres[length] / metres[values.unit]) * round(1 / HOURS[time])


def read_vehicle(statement: Statement, shop: Declared, values: Values) -> Vehicle:
    fields, name = Fields(statement, values.report), statement.name
    handling, own = read_handling(fields, values) or Handling(1.0), read_traits(fields, shop, values)
    return Vehicle(
        handling.speed,
        handling.pickup,
        handling.cost,
        name=name.text,
        needs=given(values.length(fields.number("needs"), "`needs`"), 0.0),
        available=own.available,
        max_load=own.max_load,
        count=values.whole(fields.number("count"), "`count`"),
        span=name.span,
    )


def read_operators(statements: list[Statement], shop: Declared, names: Names, values: Values) -> tuple[Operator, ...]:
    operators = []
    tended: dict[str, Name] = {}
    for statement in statements:
        fields = Fields(statement, values.report)
        fields.require("tends")
        written = [name for field in statement.fields("tends")[:1] for name in field.names]
        own = read_traits(fields, shop, values)
        speed = _read_speed(fields["speed"], values) if "speed" in fields else None
        operators.append(
            Operator(
                given(speed, _WALKING / METRES[values.unit]),
                cost=values.amount(fields.number("cost"), "`cost`"),
                name=statement.name.text,
                tends=tuple(filter(None, (_tended_type(name, tended, names, values.report) for name in written))),
                paid=own.hours,
                available=own.available,
                max_load=own.max_load,
                count=values.whole(fields.number("count"), "`count`"),
                span=statement.name.span,
            )
        )
    return tuple(operators)


def _tended_type(name: Name, tended: dict[str, Name], names: Names, report: Report) -> str | None:
    meaning = names.type_or_machine(name)
    if meaning is None:
        return None
    if meaning.kind != "type":
        cure = f"Operators tend whole types: write {shown(meaning.type or '')}."
        report.add("E210", f"{shown(meaning.name)} is one machine, and a type is needed here", name.span, cure)
    elif names.is_store(meaning):
        cure = "Remove it. For the work of putting away, declare a machine."
        report.add("E208", f"{shown(meaning.name)} is a store, which nobody tends", name.span, cure)
    elif (first := tended.setdefault(meaning.name, name)) is not name:
        cure = "A type has one kind of operator: remove it from one `tends`."
        report.add("E202", f"{shown(meaning.name)} is tended twice", name.span, cure, (first.span, "first tended here"))
    return meaning.name


def warn_of_idle_vehicles(
    vehicles: Sequence[Vehicle], in_use: Sequence[Vehicle | None], floor: Floor, report: Report
) -> None:
    widths_count = floor.distance == "aisle" or (floor.placement == "rows" and not floor.aisles)
    for vehicle in vehicles:
        if vehicle not in in_use:
            cure = f"Write `by {shown(vehicle.name)[1:]} in a product, or after the step that its leg leaves."
            report.add("W224", f"vehicle {shown(vehicle.name)} carries nothing", vehicle.span, cure)
        elif vehicle.needs and not widths_count:
            message = f"`needs` of vehicle {shown(vehicle.name)} has no effect: distances do not follow the aisles"
            report.add("W224", message, vehicle.span, "Remove it, or give the floor aisles and `distance aisle`.")
