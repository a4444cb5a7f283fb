"""The report in headless Chromium."""

from dataclasses import replace

import pytest

from fractaldsl.export.render import plan_svg
from fractaldsl.export.report.blocks import (
    Alert,
    Bar,
    BarPlot,
    HeatMap,
    KeyFigure,
    LinePlot,
    Link,
    Section,
    Series,
    Table,
)
from fractaldsl.export.report.page import study_report
from fractaldsl.export.report.plan_page import plan_report
from fractaldsl.model.plan import Lift, MoveStep
from fractaldsl.model.pricing import account_of
from tests.report.browser import browser as browser
from tests.report.browser import centre, touch
from tests.report.plans import moved, two_cells, with_bill

NAMES = {"saw": "=1+1", "mill": "[red]", "part": '</script><script>document.title="x"</script><img src=x>&amp;'}


@pytest.fixture
def show(browser, tmp_path):
    """Opens a page, and fails the test if it logs an error or asks for anything."""
    page, trouble, path = browser.new_page(has_touch=True), [], tmp_path / "report.html"
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("console", lambda message: trouble.append(message.text))
    page.on("request", lambda ask: ask.url == path.as_uri() or ask.url.startswith("data:") or trouble.append(ask.url))

    def show(html):
        path.write_text(html, encoding="utf-8")
        page.goto(path.as_uri())
        return page

    yield show
    page.close()
    assert not trouble


def report(plan):
    return plan_report(plan, "")


def test_a_product_shows_its_paths_between_its_machines(show):
    page = show(report(two_cells()))
    page.select_option("#pick-product", label="shaft")
    assert "saw-2 → mill-1\n40" in page.inner_text("#picked")
    assert page.locator(".machine.visited").count() == 3
    saw, mill = (centre(page, f'.machine[data-id="{name}"]')[0] for name in ("saw-1", "mill-1"))
    assert saw < centre(page, ".way >> nth=0")[0] < centre(page, ".way .head >> nth=0")[0] < mill
    assert sorted(page.locator(".stop").all_text_contents()) == ["1", "1", "2"]
    page.click("button.path >> nth=1")
    assert page.locator(".way").count() == 1
    page.keyboard.press("Escape")
    assert page.locator(".ways path").count() == 0


def test_a_click_on_a_machine_shows_its_load(show):
    page = show(report(two_cells()))
    page.locator('.machine[data-id="mill-1"]').click()
    shown = page.inner_text("#picked")
    assert "50 of 80 h" in shown
    assert "shaft\n50 h" in shown
    assert "saw-1\n60" in shown


def test_zoom_and_pan(show):
    page = show(report(two_cells()))
    mill = page.locator('.machine[data-id="mill-1"]')
    page.locator("#plan").scroll_into_view_if_needed()
    whole = mill.bounding_box()
    page.click("#zoom-in")
    assert mill.bounding_box()["width"] == pytest.approx(1.6 * whole["width"], rel=0.02)
    x, y = centre(page, '.machine[data-id="mill-1"]')
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 50, y, steps=3)
    page.mouse.up()
    assert centre(page, '.machine[data-id="mill-1"]') == pytest.approx((x + 50, y), abs=1)
    assert page.locator(".chosen").count() == 0
    page.click("#zoom-fit")
    assert mill.bounding_box() == pytest.approx(whole, abs=1)


def test_names_stay_text_in_a_plan(show):
    page = show(plan_report(plan := moved(two_cells(**NAMES)), plan_svg(plan)))
    page.select_option("#pick-product", index=1)
    assert page.inner_text("#picked h3") == NAMES["part"]
    assert "=1+1-1 → [red]-1" in page.inner_text("#picked")
    assert page.title() == f"{NAMES['part']} works: Layout plan"
    assert (page.locator("script").count(), page.locator("img").count()) == (2, 0)


def test_names_stay_text_in_a_study(show):
    name = NAMES["part"]
    blocks = [
        name,
        Table([name, name], [[name, Alert(name)]], name, name),
        LinePlot(name, name, name, [Series(name, [(0, 1)], [name])] * 2, name),
        BarPlot(name, name, [Bar(name, 1, name)], name),
        HeatMap(name, name, name, [name], [name], [[1]], name),
    ]
    page = show(study_report(name, name, name, [Section(name, blocks)], [KeyFigure(name, name, name)], name))
    assert page.locator("script, img").count() == 0
    assert page.inner_text("h1") == name


def test_print_hides_the_tools_and_fits_the_paper(show):
    page = show(report(moved(two_cells(saw="Turning and milling centre", part="Cable head, long"))))
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 1000})  # A4 less its margins
    assert not page.is_visible(".tools")
    assert page.evaluate("document.documentElement.scrollWidth") <= 688


def test_the_plan_is_zoomed_and_panned_by_keyboard_and_by_fingers(show):
    page, mill = show(report(two_cells())), '.machine[data-id="mill-1"]'
    page.focus("#plan")
    whole = page.locator(mill).bounding_box()["width"]
    page.keyboard.press("+")
    x, _ = centre(page, mill)
    page.keyboard.press("ArrowRight")
    assert centre(page, mill)[0] < x - 20
    page.keyboard.press("0")
    x, y = centre(page, "#plan")
    touch(page, [(x - 40, y), (x + 40, y)], [(x - 80, y), (x + 80, y)])
    assert page.locator(mill).bounding_box()["width"] == pytest.approx(2 * whole, rel=0.1)


