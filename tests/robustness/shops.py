"""A shop small enough to work out by hand, in one row: saw-1, mill-1, mill-2, saw-2."""

import json

from tests.support import run_cli, write_shop

ROW = """
shop "Row" { period week; hours 100 h; loads free }
machine saw
machine mill
product gear { demand 100; route saw 12 min -> mill 48 min }
product pin  { demand 50;  route saw 12 min -> mill 60 min }
layout row {
  saw-1  at (0.5, 0.5) cell west
  mill-1 at (1.5, 0.5) cell west
  mill-2 at (3.5, 0.5) cell east
  saw-2  at (5.5, 0.5) cell east
}
floor { grid 6 x 1 }
"""


def study(folder, command, text, *flags):
    """Run a study of the layout `row`. Returns the run and its JSON."""
    write_shop(folder, text)
    run = run_cli(command, "works.shop", "--layout", "row", "-o", "out", "--jobs", "1", *flags, cwd=folder)
    assert run.status == 0, run.stderr
    return run, json.loads((folder / "out" / f"{command}.json").read_text(encoding="utf-8"))


def keys_of(value):
    if isinstance(value, dict):
        return set(value).union(*map(keys_of, value.values()))
    return set().union(*map(keys_of, value)) if isinstance(value, list) else set()
