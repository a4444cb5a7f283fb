"""Signals, limits and broken surroundings, which only a real process shows."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from functools import partial

import pytest

from fractaldsl.cli.running import COMPILING_EACH_TIME
from tests.cli.shops import poses
from tests.support import EXAMPLES, PROGRAM, ROOT, run_process

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's signals and resource limits")

PATIENCE = 300
"""Seconds after which a process counts as hung."""


class Running:
    """A process on a terminal of its own."""

    def __init__(self, command, cwd):
        self.screen, terminal = os.openpty()
        environment = {**os.environ, "PYTHONPATH": str(ROOT), "TERM": "xterm", "COLUMNS": "120"}
        hear_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a run in the background ignores it
        self.process = subprocess.Popen(
            command, cwd=cwd, env=environment, stdout=terminal, stderr=terminal, preexec_fn=hear_ctrl_c
        )
        os.close(terminal)
        self.shown, self.read_to = b"", 0
        threading.Thread(target=self._read, daemon=True).start()

    def _read(self):
        with contextlib.suppress(OSError):
            while chunk := os.read(self.screen, 65536):
                self.shown += chunk
        os.close(self.screen)

    def expect(self, text):
        deadline = time.monotonic() + PATIENCE
        while (found := self.shown.find(text.encode(), self.read_to)) < 0:
            assert self.process.poll() is None and time.monotonic() < deadline, self.shown[-2000:]
            time.sleep(0.02)
        self.read_to = found + 1

    def interrupt(self):
        self.process.send_signal(signal.SIGINT)

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.process.kill()
        self.process.wait()


def after(preparation):
    """The program, run once this Python code has."""
    return [sys.executable, "-c", f"import sys\n{preparation}\nfrom fractaldsl.cli import main\nsys.exit(main())"]


def run_after(preparation, *arguments, cwd, **options):
    options = {"stdout": subprocess.PIPE, "env": {**os.environ, "PYTHONPATH": str(ROOT)}} | options
    command = [*after(preparation), *arguments]
    return subprocess.run(command, cwd=cwd, stderr=subprocess.PIPE, text=True, timeout=PATIENCE, **options)


def test_ctrl_c_writes_the_best_plan_so_far_and_leaves_the_last_build_alone(desk):
    finished = desk.build()
    before = desk.files()
    with Running([*PROGRAM, "build", "works.shop", "--time-limit", "3600", "--only", "json"], desk.folder) as build:
        build.expect("best score")
        build.interrupt()
        assert build.process.wait(PATIENCE) == 130
    assert poses(desk.plan("interrupted")).keys() == poses(finished).keys()
    assert {path: content for path, content in desk.files().items() if "interrupted" not in path.parts} == before


def test_a_second_ctrl_c_quits_inside_compiled_code(desk):
    endless = "import hashlib, fractaldsl.api\n"
    endless += "fractaldsl.api.designed = lambda *_: hashlib.pbkdf2_hmac('sha512', b'', b'', 2**31 - 1, 6400)"
    with Running([*after(endless), "build", "works.shop"], desk.folder) as build:
        build.expect("starting")
        build.interrupt()
        build.expect("Ctrl-C again")
        build.interrupt()
        assert build.process.wait(PATIENCE) == 130
    assert not desk.out.exists()


def test_watch_follows_includes_and_imports_and_survives_errors(desk):
    table, part = desk.folder / "demand.csv", desk.folder / "part.shop"
    desk.edit("machine saw", 'include "part.shop"')
    desk.edit("demand 600;", "")
    table.write_text("name,demand\nshaft,600\n")
    with Running([*PROGRAM, "build", "works.shop", "--watch", "--only", "json"], desk.folder) as build:
        build.expect("no such file")
        build.expect("Watching")
        part.write_text('machine saw\nimport products "demand.csv"\n')
        build.expect("Watching 3 files")
        assert desk.plan()["products"][0]["demand"] == 600
        table.write_text("name,demand\nshaft,450\n")
        build.expect("Changed: demand.csv")
        build.expect("Watching")
        assert desk.plan()["products"][0]["demand"] == 450
        build.interrupt()
        assert build.process.wait(PATIENCE) == 130


def test_a_full_disk_or_a_kill_while_writing_loses_nothing(desk):
    desk.build()
    desk.edit("demand 600", "demand 700")
    before = desk.files()
    build = ("build", "works.shop", "--only", "json,shop")

    # Only once the search is loaded, so that the kernels' cache is not what fills the disk.
    at_writing = "import os, resource, fractaldsl.export.write as w\nreal = w.write_files\n"
    at_writing += "w.write_files = lambda *a, **k: ({}, real(*a, **k))[1]"
    full = run_after(
        at_writing.format("resource.setrlimit(resource.RLIMIT_FSIZE, (900, 900))"), *build, cwd=desk.folder
    )
    assert (full.returncode, desk.files()) == (1, before)
    assert "disk is full" in full.stderr

    killed = run_after(
        at_writing.format("setattr(os, 'fsync', lambda _: os.kill(os.getpid(), 9))"), *build, cwd=desk.folder
    )
    assert killed.returncode == -signal.SIGKILL
    assert {path: path.read_bytes() for path in before} == before
    assert "lathe-3" in poses(desk.build())
    assert desk.files().keys() == before.keys()


def test_it_runs_from_an_install_that_cannot_be_written_and_without_a_home(desk, tmp_path_factory):
    built = desk.build()
    install = tmp_path_factory.mktemp("install")
    shutil.copytree(ROOT / "fractaldsl", install / "fractaldsl", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "grammar" / "shop.lark", install / "fractaldsl" / "language")
    for module in install.rglob("__init__.py"):
        module.with_name("__pycache__").touch()  # a file in the folder's place stops even root
    nowhere = f"{os.devnull}/nowhere"
    places = ("HOME", "XDG_CACHE_HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "NUMBA_CACHE_DIR", "MPLCONFIGDIR")
    environment = {"PYTHONPATH": str(install), **dict.fromkeys(places, nowhere)}
    before = sorted(install.rglob("*"))
    run = run_process("score", "works.shop", cwd=desk.folder, env=environment)
    assert (run.status, run.stderr) == (0, f"{COMPILING_EACH_TIME}\n")
    assert desk.plan("score-layout")["score"] == pytest.approx(built["score"])
    assert (desk.out / "score-layout" / "plan.pdf").exists()
    assert sorted(install.rglob("*")) == before


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("machine saw", "machine saw { count 999999999 }"),
        ("demand 600", "demand 9e11"),
        ("grid 4 x 3", "grid 999999 x 999999"),
        ("machine saw", 'machine saw\ninclude "huge.shop"'),
        ("grid 4 x 3", 'outline from "huge.shop" layer "WALLS"'),
        ("machine saw", 'machine saw\nimport products "huge.csv"'),
    ],
)
def test_a_refusal_names_its_limit_under_a_memory_cap(desk, old, new):
    desk.edit(old, new)
    files = [desk.folder / "huge.shop", desk.folder / "huge.csv"]
    for file in files:
        with file.open("wb") as huge:
            huge.truncate(3 * 2**30)
    cap = "import resource\nresource.setrlimit(resource.RLIMIT_AS, (2 * 2**30, 2 * 2**30))"
    run = run_after(cap, "build", "works.shop", cwd=desk.folder)
    for file in files:
        file.unlink()
    assert run.returncode == 1
    assert "limit" in run.stderr


def test_a_closed_pipe_is_no_error_and_a_full_one_is(desk):
    reader, writer = os.pipe()
    os.close(reader)
    closed = run_after("", "check", "works.shop", cwd=desk.folder, stdout=writer)
    os.close(writer)
    assert (closed.returncode, closed.stderr) == (0, "")
    with open("/dev/full", "w") as device:  # noqa: PTH123
        full = run_after("", "check", "works.shop", "--json", cwd=desk.folder, stdout=device)
    assert full.returncode == 1 and "E830" in full.stderr


@pytest.mark.parametrize("command", [["check"], ["fmt", "--check"]], ids=["check", "fmt"])
def test_the_quick_commands_load_no_heavy_library(command):
    heavy = {"numpy", "scipy", "numba", "shapely", "ezdxf", "matplotlib", "networkx", "highspy"}
    tell = f"import atexit\natexit.register(lambda: print(sorted({heavy} & set(sys.modules))))"
    run = run_after(tell, *command, "first.shop", "--quiet", cwd=EXAMPLES)
    assert (run.returncode, run.stdout) == (0, "[]\n")
