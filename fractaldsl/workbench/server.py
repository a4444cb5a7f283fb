"""The bench over HTTP, on the loopback address."""

import json
import secrets
import socket
import threading
from importlib.resources import files

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Mount, Route

from fractaldsl.workbench.actions import ACTIONS, Fields, Malformed
from fractaldsl.workbench.bench import Bench
from fractaldsl.workbench.guard import LOOPBACK, Guard
from fractaldsl.workbench.project import Refusal
from fractaldsl.workbench.views import Known, View, details_view, places_view, steps_view, view_of

_TYPES = {"js": "text/javascript", "css": "text/css", "html": "text/html"}
_LARGEST_REQUEST = 65_536


def listen(port: int) -> socket.socket:
    """0 takes any free port. Raises OSError."""
    listener = socket.create_server((LOOPBACK, port))
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each answer waits 40 ms for its body
    return listener


class Server:
    def __init__(self, bench: Bench, listener: socket.socket) -> None:
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        self.address = f"http://{LOOPBACK}:{port}/{token}/"
        self._bench, self._listener, self._code = bench, listener, page_code()
        routes = [Route("/ask/{action}", self._ask, methods=["POST"]), Route("/files/{name}", self._exported)]
        app = Starlette(routes=[Mount(f"/{token}", routes=[*routes, Route("/{path:path}", self._page)])])
        settings = uvicorn.Config(
            Guard(app, port, token),
            ws="none",
            lifespan="off",
            log_config=None,
            access_log=False,
            proxy_headers=False,
            timeout_graceful_shutdown=2,
        )
        self._uvicorn = uvicorn.Server(settings)

    def run(self, stop: threading.Event) -> None:
        """Until `stop` is set."""

        def close() -> None:
            stop.wait()
            self._bench.stop()
            self._uvicorn.should_exit = True

        threading.Thread(target=close, daemon=True).start()
        with self._bench.running():
            self._uvicorn.run([self._listener])

    async def _page(self, request: Request) -> Response:
        path = request.path_params["path"] or "workbench/page/index.html"
        if path not in self._code:
            return _not_found()
        return Response(self._code[path], media_type=_TYPES[path.rpartition(".")[2]])

    def _exported(self, request: Request) -> Response:
        """Only what the last export wrote, and as a download, so that no file runs as a page of ours."""
        path = next((path for path in self._bench.state.exported if path.name == request.path_params["name"]), None)
        if path is None or not path.is_file() or path.is_symlink():
            return _not_found()
        return Response(path.read_bytes(), 200, {"Content-Disposition": "attachment"}, "application/octet-stream")

    async def _ask(self, request: Request) -> Response:
        action, body = request.path_params["action"], b""
        if action not in (*ACTIONS, "state", "stop", "details", "places", "steps"):
            return _not_found()
        async for chunk in request.stream():
            if len(body := body + chunk) > _LARGEST_REQUEST:
                return PlainTextResponse("The request is too large.", 413)
        try:
            answer = await run_in_threadpool(self._answer, action, Fields(json.loads(body)))
        except (Malformed, ValueError, RecursionError) as error:
            return PlainTextResponse(str(error), 400)
        return Response(json.dumps(answer, separators=(",", ":")), media_type="application/json")

    def _answer(self, action: str, fields: Fields) -> View:
        """A refusal is an answer like any other, and comes with the state."""
        bench, refused = self._bench, None
        known = Known(*(-1 if (count := fields.limit(name)) is None else count for name in Known._fields))
        try:
            if action == "details":
                return details_view(bench.state)
            if action == "steps":
                return steps_view(bench.state)
            if action == "places":
                return places_view(bench.state, fields.text("machine"))
            if action == "stop":
                bench.stop()
            elif action != "state":
                with bench.seen_at(int(fields.number("revision"))):
                    ACTIONS[action](bench, fields)
            elif fields.limit("version") == bench.state.version and not bench.state.search:
                return {}
        except Malformed:
            raise
        except Refusal as refusal:
            refused = str(refusal)
        except Exception as error:
            refused = bench.in_words("Not done", error)
        return view_of(bench.state, bench.project, known) | {"refused": refused}


def page_code() -> dict[str, bytes]:
    """All that is served, by its path in the package, which lets the modules import each other as they do there."""
    return {
        f"{folder}/{file.name}": file.read_bytes()
        for folder in ("workbench/page", "export/report/viewer")
        for file in files("fractaldsl").joinpath(*folder.split("/")).iterdir()
        if file.name.rpartition(".")[2] in _TYPES
    }


def _not_found() -> Response:
    return PlainTextResponse("The workbench has no such thing.", 404)
