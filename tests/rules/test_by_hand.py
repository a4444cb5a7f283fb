"""A layout that is only scored, against sums by hand; and the audit, on a good plan that is broken in one way."""

import math
from dataclasses import replace

import pytest

import fractaldsl
from fractaldsl.audit import exits, keeps, spaces
from fractaldsl.audit.audit import audit
from fractaldsl.audit.subject import Subject
from tests.rules.plant import PLANT, scored
from tests.support import shop_from


@pytest.fixture(scope="module")
def good():
    """As if the tool had designed it."""
    plan = replace(scored(), scored=None)
    assert audit(plan) == []
    return plan


def test_what_a_scored_layout_reports(good):
    saw = good.machines[0]
    assert not good.violations
    assert (saw.access, saw.access_out) == ((4, 6), (8, 6))
    # To the saw's left corner, from its right corner to the lathe, and across the aisle.
    assert good.score == pytest.approx(10 * ((4 + 2) + (2 + 15 + 1) + (1 + 1 + 1)))
    assert [machine.escape for machine in good.machines] == pytest.approx([2 + 14 + 6, 1 + 3 + 6, 1 + 5 + 6, 1 + 4 + 6])
    assert good.longest_escape == ((6, 8), (6, 6), (20, 6), (20, 0))
    assert [rule.margin for rule in good.rules] == pytest.approx([1, 1.5, math.hypot(15, 3) - 6, 1, 0.5, 3])
    assert len(saw.pallet_places) == 2


@pytest.mark.parametrize(
    ("moved", "words"),
    [
        ({"saw_1": "(10.5, 9)", "lathe_2": "(18, 8)"}, "saw-1 reaches 0.5 m out of zone crane"),
        ({"lathe_2": "(13, 8)"}, "lathe-2 reaches 0.5 m into zone crane"),
        ({"cmm_1": "(7, 4) facing north"}, "cmm-1 is 3 m from saw-1, 3 m too near"),
        ({"lathe_1": "(23, 10)"}, "lathe-1 is 4 m from cmm-1, 1 m too far"),
        ({"cmm_1": "(20, 4) facing north"}, "cmm-1 blocks the way to exit south"),
        ({"cmm_1": "(27, 8)"}, "cmm-1 stands on walkway walk"),
        ({"saw_1": "(2.5, 9)"}, "saw-1 is a walk of 25.5 m from an exit, 0.5 m too far"),
        ({"saw_1": "(3, 9)"}, "saw-1 has 1 m of its 1.5 m left space, because of the walls"),
        ({"lathe_2": "(19.75, 8)"}, "lathe-2 has 0.25 m of its 1 m right space, because of lathe-1"),
    ],
)
def test_a_scored_layout_is_told_by_how_much(moved, words):
    found = [each.warning for each in scored(**moved).violations if words in each.warning.message]
    assert len(found) == 1 and found[0].span.source_line.startswith(words.split()[0])


def test_pallets_find_other_places_where_the_usual_are_taken():
    saw = scored(cmm_1="(9, 8)").machines[0]
    assert len(saw.pallet_places) == 2 and saw.pallet_places != scored().machines[0].pallet_places


def test_a_machine_far_from_the_aisles_has_no_pallets():
    found = scored(PLANT.replace("escape 25", "pallet 0.5 x 0.5"), saw_1="(6, 13)").violations
    assert [each.what for each in found] == ["has room near an aisle for 0 of its 2 pallets"]


def changed(plan, name, **fields):
    return replace(plan, machines=tuple(replace(m, **fields) if m.id == name else m for m in plan.machines))


def box(x, y, width=1.2, depth=0.8):
    return (x, y), (x + width, y), (x + width, y + depth), (x, y + depth)


