"""The command line: one module for each command, and the only place that prints."""

import os
import sys
from collections.abc import Sequence

_BLAS_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    # Before numpy loads: a sum split over threads is rounded differently for each number of cores.
    os.environ.update(dict.fromkeys(_BLAS_THREADS, "1"))
    try:
        from fractaldsl.cli.app import dispatch

        return dispatch(list(sys.argv[1:] if argv is None else argv))
    except KeyboardInterrupt:
        return 130
