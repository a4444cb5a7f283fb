"""The page on moves that pay shows what the example holds and gives."""

import re

from tests.support import EXAMPLES, ROOT, run_cli

FOLDER = EXAMPLES / "brownfield"
PAGE = (ROOT / "docs" / "brownfield.md").read_text(encoding="utf-8")


def test_the_page_quotes_the_example():
    lines = set((FOLDER / "pumps.shop").read_text(encoding="utf-8").splitlines())
    quoted = {line for part in re.findall("```shop-part\n(.*?)```", PAGE, re.DOTALL) for line in part.splitlines()}
    assert len(quoted) > 5
    assert quoted <= lines


def test_the_page_gives_todays_score(tmp_path):
    run = run_cli("score", FOLDER / "pumps.shop", "--layout", "today", "--only", "json", cwd=tmp_path)
    assert (run.status, run.stderr) == (0, "")
    assert re.search(r"Score [\d,]+ m per month", run.stdout)[0] in PAGE
