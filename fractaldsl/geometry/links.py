"""What can be reached in a small graph. Importing networkx for this would slow `check` by half."""

from collections import defaultdict
from collections.abc import Iterable, Sequence


def links_from(pairs: Iterable[Sequence[int]]) -> dict[int, list[int]]:
    links: dict[int, list[int]] = defaultdict(list)
    for source, target in pairs:
        links[source].append(target)
    return links


def reached(links: dict[int, list[int]], start: int) -> set[int]:
    found, waiting = {start}, [start]
    while waiting:
        new = set(links.get(waiting.pop(), ())) - found
        found |= new
        waiting += new
    return found
