"""Halls with 20 rules: 100 machines beside the same without them, and 1,000 machines beside 100."""

from collections.abc import Iterator

from benchmarks.row_shops import Hall, invented_hall
from benchmarks.support import Build, Figure, build_text

_PLACES = """floor {
  zone crane (0, 0) to (40, 22)
  zone clean (48, 26) to (72, 45)
  zone pit (24, 28) to (36, 40)
  exit north at (30, 45)
  exit south at (42, 0)
"""
_RULES = """
keep t0-1, t0-2, t0-3 in crane
keep t1-1, t1-2 in crane
keep t2-1, t2-2 in clean
keep t3-1 in clean
keep t4 out of clean
keep t5 out of pit
keep t6-1, t6-2 out of crane
keep t7 8 m from t2-1
keep t8 6 m from t2-2, t3-1
keep t9 3 m from t9
keep t0-4 20 m from t0-5
keep t5-1, t5-2 10 m from t6-3
keep t4 6 m from in, out
keep t8 3 m from north, south
keep t1-3 within 3 m of t3-2
keep t7-1 within 2 m of t7-2
keep t6 within 12 m of t5
keep t3-3, t3-4 within 1.5 m of wall
keep t2-3 within 10 m of out
"""


def with_rules(text: str) -> str:
    """Nineteen of `keep`, and an `escape`."""
    return text.replace("floor {\n", f"{_PLACES}  escape 75 m\n") + _RULES


def run(quick: bool) -> Iterator[Figure]:
    flags = "--only", "json", "--effort", "quick" if quick else "normal"
    build_text(invented_hall(20), "--effort", "quick")  # compiling is not what is measured
    free, ruled = (build_text(text, *flags) for text in (invented_hall(100), with_rules(invented_hall(100))))
    yield _timed(ruled, free, "without them", 1.5)
    if not quick:
        small, large = (build_text(Hall("rectangle", count, True, 1, rules=19).text(), *flags) for count in (100, 1000))
        yield _timed(large, small, "100 machines", 12)


def _timed(ruled: Build, peer: Build, peer_name: str, most: float) -> Figure:
    name = f"{len(ruled.plan['machines']):,} machines in rows with 20 rules, CPU time"
    met = sum(rule["holds"] for rule in ruled.plan["rules"]) == 20 and ruled.cpu_seconds <= most * peer.cpu_seconds
    return Figure(name, ruled.cpu_seconds, peer.cpu_seconds, peer_name, "s", f"at most {most}", met)
