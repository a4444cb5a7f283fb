"""What the server refuses. Every request goes to the server that the test started."""

import json
import socket

import pytest

from fractaldsl.workbench.server import listen
from tests.support import run_cli
from tests.workbench.benches import served, write


@pytest.fixture(scope="module")
def tab(tmp_path_factory):
    with served(write(tmp_path_factory.mktemp("bench"))) as tab:
        yield tab


def refused_move(tab, path=None, **headers):
    body = json.dumps({"revision": tab.view["revision"], "machine": "saw-1", "x": 1, "y": 3, "facing": 270})
    status, answer = tab.request(path or f"{tab.parts.path}ask/move", body, **headers)
    assert tab.ask("state")["draft"]["edited"] == 0
    assert tab.parts.path[1:-1].encode() not in answer
    return status


def test_it_listens_on_the_loopback_address_only(tab):
    assert tab.parts.hostname == "127.0.0.1"
    with listen(0) as listener:
        assert listener.getsockname()[0] == "127.0.0.1"


def test_its_own_page_is_answered(tab):
    for host in (tab.parts.netloc, f"localhost:{tab.parts.port}"):
        assert tab.request(f"{tab.parts.path}ask/state", "{}", Host=host, Origin=f"http://{host}")[0] == 200


def test_a_request_without_the_token_is_refused(tab):
    for start in ("/", "/wrong/", "/%C3%A9/", tab.parts.path[:-2] + "/", tab.parts.path[:-1] + "x/"):
        assert tab.request(start)[0] == refused_move(tab, f"{start}ask/move") == 403


@pytest.mark.parametrize("host", ["other.example", "other.example:{port}", "127.0.0.1:1", "localhost.example:{port}"])
def test_a_foreign_host_header_is_refused(tab, host):
    assert refused_move(tab, Host=host.format(port=tab.parts.port)) == 403


@pytest.mark.parametrize("origin", ["http://other.example", "null", "http://127.0.0.1:1", "https://127.0.0.1:{port}"])
def test_a_foreign_origin_header_is_refused(tab, origin):
    assert refused_move(tab, Origin=origin.format(port=tab.parts.port)) == 403


@pytest.mark.parametrize(
    "path",
    ["works.shop", "files/works.shop", "files/..%2Fworks.shop", "workbench/bench.py", "workbench/page/../bench.py"],
)
def test_no_other_file_is_served(tab, path):
    assert tab.request(tab.parts.path + path)[0] == 404


@pytest.mark.parametrize("body", ["", "[]", "[" * 5000, '"x": NaN', '"x": 1e300', '"x": "1"', '"x": 1, "machine": 7'])
def test_a_malformed_request_is_refused(tab, body):
    if ":" in body:
        body = f'{{"revision": {tab.view["revision"]}, "machine": "saw-1", "y": 3, "facing": 0, {body}}}'
    assert tab.request(f"{tab.parts.path}ask/move", body)[0] == 400


def test_an_oversized_request_an_edit_by_get_and_an_unknown_machine_are_refused(tab):
    assert tab.request(f"{tab.parts.path}ask/state", " " * 70_000)[0] == 413
    assert tab.request(f"{tab.parts.path}ask/save")[0] == 404
    assert tab.move("drill-1", 1, 3)["refused"] == "There is no machine drill-1."


def test_a_port_that_is_taken_and_a_missing_shop(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        run = run_cli("serve", write(tmp_path), "--port", port, "--no-browser")
    assert run.status == 1
    assert f"cannot listen on port {port}: address already in use" in run.stderr
    assert run_cli("serve", tmp_path / "none.shop", "--no-browser").status == 1
