"""Small shops with accepted layouts, and a workbench server that the test starts on the loopback address."""

import contextlib
import http.client
import json
import threading
import time
from urllib.parse import urlsplit

from fractaldsl.cli.commands.serve import server_for

GRID = """\
shop "Line" { period week; hours 80 h }
machine saw { count 1; move_cost 100 }
machine lathe { count 1; move_cost 100 }
machine mill { count 1; move_cost 100 }
product shaft { demand 100; route saw 6 min -> lathe 12 min -> mill 6 min }
cells { count none }
floor { grid 4 x 2; slot 2 x 2 }
handling { speed 1 m/min; cost 60 }
"""
GRID_LAYOUT = """\
# Agreed in March.
layout built {
  lathe-1 at (7, 1)   # by the window
  mill-1  at (3, 1)
  saw-1   at (1, 1)
}
"""
"""Its score is 100 x (6 + 4) = 1,000 m."""

HALL = """\
shop "Hall" { period week; hours 80 h }
machine saw { count 1; size 2 x 2; clearance 0.5 }
machine lathe { count 1; size 4 x 3; clearance 0.5 }
product shaft { demand 100; route in -> saw 6 min -> lathe 12 min }
cells { count none }
floor {
  outline (0, 0) to (30, 12)
  keepout office (24, 7) to (30, 12)
  aisle main { width 2; path (0, 6) (30, 6) }
  dock in at (0, 6)
}
"""
HALL_LAYOUT = "layout built {\n  lathe-1 at (20, 8.5) facing south\n  saw-1 at (4, 8) facing south\n}\n"
"""Its score is 100 x ((4 + 1) + (1 + 16 + 1)) = 2,300 m."""

CELLS = """\
shop "Twins" { period week; hours 80 h; currency EUR }
machine saw { move_cost 100 }
machine lathe { cost 9000; move_cost 100 }
product shaft { demand 100; route saw 6 min -> lathe 12 min }
cells { count 2; coca 1; cocv 0 }
floor { grid 4 x 2; slot 2 x 2 }
handling { speed 1 m/min; cost 60 }
solve { effort quick }
"""
CELLS_LAYOUT = """\
layout built {
  cell C1 (0, 0) to (4, 4)
  cell C2 (4, 0) to (8, 4)
  saw-1 at (1, 1) cell C1; lathe-1 at (3, 1) cell C1
  saw-2 at (7, 1) cell C2; lathe-2 at (5, 1) cell C2
}
"""
"""Each cell must make half of the shafts, and so needs a lathe."""


def write(folder, shop=GRID, layout=GRID_LAYOUT):
    if layout is not None:
        (folder / "works.layout.shop").write_text(layout, encoding="utf-8")
    (folder / "works.shop").write_text(shop, encoding="utf-8")
    return folder / "works.shop"


class Tab:
    """Talks to the server as one tab of the page does."""

    def __init__(self, address):
        self.address, self.parts, self.view = address, urlsplit(address), {}

    def request(self, path, body=None, **headers):
        with contextlib.closing(http.client.HTTPConnection(self.parts.netloc, timeout=120)) as connection:
            connection.request("GET" if body is None else "POST", path, body, headers)
            answer = connection.getresponse()
            return answer.status, answer.read()

    def ask(self, action, **fields):
        body = json.dumps({"revision": self.view.get("revision"), **fields})
        status, answer = self.request(f"{self.parts.path}ask/{action}", body)
        assert status == 200, answer
        self.view |= json.loads(answer)
        return self.view

    def until(self, condition=lambda view: view["exact"] or view["broken"]):
        deadline = time.monotonic() + 300
        while self.ask("state")["busy"] or self.view["search"] or not condition(self.view):
            assert time.monotonic() < deadline, self.view
            time.sleep(0.03)
        return self.view

    def after_reload(self):
        revision = self.view["revision"]
        return self.until(lambda view: view["revision"] > revision)

    def move(self, machine, x, y, facing=270):
        return self.ask("move", machine=machine, x=x, y=y, facing=facing)

    def figure(self, name, part="value"):
        return next(each[part] for each in self.view["figures"] if each["name"] == name)

    @property
    def places(self):
        return {machine["id"]: tuple(machine["at"]) for machine in self.view["scene"]["machines"]}


@contextlib.contextmanager
def served(file, phase=None):
    with contextlib.chdir(file.parent):
        server = server_for(file, jobs=1, phase=phase)
        stop = threading.Event()
        thread = threading.Thread(target=server.run, args=(stop,))
        thread.start()
        try:
            tab = Tab(server.address)
            tab.until()
            yield tab
        finally:
            stop.set()
            thread.join()
