"""Flags, folders and exit statuses."""

from dataclasses import replace

import pytest

import fractaldsl
from fractaldsl.cli.app import COMMANDS
from tests.support import run_cli


def test_help_lists_every_command_and_version_is_told():
    listing = run_cli("--help")
    assert listing.status == 0
    assert all(f"\n  {command} " in listing.stdout for command in COMMANDS)
    assert run_cli("--version") == (0, f"fractaldsl {fractaldsl.__version__}\n", "")
    assert run_cli("biuld").status == 2


@pytest.mark.parametrize(
    "flags",
    [
        "--effort hard",
        "--seed x",
        "--seed -1",
        "--keep 0",
        "--jobs 0",
        "--time-limit nan",
        "--time-limit 0",
        "--only dwg",
        "--only ,",
        "--moves 2",
        "--check --fresh",
        "--no-such-flag",
    ],
)
def test_wrong_usage_is_status_2(desk, flags):
    run = desk.run("build", *flags.split())
    assert run.status == 2
    assert flags.split()[0] in run.stderr
    assert not desk.out.exists()


def test_flags_override_the_solve_block(desk):
    desk.edit("effort quick", "effort thorough; seed 4")
    made = desk.build("--method", "paper", "--effort", "quick")["made_with"]
    assert (made["method"], made["effort"], made["seed"]) == ("paper", "quick", 4)


def test_only_and_output_choose_the_files_and_quiet_says_nothing(desk):
    assert desk.succeed("build", "-o", "elsewhere", "--only", "JSON, shop", "--quiet") == (0, "", "")
    assert sorted(path.name for path in (desk.folder / "elsewhere").glob("[!.]*")) == ["layout.shop", "plan.json"]
    assert not desk.out.exists()


def test_an_edited_output_needs_force(desk):
    desk.build()
    desk.edit("layout built", "layout mine", desk.out / "layout.shop")
    before = desk.files()
    assert (desk.run("build").status, desk.files()) == (1, before)
    desk.build("--force")
    assert "layout built" in (desk.out / "layout.shop").read_text()


def test_a_layouts_name_cannot_lead_out_of_the_output_folder(desk):
    desk.build()
    layout = (desk.out / "layout.shop").read_text().replace("language 1", "").replace("built", '"x/../../../up"')
    desk.edit("solve {", layout + "solve {")
    desk.succeed("score", "--layout", "x/../../../up", "--only", "json")
    assert [path.parent.parent for path in desk.folder.rglob("score-*/plan.json")] == [desk.out]


@pytest.mark.parametrize("error", [ZeroDivisionError("division by zero"), EOFError(), RecursionError("deep\nand long")])
def test_our_own_fault_is_status_3_without_a_traceback(desk, monkeypatch, error):
    def fail(*arguments, **options):
        raise error

    monkeypatch.delenv("FRACTALDSL_DEBUG", raising=False)
    monkeypatch.setattr("fractaldsl.solver.design.design", fail)
    run = desk.run("build")
    assert run.status == 3
    assert run.stderr.startswith(f"works.shop:1:1: error[E900]: internal error: {type(error).__name__}")
    assert "Traceback" not in run.stderr
    monkeypatch.setenv("FRACTALDSL_DEBUG", "1")
    assert "Traceback" in desk.run("build").stderr


def test_a_plan_that_fails_the_audit_is_status_3_and_not_written(desk, monkeypatch):
    from fractaldsl.solver.design import design

    monkeypatch.setattr(
        "fractaldsl.solver.design.design", lambda *given, **more: replace(design(*given, **more), score=1.0)
    )
    run = desk.run("build")
    assert run.status == 3 and "E901" in run.stderr
    assert not desk.out.exists()


def test_init_writes_a_shop_that_builds_and_overwrites_nothing(tmp_path):
    assert run_cli("init", cwd=tmp_path).status == 0
    assert run_cli("fmt", "--check", "works.shop", cwd=tmp_path).status == 0
    built = run_cli("build", "works.shop", "--effort", "quick", "--only", "json", cwd=tmp_path)
    assert (built.status, built.stderr) == (0, "")
    (tmp_path / "works.shop").write_text("mine")
    assert run_cli("init", cwd=tmp_path).status == 1
    assert (tmp_path / "works.shop").read_text() == "mine"


def test_init_finds_its_table_from_another_folder(tmp_path):
    (tmp_path / "erp.csv").write_text("Part No,Op,Work Center\nshaft,10,saw\nshaft,20,lathe\n")
    assert run_cli("init", "erp.csv", "-o", "plant", cwd=tmp_path).status == 0
    assert '"../erp.csv"' in (tmp_path / "plant" / "erp.shop").read_text()


def test_fmt_checks_then_rewrites_and_leaves_a_broken_file_alone(tmp_path):
    untidy, broken, output = tmp_path / "a.shop", tmp_path / "b.shop", tmp_path / "build" / "c.shop"
    output.parent.mkdir()
    untidy.write_bytes("machine    Fräse   # old\r\n".encode("utf-16"))
    untidy.chmod(0o640)
    mode = untidy.stat().st_mode
    broken.write_text("machine {")
    output.write_text("machine    saw")
    assert "a.shop:1:9: error[E835]" in run_cli("fmt", "--check", "a.shop", cwd=tmp_path).stderr
    assert run_cli("fmt", ".", cwd=tmp_path).status == 1
    assert untidy.read_text(encoding="utf-8").split() == ["machine", "Fräse", "#", "old"]
    assert (untidy.stat().st_mode, broken.read_text(), output.read_text()) == (mode, "machine {", "machine    saw")
    assert run_cli("fmt", "--check", untidy).status == 0
