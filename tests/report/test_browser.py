"""The report in headless Chromium."""

import shutil

import pytest

from fractaldsl.export.render import plan_svg
from fractaldsl.export.report import plan_report, study_report
from fractaldsl.export.report.blocks import Alert, Bar, BarPlot, HeatMap, KeyFigure, LinePlot, Section, Series, Table
from tests.report.plans import moved, two_cells

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
NAMES = {"saw": "=1+1", "mill": "[red]", "part": '</script><script>document.title="x"</script><img src=x>&amp;'}

playwright = pytest.importorskip("playwright.sync_api")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="needs chromium")


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a page, and fails the test if it logs an error or asks for anything."""
    page, trouble, path = browser.new_page(), [], tmp_path / "report.html"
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
    return plan_report(plan, plan_svg(plan))


def centre(page, selector):
    box = page.locator(selector).bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_a_product_shows_its_paths_between_its_machines(show):
    page = show(report(two_cells()))
    page.select_option("#pick-product", label="shaft")
    assert "saw-2 → mill-1\n40" in page.inner_text("#picked")
    assert page.locator(".machine.visited").count() == 3
    ends = [centre(page, f'.machine[data-id="{name}"]') for name in ("saw-1", "mill-1")]
    between = [(a + b) / 2 for a, b in zip(*ends, strict=True)]
    assert centre(page, ".ways path >> nth=0") == pytest.approx(between, abs=2)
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
    page = show(report(moved(two_cells(**NAMES))))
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
