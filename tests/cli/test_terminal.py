"""What reaches the terminal."""

import contextlib
import io
import json
from dataclasses import replace

import pytest
import shapely

from fractaldsl.cli.display.diagnostics import report
from fractaldsl.cli.display.terminal import say, say_table
from fractaldsl.cli.display.wording import change
from fractaldsl.model.diagnostic import Diagnostic, Span
from fractaldsl.model.wording import figure
from tests.cli.shops import Desk
from tests.walls.drawings import add_lines, drawing, saved


def reported(capsys, line, word, message="wrong"):
    report([Diagnostic("E200", message, Span("a.shop", 7, line.index(word) + 1, len(word), line), "Cure it.")])
    captured = capsys.readouterr()
    assert captured.out == ""
    return captured.err.splitlines()


def test_a_diagnostic_has_its_place_line_marker_and_cure(capsys):
    assert reported(capsys, "route saw -> lath", "lath") == [
        "a.shop:7:14: error[E200]: wrong",
        "   7 | route saw -> lath",
        "     |              ^^^^",
        "  help: Cure it.",
        "",
    ]


@pytest.mark.parametrize(
    ("line", "word", "indent", "width"),
    [("旋盤 -> 鋸盤", "鋸盤", 8, 4), ("\troute x", "x", 10, 1), ("e\u0301 x", "x", 2, 1), ("\x1b x", "x", 5, 1)],
)
def test_the_marker_stands_under_the_word_on_the_screen(capsys, line, word, indent, width):
    assert reported(capsys, line, word)[2] == "     | " + " " * indent + "^" * width


def test_a_very_long_line_is_cut_around_the_marker(capsys):
    _, source, marker, *_ = reported(capsys, "saw -> " * 5000 + "LATH" + " -> saw" * 5000, "LATH")
    assert len(source) < 130
    assert source.index("LATH") == marker.index("^^^^")


def test_a_message_is_neither_wrapped_nor_read_as_markup(capsys):
    message = "[red]x[/red] :smile: " + "long " * 100 + "end"
    assert reported(capsys, "x", "x", message)[0].endswith(message)


def test_control_characters_are_shown_and_not_obeyed(capsys):
    lines = reported(capsys, "a\x1b[2J\x07b", "b", "\x1b]0;title\x07 \r\n \u202e \x9b")
    assert all(line.isprintable() for line in lines)
    assert lines[0].endswith(r"\x1b]0;title\x07 \r\n \u202e \x9b")


def test_a_related_place_is_shown(capsys):
    second = Span("a.shop", 2, 9, 3, "machine saw")
    report([Diagnostic("W200", "twice", second, "Drop one.", ((replace(second, line=1), "first here"),))])
    lines = capsys.readouterr().err.splitlines()
    assert lines[0] == "a.shop:2:9: warning[W200]: twice"
    assert lines[3:6] == ["  note: a.shop:1:9: first here", "   1 | machine saw", "     |         ---"]


def test_a_terminal_that_is_not_utf8_gets_escapes():
    stream = io.TextIOWrapper(io.BytesIO(), encoding="latin-1", newline="\n")
    with contextlib.redirect_stdout(stream):
        say("Fräse 旋")
    assert stream.buffer.getvalue() == b"Fr\xe4se \\u65cb\n"


def test_a_table_is_aligned_and_cut(capsys):
    say_table(("Type", "N"), [("旋盤です", "1"), ("saw", "20"), *[("x", "0")] * 998], most=3)
    assert capsys.readouterr().out.splitlines() == [
        "  Type       N",
        "  旋盤です   1",
        "  saw       20",
        "  and 998 more",
    ]


def test_figures_read_well():
    values = (0, -1e-12, 0.01254, 61.25, 100, 5310.54, 128400.4)
    assert [figure(value) for value in values] == ["0", "0", "0.0125", "61.25", "100", "5,310.5", "128,400"]
    assert [change(120, 90), change(5, 5), change(0, 2)] == ["120 -> 90 (-25.0%)", "5 (no change)", "0 -> 2"]


def test_names_stay_text_in_the_summary(tmp_path):
    text = 'shop "[bold]<script>" {}\nmachine "[red]"\nmachine "=1+1"\nproduct p { demand 1; route "[red]" -> "=1+1" }'
    said = Desk(tmp_path, text).succeed("build", "--only", "json", "--effort", "quick").stdout
    assert all(name in said for name in ("[bold]<script>", "[red]", "=1+1"))


def test_check_prints_capacity_and_what_it_read(desk):
    (desk.folder / "demand.csv").write_text("name,demand\nshaft,600\n")
    desk.edit("machine saw", 'import products "demand.csv"\nmachine saw')
    run = desk.succeed("check")
    assert "demand.csv" in run.stdout
    assert ["lathe", "150", "2", "planned"] in [line.split() for line in run.stdout.splitlines()]
    assert desk.succeed("check", "--quiet").stdout == ""


@pytest.mark.parametrize("flags", [[], ["--json"], ["-q"]])
def test_check_says_the_same_with_and_without_the_full_parser_of_flags(desk, flags):
    desk.edit("machine saw", "machine saw\nmachine idle")
    assert desk.run("check", *flags) == desk.run("check", *flags, "--")


def test_check_gives_json_for_tools(desk):
    good = json.loads(desk.succeed("check", "--json").stdout)
    assert (good["format"], good["shop"], good["errors"], good["diagnostics"]) == (1, "Works", 0, [])
    assert good["capacity"][1] == {"type": "lathe", "load": pytest.approx(150), "needed": 2, "count": None}
    desk.edit("-> lathe", "-> lath")
    run = desk.run("check", "--json")
    [error] = [found for found in json.loads(run.stdout)["diagnostics"] if found["severity"] == "error"]
    line = desk.shop.read_text().splitlines()[error["line"] - 1]
    assert (run.status, error["path"]) == (1, "works.shop")
    assert line[error["column"] - 1 :][: error["length"]] == "lath"
    assert "lathe" in error["cure"]


@pytest.mark.parametrize(("targets", "is_idle"), [("", True), ("; design B", False)])
def test_a_cell_without_work_is_named(tmp_path, targets, is_idle):
    text = f"""
        machine saw {{ count 2 }}
        machine mill {{ count 2 }}
        product shaft {{ demand 10; route gate -> saw -> mill -> gate }}
        cells {{ count 2{targets} }}
        floor {{ grid 4 x 1; dock gate at (0, 0.5) }}
        pin saw-1 at (0.5, 0.5)
        pin mill-1 at (1.5, 0.5)
    """
    said = Desk(tmp_path, text).succeed("build", "--only", "json", "--effort", "quick").stdout
    assert ("No work goes to C" in said) == is_idle


def test_a_build_says_which_outline_it_took(tmp_path):
    document, space = drawing()
    add_lines(space, shapely.box(0, 0, 4, 5))
    floor = f'floor {{ slot 1 x 1; outline from "{saved(document, tmp_path).name}" layer "WALLS" }}'
    desk = Desk(tmp_path, f"machine saw\nproduct a {{ demand 1; route saw }}\n{floor}")
    assert "4 x 5 m" in desk.succeed("build", "--only", "json").stdout