@pytest.mark.parametrize(
    ("check", "name", "fields", "words"),
    [
        (keeps.kept, "saw-1", {"at": (10.5, 9)}, "in crane` is broken"),
        (keeps.kept, "lathe-2", {"at": (13, 8)}, "out of crane` is broken"),
        (keeps.kept, "cmm-1", {"at": (7, 4)}, "from saw` is broken"),
        (keeps.kept, "lathe-1", {"at": (23, 10)}, "of cmm` is broken"),
        (keeps.kept, "cmm-1", {"at": (24, 5)}, "of wall` is broken"),
        (keeps.kept, "cmm-1", {"at": (24, 3.9)}, "does not have the margin"),
        (keeps.kept, "saw-1", {"escape": 26}, "escape 25 m` is broken"),
        (exits.walks, "saw-1", {"escape": 21}, "is not its walk"),
        (exits.ways_free, "cmm-1", {"at": (21.9, 4)}, "blocks the way to exit south"),
        (exits.ways_free, "cmm-1", {"at": (27, 8)}, "stands on walkway"),
        (spaces.free, "saw-1", {"at": (3, 9)}, "left space of saw-1 is not on free floor"),
        (spaces.free, "saw-1", {"at": (6, 8.5)}, "front space of saw-1 is on an aisle"),
        (spaces.free, "lathe-2", {"at": (19.5, 8)}, "lathe-1 stands in the right space"),
        (spaces.free, "lathe-2", {"at": (2.4, 6.9)}, "right space of lathe-2 overlaps the front space"),
        (spaces.pallets, "saw-1", {"pallet_places": (box(9, 7),)}, "1 places for its 2"),
        (spaces.pallets, "saw-1", {"pallet_places": (box(9, 7), box(9.5, 7))}, "not on free floor"),
        (spaces.pallets, "saw-1", {"pallet_places": (box(9, 7), box(5, 7))}, "not on free floor"),
        (spaces.pallets, "saw-1", {"pallet_places": (box(9, 7), box(9, 8.1))}, "more than 1 m"),
        (spaces.pallets, "saw-1", {"pallet_places": (box(9, 7), box(11.1, 7))}, "more than 3 m"),
        (spaces.pallets, "saw-1", {"pallet_places": (box(9, 7), box(9, 7.9, 1))}, "declared size"),
    ],
)
def test_the_audit_catches(good, check, name, fields, words):
    broken = changed(good, name, **fields)
    assert any(words in fault for fault in check(Subject(broken))) and audit(broken)


def test_the_audit_catches_work_that_leaves_at_the_wrong_corner(good):
    assert "the access of saw-1" in audit(changed(good, "saw-1", access_out=(4, 6)))[0]


def test_a_parted_clusters_trips_count():
    text = """
        machine a { size 2 x 2 }; machine b { size 2 x 2 }; machine c { size 2 x 2 }
        product p { demand 10; route a -> b -> c }
        cluster line { a-1, b-1, c-1 }
        floor { outline (0, 0) to (60, 4); aisle main { width 2; path (0, 1) (60, 1) } }
        layout today { a-1 at (1, 3); b-1 at (3, 3); c-1 at (AT, 3) }
    """
    scores = [fractaldsl.score(shop_from(text.replace("AT", at)), "today").score for at in ("5", "52")]
    assert scores == [0, 10 * (1 + 50 + 1)]


@pytest.mark.parametrize(
    ("added", "named"),
    [
        ("keep saw out of crane", ["saw in crane", "saw out of crane"]),
        ("keep cmm within 5 of saw", ["cmm 6 m from saw", "cmm within 5 m of saw"]),
        ("keep cmm 4 from wall", ["cmm within 3.5 m of wall", "cmm 4 m from wall"]),
        ("keep cmm 40 from lathe", ["cmm 40 m from lathe"]),
        ("pin saw-1 at (16, 9)", ["saw in crane", "pin of saw-1"]),
        (
            "keep lathe-1 within 0.5 of saw\nkeep saw 8 from cmm",
            ["lathe-1 within 3 m of cmm", "lathe-1 within 0.5 m of saw", "saw 8 m from cmm"],
        ),
    ],
)
def test_rules_that_clash_are_named_with_their_places(added, named):
    with pytest.raises(fractaldsl.ShopError) as error:
        fractaldsl.solve(shop_from(PLANT + added))
    (found,) = error.value.diagnostics
    assert found.code == "E708" and all(words in found.message for words in named)
    assert len({found.span, *(span for span, _ in found.related)}) == len(named)


def test_an_id_that_the_shop_lacks():
    with pytest.raises(fractaldsl.ShopError, match="lathe-7"):
        fractaldsl.solve(shop_from(PLANT.replace("count 2; ", "") + "keep lathe-7 in crane"))
