"""Which kind of table a sheet holds: by its headers, and by how its values link to the other tables."""

from collections.abc import Iterator

from fractaldsl.tables.cells.basis import basis_of
from fractaldsl.tables.cells.headers import roles_of
from fractaldsl.tables.files.sheet import Columns
from fractaldsl.tables.grid.across import period_columns, route_lines
from fractaldsl.tables.guessing.bills import bills
from fractaldsl.tables.guessing.guess import A_GUESS, Guess
from fractaldsl.tables.guessing.survey import Survey
from fractaldsl.tables.kinds import KINDS
from fractaldsl.tables.readers.flows import find_chart


def guesses(survey: Survey, products: set[str], machines: set[str]) -> list[Guess]:
    """`products` and `machines` are the names that the other tables seem to hold."""
    flows = survey.find("from", "to", "trips", "quantity")
    if {"from", "to"} < flows.keys():
        notes = {"trips": "in one period" if "trips" in flows else "TODO: are these trips, and not pieces?"}
        return [Guess("flows", survey, {"trips": flows.get("quantity", 0)} | flows, notes=notes)]
    links = {"product": survey.linked(products), "machine": survey.linked(machines)}
    routings = _routings(survey, links)
    found = routings.columns
    if "time" not in found and {"x", "y"} <= {header.lower().partition(" ")[0] for header in survey.headers}:
        return []  # where the machines stand, which only the planner can make a start or a baseline
    bill = list(bills(survey, products))
    if routings.is_sure and "time" in found:  # a bill beside it is a list of another length
        filled = [*map(bool, survey.cells[found["machine"]])]
        return [routings, *(it for it in bill if [*map(bool, survey.cells[it.columns["component"]])] != filled)]
    if bill or (not routings.is_sure and find_chart(survey.sheet)):
        return bill or [Guess("flows", survey, {})]
    is_product, is_machine = (found.get(role) in columns for role, columns in links.items())
    has_steps = "time" in found or "step" in survey.find("step", "joins")
    if routings.lines or (routings.is_sure and (has_steps or (is_product and is_machine))):
        return [routings]
    if "product" in found and not is_machine and (is_product or not (has_steps or routings.is_sure)):
        return [*_of_products(survey, found["product"], is_product, not products)] or [routings]
    if "machine" in found and (is_machine or "product" not in found) and survey.is_unique(found["machine"]):
        columns = survey.find(*KINDS["machines"])
        if not {"width", "depth"} <= columns.keys():
            columns = {role: at for role, at in columns.items() if role not in ("width", "depth")}
        if columns or not has_steps:
            return [
                Guess(
                    "machines",
                    survey,
                    columns | {"name": found["machine"]},
                    is_machine or bool(columns and not machines),
                )
            ]
    return [routings]


def _routings(survey: Survey, links: dict[str, Columns]) -> Guess:
    found = survey.find(
        "product", "step", "machine", "setup", "time", "per", "scrap", "demand", "lot", "batch", "transfer"
    )
    guess = Guess("routings", survey, found)
    ranks = sorted(roles["machine"] for roles in map(roles_of, survey.headers) if "machine" in roles)
    if ranks and not links["machine"] and (ranks[0] > 1 or ranks[0] in ranks[1:]):
        guess.notes["machine"] = "TODO: does this column name the machine or work centre?"
    for role, linked in links.items():
        if linked and found.get(role) not in linked and linked[0] not in found.values():
            found[role] = linked[0]
    if "batch" in found and "time" in found and basis_of(survey.headers[found["time"]]).for_a_lot:
        found.setdefault("per", found.pop("batch"))
    elif "batch" in found and "lot" not in found:
        found["lot"] = found.pop("batch")
        guess.notes["lot"] = "TODO: is each time for a piece? If it is for a batch, write `per` for `lot`"
    across = "" if survey.header is None else route_lines(survey.sheet, survey.header)
    if across.startswith("machine") and ("; time" in across or "machine" not in found):
        guess.columns = {role: at for role, at in found.items() if role in ("product", "demand", "lot", "transfer")}
        guess.lines = {line.split()[0]: line for line in across.split("; ")}
    guess.is_sure = {"product", "machine"} <= {*guess.columns, *guess.lines}
    return guess


def _of_products(survey: Survey, name: int, is_linked: bool, is_alone: bool) -> Iterator[Guess]:
    """Demands. Or else, from a list of items, the lots and the names."""
    found = survey.find("demand", "lot", "transfer", "quantity")
    guess = Guess("products", survey, {"name": name} | found, is_linked or is_alone)
    label = survey.find("label", "product", "code").get("label", name)
    if periods := period_columns(survey.sheet, survey.header or 0):
        line = f"demand {survey.sheet.as_source(survey.header, *periods)}"
        guess.lines["demand"] = f"{line}  # TODO: these add up. Keep those of one period"
    spare = [
        at for at in survey.numeric if is_linked and label == name != at and not (found or roles_of(survey.headers[at]))
    ]
    if demands := [*periods, *(found[role] for role in ("demand", "quantity") if role in found), *spare]:
        guess.columns["demand"] = demands[0]
        guess.notes["demand"] = A_GUESS * bool(spare)
    elif is_linked and label != name and survey.is_unique(name):
        yield Guess("names", survey, {"id": name, "name": label})
    if demands or (found and is_linked):
        yield guess
