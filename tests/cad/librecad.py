"""Driving a real LibreCAD on a virtual screen, through its command line."""

import contextlib
import os
import shutil
import subprocess
import time

import pytest

needs_librecad = pytest.mark.skipif(
    not all(map(shutil.which, ("librecad", "Xvfb", "xdotool"))), reason="needs librecad, xvfb and xdotool"
)
_SETTINGS = "[Startup]\nFirstLoad=0\n[Geometry]\nWindowWidth=1200\nWindowHeight=800\nWindowX=0\nWindowY=0\n"


@contextlib.contextmanager
def _running(*command, **options):
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


def _wait_for(condition):
    deadline = time.monotonic() + 120
    while not (result := condition()):
        assert time.monotonic() < deadline, "LibreCAD did not answer"
        time.sleep(0.2)
    return result


def move_all_and_save(path, by):
    """Open the drawing, move everything on the layers that are not locked, and save it."""
    home = path.parent / "home"
    (home / ".config" / "LibreCAD").mkdir(parents=True)
    (home / ".config" / "LibreCAD" / "LibreCAD.conf").write_text(_SETTINGS)
    with _running("Xvfb", "-displayfd", "1", "-screen", "0", "1200x800x24", stdout=subprocess.PIPE) as screen:
        display = f":{int(screen.stdout.readline())}"
        environment = {"PATH": os.environ["PATH"], "HOME": str(home), "DISPLAY": display, "LANG": "C.UTF-8"}

        def xdotool(*arguments):
            return subprocess.run(["xdotool", *arguments], env=environment, capture_output=True, text=True).stdout

        def window(title):
            return _wait_for(lambda: xdotool("search", "--onlyvisible", "--name", title).split())[0]

        with _running("librecad", path, env=environment, stdout=subprocess.DEVNULL):
            main = window(path.name)
            xdotool("windowfocus", "--sync", main, "mousemove", "400", "400", "sleep", "1", "key", "space")
            for command in ("selectall", "move", "0,0", f"{by[0]},{by[1]}"):
                xdotool("type", command)
                xdotool("key", "Return")
            xdotool("windowfocus", "--sync", window("Move.*Options"), "key", "Return")
            _wait_for(lambda: not xdotool("search", "--onlyvisible", "--name", "Move.*Options"))
            xdotool("windowfocus", "--sync", main, "key", "ctrl+s")
            _wait_for(lambda: b"dxfrw" in (saved := path.read_bytes()) and saved.rstrip().endswith(b"EOF"))