def test_back_keeps_the_pick_in_step_with_the_address(show):
    page = show(report(moved(two_cells())))
    page.select_option("#pick-product", "shaft")
    page.click("td a.pick:text-is('mill-1') >> nth=0")
    page.wait_for_selector("#picked h3:text-is('mill-1')")
    assert page.is_visible(".move .was")
    assert "old place" in page.inner_text(".key")
    page.go_back()
    assert page.url.endswith("#product=shaft")
    assert [page.input_value("#pick-product"), page.input_value("#pick-machine")] == ["shaft", ""]
    assert page.inner_text("#picked h3") == "shaft"
    page.go_back()
    assert page.locator("#picked h3").count() == 0


def test_the_rest_of_a_list_opens(show):
    plan = two_cells()
    page = show(report(replace(plan, products=(replace(plan.products[0], paths=plan.products[0].paths * 5),))))
    page.select_option("#pick-product", "shaft")
    page.press("text=and 2 more", "Enter")
    assert page.locator("button.path").count() == 10


def test_on_a_phone_no_column_is_out_of_sight(show):
    page = show(report(moved(two_cells())))
    page.set_viewport_size({"width": 360, "height": 740})
    edges = page.evaluate("[...document.querySelectorAll('.table td')].map((td) => td.getBoundingClientRect().right)")
    assert len(edges) > 50
    assert max(edges) <= 360 == page.evaluate("document.documentElement.scrollWidth")


def test_a_bill_unfolds_on_demand_and_its_flows_converge(show):
    page = show(report(with_bill(two_cells(), levels=40)))
    page.select_option("#pick-product", "shaft")
    assert page.locator(".way.feeds").count() == 2
    assert page.locator("#picked .branch").count() == 2
    page.locator("#picked summary").first.press("Enter")
    page.wait_for_selector("#picked .branch .branch")
    assert page.locator("#picked .branch").count() == 4


def test_the_steps_of_a_relayout_are_gone_through_on_the_plan(show):
    plan, mill = moved(two_cells()), '.machine[data-id="mill-1"] .body'
    (move,), bought = plan.baseline.moves, plan.as_layout().places[3]
    steps = tuple(
        MoveStep((Lift(to),), score, 100, account_of(replace(plan, score=score)))
        for to, score in ((move.after, 340), (bought, 280))
    )
    page = show(report(replace(plan, baseline=replace(plan.baseline, added=("mill-2",), steps=steps))))
    page.focus("#step")
    new, old = centre(page, mill)[0], centre(page, '.machine[data-id="mill-2"] .body')[0]
    page.keyboard.press("Home")
    assert (centre(page, mill)[0], page.locator(".machine").count()) == (pytest.approx(old, abs=1), 3)
    page.keyboard.press("ArrowRight")
    assert (centre(page, mill)[0], page.locator(".machine").count()) == (pytest.approx(new, abs=1), 3)
    assert "Saving per week\n60\nSpent so far\n500\nPayback so far\n8.33 weeks" in page.inner_text("#picked")
    page.tap("#step-on")
    assert page.locator(".machine.added").count() == 1
    page.select_option("#pick-product", "shaft")
    assert page.inner_text(".steps output") == "The whole plan"


PHONE = {"width": 360, "height": 740}


def with_many_paths(plan):
    (shaft,) = plan.products
    return replace(plan, products=(replace(shaft, paths=shaft.paths * 30),))


@pytest.mark.parametrize("screen", [{"width": 1280, "height": 720}, PHONE])
def test_back_returns_to_the_readers_place(show, screen):
    page = show(report(two_cells()))
    page.set_viewport_size(screen)
    link = page.locator("td a.pick:text-is('shaft')")
    link.scroll_into_view_if_needed()
    place = link.bounding_box()["y"]
    link.click()
    assert 0 < centre(page, "#plan")[1] < screen["height"]
    page.go_back()
    page.wait_for_function("scrollY > 800")
    assert link.bounding_box()["y"] == pytest.approx(place, abs=2)


def test_the_side_panel_shows_the_beginning_of_each_pick(show):
    plan = with_many_paths(two_cells())
    page = show(report(replace(plan, products=(*plan.products, replace(plan.products[0], name="twin")))))
    page.select_option("#pick-product", "shaft")
    assert page.eval_on_selector("#picked", "(panel) => { panel.scrollTop = 60; return panel.scrollTop }") == 60
    page.select_option("#pick-product", "twin")
    assert page.eval_on_selector("#picked", "(panel) => panel.scrollTop") == 0


def test_on_a_phone_a_tapped_path_is_shown_and_charts_can_be_read(show):
    page = show(report(with_many_paths(two_cells())))
    page.set_viewport_size(PHONE)
    page.select_option("#pick-product", "shaft")
    page.tap("button.more")
    page.tap("button.path >> nth=-1")
    box = page.locator("#plan").bounding_box()
    assert -1 <= box["y"] <= PHONE["height"] - box["height"] + 1
    labels = page.eval_on_selector_all(".plot text:not(.spare)", "(all) => all.map((e) => e.getBoundingClientRect())")
    assert min(label["height"] for label in labels) >= 12
    assert all(0 <= label["left"] < label["right"] <= PHONE["width"] for label in labels)


def test_a_link_with_the_focus_is_not_under_the_heading_of_its_table(show):
    rows = [[Link(f"row {number}", "other.html"), number] for number in range(60)]
    page = show(study_report("", "", "", [Section("", [Table(["Name", "Number"], rows)])]))
    page.focus("td a >> nth=-1")
    for _ in range(40):
        page.keyboard.press("Shift+Tab")
        assert page.evaluate("""() => {
            const { x, y } = document.activeElement.getBoundingClientRect();
            return document.elementFromPoint(x + 3, y + 3) === document.activeElement;
        }""")
