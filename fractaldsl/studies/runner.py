"""Running the points of a study: on every core or on a cluster, and resuming where an earlier run stopped."""

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, wait
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Self, TypeVar, cast

from fractaldsl import __version__
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span
from fractaldsl.solver.control import Control, Progress
from fractaldsl.studies.execution.processes import core_count, deaf_to_interrupts, process_pool
from fractaldsl.studies.execution.records import Digests, from_record, to_record
from fractaldsl.studies.execution.store import Store

Point = TypeVar("Point")
Result = TypeVar("Result")


class Interrupted(Exception):
    """The study was stopped. Its finished points are kept."""

    def __init__(self, finished: int) -> None:
        super().__init__(finished)
        self.finished = finished


class Runner:
    """Use it in a `with` block. With an output folder, finished points are kept there until `forget` is called."""

    def __init__(self, control: Control, folder: Path | None = None) -> None:
        self.control = control
        self.resumed = 0
        """How many of the finished points an earlier run had left."""
        self._seen: set[str] = set()
        self._store = None if folder is None else Store(folder)
        self._cores = control.jobs or core_count()
        self._pool: Executor | None = None
        self._open = ExitStack()

    @property
    def finished(self) -> int:
        return len(self._seen)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._open.close()

    def run(self, stage: str, work: Callable[[Point, Control], Result], points: Sequence[Point]) -> list[Result]:
        """The result of `work` for each point, in order. Raises Interrupted once `control.stop` is set.

        `work` is a module's function that depends on its point alone. Points and results are what
        `records.to_record` takes; any Shop in a result comes back as None.
        """
        digests, made_by = Digests(), (__version__, work.__module__, work.__name__, self.control.time_limit)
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
        stop, time_limit = self.control.stop, self.control.time_limit
        if self.control.executor is None and (self._cores == 1 or len(points) < 2):
            for key, point in points.items():
                result = None if stop.is_set() else work(point, Control(self._cores, time_limit, stop=stop))
                if not stop.is_set():
                    yield key, to_record(result)
            return
        threads = 1 if self.control.executor else max(1, self._cores // len(points))
        executor, pending = self._executor(), {}
        try:
            with deaf_to_interrupts():
                for key, point in points.items():
                    pending[executor.submit(_record_of, work, point, threads, time_limit)] = key
            while pending and not stop.is_set():
                for future in wait(pending, timeout=0.1, return_when=FIRST_COMPLETED).done:
                    yield pending.pop(future), future.result()
        except BrokenExecutor:
            cure = "If memory ran out, use fewer --jobs. Run the command again: it resumes from the finished points."
            raise ShopError([Diagnostic("E872", "a worker process was killed", Span("--jobs"), cure)]) from None
        finally:
            # A local pool ends with its workers, and cannot bear futures that were cancelled before that.
            for future in pending if self.control.executor else ():
                future.cancel()

    def _executor(self) -> Executor:
        if self.control.executor is not None:
            return self.control.executor
        if self._pool is None:
            self._pool = self._open.enter_context(process_pool(self._cores))
        return self._pool


def _record_of(work: Callable[[Point, Control], object], point: Point, threads: int, time_limit: float | None) -> str:
    return to_record(work(point, Control(threads, time_limit)))
