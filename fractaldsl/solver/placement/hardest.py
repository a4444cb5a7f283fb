"""When no placing is found that keeps the rules: which of them are to blame."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

from fractaldsl.geometry.hall import hall_of
from fractaldsl.model.diagnostic import Diagnostic, ShopError, StartError
from fractaldsl.model.floor import Escape, Layout
from fractaldsl.model.plan import Unplaced
from fractaldsl.model.shop import Keep, Shop
from fractaldsl.model.spelling import listed
from fractaldsl.model.wording import counted, number
from fractaldsl.rules.clashes import fewest_that_fail
from fractaldsl.rules.keeps import standings
from fractaldsl.rules.scene import HallShapes, Scene
from fractaldsl.rules.tables import Rule, text_of
from fractaldsl.solver.move_prices import TooSmallBudgetError
from fractaldsl.solver.placement.start import TooFewMovesError

Result = TypeVar("Result")


class UnmetError(Exception):
    """No placing was found that keeps the rules."""


def rules_of(shop: Shop) -> list[Rule]:
    return [*shop.keeps, *filter(None, [shop.floor.escape])]


def with_only(shop: Shop, rules: Sequence[Rule]) -> Shop:
    escape = next((rule for rule in rules if isinstance(rule, Escape)), None)
    keeps = tuple(rule for rule in rules if isinstance(rule, Keep))
    return replace(shop, keeps=keeps, floor=replace(shop.floor, escape=escape))


def within_the_rules(
    shop: Shop, machines: Sequence[Unplaced], attempt: Callable[[Shop], Result], probe: Callable[[Shop], object]
) -> Result:
    """The attempt's result. If the rules make it fail, the error names the fewest with which `probe` fails too."""

    def fails(rules: list[Rule]) -> bool:
        try:
            probe(with_only(shop, rules))
        except (UnmetError, ShopError):
            return True
        return False

    try:
        return attempt(shop)
    except (UnmetError, ShopError) as error:
        if not rules_of(shop) or isinstance(error, TooFewMovesError | TooSmallBudgetError):
            raise
    attempt(with_only(shop, ()))  # raises what is wrong even without them
    few, start = fewest_that_fail(rules_of(shop), fails), shop.settings.start
    raise StartError([_from_a_start(shop, start, machines, few)]) if start else ShopError([_afresh(shop, few)])


def _hardest(shop: Shop, few: Sequence[Rule]) -> str:
    hardest, *others = (f"`{text_of(rule, shop)}`" for rule in few)
    return f"the hardest is {hardest}, which could not be kept {f'with {listed(others)}' if others else 'even alone'}"


def _afresh(shop: Shop, few: Sequence[Rule]) -> Diagnostic:
    message = f"no plan was found that keeps the rules, though none were shown to clash: {_hardest(shop, few)}"
    cure = "Ease it, give the floor more room where it points, or `pin` its machines where you know that they fit."
    return Diagnostic("E709", message, few[0].span, cure, tuple((rule.span, "this one too") for rule in few[1:]))


def _from_a_start(shop: Shop, start: Layout, machines: Sequence[Unplaced], few: Sequence[Rule]) -> Diagnostic:
    moves, faults = shop.settings.moves, listed(list(_faults(shop, start, machines, few)), most=3)
    limits = [(counted(moves, "move"), "--moves")] if moves is not None else []
    limits += [(f"a budget of {number(budget)}", "--budget")] if (budget := shop.settings.budget) is not None else []
    allowed = listed([words for words, _ in limits]) or "its walls, aisles and cells"
    message = f"no way was found to keep the rules from layout {start.name} with {allowed}: {_hardest(shop, few)}"
    cure = f"Allow more with {listed([flag for _, flag in limits])}, ease" if limits else "Ease"
    cure += " the rule, or design afresh with --fresh."
    related = tuple((rule.span, "this one too") for rule in few[1:])
    return Diagnostic("E717", f"{message}; {faults}" if faults else message, few[0].span, cure, related)


def _faults(shop: Shop, start: Layout, machines: Sequence[Unplaced], rules: Sequence[Rule]) -> Iterator[str]:
    places, outline = {place.machine: place for place in start.places}, start.outline or shop.floor.outline
    standing = [m.placed(places[m.id].at, places[m.id].facing, shop.floor.slot) for m in machines if m.id in places]
    if new := [machine.id for machine in machines if machine.id not in places]:
        yield f"the work now needs room for {listed(new, most=3)}"
    if outline and standing:
        scene = Scene(HallShapes(shop, hall_of(shop.floor, outline, (), start)), standing)
        for keep in (rule for rule in rules if isinstance(rule, Keep)):
            yield from (
                f"{each.machine} {each.what}" for each in standings(scene, keep) if each.margin < -scene.tolerance
            )
