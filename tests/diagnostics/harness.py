"""One case for each diagnostic code, and the docs page that is made from them.

`cases/E123.shop` starts with `# <what the code means>`. It is run as `fractaldsl check E123.shop` in an empty folder,
unless its second line is `# run: <arguments>`. `cases/E123.py`, if there is one, has `prepare(folder)`, which may be a
generator that yields once: what follows the `yield` is run afterwards. `cases/E123.txt` is what the run prints on
standard error. `pytest tests/diagnostics --update-snapshots` writes those files and docs/diagnostics.md.
"""

import contextlib
import inspect
import re
import runpy
import shlex
import shutil
from pathlib import Path

from tests.support import ROOT, run_cli

CASES = Path(__file__).with_name("cases")
PAGE = ROOT / "docs" / "diagnostics.md"

_TOPICS = {
    0: "Files and limits",
    100: "Syntax",
    200: "Names, values and meaning",
    300: "Tables",
    400: "Drawings",
    500: "Capacity, cells, targets and routing",
    600: "The floor",
    700: "Given layouts",
    800: "Outputs, commands and studies",
    900: "Faults of the tool",
}
_INTRODUCTION = """\
# Diagnostics

Every error and warning has a code. An error (`E`) stops the command; a warning (`W`) does not. A message gives the
place as `path:line:column` (in a table the line is the row), the source line, and after `help:` what to do:

```text
{example}
```

Below, each code has its meaning and one example, without the place and the source line. `fractaldsl check --json`
gives the same findings to tools. `coca` and `cocv` are the [cell targets](language.md#cells).

This page is made from the cases in `tests/diagnostics/cases` by `pytest tests/diagnostics --update-snapshots`.
"""


def case_codes():
    return sorted((path.stem for path in CASES.glob("*.shop")), key=lambda code: (code[1:], code))


def source_codes():
    texts = (path.read_text(encoding="utf-8") for path in (ROOT / "fractaldsl").rglob("*.py"))
    return {code for text in texts for code in re.findall(r"""["']([EW][0-9]{3})["']""", text)}


def _first_lines(code):
    return [*(CASES / f"{code}.shop").read_bytes().decode("utf-8", errors="replace").splitlines(), ""][:2]


def meaning(code):
    first = _first_lines(code)[0]
    assert first.startswith("# "), f"{code}.shop must start with a comment that says what the code means"
    return first.removeprefix("# ")


def run_case(code, folder):
    """The exit status, and standard error without the folder's name."""
    shutil.copy(CASES / f"{code}.shop", folder)
    second = _first_lines(code)[1]
    arguments = shlex.split(second.removeprefix("# run:")) if second.startswith("# run:") else ["check", f"{code}.shop"]
    script = CASES / f"{code}.py"
    prepare = runpy.run_path(str(script))["prepare"] if script.exists() else lambda folder: None
    with contextlib.ExitStack() as stack:
        stack.enter_context(contextlib.chdir(folder))
        if inspect.isgeneratorfunction(prepare):
            stack.enter_context(contextlib.contextmanager(prepare)(folder))
        else:
            prepare(folder)
        run = run_cli(*arguments, cwd=folder)
    return run.status, run.stderr.replace(f"{folder}/", "").replace(str(folder), ".")


def example(code):
    """The first message with this code in its snapshot."""
    snapshot = (CASES / f"{code}.txt").read_text(encoding="utf-8")
    messages = re.split(r"^(?=\S.*: (?:error|warning)\[[EW][0-9]{3}\])", snapshot, flags=re.MULTILINE)
    return next(message for message in messages if f"[{code}]" in message.partition("\n")[0]).strip().split("\n\n")[0]


def without_source(message):
    """Whoever looks a code up has their own place and source line before them."""
    first, *rest = message.splitlines()
    kept = [line.strip() for line in rest if line.lstrip().startswith("help:")]
    return "\n".join([first.partition("]: ")[2], *kept])


def page():
    parts = [_INTRODUCTION.format(example=example("E001"))]
    for start, topic in _TOPICS.items():
        codes = [code for code in case_codes() if start <= int(code[1:]) < start + 100]
        parts += [f"## {topic}\n"] if codes else []
        parts += [f"### {code}\n\n{meaning(code)}\n\n```text\n{without_source(example(code))}\n```\n" for code in codes]
    return "\n".join(parts)
