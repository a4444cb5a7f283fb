"""The command line: the only place that prints."""

import gc
import os
import signal
import sys
from collections.abc import Sequence
from types import FrameType

_BLAS_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    # Before numpy loads: a sum split over threads is rounded differently for each number of cores.
    os.environ.update(dict.fromkeys(_BLAS_THREADS, "1"))
    if argv is None and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)
    if argv is None:
        gc.set_threshold(50_000, 20, 5)  # loading the libraries makes half a million objects, and next to no garbage
    try:
        return _run(list(sys.argv[1:] if argv is None else argv))
    except KeyboardInterrupt:
        return 130
    finally:
        if argv is None:
            gc.freeze()  # or Python would search everything for garbage several times as it exits


def _interrupt(number: int, frame: FrameType | None) -> None:
    """A library that is interrupted while it loads prints a traceback or blames its installation, so leave at once."""
    while frame is not None:
        if frame.f_code.co_filename.startswith("<frozen importlib"):
            os._exit(130)
        frame = frame.f_back
    raise KeyboardInterrupt


def _run(arguments: list[str]) -> int:
    import logging

    # Libraries log remarks, such as on their font caches, that a user cannot act on.
    logging.lastResort = logging.NullHandler()
    from fractaldsl.cli.app import dispatch

    return dispatch(arguments)
