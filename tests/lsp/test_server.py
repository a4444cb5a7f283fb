"""Each feature of the server, driven over standard input and output."""

import pytest

from tests.lsp.client import Editor, applied, marked

MAIN = """\
shop { period week; hours 80 h }
include "parts/machines.shop"
import routings "routings.csv" { time in min; rename "SHIP" to gate }
product gear { demand 60 }
product shaft { demand 1200; route "🔧 bench" 0 min -> lathe 9 min }
floor { dock gate at (0, 0) }
pin LATHE-2 at (0.5, 0.5)
cell north
"""
MACHINES = 'machine lathe\nmachine "🔧 bench"\n'
ROUTINGS = "product,machine,time\ngear,mill,5\ngear,SHIP,\n"
ACCEPTED = "layout built { lathe-1 at (1.5, 0.5) cell north }\n"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    watching = {"workspace": {"didChangeWatchedFiles": {"dynamicRegistration": True}}}
    editor = Editor(tmp_path_factory.mktemp("workspace"), watching)
    try:
        yield editor
        assert editor.quit() == 0
    finally:
        editor.process.kill()


@pytest.fixture
def editor(server):
    yield server
    for path in list(server.texts):
        server.close(path)


@pytest.fixture
def main(tmp_path):
    (tmp_path / "parts").mkdir()
    files = {
        "works.shop": MAIN,
        "parts/machines.shop": MACHINES,
        "routings.csv": ROUTINGS,
        "works.layout.shop": ACCEPTED,
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path / "works.shop"


@pytest.fixture
def machines(main):
    return main.parent / "parts" / "machines.shop"


def test_diagnostics_as_you_type(editor, main):
    editor.show(main)
    assert editor.diagnostics(main) == []
    editor.show(main, MAIN.replace("-> lathe", "-> lahte"))
    (error,) = editor.diagnostics(main)
    assert (error["code"], error["severity"], marked(editor.texts[main], error["range"])) == ("E203", 1, "lahte")
    assert "Did you mean `lathe`?" in error["message"]
    editor.show(main, MAIN)
    assert editor.diagnostics(main) == []


def test_an_included_file_is_checked_as_part_of_its_shop(editor, main, machines):
    editor.show(machines)
    assert editor.diagnostics(machines) == []
    editor.show(machines, MACHINES + "machine gate")
    (error,) = editor.diagnostics(main)
    assert (error["code"], error["relatedInformation"][0]["location"]["uri"]) == ("E201", machines.as_uri())
    editor.show(machines, MACHINES)
    assert editor.diagnostics(main) == []


def test_capacity_is_checked_too(editor, main):
    editor.show(main, MAIN + "machine mill { count 1; hours 1 h }")
    assert [error["code"][:2] for error in editor.diagnostics(main)] == ["E5"]


def test_a_changed_table_is_read_again(editor, main):
    editor.show(main)
    assert editor.diagnostics(main) == []
    assert [request["method"] for request in editor.requests_from_server] == ["client/registerCapability"]
    table = main.with_name("routings.csv")
    table.write_text(ROUTINGS.replace("5", "-5"))
    editor.notify("workspace/didChangeWatchedFiles", {"changes": [{"uri": table.as_uri(), "type": 2}]})
    assert [error["range"]["start"]["line"] for error in editor.diagnostics(table)] == [1]


def test_a_layout_alone_is_checked_only_for_its_syntax(editor, main):
    accepted = main.with_name("works.layout.shop")
    editor.show(accepted)
    assert editor.diagnostics(accepted) == []
    editor.show(accepted, ACCEPTED.replace(" at", ""))
    assert [error["code"] for error in editor.diagnostics(accepted)] == ["E101"]


@pytest.mark.parametrize(
    ("typed", "offered", "not_offered"),
    [
        ("mach", {"machine", "product", "import"}, {"demand", "lathe"}),
        ("machine saw { count 2; ", {"size", "common"}, {"demand", "machine"}),
        ("machine { cont }\ncells { policy ", {"share", "duplicate"}, {"count"}),
        ("product p {\n route lathe ->\n  ", {"lathe", '"🔧 bench"', "gate", "mill"}, {"shaft", "demand"}),
        ("product p { route lathe 9", {"min", "h", "setup", "or"}, {"mm", "lathe"}),
        ("pin ", {"lathe-1", '"🔧 bench-1"'}, {"lathe", "gate"}),
        ("layout a { lathe-1 at (0, 0) cell ", {"north"}, {"lathe-1"}),
        ("scenario s { demand ", {"shaft", "gear"}, {"lathe"}),
        ('import products "p.csv" { ', {"demand", "name", "skip"}, {"setup"}),
        ("# machine ", set(), {"machine"}),
    ],
)
def test_completion(editor, main, typed, offered, not_offered):
    editor.show(main, MAIN + typed)
    labels = {item["label"] for item in editor.ask("completion", main, MAIN + typed)}
    assert offered <= labels and not labels & not_offered


def test_completion_replaces_the_word_so_far(editor, main):
    text = MAIN + 'cell a { machines "🔧 b"'
    editor.show(main, text)
    (item,) = [item for item in editor.ask("completion", main, text[:-1]) if "bench" in item["label"]]
    assert applied(text, [item["textEdit"]]) == MAIN + 'cell a { machines "🔧 bench"'


def test_hover(editor, main):
    editor.show(main)
    about = editor.ask("hover", main, "-> lat")
    # 1200 units of 9 minutes are 180 hours, and a machine has 80.
    assert "180 h per week" in about["contents"]["value"] and "Machines needed: 3" in about["contents"]["value"]
    assert marked(MAIN, about["range"]) == "lathe"
    assert editor.ask("hover", main, "pin LA")["contents"] == about["contents"]
    assert "1,200 units per week" in editor.ask("hover", main, "product sh")["contents"]["value"]
    assert "Good units" in editor.ask("hover", main, "{ dem")["contents"]["value"]
    assert editor.ask("hover", main, "demand 12") is None


def test_definition_and_references(editor, main, machines):
    editor.show(main, MAIN + "product {\nproduct p { demand 1; route mill }")
    for before in ("-> lat", "pin LATHE-"):
        found = editor.ask("definition", main, before)
        assert (found["uri"], marked(MACHINES, found["range"])) == (machines.as_uri(), "lathe")
    assert editor.ask("definition", main, 'include "par')["uri"] == machines.as_uri()
    assert editor.ask("definition", main, "route mi")["uri"] == main.with_name("routings.csv").as_uri()
    uses = editor.ask("references", main, "-> lat", context={"includeDeclaration": False})
    assert [use["uri"].rpartition("/")[2] for use in uses] == ["works.shop", "works.shop", "works.layout.shop"]


def test_rename_follows_ids_into_every_file(editor, main, machines):
    editor.show(main)
    assert editor.ask("prepareRename", main, "pin LA")["placeholder"] == "LATHE"
    changes = editor.ask("rename", main, "-> lat", newName="CNC lathe")["changes"]
    assert applied(MAIN, changes[main.as_uri()]) == MAIN.replace("lathe", '"CNC lathe"').replace(
        "LATHE-2", '"CNC lathe-2"'
    )
    assert applied(MACHINES, changes[machines.as_uri()]) == MACHINES.replace("lathe", '"CNC lathe"')
    accepted = changes[main.with_name("works.layout.shop").as_uri()]
    assert applied(ACCEPTED, accepted) == ACCEPTED.replace("lathe-1", '"CNC lathe-1"')
    changes = editor.ask("rename", main, "dock ga", newName="door")["changes"]
    assert applied(MAIN, changes[main.as_uri()]) == MAIN.replace("gate", "door")


@pytest.mark.parametrize(
    ("before", "name", "reason"),
    [
        ("-> lat", "GATE", "already declared"),
        ("-> lat", "mill", "already declared"),
        ("product ge", "cog", "routings.csv"),
        ("dock ga", "lathe-1", "would break"),
        ("dock ga", " ", "empty"),
    ],
)
def test_a_rename_that_would_change_the_shop_is_refused(editor, main, before, name, reason):
    editor.show(main)
    assert reason in editor.ask("rename", main, before, newName=name)["message"]


def test_rename_reaches_another_shop_that_shares_the_file(editor, main, machines):
    other, text = main.with_name("other.shop"), 'include "parts/machines.shop"\nproduct p { demand 1; route lathe }\n'
    other.write_text(text)
    editor.show(machines)
    changes = editor.ask("rename", machines, "machine la", newName="turn")["changes"]
    assert applied(text, changes[other.as_uri()]) == text.replace("lathe", "turn")
    assert applied(MACHINES, changes[machines.as_uri()]) == MACHINES.replace("lathe", "turn")
    assert main.as_uri() in changes


def test_a_rename_that_would_be_partial_is_refused(editor, main):
    editor.show(main, MAIN + "product half { route lathe -> }\n")
    assert "may be missed" in editor.ask("rename", main, "-> lat", newName="turn")["message"]
    accepted = main.with_name("works.layout.shop")
    editor.show(accepted)
    assert "in the shop" in editor.ask("rename", accepted, "{ lat", newName="turn")["message"]
    main.with_name("routings.csv").write_text(ROUTINGS + "gear,gate,\n")
    editor.show(main, MAIN)
    assert "row 4" in editor.ask("rename", main, "dock ga", newName="door")["message"]


def test_formatting(editor, main):
    def edits(text):
        editor.show(main, text)
        return editor.ask("formatting", main, "", options={"tabSize": 8, "insertSpaces": False})

    assert applied("MACHINE saw{count 2} #🔧", edits("MACHINE saw{count 2} #🔧")) == "machine saw { count 2 }  #🔧\n"
    assert edits("machine saw\n") == []
    assert edits("machine saw {") is None


def test_an_old_version_from_git_is_not_taken_for_the_file(editor, tmp_path):
    path = tmp_path / "works.shop"
    old = {"uri": path.as_uri().replace("file://", "git:") + "?%7B%22ref%22%3A%22~%22%7D"}
    editor.show(path, "machine a\nmachine b\nproduct p { demand 1; route a -> b }\n")
    text = 'include "gone.shop"\n'
    editor.notify("textDocument/didOpen", {"textDocument": old | {"languageId": "shop", "version": 1, "text": text}})
    assert editor.diagnostics_at(old["uri"]) == []
    editor.notify("textDocument/didClose", {"textDocument": old})
    assert editor.diagnostics(path) == []
