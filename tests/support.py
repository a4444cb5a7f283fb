"""Helpers that every area's tests share."""

import contextlib
import io
import json
import os
import subprocess
import sys
import tempfile
import textwrap
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
"""Real shops and data. Tests that read them carry `@pytest.mark.shared`."""
EXAMPLES = ROOT / "examples"
PROGRAM = [sys.executable, "-m", "fractaldsl"]


class Run(NamedTuple):
    status: int
    stdout: str
    stderr: str


def write_shop(folder, text, name="works.shop"):
    path = Path(folder) / name
    path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
    return path


def shop_from(text, folder=None):
    """The Shop that this text declares. Give a folder if the text names other files."""
    from fractaldsl.language.load import load_shop

    with contextlib.nullcontext(folder) if folder else tempfile.TemporaryDirectory() as place:
        return load_shop(write_shop(place, text))


def run_cli(*arguments, cwd=None):
    """Run the program in this process."""
    from fractaldsl.cli import main

    stdout, stderr = io.StringIO(), io.StringIO()
    with contextlib.chdir(cwd or "."), contextlib.redirect_stdout(stdout), contextlib.redirect_stderr(stderr):
        status = main([str(argument) for argument in arguments])
    return Run(status, stdout.getvalue(), _as_if_compiled(stderr.getvalue()))


def run_process(*arguments, cwd=None, env=None, **options):
    """Run the program in a process of its own, with `env` added to the environment. This is slow."""
    done = subprocess.run(
        [*PROGRAM, *map(str, arguments)],
        cwd=cwd,
        env={**os.environ, "PYTHONPATH": str(ROOT), **(env or {})},
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        timeout=600,
        **options,
    )
    return Run(done.returncode, done.stdout, _as_if_compiled(done.stderr))


def _as_if_compiled(stderr):
    """Which test has to wait for the compiler depends on those that ran before it."""
    from fractaldsl.cli.running import COMPILING

    return stderr.replace(f"{COMPILING}\n", "")


def plan_json(plan):
    """plan.json as another program reads it."""
    from fractaldsl.export.plan_json import json_bytes, plan_document

    return json.loads(json_bytes(plan_document(plan)))
