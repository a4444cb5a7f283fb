"""What the reports of studies say."""

import html
import re

from tests.studies.small_shop import SHOP, study

LINE = """
shop "Line" { period week; hours 80 h }
machine saw { count 1 }
machine lathe { count 3 }
product pin { demand 9000; route saw 0.1 min -> lathe 1.2 min }
product roll { demand 10; route lathe 120 min }
cells { count none }
floor { grid 4 x 1 }
layout today { saw-1 at (0.5, 0.5); lathe-1 at (1.5, 0.5); lathe-2 at (2.5, 0.5); lathe-3 at (3.5, 0.5) }
"""


def text_of(path):
    return html.unescape(re.sub(r"<(style|script)\b.*?</\1>|<.*?>", "", path.read_text(encoding="utf-8"), flags=re.S))


def test_stress_says_that_a_product_stops_only_where_no_machine_is_left_for_it(tmp_path):
    """Two lathes have 160 h. The pins alone need 180, and give more units, so no roll is made."""
    _, found = study(tmp_path, "stress", "--layout", "today", "--cases", "machine", text=LINE)
    down = next(case for case in found["cases"] if case["name"] == "lathe-1")
    assert {"product": "roll", "demand": 10, "made": 0} in down["shortfalls"]
    said = text_of(tmp_path / "out" / "report.html")
    assert re.search(r"The worst is saw-1 down, with [\d.]+% of demand met and no pin made", said)
    assert "altogether" not in said


def test_a_sweep_names_the_machines_that_a_target_adds_and_its_plans_lead_back(tmp_path):
    """The load needs 1 saw, 2 of the second type and 2 of the third. Each cell needs a saw to make its half."""
    shop = SHOP.replace("demand 200", "demand 100") + "machine idle\nproduct p { demand 0; route idle }\n"
    printed, _ = study(tmp_path, "sweep", "--coca", "0,1", "--cocv", "0.5", "--only", "html", text=shop)
    assert "needs 6 machines at COCA 0, and 7 at COCA 1, which adds 1 saw." in " ".join(printed.split())
    assert "which adds 1 saw. Every point is scored with 7." in text_of(tmp_path / "out" / "report.html")
    page = tmp_path / "out" / "point-002" / "report.html"
    assert "Layout plan: COCA 1" in text_of(page)
    assert '<a href="../report.html">← The whole study</a>' in page.read_text(encoding="utf-8")


def test_a_warning_of_the_command_itself_is_in_the_report_too(tmp_path):
    shop = LINE.replace("count 1", "move_cost 1").replace("count 3", "move_cost 1")
    shop += "handling { speed 1 m/s; cost 1 }\nsolve { horizon 5; effort quick }"
    study(tmp_path, "build", "--only", "html,json", text=shop)
    assert "W758: horizon and budget have no effect here" in text_of(tmp_path / "out" / "report.html")
