"""The README and the docs say what the product does: their shops load, their code runs, their flags exist."""

import re
import shlex
import shutil
import textwrap
from urllib.parse import unquote

import pytest
import typer.main

from fractaldsl.cli.app import COMMANDS, application
from fractaldsl.language.formatter import format_source
from tests.support import EXAMPLES, ROOT, run_cli

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md")), *sorted(EXAMPLES.rglob("*.md"))]
FENCE = re.compile(r"^( *)```([\w-]*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def read(page):
    return page.read_text(encoding="utf-8")


def blocks(language):
    return [
        pytest.param(textwrap.dedent(found[3]), id=f"{page.name}:{read(page).count(chr(10), 0, found.start()) + 1}")
        for page in PAGES
        for found in FENCE.finditer(read(page))
        if found[2] == language
    ]


@pytest.fixture(scope="module")
def flags():
    commands = typer.main.get_command(application(*COMMANDS)).commands
    return {
        name: {flag for parameter in command.params for flag in parameter.opts if flag[0] == "-"} | {"--help"}
        for name, command in commands.items()
    }


@pytest.mark.parametrize("text", blocks("shop"))
def test_a_whole_shop_passes_check(text, tmp_path):
    """It may name the files of the examples."""
    for folder in (EXAMPLES, *(path for path in EXAMPLES.iterdir() if path.is_dir())):
        shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    (tmp_path / "from-the-docs.shop").write_text(text, encoding="utf-8")
    run = run_cli("check", "from-the-docs.shop", cwd=tmp_path)
    assert (run.status, run.stderr) == (0, "")


@pytest.mark.parametrize("text", blocks("shop-part"))
def test_a_part_of_a_shop_parses(text):
    assert format_source(text, "part.shop").strip()


@pytest.mark.parametrize("code", blocks("python"))
def test_python_runs(code, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    exec(code, {"__name__": "__main__"})


@each_page
def test_command_lines_use_real_commands_and_flags(page, flags):
    text = read(page)
    lines = [line for found in FENCE.finditer(text) for line in found[3].replace("\\\n", " ").splitlines()]
    lines += re.findall(r"`([^`\n]+)`", FENCE.sub("", text))
    for line in lines:
        for call in re.findall(r"(?:^|[$/:&-] ?|-m )\s*fractaldsl +([a-z-][^|&;>#`)]*)", line):
            command, *words = shlex.split(call, posix=False)
            assert command in (*COMMANDS, "--help", "--version"), line
            used = {word.partition("=")[0] for word in words if re.match(r"--?[a-z]", word)}
            assert used <= flags.get(command, set()), line


def test_every_flag_is_documented(flags):
    text = "\n".join(read(ROOT / "docs" / name) for name in ("commands.md", "studies.md", "robustness.md"))
    long_flags = {flag for of_command in flags.values() for flag in of_command if flag.startswith("--")}
    assert long_flags - set(re.findall(r"--[a-z-]+", text)) == {"--stdio"}


@each_page
def test_links_resolve(page):
    prose = re.sub(r"`[^`\n]*`", "code", FENCE.sub("", read(page)))
    for link in re.findall(r"\]\(([^)\s]+)\)", prose) + re.findall(r'src="([^"]+)"', prose):
        if "://" in link:
            continue
        name, _, anchor = unquote(link).partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)$", FENCE.sub("", read(target)), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings], link


def test_the_readme_leads_to_every_page():
    readme = read(ROOT / "README.md")
    assert [page.name for page in (ROOT / "docs").glob("*.md") if f"docs/{page.name}" not in readme] == []


def test_ci_runs_the_readmes_test_command():
    [command] = re.findall(r"python -m pytest.*", read(ROOT / ".ci" / "run"))
    assert command in read(ROOT / "README.md")


def test_the_readme_shows_the_example_that_it_builds():
    shops = [found[3] for found in FENCE.finditer(read(ROOT / "README.md")) if found[2] == "shop"]
    assert shops == [read(EXAMPLES / "hall.shop")]
