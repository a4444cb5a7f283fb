"""Who is told when a solve has to wait for the compiler. It loads nothing, so a command can listen from its start."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager

Watcher = Callable[[bool], AbstractContextManager[None]]
"""Gives a context for the time of one wait. It is told whether what is compiled will be kept for later runs."""

_watchers: list[Watcher] = []


@contextmanager
def watching(watcher: Watcher) -> Iterator[None]:
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.remove(watcher)


@contextmanager
def waiting(is_kept: bool = True) -> Iterator[None]:
    with ExitStack() as stack:
        for watcher in tuple(_watchers):
            stack.enter_context(watcher(is_kept))
        yield
