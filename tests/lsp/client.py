"""An editor, as far as the tests need one: JSON-RPC over the pipes of a real server process."""

import json
import os
import queue
import subprocess
import threading

from tests.support import PROGRAM, ROOT

_PATIENCE = 120


class Editor:
    def __init__(self, folder, capabilities=None):
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        pipe = subprocess.PIPE
        self.process = subprocess.Popen([*PROGRAM, "lsp", "--stdio"], stdin=pipe, stdout=pipe, env=environment)
        self.texts, self.requests_from_server = {}, []
        self._inbox, self._number = queue.Queue(), 0
        threading.Thread(target=self._listen, daemon=True).start()
        start = {"processId": None, "rootUri": folder.as_uri(), "capabilities": capabilities or {}}
        self.capabilities = self.request("initialize", start)["result"]["capabilities"]
        self.notify("initialized", {})

    def _listen(self):
        with self.process.stdout as stream:
            while header := stream.readline():
                length = int(header.split(b":")[1])
                while stream.readline().strip():
                    pass
                self._inbox.put(json.loads(stream.read(length)))

    def _send(self, message):
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.process.stdin.flush()

    def _wait_for(self, wanted):
        while True:
            message = self._inbox.get(timeout=_PATIENCE)
            assert message.get("method") != "window/showMessage", message
            if "id" in message and "method" in message:
                self.requests_from_server.append(message)
                self._send({"id": message["id"], "result": None})
            elif wanted(message):
                return message

    def notify(self, method, params):
        self._send({"method": method, "params": params})

    def request(self, method, params):
        self._number += 1
        self._send({"id": self._number, "method": method, "params": params})
        return self._wait_for(lambda message: message.get("id") == self._number)

    def show(self, path, text=None):
        """Open a file, or replace its text without saving it."""
        text = path.read_text(encoding="utf-8") if text is None else text
        document = {"uri": path.as_uri(), "version": self._number}
        if path in self.texts:
            self.notify("textDocument/didChange", {"textDocument": document, "contentChanges": [{"text": text}]})
        else:
            self.notify("textDocument/didOpen", {"textDocument": document | {"languageId": "shop", "text": text}})
        self.texts[path] = text

    def close(self, path):
        del self.texts[path]
        self.notify("textDocument/didClose", {"textDocument": {"uri": path.as_uri()}})

    def diagnostics(self, path):
        """The next that are published for a file."""
        return self.diagnostics_at(path.as_uri())

    def diagnostics_at(self, uri):
        message = self._wait_for(lambda message: message.get("params", {}).get("uri") == uri)
        return message["params"]["diagnostics"]

    def ask(self, method, path, before, **more):
        """Send a request about the place just after the first `before` in a file."""
        text = self.texts[path]
        lines = text[: text.index(before) + len(before)].split("\n")
        position = {"line": len(lines) - 1, "character": len(lines[-1].encode("utf-16-le")) // 2}
        params = {"textDocument": {"uri": path.as_uri()}, "position": position, **more}
        answer = self.request(f"textDocument/{method}", params)
        return answer["result"] if "result" in answer else answer["error"]

    def quit(self):
        self.request("shutdown", None)
        self.notify("exit", None)
        self.process.stdin.close()
        return self.process.wait(_PATIENCE)


def offset(text, position):
    lines = text.split("\n")
    within = [*lines, ""][position["line"]].encode("utf-16-le")[: 2 * position["character"]].decode("utf-16-le")
    return sum(len(line) + 1 for line in lines[: position["line"]]) + len(within)


def marked(text, where):
    return text[offset(text, where["start"]) : offset(text, where["end"])]


def applied(text, edits):
    spans = sorted((offset(text, e["range"]["start"]), offset(text, e["range"]["end"]), e["newText"]) for e in edits)
    for start, end, new in reversed(spans):
        text = text[:start] + new + text[end:]
    return text
