"""What a report says."""

import html
import math
import re
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fractaldsl.export.report.blocks import Bar, BarPlot, HeatMap, LinePlot, Section, Series, Table
from fractaldsl.export.report.charts import round_ticks
from fractaldsl.export.report.page import study_report
from fractaldsl.export.report.plan_page import plan_report
from fractaldsl.export.report.scene import _stretches
from fractaldsl.model.diagnostic import Diagnostic
from fractaldsl.model.outlook import Outlook, ProductOutlook, QueueOutlook
from fractaldsl.model.plan import Lift, MoveStep, Objective, Path, PhasePlan, RuleMargin, Traffic, VehicleUse
from tests.export.plans import grid_plan
from tests.report.plans import moved, two_cells, with_bill


def rows_of(page):
    def text(cell):
        return html.unescape(re.sub("<.*?>", "", cell))

    return [
        [text(cell) for cell in re.findall("<t[dh].*?>(.*?)</t[dh]>", row)] for row in re.findall("<tr.*?</tr>", page)
    ]


def test_the_figures_are_those_worked_out_by_hand():
    page = plan_report(moved(two_cells()), "")
    assert (
        "With 4 machines in 2 cells, the work travels 280 m per week, 30% less than in the layout “today”. "
        "1 machine moves, which pays back in 4.17 weeks."
    ) in page
    rows = rows_of(page)
    assert ["Handling cost", "400", "280", "−120"] in rows
    assert ["mill-1", "(5, 1) facing north", "(3, 1) facing south", "2", "500"] in rows
    assert ["saw-2", "", "", "40"] in rows
    assert ["saw-2", "mill-1", "40", "4", "160"] in rows
    assert ["mill", "–", "2", "50", "160", "31%", "mill-1", "62%"] in rows
    assert ["2", "2", "280", "280"] in rows


@pytest.mark.parametrize(
    "coca, cocv, reading, verdict",
    [
        (0.6, 1, "minimum", "met"),
        (0.7, 1, "minimum", "missed"),  # only 60 units stay in a cell
        (0.5, 0.9, "minimum", "missed"),  # C2 makes none
        (0.6, 1, "band", "met"),
        (0.5, 1, "band", "missed"),  # C1 may make 50
    ],
)
def test_targets_are_checked_not_assumed(coca, cocv, reading, verdict):
    plan = two_cells()
    shop = replace(plan.shop, cells=replace(plan.shop.cells, targets=reading))
    plan = replace(plan, shop=shop, products=(replace(plan.products[0], coca=coca, cocv=cocv),))
    (row,) = (row for row in rows_of(plan_report(plan, "")) if row[0] == "shaft")
    assert row[-2:] == ["0 to 60", verdict]


def test_a_plan_without_work_has_a_report():
    assert "travels 0 m" in plan_report(replace(two_cells(), products=(), score=0, routing_bound=0), "")


def test_a_thousand_machines_give_a_small_page_that_loses_no_trip():
    plan = grid_plan(40, 25, [f"type {number}" for number in range(50)], products=1000)
    page = plan_report(plan, "")
    chart = page[page.index('class="heat') :].split("</table>")[0]
    rows = rows_of(chart)[1:]
    assert len(rows) == 24
    assert sum(float(cell.replace(",", "") or 0) for row in rows for cell in row[1:]) == plan.trips
    assert len(page) < 1_000_000


def test_a_study_page_takes_gaps_and_empty_plots():
    blocks = [
        LinePlot("gap", "x", "y", [Series("a", [(0, 1), (1, 2), (2, None), (3, math.inf), (4, 2)]), Series("b", [])]),
        LinePlot("empty", "x", "y", []),
        BarPlot("bars", "h", [Bar("a", None), Bar("b", -1), Bar("c", 2, error=math.nan)]),
        HeatMap("heat", "r", "c", ["r"], ["a", "b"], [[None, 0]]),
        Table(["a"], []),
    ]
    page = study_report("Works", "Study", "Yes.", [Section("All", blocks)])
    assert not re.search(r"\b(nan|inf)\b", page)
    assert re.search(r'<path d="M[^ML]*L[^ML]*M[^ML]*"', page)


@given(st.lists(st.floats(-1e12, 1e12).map(lambda value: round(value, 6)), min_size=1, max_size=4))
def test_an_axis_spans_its_values(values):
    ticks = round_ticks(values)
    slack = (ticks[1] - ticks[0]) * 1e-6
    assert len(ticks) <= 7
    assert ticks[0] - slack <= min(values) <= max(values) <= ticks[-1] + slack


def test_a_plain_shop_has_a_short_report():
    assert re.findall("<h2>(.*)</h2>", plan_report(two_cells(), "")) == [
        "Plan",
        "From-to chart",
        "Distance and intensity",
        "Utilisation",
        "Products and targets",
        "History of the search",
    ]


def test_waiting_vehicles_limits_stores_rules_and_money():
    plan = moved(two_cells())
    saw, store, mill, idle = plan.machines
    queues = QueueOutlook("saw-1", 0.5, 1, 2), QueueOutlook("mill-1", 2, 3, 4)
    plan = replace(
        plan,
        shop=replace(plan.shop, currency="EUR"),
        machines=(saw, replace(store, holds=10, available=800, load=200), replace(mill, limit=60), idle),
        outlook=Outlook(8, 6, (ProductOutlook("shaft", 8, 6, 6),), queues),
        vehicles=(VehicleUse("cart", 100, 280, 120, 5, 150, 1),),
        traffic=(Traffic("main", ((0, 0), (3, 4)), 70),),
        rules=(RuleMargin("keep saw 3 m from mill", False, -3),),
    )
    today = replace(plan, score=400, baseline=None)
    page = plan_report(replace(plan, baseline=replace(plan.baseline, plan=today)), "")
    assert "The longest is that for mill-1, with 75% of all waiting." in page
    assert "save 120 EUR per week (6,240 EUR a year)" in page
    rows = rows_of(page)
    assert ["mill-1", "75%", "2", "3", "4"] in rows
    assert ["shaft", "8", "75%", "6"] in rows
    assert ["cart", "1", "–", "5", "150", "100", "280", "120"] in rows
    assert ["main", "70", "(0, 0) to (3, 4)", "5"] in rows
    assert ["mill", "–", "2", "50", "160", "31%", "mill-1", "62%", "75%"] in rows
    assert ["saw-2", "25%", "10", "2.5"] in rows
    assert ["keep saw 3 m from mill", "broken", "−3"] in rows


