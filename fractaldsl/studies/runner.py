"""Running the points of a study: on every core or on a cluster, and resuming where an earlier run stopped."""

import pickle
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait
from contextlib import closing
from dataclasses import dataclass, fields
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Self, TypeVar, cast

from fractaldsl import __version__
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span
from fractaldsl.solver.control import Control, Progress
from fractaldsl.studies.execution.processes import Cores
from fractaldsl.studies.execution.records import Digests, from_record, to_record
from fractaldsl.studies.execution.store import Store

Point = TypeVar("Point")
Result = TypeVar("Result")


class Interrupted(Exception):
    """The study was stopped. Its finished points are kept."""

    def __init__(self, finished: int) -> None:
        super().__init__(finished)
        self.finished = finished


@dataclass(frozen=True)
class SetUp:
    """What the points of a stage share. Each process builds it once from its fields, and keeps what it works out."""

    def __reduce__(self) -> tuple[Callable[[bytes], "SetUp"], tuple[bytes]]:
        return _built_once, (self._pickled,)

    @cached_property
    def _pickled(self) -> bytes:
        return pickle.dumps((type(self), [getattr(self, field.name) for field in fields(self)]))


@lru_cache(maxsize=1)
def _built_once(pickled: bytes) -> SetUp:
    kind, values = pickle.loads(pickled)
    return cast(SetUp, kind(*values))


class Runner:
    """Use it in a `with` block. With an output folder, finished points are kept there until `forget` is called."""

    def __init__(self, control: Control, folder: Path | None = None) -> None:
        self.control = control
        self.resumed = 0
        """How many of the finished points an earlier run had left."""
        self._seen: set[str] = set()
        self._store = None if folder is None else Store(folder)
        self._cores: Cores | None = None

    @property
    def finished(self) -> int:
        return len(self._seen)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self._cores is not None:
            self._cores.close()

    def run(self, stage: str, work: Callable[[Point, Control], Result], points: Sequence[Point]) -> list[Result]:
        """The result of `work` for each point, in order. Raises Interrupted once `control.stop` is set.

        `work` is a module's function or a method of a SetUp, and its result depends on no other point. Points and
        results are what `records.to_record` takes; any Shop in a result comes back as None.
        """
        digests = Digests()
        set_up = getattr(work, "__self__", None)
        made_by = (__version__, work.__module__, work.__name__, set_up, self.control.time_limit)
        keys = [digests.of((made_by, point)) for point in points]
        results: dict[str, Result] = {}
        for key in dict.fromkeys(keys):
            self._recall(key, results)
        waiting = {key: point for key, point in zip(keys, points, strict=True) if key not in results}
        total = len(results) + len(waiting)
        self.control.progress(Progress(stage, len(results) / max(1, total)))
        with closing(self._records(work, waiting)) as records:
            for key, record in records:
                if self._store is not None:
                    self._store.keep(key, record)
                # Read back even now, so that a resumed study and a whole one see the same values.
                results[key] = from_record(record)
                self._seen.add(key)
                self.control.progress(Progress(stage, len(results) / total))
        if len(results) < total:
            raise Interrupted(self.finished)
        return [results[key] for key in keys]

    def forget(self) -> None:
        """Remove the kept points, once the study's files are written."""
        if self._store is not None:
            self._store.clear()

    def _recall(self, key: str, results: dict[str, Result]) -> None:
        record = None if self._store is None else self._store.read(key)
        if record is not None:
            try:
                results[key] = cast(Result, from_record(record))
            except ValueError:
                return
            self.resumed += key not in self._seen
            self._seen.add(key)

    def _records(
        self, work: Callable[[Point, Control], object], points: dict[str, Point]
    ) -> Generator[tuple[str, str], None, None]:
        control, stop, pending = self.control, self.control.stop, {}
        if control.executor is None and (control.cores == 1 or len(points) < 2):
            for key, point in points.items():
                record = "" if stop.is_set() else _record_of(work, point, control.cores, control.time_limit, stop)
                if not stop.is_set():
                    yield key, record
            return
        try:
            submit = control.executor.submit if control.executor else self._cores_for(len(points), work).submit
            for (key, point), threads in zip(points.items(), _threads(len(points), control), strict=True):
                pending[submit(_record_of, work, point, threads, control.time_limit)] = key
            while pending and not stop.is_set():
                for future in wait(pending, timeout=0.1, return_when=FIRST_COMPLETED).done:
                    yield pending.pop(future), future.result()
        except BrokenExecutor:
            cure = "If memory ran out, use fewer --jobs. Run the command again: it resumes from the finished points."
            raise ShopError([Diagnostic("E872", "a worker process was killed", Span("--jobs"), cure)]) from None
        finally:
            for future in pending:
                future.cancel()

    def _cores_for(self, points: int, work: Callable[..., object]) -> Cores:
        self._cores = self._cores or Cores(self.control.cores)
        self._cores.prepare(points, work.__module__)
        return self._cores


def _threads(points: int, control: Control) -> list[int]:
    """The last points share out the cores that would be left idle. Under a time limit, all must get as many."""
    last = points % control.cores
    if control.executor or not last or (control.time_limit and points > last):
        return [1] * points
    return [1] * (points - last) + [control.cores // last] * last


def _record_of(
    work: Callable[[Point, Control], object],
    point: Point,
    threads: int,
    time_limit: float | None,
    stop: threading.Event | None = None,
) -> str:
    return to_record(work(point, Control(threads, time_limit, stop=stop or threading.Event())))
