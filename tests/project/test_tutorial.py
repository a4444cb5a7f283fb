"""The tutorial's commands run, and lead from what `init` writes to the example's shop."""

import re
import shutil
from pathlib import Path

from tests.support import EXAMPLES, ROOT, run_cli

PAGE = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(f"```{language}\n(.*?)```", PAGE, re.DOTALL)


def lines_of(text):
    return {line.partition("#")[0].strip() for line in text.splitlines()} - {""}


def test_the_shop_is_what_init_writes_and_the_page_adds(tmp_path):
    folder = shutil.copytree(EXAMPLES / "winches", tmp_path / "winches")
    run_cli("init", *sorted(folder.glob("erp/*.csv")), "hall.dxf", cwd=folder)
    started, finished = (lines_of((folder / name).read_text("utf-8")) for name in ("works.shop", "winches.shop"))
    quoted = lines_of("".join(blocks("shop-part")))
    assert quoted <= finished
    assert {line for line in finished - started - quoted if f"`{line}`" not in PAGE} == set()


def test_every_command_runs_and_says_what_the_page_quotes(tmp_path, monkeypatch):
    """The searches are cut short, so of a build only the words of the first line are compared."""
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for call in "".join(blocks("console")).split("$ ")[1:]:
        (program, *words), quoted = call.splitlines()[0].split(), call.splitlines()[1:]
        if program == "cd":
            monkeypatch.chdir(*words)
        elif program == "cp":
            (shutil.copytree if "-r" in words else shutil.copy)(*words[-2:])
        else:
            words = [each for word in words for each in (sorted(Path().glob(word)) if "*" in word else [word])]
            searches = words[0] == "build" and "--check" not in words
            run = run_cli(
                *words, *["--time-limit", "1", "--jobs", "1", "--only", "shop,json"] * searches, cwd=Path.cwd()
            )
            assert run.status == int("error[" in call), run.stderr
            said = run.stdout + run.stderr
            if words[0] == "build":
                said, quoted = without_figures(said), [without_figures(line) for line in quoted[:1]]
            assert [line for line in quoted if line not in said] == []


def without_figures(text):
    return re.sub(r"\d[\d,.]*\d|\d", "0", text)
