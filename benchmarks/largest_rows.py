"""Ten unconnected copies of a shop of 1,000 machines in rows, beside one: time, memory, travel and routing's gap."""

from benchmarks.largest import compared
from benchmarks.support import Figure


def run(quick: bool) -> list[Figure]:
    return compared(quick, in_rows=True)
