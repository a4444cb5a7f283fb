"""What cannot be asked together with `identical`."""

from collections.abc import Iterator

from fractaldsl.model.diagnostic import Diagnostic, Span
from fractaldsl.model.spelling import quoted
from fractaldsl.solver.planning.givens import Givens


def identical_errors(givens: Givens) -> Iterator[Diagnostic]:
    if givens.policy.identical and (givens.cells or givens.policy.organization != "fractal"):
        for why, span, cure in _obstacles(givens):
            related = ((givens.policy.span, "`identical` is here"),) * (span is not givens.policy.span)
            yield Diagnostic(
                "E522", f"the cells cannot be identical: {why}", span, f"{cure}, or remove `identical`.", related
            )


def _obstacles(givens: Givens) -> Iterator[tuple[str, Span, str]]:
    shop, policy, count = givens.shop, givens.policy, len(givens.cells)
    if policy.organization != "fractal":
        yield f"the organization is `{policy.organization}`", policy.span, "Use `organization fractal`"
        return
    if shop.settings.spread or shop.settings.method == "paper":
        word = "spread" if shop.settings.spread else "method paper"
        yield f"`{word}` lays out each cell by itself", policy.span, f"Build without `{word}`"
    copied, held = [kind for kind in shop.types if not kind.common], givens.count_seated()
    if not copied:
        yield "every machine is `common`", policy.span, "Leave some types to the cells"
    for kind in copied:
        name, total = quoted(kind.name), givens.counts[kind.name]
        if total % count:
            cure = f"Give it `count {total + -total % count}`, leave its count to be planned, mark it `common`"
            yield f"{count} cells cannot share {total} `{name}` equally", kind.span, cure
        elif not givens.balanced and len(set(held[kind.name][:count])) > 1:
            yield f"they list different numbers of `{name}`", policy.declared[0].span, "Make each cell `like` the first"
        if len({(u.size, u.clearance, u.space, u.pallets, u.feed) for u in givens.machines[kind.name]}) > 1:
            cure = "Give them one size, clearance, space, pallets and feed, mark the type `common`"
            yield f"the machines of `{name}` differ in the floor that they need", kind.span, cure
    stood = givens.start.by_machine() if givens.start else {}
    for pin in givens.pins:
        is_kept = pin.machine in stood and stood[pin.machine].is_at(pin.at, pin.facing)
        if not (shop.type_named[pin.type].common or is_kept):
            yield (
                f"`{quoted(pin.machine)}` is pinned, and belongs to a cell",
                pin.span,
                "Mark its type `common`, take the pin away",
            )
    for cluster in givens.clusters:
        if not all(shop.type_named[name].common for name in cluster.types):
            yield (
                f"cluster `{quoted(cluster.name)}` is in only one of them",
                cluster.span,
                "Use `keep` with `within` for its types",
            )
    for cell in (cell for cell in policy.declared if cell.area):
        yield f"cell `{quoted(cell.name)}` has an `area`", cell.span, "Take the area away"
    for aisle in (aisle for aisle in shop.floor.aisles if aisle.cell and not givens.start):
        yield f"aisle `{quoted(aisle.name)}` is drawn for one of them", aisle.span, "Use `cell_aisles` in its place"
