"""What to say about the keyword or name under the pointer, in Markdown."""

import math
import re

from fractaldsl.language.sources import identity
from fractaldsl.language.vocabulary import TOP, VOCABULARY
from fractaldsl.lsp.symbols import STOPS, Mention, Symbols, covers
from fractaldsl.model.diagnostic import ShopError, Span
from fractaldsl.model.shop import MachineType, Shop
from fractaldsl.model.syntax import Statement
from fractaldsl.model.units import name_key
from fractaldsl.model.wording import figure
from fractaldsl.solver.planning.capacity import needs_of


def about_keyword(
    statements: list[Statement], path: str, line: int, column: int, block: str = TOP
) -> tuple[Span, str] | None:
    for statement in statements:
        usage = VOCABULARY.get(block, {}).get(statement.keyword)
        if usage and covers(statement.span, line, column) and identity(statement.span.path) == identity(path):
            return statement.span, f"{usage.meaning}\n\n```shop\n{usage.example}\n```"
        if not statement.imported and (found := about_keyword(statement.body, path, line, column, statement.keyword)):
            return found
    return None


def about_name(mention: Mention, symbols: Symbols, shop: Shop | None) -> str | None:
    definition = symbols.definition(mention)
    if definition is None:
        return None
    keyword = definition.declaration.keyword if definition.declaration else "machine"
    lines = [f"{keyword} **{_plain(definition.name.text)}**"]
    if shop is None:
        lines += ["Its figures are shown once the shop has no errors."] if keyword in ("machine", "product") else []
    elif mention.space == STOPS:
        type_key = next((name_key(a.type) for a in shop.assets if name_key(a.name) == mention.key), mention.key)
        lines += [line for one in shop.types if name_key(one.name) == type_key for line in _about_type(one, shop)]
    elif mention.space == "product":
        for product in shop.products:
            if name_key(product.name) == mention.key:
                lines.append(f"{figure(product.demand)} units per {_plain(shop.period)}, {len(product.route)} steps")
    return "\n\n".join(lines)


def _about_type(machine_type: MachineType, shop: Shop) -> list[str]:
    try:
        need = next(need for need in needs_of(shop) if need.type == machine_type.name)
    except ShopError:
        return []
    count = "" if machine_type.count is None else f" (the count is fixed at {machine_type.count})"
    load = f"Load of {_plain(machine_type.name)}: {figure(need.load)} h per {_plain(shop.period)}"
    if math.isfinite(machine_type.available):
        load += f"; one machine has {figure(machine_type.available)} h"
    return [load, f"Machines needed: {need.needed}{count}"]


def _plain(text: str) -> str:
    """A user's text, so that Markdown shows it as it is."""
    return re.sub(r"([\\`*_{}\[\]<>()#+!|&~$])", r"\\\1", text)
