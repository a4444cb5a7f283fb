"""The `handling` block and vehicles."""

from collections.abc import Sequence

from fractaldsl.language.meaning.machines import Declared, read_traits
from fractaldsl.language.meaning.values import HOURS, Fields, Values, given
from fractaldsl.language.report import Report, shown
from fractaldsl.model.floor import Floor
from fractaldsl.model.shop import Handling, Vehicle
from fractaldsl.model.syntax import Choice, Number, Statement
from fractaldsl.model.units import METRES


def read_handling(block: Statement, values: Values) -> Handling | None:
    return _handling(Fields(block, values.report), values)


def _handling(fields: Fields, values: Values) -> Handling | None:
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
    handling, own = _handling(fields, values) or Handling(1.0), read_traits(fields, shop, values)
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
