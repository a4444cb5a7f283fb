"""Runs processes in the order of time. A general library for this would take most of a simulation's time."""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count


class Event:
    """Something that processes wait for, without knowing when it will happen."""

    def __init__(self) -> None:
        self.time: float | None = None
        self.waiting: list[Process] = []


Process = Iterator[float | Event]
"""It yields the time at which it goes on, or the event that it waits for."""


class Calendar:
    """Processes that are due at the same time go on in the order in which they were entered."""

    def __init__(self) -> None:
        self.now = 0.0
        self._due: list[tuple[float, int, Process]] = []
        self._numbers = count()

    def start(self, process: Process) -> None:
        heappush(self._due, (self.now, next(self._numbers), process))

    def happen(self, event: Event) -> None:
        event.time = self.now
        for process in event.waiting:
            self.start(process)

    def run(self, until: float) -> None:
        due = self._due
        numbers = self._numbers
        while due and due[0][0] < until:
            self.now, _, process = heappop(due)
            for awaited in process:
                if not isinstance(awaited, Event):
                    heappush(due, (awaited, next(numbers), process))
                    break
                if awaited.time is None:
                    awaited.waiting.append(process)
                    break
        self.now = until
