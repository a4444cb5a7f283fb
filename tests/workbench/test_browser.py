"""The workbench in headless Chromium, by mouse, by touch and by keyboard alone."""

import contextlib

import pytest

from fractaldsl.model.spelling import in_quotes
from tests.report.browser import browser as browser
from tests.report.browser import centre, touch
from tests.workbench.benches import CELLS, CELLS_LAYOUT, GRID, GRID_LAYOUT, HALL, HALL_LAYOUT, served, write
from tests.workbench.test_phases import LATER, NOW, PHASES


@pytest.fixture
def bench(browser, tmp_path):
    """Opens a shop, and fails the test if the page logs an error or asks another server for anything."""
    trouble = []
    with contextlib.ExitStack() as stack:

        def bench(shop, layout, **device):
            tab = stack.enter_context(served(write(tmp_path, shop, layout)))
            page = stack.enter_context(contextlib.closing(browser.new_page(**device)))
            page.on("pageerror", lambda error: trouble.append(error))
            page.on("console", lambda message: trouble.append(message.text))
            page.on("request", lambda ask: ask.url.startswith((tab.address, "data:")) or trouble.append(ask.url))
            page.goto(tab.address)
            page.wait_for_selector(".machine")
            return page

        yield bench
    assert not trouble


def machine(page, name):
    return centre(page, f'.machine[data-id="{name}"] .body')


def shows(page, travel):
    page.wait_for_selector(f"#figures:not(.stale) #figure-travel .value:text-is('{travel}')")


def test_with_a_mouse_in_a_hall(bench, tmp_path):
    page = bench(HALL, HALL_LAYOUT)
    (x, y), (far, _) = machine(page, "saw-1"), machine(page, "lathe-1")
    metre = (far - x) / 16

    def drag(name, east, south):
        x, y = machine(page, name)
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x + east * metre, y + south * metre, steps=3)
        assert page.get_attribute("#figures", "aria-busy") == "true"
        page.mouse.up()

    drag("lathe-1", -10, 4.4)  # to the other side of the aisle, where it turns to face it
    shows(page, "1,300 m")
    assert [page.input_value("#x"), page.input_value("#y")] == ["10", "3.5"]
    drag("saw-1", 22, 0.3)
    page.wait_for_selector('.machine.broken[data-id="saw-1"]')
    assert "stands on keep-out office" in page.inner_text("#faults")
    page.click("#undo")
    shows(page, "1,300 m")
    page.reload()
    shows(page, "1,300 m")
    assert machine(page, "saw-1") == pytest.approx((x, y), abs=2)
    page.click("#save")
    page.wait_for_selector("text=Saved in works.layout.shop")
    assert "lathe-1 at (10 m, 3.5 m) facing north" in (tmp_path / "works.layout.shop").read_text()
    (tmp_path / "works.shop").write_text(HALL.replace("-> lathe", "-> lath"))
    assert page.inner_text(".errors mark") == "lath"


def test_with_a_finger_on_a_phone(bench):
    page = bench(GRID, GRID_LAYOUT, has_touch=True, is_mobile=True, viewport={"width": 380, "height": 760})
    touch(page, [machine(page, "lathe-1")], [machine(page, "mill-1")])
    shows(page, "600 m")
    page.tap("#pin")
    page.wait_for_selector("#pins:visible")
    assert page.input_value("#pin-lines") == "pin lathe-1 at (3 m, 1 m) facing south\n"
    page.tap("#search")
    shows(page, "400 m")
    assert page.evaluate("document.documentElement.scrollWidth") <= 380


def test_with_the_keyboard_alone(bench, tmp_path):
    page = bench(GRID, GRID_LAYOUT)

    def tab_to(selector):
        for _ in range(40):
            page.keyboard.press("Tab")
            if page.evaluate("(selector) => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"Tab does not reach {selector}")

    tab_to("#pick-machine")
    page.keyboard.press("l")
    tab_to("#plan")
    for key in ("ArrowLeft", "ArrowUp", "r"):
        page.keyboard.press(key)
    shows(page, "1,000 m")
    page.keyboard.press("b")
    page.wait_for_selector("#places button")
    assert page.locator(".offered").count() == 4
    tab_to("#places button")
    page.keyboard.press("Enter")
    shows(page, "600 m")
    page.keyboard.press("Control+z")
    page.keyboard.press("Control+s")
    page.wait_for_selector("text=Saved in works.layout.shop")
    assert "lathe-1 at (5 m, 3 m) facing west" in (tmp_path / "works.layout.shop").read_text()


def test_names_stay_text(bench):
    name = "<img src=x></script>&amp;"
    shop = GRID.replace("saw", in_quotes(name)).replace("shaft", in_quotes(name + "p")).replace("Line", name)
    page = bench(shop, GRID_LAYOUT.replace("saw-1   at (1, 1)", in_quotes(name + "-1") + " at (3, 1)"))
    page.select_option("#pick-machine", f"{name}-1")
    page.wait_for_selector("#picked .line")
    assert page.inner_text("#title") == name
    assert name in page.inner_text("#faults")
    assert (page.locator("img").count(), page.locator("script").count()) == (0, 1)


CUT_OFF = """() => [...document.querySelectorAll("#score *")].filter((each) => {
    const range = document.createRange();
    range.selectNodeContents(each);
    const [text, box] = [range, each].map((part) => part.getBoundingClientRect());
    return text.right > Math.min(box.right, innerWidth) + 1 || text.bottom > box.bottom + 2;
}).map((each) => each.textContent)"""


def test_a_change_of_cell_and_a_purchase_can_be_read_at_every_width(bench):
    page = bench(CELLS.replace("cost 60", "cost 60000").replace("cost 9000; ", ""), CELLS_LAYOUT)
    page.select_option("#pick-machine", "lathe-1")
    page.fill("#x", "7")
    page.fill("#y", "3")
    page.press("#y", "Enter")
    assert "lathe-1 changed from cell C1 to C2" in page.inner_text(".change-of-cell")
    page.check("#buy")
    page.fill("#moves", "0")
    page.click("#search")
    page.wait_for_selector("#message:has-text('Undo takes it back')")
    assert page.inner_text(".caution") == "To be bought: lathe-3 (no cost is given)."
    for width in (1280, 1024, 360):
        page.set_viewport_size({"width": width, "height": 720})
        assert page.evaluate(CUT_OFF) == []
    page.click("#undo")
    page.click("#put-back")
    page.wait_for_selector("text=Saved in works.layout.shop")


def test_the_phase_is_chosen_from_a_list(bench, tmp_path):
    (tmp_path / "works.layout.later.shop").write_text(LATER)
    page = bench(PHASES, NOW)
    page.select_option("#phase", "later")
    shows(page, "240 m")
    page.select_option("#pick-product", "plate")
    page.wait_for_selector("#picked button.path:text-is('laser-1 → mill-1')")
    assert page.inner_text("#saved") == "Saved in works.layout.later.shop"
