"""`fractaldsl check`."""

import json
import sys
from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import typer

from fractaldsl.check import check_shop
from fractaldsl.cli import options, status
from fractaldsl.cli.display.diagnostics import report
from fractaldsl.cli.display.sample import sample_document, say_sample
from fractaldsl.cli.display.terminal import MOST_ROWS, emit, say, say_table
from fractaldsl.language.joining.sample import Sample
from fractaldsl.language.load import load_with_sample
from fractaldsl.model import spelling
from fractaldsl.model.bill import deliveries_of
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span
from fractaldsl.model.phases import phase_shops, shop_in
from fractaldsl.model.plan import Need
from fractaldsl.model.shop import Shop
from fractaldsl.model.wording import counted
from fractaldsl.solver.planning.capacity import needs_of

_MOST_COMPONENTS = 40


def check(
    file: options.File,
    as_json: Annotated[bool, typer.Option("--json", help="Print the findings as JSON, for tools.")] = False,
    phase: options.Phase = None,
    quiet: options.Quiet = False,
) -> int:
    """Report every error and warning that needs no search."""
    # The errors are those of all phases. The figures are for the declared demands, or for the named phase.
    shop: Shop | None = None
    sample: Sample | None = None
    needs: Sequence[Need] = ()
    phases: Mapping[str, Sequence[Need]] = {}
    found: list[Diagnostic] = []
    try:
        shop, sample = load_with_sample(file)
        found += shop.warnings
        found += check_shop(shop)
        phases = {own.phase or "": needs_of(own) for own in phase_shops(shop)}
        shop = shop if phase is None else shop_in(shop, phase)
        needs = needs_of(shop)
    except ShopError as error:
        found += error.diagnostics
    found = list(dict.fromkeys(found))
    errors = sum(diagnostic.is_error for diagnostic in found)
    if as_json:
        document = _document(shop, needs, phases, found, errors) | {"sample": sample and sample_document(sample)}
        emit(json.dumps(document, indent=2), sys.stdout)
    else:
        report(found)
        if not quiet:
            if shop is not None:
                _describe(shop, needs, phases, sample)
            tally = f"{counted(errors, 'error')}, {counted(len(found) - errors, 'warning')}"
            say(f"{file}: {tally}" if found else f"{file}: no errors or warnings", "bold")
    return status.WRONG_INPUT if errors else status.DONE


def _describe(shop: Shop, needs: Sequence[Need], phases: Mapping[str, Sequence[Need]], sample: Sample | None) -> None:
    say(f"{shop.heading}: {counted(len(shop.types), 'machine type')}, {counted(len(shop.products), 'product')}", "bold")
    for note in shop.notes:
        say(f"  {note}")
    if sample:
        say_sample(sample)
    _components(shop)
    if needs:
        if len(needs) > MOST_ROWS:
            needs = sorted(needs, key=lambda need: -need.load)
        counts = {kind.name: "planned" if kind.count is None else kind.count for kind in shop.types}
        rows = [(need.type, need.load, need.needed, counts[need.type]) for need in needs]
        say()
        say_table(("Type", "Load (h)", "Needed", "Count"), rows)
    if shop.phases:
        needed = [{need.type: need.needed for need in each} for each in phases.values()]
        say()
        rows_by_phase = [(kind.name, *(each.get(kind.name) for each in needed)) for kind in shop.types]
        say_table(("Needed in phase", *phases), rows_by_phase)
    say()


def _components(shop: Shop) -> None:
    parts = {part.product for product in shop.products for part in product.components}
    if not parts:
        return
    kinds = {
        product.name: "bought" if product.bought else "made" if product.route else "phantom"
        for product in shop.products
    }
    listed = sorted(
        (each for each in shop.products if each.name in parts), key=lambda each: (each.bought, -each.demand)
    )
    has_spares = any(each.demand > each.used for each in listed)
    rows = [(p.name, kinds[p.name], p.used, p.demand if has_spares else None) for p in listed]
    say()
    say_table(("Component", "Is", "For assemblies", "With spares"), rows, "llrr", _MOST_COMPONENTS, sparse=True)
    if len(rows) > _MOST_COMPONENTS:
        say("  `check --json` lists them all, under `demands`", "dim")
    if phantoms := [each for each in listed if kinds[each.name] == "phantom"]:
        say(
            f"  {counted(len(phantoms), 'phantom')}, with a bill but no route: the components go straight to the parent"
        )
    if bought := [each for each in listed if each.bought]:
        where = (
            f"from {bought[0].route[0].options[0].name}" if bought[0].route else "with no travel (see `bought from`)"
        )
        say(f"  {counted(len(bought), 'component')} without a route: bought in, {where}")
    fed = (
        shop.products[delivery.component].name for delivery in deliveries_of(shop.products) if delivery.transfer == 1
    )
    if singly := list(dict.fromkeys(fed)):
        say(f"  Carried to their assemblies one by one (see `transfer`): {spelling.listed(singly, most=5)}")


def _document(
    shop: Shop | None, needs: Sequence[Need], phases: Mapping[str, Sequence[Need]], found: list[Diagnostic], errors: int
) -> dict[str, Any]:
    counts = {kind.name: kind.count for kind in (shop.whole or shop).types} if shop else {}

    def capacity(own: Sequence[Need]) -> list[dict[str, Any]]:
        return [{"type": n.type, "load": n.load, "needed": n.needed, "count": counts[n.type]} for n in own]

    return {
        "format": 1,
        "shop": shop.title if shop else None,
        "errors": errors,
        "warnings": len(found) - errors,
        "diagnostics": [
            {
                "code": diagnostic.code,
                "severity": diagnostic.severity,
                "message": diagnostic.message,
                **_place(diagnostic.span),
                "cure": diagnostic.cure,
                "related": [{"message": remark, **_place(span)} for span, remark in diagnostic.related],
            }
            for diagnostic in found
        ],
        "read": list(shop.notes) if shop else [],
        "demands": [
            {"product": product.name, "demand": product.demand, "used": product.used, "bought": product.bought}
            for product in (shop.products if shop else ())
        ],
        "capacity": capacity(needs),
        "phases": [{"name": name, "capacity": capacity(own)} for name, own in phases.items()],
    }


def _place(span: Span) -> dict[str, Any]:
    return {"path": span.path, "line": span.line, "column": span.column, "length": span.length}
