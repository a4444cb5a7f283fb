"""Each code has a case, each case a snapshot, and the docs list exactly these."""

import pytest

from tests.diagnostics.harness import CASES, PAGE, case_codes, meaning, page, run_case, source_codes


@pytest.mark.parametrize("code", case_codes())
def test_message(code, tmp_path, update_snapshots):
    status, printed = run_case(code, tmp_path)

    assert f"[{code}]" in printed, printed
    assert meaning(code)
    if code.startswith("E"):
        assert status == 3 if code.startswith("E9") else status in (1, 2)
    else:
        assert status == 0, printed
    snapshot = CASES / f"{code}.txt"
    if update_snapshots:
        snapshot.write_text(printed, encoding="utf-8", newline="\n")
    assert printed == snapshot.read_text(encoding="utf-8")


def test_every_code_in_the_source_has_a_case():
    assert sorted(source_codes() - set(case_codes())) == []


def test_every_case_has_a_code_in_the_source():
    assert sorted(set(case_codes()) - source_codes()) == []


def test_the_docs_page_lists_every_code(update_snapshots):
    if update_snapshots:
        PAGE.write_text(page(), encoding="utf-8", newline="\n")
    assert PAGE.read_text(encoding="utf-8") == page(), "run `pytest tests/diagnostics --update-snapshots`"
