"""Of 200 small and tight halls, those that the release builds: how many are built, and with one rectangle a cell."""

import json
import re
import subprocess
from collections.abc import Iterator

import fractaldsl
from benchmarks.row_shops import random_hall
from benchmarks.support import RELEASE_NAME, Figure, python
from fractaldsl.api import AuditError

_ONE = "one rectangle a cell"
_TWO = "a cell of two rectangles"
_CURED = "refused, with a hall that serves"
_FAULTY = "faulty"
_ASK = """
import json, sys, fractaldsl
for text in json.load(sys.stdin):
    try:
        fractaldsl.solve(fractaldsl.make(text, {}), effort="quick", jobs=1)
        print(1)
    except fractaldsl.ShopError:
        print(0)
"""


def run(quick: bool) -> Iterator[Figure]:
    halls = [random_hall(seed, 2 + seed % 2) for seed in range(3 if quick else 200)]
    with python("-c", _ASK, release=True, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as release:
        assert release.stdin and release.stdout
        with release.stdin:
            release.stdin.write(json.dumps(halls).encode())
        ends = [_end_of(text) for text in halls]  # meanwhile, on another core
        fitting = [seed for seed, line in zip(range(len(halls)), release.stdout, strict=True) if int(line)]
    for seed in fitting:
        if ends[seed] != _ONE:
            is_fair = ends[seed] in (_TWO, _CURED)
            yield Figure(f"random hall {seed}: {ends[seed]}", 0, 1, RELEASE_NAME, "", "a plan or a hall", is_fair)
    for name, good, least in (("are built", (_ONE, _TWO), 0.98), ("have one rectangle a cell", (_ONE,), 0.95)):
        count, total = sum(ends[seed] in good for seed in fitting), len(fitting)
        yield Figure(
            f"random halls that {name}", count, total, RELEASE_NAME, "", f"at least {least}", count >= least * total
        )
    failed = sum(end.startswith(_FAULTY) for end in ends)
    yield Figure("random halls that fail their audit", failed, len(halls), "all", "", "none", not failed)


def _end_of(text: str) -> str:
    try:
        plan = fractaldsl.solve(fractaldsl.make(text, {}), effort="quick", jobs=1)
    except AuditError as fault:
        return f"{_FAULTY}: {fault}"
    except fractaldsl.ShopError as refusal:
        found = refusal.diagnostics[0]
        return _CURED if _serves(text, found.cure) else f"refused with {found.code}"
    return _ONE if all(len(cell.outlines) == 1 for cell in plan.cells) else _TWO


def _serves(text: str, cure: str) -> bool:
    """Whether the hall that the cure names gives a plan."""
    if not (lines := re.findall(r"`((?:outline|dock) [^`]*)`", cure)):
        return False
    larger = f"{text.partition('floor {')[0]}floor {{ {'; '.join(lines)} }}"
    try:
        fractaldsl.solve(fractaldsl.make(larger, {}), effort="quick", jobs=1)
    except (fractaldsl.ShopError, AuditError):
        return False
    return True