def test_a_deep_and_shared_bill_is_unfolded_only_as_far_as_can_be_read():
    page = plan_report(with_bill(two_cells(), levels=1000), "")
    tree = rows_of(page[page.index("<h2>Assemblies") : page.index("<h2>History")])[1:]
    assert tree[0] == ["a0", "2", "step 2, mill", "100", ""]
    assert (tree[5][0], tree[5][-1]) == ("a5", "has 2 components")
    assert (tree[-1][0], tree[-1][-1]) == ("b1", "unfolded above")
    assert len(tree) == 22


def test_phases_lead_to_their_reports():
    plan = two_cells()
    page = plan_report(replace(plan, phases=(PhasePlan("now", 2, plan), PhasePlan("next: year", 3, plan))), "")
    assert "2 phases over 5 weeks. Handling and moves cost 1,400 in all." in page
    assert '<a href="phases/next-%20year/report.html">next: year</a>' in page


def test_the_order_of_the_moves_says_what_is_parked():
    plan = moved(two_cells())
    saw, _, mill, _ = plan.as_layout().places
    steps = (MoveStep((Lift(mill, parked=True), Lift(saw), Lift(mill)), 280, 100),)
    page = plan_report(replace(plan, baseline=replace(plan.baseline, steps=steps)), "")
    assert ["1", "mill-1 (parked), saw-1 and mill-1"] in [row[:2] for row in rows_of(page)]


def test_the_history_is_in_lengths_whatever_the_search_minimised():
    page = plan_report(replace(two_cells(), objective=Objective((("handling", 9000),), "EUR", 9000)), "")
    assert "After routing (m)" in page


def test_work_is_drawn_into_one_corner_of_a_machine_with_feed_and_out_of_the_other():
    plan = two_cells()
    fed = replace(plan.machines[2], at=(3, 1), size=(2, 2), facing=270, feed="left", access=(2, -1), access_out=(4, -1))
    plan = replace(plan, machines=(*plan.machines[:2], fed, *plan.machines[3:]))
    assert [line[1:] for line in _stretches(plan)] == [[2, 0, 2, -1]]  # it is the last step, so nothing leaves


def header_of(plan):
    return html.unescape(plan_report(plan, "").partition("<header>")[2].partition("</header>")[0])


def with_mill(plan, **changes):
    saw, other, mill, idle = plan.machines
    return replace(plan, machines=(saw, other, replace(mill, **changes), idle))


def test_a_queue_that_never_settles_is_named_at_the_top():
    top = header_of(with_mill(two_cells(), load=80))
    assert "<dt>Flow time</dt><dd>–</dd>" in top
    assert "There is no flow time on the planned paths. Queues at mill-1 never settle" in top


def test_the_warnings_of_the_shop_and_of_the_plan_stand_at_the_top_without_backticks():
    plan = two_cells()
    read, found = (Diagnostic("W1", f"`<{name}>` is odd", plan.shop.span, "Use `x`.") for name in ("read", "found"))
    plan = replace(plan, shop=replace(plan.shop, warnings=(read,)), warnings=(found,))
    assert "W1: <code><read></code> is odd. Use <code>x</code>." in header_of(plan)
    assert "<code>&lt;found&gt;</code>" in plan_report(plan, "")
    assert "`" not in header_of(plan)


@pytest.mark.parametrize(
    "load, note", [(60, "No machine is planned above"), (61, "Above the limit: mill-1."), (123, "Above the limit")]
)
def test_the_note_on_limits_is_true(load, note):
    assert note in plan_report(with_mill(two_cells(), load=load, limit=60), "")


def test_no_figure_has_an_exponent():
    queues = QueueOutlook("saw-1", 2e-5, 6.17e-5, 1), QueueOutlook("mill-1", 3.21e-5, 3, 4)
    page = plan_report(replace(two_cells(), outlook=Outlook(8, 6, (), queues)), "")
    assert ["mill-1", "100%", "0.0000321", "3", "4"] in rows_of(page)
    page += study_report("", "", "", [Section("", [LinePlot("", "", "", [Series("", [(0, 1e-6), (1, 3e-6)])])])])
    assert not re.search(r"\de-0\d", page)


@pytest.mark.parametrize(
    "made, shown", [(337.4999, ["337.5 to 337.5", "met"]), (337.48, ["337.48 to 337.48", "missed"])]
)
def test_a_target_reads_as_met_only_if_it_is(made, shown):
    plan = two_cells()
    paths = Path(made, ("saw-1", "mill-1"), (1,)), Path(made, ("saw-2", "mill-2"), (1,))
    plan = replace(plan, products=(replace(plan.products[0], demand=900, coca=0.75, cocv=0, paths=paths),))
    (row,) = (row for row in rows_of(plan_report(plan, "")) if row[0] == "shaft")
    assert row[-3].startswith("337.5 ")
    assert row[-2:] == shown
