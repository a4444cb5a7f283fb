"""What the four study commands have in common."""

from types import SimpleNamespace

import pytest

from fractaldsl.cli import study as study_command
from fractaldsl.solver.control import Progress
from tests.studies.small_shop import SHOP
from tests.support import run_cli, write_shop

OWN_FLAGS = {
    "compare": (),
    "sweep": ("--seeds", 1),
    "stress": ("--cases", "cell"),
    "simulate": ("--replications", 2, "--periods", 0.1, "--demand", "10%"),
}


@pytest.mark.parametrize("command", OWN_FLAGS)
def test_every_study_takes_the_same_flags(tmp_path, command):
    write_shop(tmp_path, SHOP)
    flags = ("--method", "paper", "--effort", "quick", "--seed", 3, "--spread", 0, "--only", "json", "-j", 1, "-q")
    flags = flags[:4] + flags[6:] if command == "sweep" else flags
    run = run_cli(command, "works.shop", *flags, *OWN_FLAGS[command], cwd=tmp_path)
    assert run == (0, "", "")
    folder = tmp_path / "build" / "works" / command
    assert [path.name for path in folder.glob("[!.]*.*")] == [f"{command}.json"]


@pytest.mark.parametrize(("seconds", "told"), [(1, ""), (30, "About 49 min of rerouting is left")])
def test_a_long_stage_says_once_how_long_it_will_take(monkeypatch, capsys, seconds, told):
    clock = iter([0, *range(600, 600 + 100 * seconds, seconds)])  # the first point waits for the compiler
    monkeypatch.setattr(study_command, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    shown = []
    forecast = study_command._Forecast(shown.append)
    for finished in range(101):
        forecast(Progress("rerouting", finished / 100))
    assert [line.partition(".")[0] for line in capsys.readouterr().err.splitlines()] == [told] * bool(told)
    assert len(shown) == 101
