"""Whether a table is a bill of materials, and which of its columns hold the parents and the components."""

import re
from collections.abc import Iterator
from itertools import permutations

from fractaldsl.tables.cells.headers import roles_of
from fractaldsl.tables.guessing.guess import A_GUESS, Guess
from fractaldsl.tables.guessing.survey import Survey

_DATE = re.compile(r"\d{1,4}([-./])\d\d?\1\d{2,4}\b")


def bills(survey: Survey, products: set[str]) -> Iterator[Guess]:
    """One guess, or none. `products` are the names that the other tables seem to hold."""
    if survey.header is None:
        yield from _without_a_header(survey)
        return
    found = survey.find("parent", "component", "level", "usage", "quantity", "product", "joins", "per", "bill")
    items = [found.pop("product")] if "product" in found else []
    guess = Guess("components", survey, found, notes={"step": "the parent's step that takes it"})
    found |= {field: found[role] for role, field in (("usage", "quantity"), ("joins", "step")) if role in found}
    if items and any(f"{key}.1" in survey.keys[items[0]] for key in survey.keys[items[0]]):
        found.setdefault("level", items[0])  # the parts lists of CAD count 1, 1.1, 1.2, 2
        items = [
            at for at, header in enumerate(survey.headers) if at not in items and roles_of(header).get("product") == 0
        ][:1]
    elif "quantity" in found:  # two columns of the same names are the parents and their components
        taken = [survey.cells[at] for at in (*items, *(at for role, at in found.items() if role != "bill"))]
        items += [
            at for at in survey.linked(products | survey.names("product", "parent")) if survey.cells[at] not in taken
        ]
    items = sorted(items[:2], key=lambda at: (len(survey.keys[at]), at))
    if items and "component" not in found:
        found["component"] = items.pop()
    if not found.keys() & {"parent", "level"} and (items or "bill" in found):
        found["parent"] = items[0] if items else found["bill"]
        guess.notes["parent"] = "TODO: does this column name the assembly?"
    if "component" in found and found.keys() & {"parent", "level"}:
        yield guess


def _without_a_header(survey: Survey) -> Iterator[Guess]:
    """Two columns make a bill if their pairs form a hierarchy of several levels."""
    cells = survey.cells[:12]
    dates = [at for at, its in enumerate(cells) if any(map(_DATE.match, its))]
    others = [at for at in range(len(cells)) if at not in dates and not survey.is_unique(at)]

    def is_a_hierarchy(parent: int, component: int) -> bool:
        """In a long table numbers meet by chance, and in a log the same pairs come again and again, both ways round."""
        assemblies = survey.keys[parent]
        parts = survey.keys[component]
        pairs = set(zip(cells[parent], cells[component], strict=True))
        shares_enough = len(assemblies & parts) >= max(2, len(assemblies) / 5, len(cells[0]) ** 0.5 / 2)
        is_one_way = 2 * len(pairs) >= len(cells[0]) and not any(pair[::-1] in pairs for pair in pairs)
        return shares_enough and is_one_way and all(cells[component]) and len(assemblies) <= len(parts)

    pairs = (pair for pair in permutations(others, 2) if is_a_hierarchy(*pair))
    if pair := max(pairs, key=lambda pair: len(survey.keys[pair[0]]), default=None):
        amounts = (
            at for at in others if at not in pair and at in survey.numeric and all(c.strip("0.,") for c in cells[at])
        )
        columns = dict(zip(("parent", "component", "quantity"), (*pair, *amounts), strict=False))
        guess = Guess("components", survey, columns, notes=dict.fromkeys(columns, A_GUESS))
        for at in (at for at in dates if 2 * cells[at].count("") > len(cells[at])):
            guess.lines.setdefault("where", f"where {at + 1} is empty  # TODO: does a date there mark an obsolete row?")
        yield guess
