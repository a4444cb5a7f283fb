"""Long work: off the main thread, so that Ctrl-C is heard inside compiled code, and under a progress bar."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Generic, NamedTuple, TypeVar

from fractaldsl.cli.display.terminal import is_terminal, visible, warn
from fractaldsl.cli.status import INTERRUPTED
from fractaldsl.model.wording import figure
from fractaldsl.solver.control import Control, Progress
from fractaldsl.solver.jit.waits import Watcher, watching

Result = TypeVar("Result")

_SHOW_CURSOR = b"\x1b[?25h\n"
COMPILING = "Compiling the search for this computer. Later runs will not have to wait for that."
COMPILING_EACH_TIME = "Compiling the search. To keep it for later runs, set NUMBA_CACHE_DIR to a writable folder."


class Ended(NamedTuple, Generic[Result]):
    result: Result
    interrupted: bool


def run(
    work: Callable[[Control], Result],
    *,
    jobs: int | None = None,
    time_limit: float | None = None,
    scheduler: str | None = None,
    quiet: bool = False,
) -> Ended[Result]:
    """Do the work. A first Ctrl-C sets `control.stop` and waits for what there is; a second one quits at once."""
    stop = threading.Event()
    finished = threading.Event()
    future: Future[Result] = Future()

    def job(progress: Callable[[Progress], None]) -> None:
        try:
            with _cluster(scheduler) as executor:
                future.set_result(work(Control(jobs, time_limit, progress, stop, executor)))
        except BaseException as error:
            if not future.done():
                future.set_exception(error)
        finally:
            finished.set()

    with _hearing_interrupts(stop), _progress_bar(quiet, stop) as progress, watching(_compiler_notice(quiet)):
        threading.Thread(target=job, args=(progress,), name="work", daemon=True).start()
        told = quiet or is_terminal(sys.stderr)
        while not finished.wait(0.05):  # a wait without an end would not hear Ctrl-C on Windows
            if stop.is_set() and not told:
                warn("Stopping. Press Ctrl-C again to quit at once.")
                told = True
    return Ended(future.result(), stop.is_set())


def _compiler_notice(quiet: bool) -> Watcher:
    told = quiet

    def tell(is_kept: bool) -> AbstractContextManager[None]:
        nonlocal told
        if not told:
            told = True
            warn(COMPILING if is_kept else COMPILING_EACH_TIME)
        return nullcontext()

    return tell


def _cluster(scheduler: str | None) -> AbstractContextManager[Executor | None]:
    if scheduler is None:
        return nullcontext()
    from fractaldsl.studies.execution.cluster import cluster_executor

    return cluster_executor(scheduler)


@contextmanager
def _hearing_interrupts(stop: threading.Event) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    heard = False

    def hear(number: int, frame: object) -> None:
        nonlocal heard
        if heard:
            if is_terminal(sys.stderr):
                os.write(sys.stderr.fileno(), _SHOW_CURSOR)
            os._exit(INTERRUPTED)  # an orderly exit would wait for the searching threads
        heard = True
        stop.set()

    before = signal.signal(signal.SIGINT, hear)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


@contextmanager
def _progress_bar(quiet: bool, stop: threading.Event) -> Iterator[Callable[[Progress], None]]:
    if quiet or not is_terminal(sys.stderr):
        yield lambda progress: None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.table import Table
    from rich.text import Text

    latest = Progress("starting")

    def update(progress: Progress) -> None:
        nonlocal latest
        latest = progress

    def picture() -> Table:
        now = latest
        stage = "stopping (Ctrl-C again quits)" if stop.is_set() else now.stage
        bar = ProgressBar(total=None if now.done is None else 1.0, completed=now.done or 0.0, width=24)
        done = "" if now.done is None else f"{now.done:4.0%}"
        best = "" if now.best is None else f"best score {figure(now.best)}"
        row = Table.grid(padding=(0, 1))
        row.add_row(bar, *(Text(visible(text, sys.stderr), no_wrap=True) for text in (done, stage, best) if text))
        return row

    with Live(console=Console(stderr=True), get_renderable=picture, transient=True, redirect_stdout=False):
        yield update
