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
_DIALOG = "Move.*Options"
_SETTINGS = "[Startup]\nFirstLoad=0\n[Geometry]\nWindowWidth=1200\nWindowHeight=800\nWindowX=0\nWindowY=0\n"


@contextlib.contextmanager
def _running(*command, **options):
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


def _until(condition, act=lambda: None):
    """Keys are lost while the program is busy, so an act that has had no effect is repeated, ever more patiently."""
    for patience in (3, 6, 12, 24, 48, 96):
        act()
        deadline = time.monotonic() + patience
        while time.monotonic() < deadline:
            if result := condition():
                return result
            time.sleep(0.3)
    raise AssertionError("LibreCAD did not answer")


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

        def windows(title):
            return xdotool("search", "--onlyvisible", "--name", title).split()

        def press(title, *keys):
            for window in windows(title)[:1]:
                xdotool("windowfocus", window, "mousemove", "400", "400", "sleep", "0.5", "key", *keys)

        def ask_to_move():
            press(path.name, "Escape", "Escape", "space")
            for command in ("selectall", "move", "0,0", f"{by[0]},{by[1]}"):
                xdotool("type", command)
                xdotool("key", "Return", "sleep", "0.3")

        def is_saved():
            return b"dxfrw" in (content := path.read_bytes()) and content.rstrip().endswith(b"EOF")

        with _running("librecad", path, env=environment, stdout=subprocess.DEVNULL):
            _until(lambda: windows(path.name))
            _until(lambda: windows(_DIALOG), ask_to_move)
            _until(lambda: not windows(_DIALOG), lambda: press(_DIALOG, "Return"))
            _until(is_saved, lambda: press(path.name, "ctrl+s"))
